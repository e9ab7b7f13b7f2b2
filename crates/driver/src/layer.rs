//! Whether a run starts with a layer, and how loosely that need be resolved.

use crate::context::Context;
use crate::policy::layer::{LIFETIME, MODEST_RELIEF, ROUGH_MISMATCH};
use blowup_dg::TimeStep;
use blowup_geometry::Mesh;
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
        let Context { problem, initial, .. } = context;
        let mismatch = initial.mismatch.max(initial.flux_mismatch * context.diffusion_length());
        if !problem.initial.is_smooth() || initial.has_cone || mismatch > ROUGH_MISMATCH * initial.level {
            return Self::Rough;
        }
        let has_flux =
            problem.domain.conditions().iter().any(|condition| condition.robin_coefficient().is_some());
        let has_layer = has_flux || has_dirichlet_layer(context);
        if has_layer && context.stability == Stability::Linearised { Self::Layer } else { Self::Smooth }
    }
}

/// Whether u_t starts noticeably apart from the rate of the Dirichlet data.
pub(crate) fn has_dirichlet_layer(context: &Context) -> bool {
    context.initial.layer * context.problem.diffusion_time() > context.settings.space.tolerance
}

/// How long an error on the finest scale of a cell lasts.
pub(crate) fn lifetime(context: &Context, mesh: &Mesh, cell: usize) -> f64 {
    LIFETIME * mesh.thickness(cell).powi(2)
        / (context.problem.diffusion * context.element().degree.pow(4) as f64)
}

/// Within the layer, an elliptic error costs its integral in time, and not its size.
#[derive(Clone, Copy)]
pub(crate) struct LayerRelief<'a> {
    context: &'a Context,
    /// The time at which the layer ends.
    end: f64,
    /// The most by which any error on this step may exceed the tolerance.
    pub largest: f64,
}

impl<'a> LayerRelief<'a> {
    pub fn new(context: &'a Context, step: TimeStep, end: f64) -> Self {
        let is_dear = context.element().dimension > 1 && context.settings.stop.time.is_none();
        let is_unlimited = is_dear || Compatibility::of(context) == Compatibility::Rough;
        let most = if is_unlimited { f64::INFINITY } else { MODEST_RELIEF };
        Self { context, end, largest: (end / (step.start + step.length)).clamp(1.0, most) }
    }

    /// The factor by which the error on a cell may exceed the tolerance.
    pub fn on(self, mesh: &Mesh, cell: usize) -> f64 {
        self.largest.min(self.end / lifetime(self.context, mesh, cell))
    }
}
