//! The bound that follows the linearised problem.
//!
//! Suppose that |u − Ũ| ≤ E on a step, that c̄(x, t) is above the difference quotients of f within E of Ũ, and that
//! s(t) bounds the sources of error. Then |ρ| ≤ Z for any Z that starts above |ρ| and has Z_t − κΔZ − c̄Z ≥ s. If the
//! bound that follows is below E, the supposition holds by continuity. `docs/guarantee.md` has the argument.

mod approximants;
mod coefficient;
mod equation;
mod fading;
mod placed;
mod policy;
mod sources;
mod supersolution;

pub use supersolution::Supersolution;

use crate::bound::{AccumulatedBound, Certificate, NextLength};
use crate::elliptic::Elliptic;
use crate::regions::{Slopes, widened};
use crate::step_errors::StepErrors;
use blowup_dg::{Reconstruction, Stepper, TimeStep};
use blowup_fem::Element;
use blowup_model::{Estimator, Failure, Reaction, Region};
use coefficient::Linearisation;
use placed::Sharing;
use policy::*;
use sources::{Growth, SourceNorms};
use std::ops::RangeInclusive;
use std::sync::Arc;
use supersolution::{Advance, Demand, Propagator};

/// The equation, and the solvers for the linearised problem.
pub struct Linearised {
    reaction: Arc<dyn Reaction>,
    diffusion: f64,
    diffusion_rate: f64,
    /// The degrees that z may have in space.
    degrees: RangeInclusive<usize>,
    propagator: Propagator,
}

/// A step to certify.
pub struct LinearisedStep<'a> {
    /// Its reconstructions.
    pub parts: &'a Reconstruction,
    /// For each cell, a region that holds the graph of Ũ.
    pub regions: &'a [Region],
    /// ∂f/∂u on those.
    pub slopes: &'a Slopes,
    /// Its errors.
    pub errors: &'a StepErrors,
    /// The bound at its start.
    pub before: &'a AccumulatedBound,
    /// About ‖U‖, and how much U changes.
    pub norm: f64,
    /// See `norm`.
    pub change: f64,
    /// How much larger ‖R‖ is expected to be on the next step.
    pub expected_rise: f64,
}

/// A certificate, with what a controller should know of it.
pub struct LinearisedCertificate {
    /// The proof.
    pub certificate: Certificate,
    /// The step is so long that shorter ones would give a far smaller bound.
    pub is_wasteful: bool,
    /// The paper's recursion should take the step if it bounds ρ by less than this. It is 0 unless z is poor.
    pub to_beat: f64,
}

/// All that a Z which varies in space needs, whatever E is.
struct Shape<'a> {
    start: Arc<Supersolution>,
    linearisation: Linearisation<'a>,
}

/// What follows from supposing one E.
struct Consequence {
    source: SourceNorms,
    /// The most that ∂f/∂u may be.
    slope: f64,
    uniform: Growth,
    shaped: Option<Advance>,
    /// z was needed, and could not be computed.
    has_failed: bool,
}

impl Consequence {
    fn best(&self) -> Growth {
        let Some(Advance { growth: shaped, .. }) = self.shaped else { return self.uniform };
        Growth {
            largest: shaped.largest.min(self.uniform.largest),
            at_end: shaped.at_end.min(self.uniform.at_end),
            factor: shaped.factor.min(self.uniform.factor),
        }
    }
}

impl Linearised {
    /// The degrees of z that suit a solution in this element.
    pub fn degrees_for(solution: &Element) -> RangeInclusive<usize> {
        let highest = solution.degree.max(2);
        let is_tetrahedron = solution.dimension == 3 && solution.is_simplex();
        let usual = if is_tetrahedron { TETRAHEDRON_DEGREE } else { SPACE_DEGREE[solution.dimension - 1] };
        let least = usual.max((DEGREE_SHARE * highest as f64) as usize);
        least.min(highest)..=highest
    }

    /// Prepares to compute z in these degrees. `diffusion_time` is about that in which diffusion damps errors.
    pub fn new(
        reaction: Arc<dyn Reaction>,
        estimator: Arc<dyn Estimator>,
        degrees: RangeInclusive<usize>,
        diffusion: f64,
        diffusion_time: f64,
    ) -> Self {
        let stepper = Stepper::new(diffusion, reaction.clone());
        let propagator = Propagator { stepper, elliptic: Elliptic::new(estimator, diffusion) };
        Self { reaction, diffusion, diffusion_rate: 1.0 / diffusion_time, degrees, propagator }
    }

    /// The certificate, if some E closes the argument.
    pub fn certify(&mut self, step: &LinearisedStep<'_>) -> Result<Option<LinearisedCertificate>, Failure> {
        let outside = step.errors.largest_outside() + step.errors.detached();
        let reaction = self.reaction.clone();
        let mut shape = None;
        let mut needed = self.predict(step) + outside;
        for _ in 0..MOST_TRIES {
            let margin = if needed < NEGLIGIBLE_ERROR * step.norm { GENEROUS_MARGIN } else { REACH_MARGIN };
            let reach = margin * needed + f64::MIN_POSITIVE;
            let slopes = self.slopes_within(step.regions, reach)?;
            if !(reach + slopes.steepest()).is_finite() {
                break;
            }
            if shape.is_none() && self.needs_shape(step, &slopes) {
                let start = self.start_of(step);
                let element = start.node.value.element();
                let linearisation = Linearisation::new(reaction.as_ref(), step.parts, step.regions, element)?;
                shape = Some(Shape { start, linearisation });
            }
            let consequence = self.suppose(step, reach, &slopes, shape.as_ref())?;
            needed = consequence.best().largest + outside;
            if needed < reach {
                return Ok(conclude(step, reach, needed, consequence));
            }
        }
        Ok(None)
    }

    /// ∂f/∂u within this distance of the regions.
    pub fn slopes_within(&self, regions: &[Region], reach: f64) -> Result<Slopes, Failure> {
        let regions: Vec<_> = regions.iter().map(|region| widened(region, reach)).collect();
        Slopes::on(self.reaction.as_ref(), &regions)
    }

    /// Z at the start of the step, in the degree for this step.
    fn start_of(&self, step: &LinearisedStep<'_>) -> Arc<Supersolution> {
        let size = step.before.parabolic;
        let coarse_share = COARSE_SHARE[step.parts.end.value.element().dimension - 1];
        let degree = |start: &Supersolution| start.node.value.element().degree;
        match step.before.supersolution.as_ref().filter(|start| self.degrees.contains(&degree(start))) {
            Some(start) if start.elliptic > coarse_share * size && degree(start) < *self.degrees.end() => {
                Arc::new(start.raised())
            }
            Some(start) => start.clone(),
            None => {
                let value = &step.parts.end.value;
                let element = value.element().with_degree(*self.degrees.start());
                Arc::new(Supersolution::constant(value.mesh(), element, size))
            }
        }
    }

    /// About the largest ‖Z‖ on the step.
    fn predict(&self, step: &LinearisedStep<'_>) -> f64 {
        let length = step.parts.step.length;
        let source = SourceNorms::of_step(step.errors, length, step.slopes.steepest());
        let supply = step.before.supersolution.as_ref().map_or(0.0, |start| start.supply);
        let added = (source.integral + length * supply)
            .min((source.largest + supply) * PREDICTED_TIMES / self.diffusion_rate);
        let inherited = step.before.parabolic.max(step.errors.boundary_mismatch);
        (inherited + added) * (length * step.slopes.highest).clamp(0.0, PREDICTED_EXPONENT).exp()
    }

    /// Whether a Z that varies in space can be much below a constant one.
    fn needs_shape(&self, step: &LinearisedStep<'_>, slopes: &Slopes) -> bool {
        let TimeStep { start, length, .. } = step.parts.step;
        let natural_times = (start + length) * (slopes.steepest() + self.diffusion_rate);
        let is_mild_layer = step.errors.in_layer && length * slopes.steepest() < SHAPELESS_EXPONENT;
        let is_early = is_mild_layer || natural_times < SHAPELESS_TIME;
        let is_damped = slopes.highest < -self.diffusion_rate;
        !(is_damped || (is_early && step.before.supersolution.is_none()))
    }

    /// The source that G should cover on the next step, or 0 unless steps are long and the solution is steady.
    fn expected_source(&self, step: &LinearisedStep<'_>, source: SourceNorms) -> f64 {
        let slopes = step.slopes;
        let length = step.parts.step.length;
        let natural_times = length * (slopes.steepest() + self.diffusion_rate);
        let is_long = length * slopes.highest >= ROOMY_EXPONENT || natural_times > LONG_STEP;
        if !is_long || step.change > STEADY_CHANGE * natural_times * step.norm {
            return 0.0;
        }
        // The jump of ε at a change of mesh will not come again.
        let passing = if step.parts.lifted { step.errors.steepest_variation() / length } else { 0.0 };
        (source.largest - passing).max(0.0) + step.expected_rise
    }

    fn suppose(
        &mut self,
        step: &LinearisedStep<'_>,
        reach: f64,
        slopes: &Slopes,
        shape: Option<&Shape<'_>>,
    ) -> Result<Consequence, Failure> {
        let LinearisedStep { parts, errors, before, .. } = *step;
        let length = parts.step.length;
        let source = SourceNorms::of_step(errors, length, slopes.steepest());
        let mut slope = slopes.highest;
        let mut shaped = None;
        if let Some(Shape { start, linearisation }) = shape {
            let positive_rate = slopes.highest.max(0.0) + self.diffusion_rate;
            let floor = -(FLOOR_PER_RATE * positive_rate).max(FLOOR_PER_STEP / length);
            let mut coefficient = linearisation.coefficient(reach, slopes, positive_rate, floor)?;
            if (NOTICEABLE_EXPONENT..f64::MAX).contains(&(length * coefficient.highest)) {
                coefficient.sharpen_highest();
            }
            let expected_source = self.expected_source(step, source);
            let feels_walls = fading::feels_walls(&coefficient, self.diffusion, parts.step.start + length);
            let sharing = Sharing {
                feels_walls,
                diffusion: self.diffusion,
                errors,
                length,
                slopes,
                coefficient: &coefficient,
                is_steady: expected_source > 0.0 || start.supply > 0.0,
                own_error: if before.elliptic > 0.0 { start.elliptic / before.elliptic } else { 0.0 },
            };
            let shares = sharing.shares();
            slope = slope.min(coefficient.highest);
            let mesh = parts.end.value.mesh();
            let demand = Demand {
                step: TimeStep { degree: TIME_DEGREE[mesh.domain().dimension() - 1], ..parts.step },
                mesh,
                coefficient: &coefficient,
                outside: shares.outside,
                placed: shares.placed.as_ref(),
                source: shares.rest,
                floor: errors.boundary_mismatch,
                shift: errors.shift,
                size: before.parabolic,
                expected_source,
                feels_walls,
                diffusion_rate: self.diffusion_rate,
                diffusion: self.diffusion,
            };
            let inflation = length * (slopes.highest - step.slopes.highest);
            let is_too_long =
                demand.expected_source == 0.0 && length * coefficient.highest > HOPELESS_EXPONENT;
            let is_hopeless = is_too_long
                || (inflation > RUNAWAY_EXPONENT && slopes.highest > RUNAWAY_FACTOR * step.slopes.steepest());
            if coefficient.highest.is_finite() && !is_hopeless {
                shaped = self.propagator.advance(start, &demand)?;
            }
        }
        let uniform = Growth::uniform(before.parabolic, errors.boundary_mismatch, source, length, slope);
        Ok(Consequence { source, slope, uniform, has_failed: shape.is_some() && shaped.is_none(), shaped })
    }
}

/// The certificate of a step on which u − Ũ is at most `on_step`, which is below E = `reach`.
fn conclude(
    step: &LinearisedStep<'_>,
    reach: f64,
    on_step: f64,
    found: Consequence,
) -> Option<LinearisedCertificate> {
    let LinearisedStep { errors, before, .. } = *step;
    let length = step.parts.step.length;
    let growth = found.best();
    let exponent = length * found.slope;
    let carried = found.shaped.as_ref().map_or(before.parabolic, |shaped| shaped.field_norm);
    let fair = WASTE_OF_FIELD * carried + WASTE_OF_SOURCE * length * found.source.largest;
    let is_poor =
        found.has_failed || found.shaped.as_ref().is_some_and(|z| z.residual > POOR_SHARE * growth.at_end);
    let shaped = found.shaped.filter(|shaped| found.uniform.at_end >= DROP_SHARE * shaped.growth.at_end);
    let next_length = if exponent < ROOMY_EXPONENT || shaped.as_ref().is_some_and(|shaped| shaped.is_supplied)
    {
        NextLength::Double
    } else if exponent > CROWDED_EXPONENT && shaped.as_ref().is_none_or(|shaped| shaped.end.supply == 0.0) {
        NextLength::Half
    } else {
        NextLength::Same
    };

    let mut bound = before.after(errors, growth.at_end + errors.detached(), on_step);
    bound.amplification = (before.amplification * growth.factor).clamp(1.0, f64::MAX);
    bound.supersolution = shaped.map(|Advance { end, .. }| {
        Arc::new(Supersolution { level: end.level + errors.detached() + errors.absorbed, ..end })
    });
    let added = found.source.integral + errors.detached();
    let psi = before.parabolic.max(errors.boundary_mismatch) + added;
    let in_units_of_psi = |value: f64| if psi > 0.0 { (value / psi).min(f64::MAX) } else { 1.0 };
    let certificate = Certificate {
        psi,
        psi_space: (added - errors.in_time() - errors.boundary_flux).max(0.0),
        delta: in_units_of_psi(reach),
        theta: in_units_of_psi(bound.parabolic),
        on_step,
        next_length,
        bound,
    };
    let is_wasteful = exponent > 1.0 && growth.at_end > fair;
    let to_beat = match (is_poor, &certificate.bound.supersolution) {
        (false, _) => 0.0,
        (true, Some(_)) => DROP_SHARE * certificate.bound.parabolic,
        (true, None) => certificate.bound.parabolic,
    };
    certificate.bound.is_finite().then_some(LinearisedCertificate { certificate, is_wasteful, to_beat })
}
