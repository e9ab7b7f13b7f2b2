//! How much a step may add to the bound.

use crate::context::Context;
use crate::layer::Compatibility;
use crate::policy::allowance::*;
use crate::policy::rough;
use blowup_dg::TimeStep;
use blowup_records::Stability;

/// How much a step may add to ψ.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Allowance {
    pub time: f64,
    /// For each cell.
    pub space: f64,
    /// What η_space is weighted with in an indicator.
    pub elliptic_weight: f64,
    /// The factor by which `space` was raised for a start-up layer.
    pub start_up_relief: f64,
    /// The factor by which both are raised where f is rough.
    pub rough_relief: f64,
}

/// How errors and the solution behave around a step.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sensitivity {
    /// θ̃.
    pub amplification: f64,
    /// The integral over the step of the rate at which f changes errors.
    pub rate_integral: f64,
    /// The largest ‖U‖ so far.
    pub largest_norm: f64,
}

/// The growth of errors up to which the tolerances are not relaxed. Only that on a steady elliptic error is, in 2D and
/// 3D: it sits in corners, which are dear to refine.
fn unrelaxed_growth(context: &Context) -> f64 {
    let has_dear_start =
        context.settings.digits.is_some() || Compatibility::of(context) != Compatibility::Smooth;
    match (context.stability, context.element().dimension) {
        (Stability::Linearised, 1) => UNRELAXED_ON_LINE,
        (Stability::Linearised, _) if has_dear_start => UNRELAXED_AFTER_DEAR_START,
        (Stability::Linearised, _) => UNRELAXED,
        _ => 1.0,
    }
}

impl Allowance {
    pub fn new(context: &Context, step: TimeStep, sensitivity: Sensitivity) -> Self {
        let Sensitivity { amplification, rate_integral, largest_norm } = sensitivity;
        let rules = context.rules();
        let diffusion_time = context.problem.diffusion_time();
        let natural_time = 1.0 / (rate_integral / step.length + 1.0 / diffusion_time);
        let earliness = START_UP_TIME * natural_time / (step.start + step.length);
        let start_up_relief = earliness.clamp(1.0, rules.start_up_relief);
        let span = step.length.max(SHORTEST_SPAN * natural_time * start_up_relief);

        let space = context.settings.space.tolerance * if rules.per_step { start_up_relief } else { span };
        let withheld = amplification.min(unrelaxed_growth(context));
        let relaxed = |tolerance: f64| {
            (tolerance * amplification / withheld).min(tolerance.max(LARGEST * largest_norm))
        };
        let through_diffusion = (span / diffusion_time).min(1.0);
        let through_reaction = rate_integral * span / step.length;
        let elliptic_weight = through_diffusion.max(through_reaction).max(rules.least_elliptic_weight);
        Self {
            time: relaxed(context.settings.time.tolerance),
            space: relaxed(space),
            elliptic_weight: elliptic_weight / if context.element().dimension > 1 { withheld } else { 1.0 },
            start_up_relief,
            rough_relief: context
                .relative_tolerance()
                .powf(rough::ALLOWANCE[context.element().dimension - 1] - 1.0),
        }
    }
}
