//! The errors that one step commits, before anything is known of how they grow.

use crate::bound::AccumulatedBound;
use crate::boundary::BoundaryError;
use crate::elliptic::Estimate;
use crate::residual::{Residual, mean_moduli};
use crate::transient::Transient;
use blowup_dg::{Reconstruction, TimeBasis, TimeStep};
use blowup_fem::{Memo, maximum};
use blowup_legendre::interval;
use std::sync::Arc;

/// The parts of a step on which bounds are constant. The excess of a Riemann sum over them enters the exponent
/// of θ, so they are many.
pub(crate) const PARTS: usize = 256;

/// The units in the last place of Ũ that each step adds. This encloses no rounding: it only keeps the bound above
/// the resolution of U.
const LAST_PLACES: f64 = 4.0;

/// The transient joins ρ once it is below these multiples of its own floor and of ρ, and so has little left to lose.
const ABSORBED_FLOORS: f64 = 2.0;
const ABSORBED_SHARE: f64 = 0.25;
/// It does so at the latest after this many times the duration of the start-up layer.
const ABSORBED_AFTER: f64 = 50.0;

/// The mean modulus of each function in which a step gives its time derivatives.
pub fn slope_weights(parts: &Reconstruction) -> Vec<f64> {
    static VARIATIONS: Memo<usize, f64> = Memo::new();
    let degree = parts.step.degree;
    let mut weights = mean_moduli(degree + 1).to_vec();
    if parts.lifted {
        let of_lifting = || interval::mean_modulus(&TimeBasis::get(degree).inflow.column(0).to_vec());
        weights[degree] = *VARIATIONS.get(degree, of_lifting);
    }
    weights
}

/// Bounds on the elliptic error ε = ω̃ − Ũ through a step.
#[derive(Debug, Clone)]
pub struct EllipticError {
    /// η on each of the [`PARTS`].
    pub(crate) profile: Vec<f64>,
    /// The largest of those: η_space.
    pub largest: f64,
    /// η at the end.
    pub at_end: f64,
    /// ∫‖ε_t‖.
    pub variation: f64,
    /// The maximum of k·‖ε_t‖.
    pub steepest: f64,
    /// The same by cells, unless the estimator tells none apart.
    pub(crate) local: Option<LocalError>,
}

/// Bounds on ε for each cell of a step's reconstruction.
#[derive(Debug, Clone)]
pub(crate) struct LocalError {
    /// Of |ε| throughout the step.
    pub sizes: Vec<f64>,
    /// Of the part of k·|ε_t| that is constant in time.
    pub drifts: Vec<f64>,
    /// What that part adds to `variation` and to `steepest`.
    pub largest_drift: f64,
}

impl LocalError {
    /// `largest` bounds ε on all cells.
    fn new(parts: &Reconstruction, estimates: &[Estimate], largest: f64) -> Option<Self> {
        let (end, slopes) = estimates.split_last()?;
        if !end.bounds.iter().any(|&bound| bound < end.total) {
            return None;
        }
        // Back from the end, the integral of P_j is at most 1/(2j + 1), and that of k·Q′ at most 1.
        let is_jump = |mode: usize| parts.lifted && mode == parts.step.degree;
        let mut sizes = end.bounds.clone();
        for (mode, slope) in slopes.iter().enumerate() {
            let weight = if is_jump(mode) { 1.0 } else { 1.0 / (2 * mode + 1) as f64 };
            sizes
                .iter_mut()
                .zip(&slope.bounds)
                .for_each(|(size, bound)| *size = (*size + weight * bound).min(largest));
        }
        let (drifts, largest_drift) = if is_jump(0) {
            (vec![0.0; sizes.len()], 0.0)
        } else {
            (slopes[0].bounds.clone(), slopes[0].total)
        };
        Some(Self { sizes, drifts, largest_drift })
    }
}

impl EllipticError {
    /// `estimates` are those of the r + 1 coefficients of k·ε_t, and then of ε at the end.
    pub fn new(parts: &Reconstruction, at_start: f64, estimates: &[Estimate]) -> Self {
        let degree = parts.step.degree;
        let slopes = &estimates[..=degree];
        let at_end = estimates[degree + 1].total;
        // ε is its linear interpolant plus the integrals of the modes j ≥ 1, which vanish at both ends.
        let on_part = |part: usize| {
            let ends = [part, part + 1].map(|node| node as f64 / PARTS as f64);
            let linear = maximum(ends.map(|fraction| at_start + (at_end - at_start) * fraction));
            let bulges = (1..=degree).map(|mode| slopes[mode].total * bulge(parts, mode, ends));
            linear + bulges.sum::<f64>()
        };
        let profile: Vec<_> = (0..PARTS).map(on_part).collect();
        let means = slopes.iter().zip(slope_weights(parts)).map(|(slope, mean)| slope.total * mean);
        // |P_j| ≤ 1, and |k·Q′| ≤ (r + 1)².
        let of_lifting =
            if parts.lifted { ((degree + 1).pow(2) - 1) as f64 * slopes[degree].total } else { 0.0 };
        let steepest = slopes.iter().map(|slope| slope.total).sum::<f64>() + of_lifting;
        let largest = maximum(profile.iter().copied());
        let local = LocalError::new(parts, estimates, largest);
        Self { largest, profile, at_end, variation: means.sum(), steepest, local }
    }

    /// The mean of η over the step.
    pub fn mean(&self) -> f64 {
        self.profile.iter().sum::<f64>() / PARTS as f64
    }
}

/// Between two fractions of the step, how far the integral of one mode of the derivative is from its chord.
fn bulge(parts: &Reconstruction, mode: usize, [from, to]: [f64; 2]) -> f64 {
    let to_nearest_end = to.min(1.0 - from);
    let of_legendre = |j: usize| to_nearest_end.min(1.0 / (2 * j + 1) as f64);
    if parts.lifted && mode == parts.step.degree {
        // k·Q′ = Σ (2j + 1)(−1)^j·P_j, and |Q| ≤ 1.
        (1..=mode).map(|j| (2 * j + 1) as f64 * of_legendre(j)).sum::<f64>().min(2.0 - from)
    } else {
        of_legendre(mode)
    }
}

/// All that one step adds to the error.
#[derive(Debug, Clone)]
pub struct StepErrors {
    /// The elliptic error.
    pub elliptic: EllipticError,
    /// On each of the [`PARTS`], a bound on ε + w: all of the error that is outside ρ.
    pub(crate) outside: Vec<f64>,
    /// The step belongs to a start-up layer, so ε_t goes into w and not into ρ.
    pub in_layer: bool,
    /// The transient after the step, and its norm then.
    pub(crate) transient: Option<Arc<Transient>>,
    pub(crate) transient_at_end: f64,
    /// Its norm if it ends with this step, and joins ρ.
    pub(crate) absorbed: f64,
    /// The integrals of the residual's spatial modes up to p, and above.
    pub(crate) time: f64,
    pub(crate) oscillation: f64,
    /// The largest norm of the residual.
    pub(crate) largest_residual: f64,
    /// The responses to the residual on rough cells: to its part in time, and in space.
    pub(crate) rough: [f64; 2],
    /// What an unfinished iteration may have hidden from an estimator that needs Galerkin orthogonality.
    pub iteration: f64,
    /// An allowance for the last place of U, and for cancellation in f.
    pub(crate) rounding: f64,
    /// σ₀, the shift in the elliptic reconstruction. It makes σ₀ε a source of error.
    pub(crate) shift: f64,
    /// A bound on u − ω̃ on the Dirichlet walls. It does not add up from step to step.
    pub(crate) boundary_mismatch: f64,
    /// A bound on the effect of the Neumann and Robin data between the nodes in time.
    pub(crate) boundary_flux: f64,
    /// An upper bound of ‖U − Ũ‖.
    pub(crate) jump: f64,
    /// Some maximum was sampled.
    pub(crate) sampled: bool,
}

impl StepErrors {
    /// The errors of a step that starts with the bound `before`, and ends with ‖Ũ‖ at most `norm`. `estimates` are
    /// those of the r + 1 coefficients of k·ε_t, and then of ε at the end.
    pub fn new(
        parts: &Reconstruction,
        before: &AccumulatedBound,
        estimates: &[Estimate],
        residual: &Residual,
        norm: f64,
    ) -> Self {
        let elliptic = EllipticError::new(parts, before.elliptic, estimates);
        let mut errors = Self {
            outside: elliptic.profile.clone(),
            elliptic,
            in_layer: false,
            transient: None,
            transient_at_end: 0.0,
            absorbed: 0.0,
            time: residual.time,
            oscillation: residual.oscillation,
            largest_residual: residual.largest,
            rough: [residual.rough.time, residual.rough.space],
            iteration: 0.0,
            rounding: LAST_PLACES * f64::EPSILON * norm + residual.rounding,
            shift: 0.0,
            boundary_mismatch: 0.0,
            boundary_flux: 0.0,
            jump: parts.jump,
            sampled: residual.sampled,
        };
        if let Some(transient) = &before.transient {
            errors.follow(transient, parts.step, before.parabolic);
        }
        errors
    }

    fn follow(&mut self, transient: &Transient, step: TimeStep, parabolic: f64) {
        let (profile, after) = transient.through(step, &self.elliptic);
        self.outside.iter_mut().zip(profile).for_each(|(outside, transient)| *outside += transient);
        self.in_layer = transient.is_open(step.start);
        let end = step.start + step.length;
        let norm = after.at(end);
        let is_spent = norm <= ABSORBED_FLOORS * after.floor() + ABSORBED_SHARE * parabolic;
        if !self.in_layer && (is_spent || end > ABSORBED_AFTER * after.layer_end) {
            self.absorbed = norm;
        } else {
            self.transient = Some(Arc::new(after));
            self.transient_at_end = norm;
        }
    }

    /// The same with the errors that other conditions than u = 0 bring.
    #[must_use]
    pub fn with_boundary(self, shift: f64, boundary: &BoundaryError) -> Self {
        Self {
            shift,
            boundary_mismatch: boundary.mismatch,
            boundary_flux: boundary.flux,
            sampled: self.sampled || boundary.sampled,
            ..self
        }
    }

    pub(crate) fn largest_outside(&self) -> f64 {
        maximum(self.outside.iter().copied())
    }

    pub(crate) fn mean_outside(&self) -> f64 {
        self.outside.iter().sum::<f64>() / PARTS as f64
    }

    /// ∫‖ε_t‖, as far as it enters ρ.
    pub(crate) fn variation(&self) -> f64 {
        if self.in_layer { 0.0 } else { self.elliptic.variation }
    }

    /// The maximum of k·‖ε_t‖, as far as it enters ρ.
    pub(crate) fn steepest_variation(&self) -> f64 {
        if self.in_layer { 0.0 } else { self.elliptic.steepest }
    }

    /// The errors of which only the heat flow's response is bounded, and not the source.
    pub(crate) fn detached(&self) -> f64 {
        self.rough[0] + self.rough[1] + self.boundary_flux
    }

    /// η_time.
    pub fn in_time(&self) -> f64 {
        self.time + self.rough[0]
    }

    /// What the spatial terms add to ψ, given the integral of their effect through f and the shift.
    pub(crate) fn in_space(&self, through_reaction: f64) -> f64 {
        through_reaction
            + self.variation()
            + self.oscillation
            + self.iteration
            + self.rounding
            + self.rough[1]
    }

    /// What the mesh of this step adds to ψ, where f changes errors by this integral of a rate. The transient and
    /// the rough cells are left out.
    pub fn of_mesh(&self, length: f64, rate_integral: f64) -> f64 {
        self.in_space((rate_integral + length * self.shift) * self.elliptic.mean()) - self.rough[1]
    }
}
