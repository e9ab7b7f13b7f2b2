//! Conversions between the model's types and the C structs. No array is copied.

use blowup_model as model;

use crate::*;

/// A slice from C, where the pointer of an empty one may be null.
///
/// # Safety
/// Unless `count` is 0, `data` must point at `count` values that stay unchanged for `'a`.
pub unsafe fn slice<'a, T>(data: *const T, count: usize) -> &'a [T] {
    // SAFETY: the caller's promise.
    if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(data, count) } }
}

fn flag(set: bool, bit: u32) -> u32 {
    if set { bit } else { 0 }
}

impl Default for Message {
    #[inline]
    fn default() -> Self {
        Self { text: [0; MESSAGE_SIZE] }
    }
}

impl Message {
    /// Stores as many whole characters as fit.
    pub fn write(&mut self, text: &str) {
        let length = (0..MESSAGE_SIZE).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0);
        self.text[..length].copy_from_slice(&text.as_bytes()[..length]);
        self.text[length] = 0;
    }

    pub fn read(&self) -> String {
        String::from_utf8_lossy(self.text.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
    }
}

impl From<&[f64]> for Doubles {
    fn from(values: &[f64]) -> Self {
        Self { data: values.as_ptr(), count: values.len() }
    }
}

impl Doubles {
    /// # Safety
    /// As for [`slice()`].
    pub unsafe fn view<'a>(self) -> &'a [f64] {
        // SAFETY: the caller's promise.
        unsafe { slice(self.data, self.count) }
    }
}

impl From<&[u32]> for Indices {
    fn from(values: &[u32]) -> Self {
        Self { data: values.as_ptr(), count: values.len() }
    }
}

impl Indices {
    /// # Safety
    /// As for [`slice()`].
    pub unsafe fn view<'a>(self) -> &'a [u32] {
        // SAFETY: the caller's promise.
        unsafe { slice(self.data, self.count) }
    }
}

impl From<Option<model::Growth>> for Growth {
    fn from(growth: Option<model::Growth>) -> Self {
        match growth {
            Some(model::Growth::Power(exponent)) => Self { kind: GROWTH_POWER, exponent },
            Some(model::Growth::Exponential) => Self { kind: GROWTH_EXPONENTIAL, exponent: 0.0 },
            _ => Self::default(),
        }
    }
}

impl From<Growth> for Option<model::Growth> {
    fn from(growth: Growth) -> Self {
        match growth.kind {
            GROWTH_POWER => Some(model::Growth::Power(growth.exponent)),
            GROWTH_EXPONENTIAL => Some(model::Growth::Exponential),
            _ => None,
        }
    }
}

impl From<Option<model::Minorant>> for Minorant {
    fn from(minorant: Option<model::Minorant>) -> Self {
        let (scale, offset) = minorant.map_or((0.0, 0.0), |m| (m.scale, m.offset));
        Self { size: size_of::<Self>(), growth: minorant.map(|m| m.growth).into(), scale, offset }
    }
}

impl From<Minorant> for Option<model::Minorant> {
    fn from(raw: Minorant) -> Self {
        Option::from(raw.growth).map(|growth| model::Minorant::new(growth, raw.scale, raw.offset))
    }
}

impl From<model::ReactionTraits> for ReactionTraits {
    fn from(traits: model::ReactionTraits) -> Self {
        Self {
            size: size_of::<Self>(),
            flags: flag(traits.uses_position, REACTION_USES_POSITION)
                | flag(traits.uses_time, REACTION_USES_TIME)
                | flag(traits.polynomial_degree.is_some(), REACTION_POLYNOMIAL)
                | flag(traits.encloses, REACTION_ENCLOSES)
                | flag(traits.encloses_slope, REACTION_ENCLOSES_SLOPE)
                | flag(traits.declared_lipschitz, REACTION_DECLARED_LIPSCHITZ),
            polynomial_degree: traits.polynomial_degree.unwrap_or(0),
            growth: traits.growth.into(),
        }
    }
}

impl From<ReactionTraits> for model::ReactionTraits {
    fn from(raw: ReactionTraits) -> Self {
        let mut traits = Self::default().with_growth(raw.growth);
        traits.uses_position = raw.flags & REACTION_USES_POSITION != 0;
        traits.uses_time = raw.flags & REACTION_USES_TIME != 0;
        traits.encloses = raw.flags & REACTION_ENCLOSES != 0;
        traits.encloses_slope = raw.flags & REACTION_ENCLOSES_SLOPE != 0;
        traits.declared_lipschitz = raw.flags & REACTION_DECLARED_LIPSCHITZ != 0;
        traits.with_polynomial_degree((raw.flags & REACTION_POLYNOMIAL != 0).then_some(raw.polynomial_degree))
    }
}

const _: () = assert!(size_of::<model::Region>() == size_of::<Region>());

impl From<model::EstimatorTraits> for EstimatorTraits {
    fn from(traits: model::EstimatorTraits) -> Self {
        let needs = traits.needs;
        Self {
            size: size_of::<Self>(),
            needs: flag(needs.residual_norms, NEEDS_RESIDUAL_NORMS)
                | flag(needs.jump_norms, NEEDS_JUMP_NORMS)
                | flag(needs.geometry, NEEDS_GEOMETRY)
                | flag(needs.polynomials, NEEDS_POLYNOMIALS)
                | flag(needs.residual_polynomials, NEEDS_RESIDUAL_POLYNOMIALS)
                | flag(needs.connectivity, NEEDS_CONNECTIVITY),
            enrichment: needs.enrichment,
            flags: flag(traits.known_constant, ESTIMATOR_KNOWN_CONSTANT)
                | flag(traits.any_function, ESTIMATOR_ANY_FUNCTION)
                | flag(traits.any_boundary, ESTIMATOR_ANY_BOUNDARY)
                | flag(traits.round_bodies, ESTIMATOR_ROUND_BODIES),
        }
    }
}

impl From<&EstimatorTraits> for model::EstimatorTraits {
    fn from(raw: &EstimatorTraits) -> Self {
        let mut traits = Self::new(model::Needs::default().with_enrichment(raw.enrichment));
        traits.needs.residual_norms = raw.needs & NEEDS_RESIDUAL_NORMS != 0;
        traits.needs.jump_norms = raw.needs & NEEDS_JUMP_NORMS != 0;
        traits.needs.geometry = raw.needs & NEEDS_GEOMETRY != 0;
        traits.needs.polynomials = raw.needs & NEEDS_POLYNOMIALS != 0;
        traits.needs.residual_polynomials = raw.needs & NEEDS_RESIDUAL_POLYNOMIALS != 0;
        traits.needs.connectivity = raw.needs & NEEDS_CONNECTIVITY != 0;
        traits.known_constant = raw.flags & ESTIMATOR_KNOWN_CONSTANT != 0;
        traits.any_function = raw.flags & ESTIMATOR_ANY_FUNCTION != 0;
        traits.any_boundary = raw.flags & ESTIMATOR_ANY_BOUNDARY != 0;
        traits.round_bodies = raw.flags & ESTIMATOR_ROUND_BODIES != 0;
        traits
    }
}

impl From<&model::Points<'_>> for Points {
    #[inline]
    fn from(points: &model::Points<'_>) -> Self {
        Self {
            size: size_of::<Self>(),
            position: points.position.map(Into::into),
            time: points.time,
            u: points.u.into(),
        }
    }
}

impl Points {
    /// # Safety
    /// Every array must be valid while the result lives.
    #[inline]
    pub unsafe fn view(&self) -> model::Points<'_> {
        // SAFETY: the caller's promise.
        unsafe { model::Points::new(self.position.map(|axis| axis.view()), self.time, self.u.view()) }
    }
}

impl From<&model::EllipticProblem<'_>> for Problem {
    fn from(problem: &model::EllipticProblem<'_>) -> Self {
        Self {
            size: size_of::<Self>(),
            dimension: problem.dimension,
            degree: problem.degree,
            shape: if problem.shape == model::Shape::Simplex { SHAPE_SIMPLEX } else { SHAPE_CUBE },
            diffusion: problem.diffusion,
            volume: problem.volume,
            smallest_size: problem.smallest_size,
            sizes: problem.sizes.into(),
            residual_norms: problem.residual_norms.into(),
            jump_norms: problem.jump_norms.into(),
            origins: problem.origins.as_flattened().into(),
            jacobians: problem.jacobians.as_flattened().as_flattened().into(),
            neighbour_count: problem.neighbours.len(),
            neighbours: problem.neighbours.as_ptr().cast(),
            solution: problem.solution.into(),
            source: problem.source.into(),
            correction: problem.correction.into(),
            residual: problem.residual.into(),
            jumps: problem.jumps.into(),
            vertices: problem.vertices.into(),
            neighbour_faces: problem.neighbour_faces.into(),
            time: problem.time,
            step_length: problem.step_length,
            time_mode: problem.time_mode.map_or(0, |mode| mode + 1),
            shift: problem.shift,
            trace_constants: problem.trace_constants,
            robin: problem.robin.into(),
            fluxes: problem.fluxes.into(),
            flux_errors: problem.flux_errors.into(),
            radial_power: problem.radial_power,
            radial_remainders: problem.radial_remainders.into(),
        }
    }
}

impl Problem {
    /// A copy of the host's struct. Fields that an older host does not have are zero.
    ///
    /// # Safety
    /// `raw` must point at as many bytes as its `size` states.
    pub unsafe fn read(raw: *const Self) -> Self {
        let mut copy = std::mem::MaybeUninit::<Self>::zeroed();
        // SAFETY: the caller's promise; and zero is a valid value of every field.
        unsafe {
            let size = raw.cast::<usize>().read().min(size_of::<Self>());
            raw.cast::<u8>().copy_to_nonoverlapping(copy.as_mut_ptr().cast(), size);
            copy.assume_init()
        }
    }

    /// # Safety
    /// Every array must be valid while the result lives, and each neighbour of one of the four kinds.
    pub unsafe fn view(&self) -> model::EllipticProblem<'_> {
        let mut problem = model::EllipticProblem::default();
        problem.dimension = self.dimension;
        problem.degree = self.degree;
        problem.shape = if self.shape == SHAPE_SIMPLEX { model::Shape::Simplex } else { model::Shape::Cube };
        problem.diffusion = self.diffusion;
        problem.volume = self.volume;
        problem.smallest_size = self.smallest_size;
        problem.time = self.time;
        problem.step_length = self.step_length;
        problem.time_mode = self.time_mode.checked_sub(1);
        problem.shift = self.shift;
        problem.trace_constants = self.trace_constants;
        problem.radial_power = self.radial_power;
        // SAFETY: the caller's promise. The model's `Neighbour` is `repr(u32)`: a tag, then the cell.
        unsafe {
            problem.sizes = self.sizes.view();
            problem.residual_norms = self.residual_norms.view();
            problem.jump_norms = self.jump_norms.view();
            problem.origins = self.origins.view().as_chunks().0;
            problem.jacobians = self.jacobians.view().as_chunks().0.as_chunks().0;
            problem.neighbours = slice(self.neighbours.cast(), self.neighbour_count);
            problem.solution = self.solution.view();
            problem.source = self.source.view();
            problem.correction = self.correction.view();
            problem.residual = self.residual.view();
            problem.jumps = self.jumps.view();
            problem.vertices = self.vertices.view();
            problem.neighbour_faces = self.neighbour_faces.view();
            problem.robin = self.robin.view();
            problem.fluxes = self.fluxes.view();
            problem.flux_errors = self.flux_errors.view();
            problem.radial_remainders = self.radial_remainders.view();
        }
        problem
    }
}

const _: () = assert!(size_of::<model::Neighbour>() == size_of::<Neighbour>());
