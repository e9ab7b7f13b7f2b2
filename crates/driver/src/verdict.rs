//! How an attempt measures up to the tolerances, and what to change if it falls short.

use crate::marking::{Allowance, Indicators};
use crate::{Run, attempt::Attempt, trial::Trial};
use blowup_dg::TimeStep;
use blowup_estimators::{Estimate, StepTerms};
use blowup_geometry::Mesh;
use blowup_records::{Budget, Settings};
use std::sync::Arc;

/// The changes of mesh to try within a step, unless it is the first.
const MOST_MOVES: usize = 12;

/// The share of the allowance below which the step doubles. As stol⁻ does for cells, it leaves room beyond
/// the factor 2^(r+2) that doubling costs.
pub(crate) fn growth_margin(settings: &Settings, step: TimeStep) -> f64 {
    let room = if settings.space.budget == Budget::Rate { 0.1 } else { 0.6 };
    room * 0.5f64.powi(step.degree as i32 + 2)
}

pub(crate) struct Verdict {
    pub allowance: Allowance,
    /// η_time over what is allowed, or over what no shorter step could remove if that is more.
    pub excess: f64,
    /// A step twice as long would do.
    pub easy: bool,
    /// η_time misses the tolerance, and is as small as rounding lets it be.
    pub at_floor: bool,
    pub indicators: Indicators,
}

/// What to change before the next attempt.
pub(crate) struct Remedy {
    pub shorter: bool,
    pub mesh: Option<Arc<Mesh>>,
    /// The factor by which the cost of merging cells was underestimated.
    pub caution: f64,
}

impl Remedy {
    pub const SHORTER: Self = Self { shorter: true, mesh: None, caution: 1.0 };
}

impl Verdict {
    pub fn new(
        run: &Run,
        trial: &Trial,
        attempt: &Attempt,
        estimates: &[Estimate],
        terms: &StepTerms<'_>,
    ) -> Self {
        let (step, node, mesh) = (attempt.parts.step, &trial.position.node, &trial.position.mesh);
        let (allowance, eta) = (trial.allowance(run, step, terms.lipschitz.min(1.0)), attempt.residual.time);
        let summed = (4 * (step.degree + 2) * node.value.element().cube_modes().isqrt()) as f64;
        let of_changes = summed * (attempt.residual.scale + attempt.solved.increment.size());
        let of_value = 0.5 * (step.degree + 3).pow(2) as f64 * attempt.peak.final_bound();
        let noise = f64::EPSILON * (of_changes + of_value);
        // A change of mesh leaves a layer in time, of the size of the spatial error, for two steps.
        let changed = node.value.mesh() != mesh || node.laplacian.mesh() != mesh;
        let layer = if changed { terms.psi_space } else { 0.0 };
        // Where the quadrature in space is not exact, its error is in η_time, and is like the oscillation.
        let exact = run.problem.reaction.traits().polynomial_degree.is_some_and(|degree| degree <= 2);
        let aliasing = if exact { 0.0 } else { attempt.residual.oscillation };
        Self {
            allowance,
            excess: eta / allowance.time.max(noise).max(layer).max(aliasing.min(allowance.space)),
            easy: eta
                < (growth_margin(&run.settings, step) * allowance.time)
                    .max(0.2 * noise)
                    .max(0.4 * aliasing.min(allowance.time)),
            at_floor: (allowance.time..noise).contains(&eta),
            indicators: Indicators::new(attempt, estimates, node.value.mesh() == mesh, allowance),
        }
    }

    /// What to change, unless the tolerances are met as far as they can be.
    pub fn remedy(
        &self,
        run: &Run,
        trial: &Trial,
        attempt: &Attempt,
        terms: &StepTerms<'_>,
    ) -> Option<Remedy> {
        let (mesh, before, first) =
            (&trial.position.mesh, trial.position.node.value.mesh(), trial.start.is_some());
        // The indicators show only the local part of what a merge has cost.
        let usual = run.account.records.last().map_or(0.0, |last| last.psi_space).max(self.allowance.space);
        let cost = self.indicators.worst_merged(before).map(|local| local.max(0.5 * terms.psi_space / usual));
        if let Some(cost) = cost.filter(|&cost| cost > 4.0) {
            return Some(Remedy { shorter: false, mesh: Some(mesh.union(before)), caution: cost.min(1e3) });
        }
        let shorter = run.settings.time.adapt && self.excess > 1.0;
        // Spatial indicators mean little on a step that is far too long.
        let time_first = shorter && (attempt.residual.time > terms.psi_space || (first && self.excess > 8.0));
        let may_refine = run.settings.space.adapt && !time_first && (first || trial.moves < MOST_MOVES);
        let finer = may_refine
            .then(|| self.indicators.refined(attempt.solved.base.element()))
            .filter(|finer| finer != mesh);
        (shorter || finer.is_some()).then_some(Remedy { shorter, mesh: finer, caution: 1.0 })
    }
}
