//! The part of the error that the start of a run leaves, and that the heat flow soon forgets.
//!
//! It is w = S(t)(u₀ − ω(0)) − ∫S(t − s)ε_t ds, where the integral is over the *start-up layer*: the first steps.
//! Both terms may be large in the maximum norm, but they live on fine scales. Integration by parts turns ε_t into
//! ε, which is large only briefly. `docs/rough-data.md` has the proof.

use crate::heat_kernel::{HeatKernel, ThinError};
use crate::step_errors::{EllipticError, PARTS};
use blowup_dg::TimeStep;

/// The elliptic error over one step of the layer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LayerStep {
    /// The time at its end.
    pub end: f64,
    /// ∫‖ε‖.
    pub integral: f64,
    /// ∫‖ε_t‖.
    pub variation: f64,
    /// ‖ε‖ at the end.
    pub at_end: f64,
}

/// All that bounds w.
#[derive(Debug, Clone)]
pub struct Transient {
    /// The heat flow.
    pub kernel: HeatKernel,
    /// u₀ − Πu₀ on the cells where u₀ is not smooth. Π is the projection on each cell.
    pub rough: ThinError,
    /// ‖Πu₀ − U(0)‖.
    pub misfit: f64,
    /// ‖φ‖, where σ₀φ − κΔφ = Πu₀ − U(0).
    pub weak_misfit: f64,
    /// σ₀.
    pub shift: f64,
    /// ‖ε(0)‖.
    pub initial_elliptic: f64,
    /// Steps that start before this time belong to the layer.
    pub layer_end: f64,
    /// Those steps so far.
    pub steps: Vec<LayerStep>,
}

impl Transient {
    /// Whether a step that starts at this time belongs to the layer.
    pub fn is_open(&self, time: f64) -> bool {
        time < self.layer_end
    }

    /// An upper bound of ‖w‖ at a time after all `steps`. It falls with time.
    ///
    /// The steps up to some node are integrated by parts, and the later ones are not. The best node is taken.
    pub fn at(&self, time: f64) -> f64 {
        let mut later = vec![0.0; self.steps.len() + 1];
        for (index, step) in self.steps.iter().enumerate().rev() {
            later[index] = later[index + 1] + step.variation;
        }
        let smoothed =
            |size: f64, age: f64| if size == 0.0 { 0.0 } else { size * self.kernel.smoothing(age) };
        let mut earlier = self.misfit.min(self.shift * self.weak_misfit + smoothed(self.weak_misfit, time));
        let mut best = earlier + self.initial_elliptic + later[0];
        for (step, later) in self.steps.iter().zip(&later[1..]) {
            // Times are rounded sums, so an age is known only to the last place of t.
            let age = (time - step.end - f64::EPSILON * time).max(0.0);
            earlier += smoothed(step.integral, age);
            best = best.min(earlier + step.at_end + later);
        }
        best + self.kernel.after(&self.rough, time)
    }

    /// An upper bound of ‖w‖ on each of the [`PARTS`] of the next step, and the transient after it.
    pub(crate) fn through(&self, step: TimeStep, elliptic: &EllipticError) -> (Vec<f64>, Self) {
        let mut after = self.clone();
        let mut own = 0.0;
        if self.is_open(step.start) {
            own = elliptic.variation;
            let integral = step.length * elliptic.mean();
            after.steps.push(LayerStep {
                end: step.start + step.length,
                integral,
                variation: own,
                at_end: elliptic.at_end,
            });
        }
        let mut profile = Vec::with_capacity(PARTS);
        while profile.len() < PARTS {
            let time = step.start + step.length * profile.len() as f64 / PARTS as f64;
            profile.resize((2 * profile.len()).max(1), self.at(time) + own);
        }
        (profile, after)
    }

    /// The bound to which [`at`](Self::at) falls once the layer has ended.
    pub(crate) fn floor(&self) -> f64 {
        self.steps.last().map_or(self.initial_elliptic, |last| last.at_end)
    }
}
