//! Whether a run starts with a layer, and how loosely that need be resolved.

use crate::context::Context;
use crate::policy::layer::{LIFETIME, MODEST_RELIEF, ROUGH_MISMATCH};
use blowup_dg::TimeStep;
use blowup_records::Stability;

/// How well the initial data suit the equation and the boundary conditions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Compatibility {
    /// The solution is smooth from the start, or is treated so, as in the paper.
    Smooth,
    /// u₀ is smooth and meets the boundary conditions, but u_t may not.
    Layer,
    /// u₀ has kinks or jumps, or misses the boundary conditions.
    Rough,
}

impl Compatibility {
    pub fn of(context: &Context) -> Self {
        let Context { problem, initial, settings, .. } = context;
        let mismatch = initial.mismatch.max(initial.flux_mismatch * context.diffusion_length());
        if !problem.initial.is_smooth() || mismatch > ROUGH_MISMATCH * initial.level {
            return Self::Rough;
        }
        let has_flux =
            problem.domain.conditions().iter().any(|condition| condition.robin_coefficient().is_some());
        let has_layer = has_flux || initial.layer * problem.diffusion_time() > settings.space.tolerance;
        if has_layer && context.stability == Stability::Linearised { Self::Layer } else { Self::Smooth }
    }
}

/// How long an error on the finest scale of a cell of this diameter lasts.
pub(crate) fn lifetime(context: &Context, diameter: f64) -> f64 {
    let element = context.element();
    let side_squared = diameter.powi(2) / element.dimension as f64;
    LIFETIME * side_squared / (context.problem.diffusion * element.degree.pow(4) as f64)
}

/// Within the layer, an elliptic error costs its integral in time, and not its size.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LayerRelief {
    /// The time at which the layer ends.
    end: f64,
    /// The time at which this step ends.
    now: f64,
    /// The [`lifetime`] for a diameter of 1.
    unit_lifetime: f64,
    most: f64,
}

impl LayerRelief {
    pub fn new(context: &Context, step: TimeStep, end: f64) -> Self {
        let is_dear = context.element().dimension > 1 && context.settings.stop.time.is_none();
        let is_unlimited = is_dear || Compatibility::of(context) == Compatibility::Rough;
        let most = if is_unlimited { f64::INFINITY } else { MODEST_RELIEF };
        Self { end, now: step.start + step.length, unit_lifetime: lifetime(context, 1.0), most }
    }

    /// The factor by which the error on a cell of this diameter may exceed the tolerance.
    pub fn on(self, diameter: f64) -> f64 {
        (self.end / self.now.max(self.unit_lifetime * diameter.powi(2))).min(self.most)
    }
}
