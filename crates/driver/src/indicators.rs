//! The refinement indicators of a step.

use crate::allowance::Allowance;
use crate::attempt::Attempt;
use crate::layer::LayerRelief;
use crate::policy::{refinement::COMPANION_SHARE, rounding};
use blowup_estimators::{Estimate, slope_weights, top_modes};
use blowup_fem::maximum;
use blowup_geometry::Mesh;
use std::sync::Arc;

/// The spatial indicators of a step, as shares of the allowance, on the step's own mesh.
pub(crate) struct Indicators {
    pub mesh: Arc<Mesh>,
    /// The whole of Λ, which is what the cell adds to ψ.
    pub whole: Vec<f64>,
    /// The part of it that refinement can lower. A change of mesh makes ε jump by the error of the old
    /// mesh, which no refinement of the new one undoes; nor can anything beat rounding.
    pub curable: Vec<f64>,
    /// The part of that which the next step will have too.
    pub lasting: Vec<f64>,
    /// η_space at the end.
    pub elliptic: Vec<f64>,
    /// Some cell misses the tolerance, and is as good as rounding lets it be.
    pub at_floor: bool,
}

impl Indicators {
    /// `estimates` are those of the coefficients of k·ε_t, and then of ε at the end. In a start-up layer, they
    /// count for less by its `relief`. ε counts by the `exposure` of its cell, which is at most 1.
    pub fn new(
        attempt: &Attempt,
        estimates: &[Estimate],
        mesh_is_new: bool,
        allowance: Allowance,
        relief: Option<LayerRelief<'_>>,
        exposure: impl Fn(usize) -> f64,
    ) -> Self {
        let mesh = attempt.parts.end.value.mesh();
        let union = attempt.parts.solution.mesh();
        let overlaps = mesh.overlaps(union);
        let shares = |indicator: &dyn Fn(usize) -> f64| -> Vec<f64> {
            overlaps.iter().map(|cells| maximum(cells.clone().map(indicator)) / allowance.space).collect()
        };
        let (end, slopes) = estimates.split_last().expect("there is an estimate at the end of the step");
        let weights = slope_weights(&attempt.parts);
        let mut oscillations = attempt.residual.cells.clone();
        for &(cell, response) in &attempt.residual.rough.cells {
            oscillations[cell] = response / allowance.rough_relief;
        }
        let oscillation = |cell: usize| oscillations[cell];
        let relief = |cell: usize| {
            relief.map_or(1.0, |relief| (relief.on(union, cell) / allowance.start_up_relief).max(1.0))
        };
        let on_boundary = |cell: usize| attempt.boundary.indicator(cell);
        let steady = |cell: usize| {
            exposure(cell) * allowance.elliptic_weight * end.indicators[cell] / relief(cell)
                + oscillation(cell)
        };
        let variation = |cell: usize| {
            slopes.iter().zip(&weights).map(|(slope, weight)| weight * slope.indicators[cell]).sum::<f64>()
                / relief(cell)
        };
        let whole = shares(&|cell| steady(cell) + variation(cell));
        let steady = shares(&steady);

        let mut curable = if mesh_is_new { steady.clone() } else { whole.clone() };
        let mut at_floor = false;
        for cell in exhausted_cells(attempt, [shares(&oscillation), shares(&on_boundary)], allowance) {
            at_floor |= curable[cell] > 1.0;
            curable[cell] = curable[cell].min(COMPANION_SHARE);
        }
        let lasting = match attempt.parts.lifted {
            true => curable.iter().zip(&steady).map(|(curable, steady)| steady.min(*curable)).collect(),
            false => curable.clone(),
        };
        let elliptic = shares(&|cell| end.indicators[cell]);
        Self { mesh: mesh.clone(), whole, curable, lasting, elliptic, at_floor }
    }

    /// Turns the shares into those of an allowance that is larger by this factor.
    pub fn relax(&mut self, factor: f64) {
        for shares in [&mut self.whole, &mut self.curable, &mut self.lasting, &mut self.elliptic] {
            shares.iter_mut().for_each(|share| *share /= factor);
        }
    }

    /// The largest share on a cell that was merged since `before`, if any was.
    pub fn worst_merged(&self, before: &Mesh) -> Option<f64> {
        let shares = self.mesh.overlaps(before).into_iter().zip(&self.whole);
        shares.filter(|(cells, _)| cells.len() > 1).map(|(_, &share)| share).reduce(f64::max)
    }
}

/// The cells that cannot be split, or on which U, f and the boundary data are resolved down to rounding.
fn exhausted_cells(
    attempt: &Attempt,
    [oscillation_shares, boundary_shares]: [Vec<f64>; 2],
    allowance: Allowance,
) -> Vec<usize> {
    let value = &attempt.parts.end.value;
    let modes = value.element().cube_modes() as f64;
    let of_value = rounding::TOP_MODES * f64::EPSILON * attempt.peak.final_bound();
    let of_source = rounding::OSCILLATION * modes * f64::EPSILON * attempt.source_scale();
    let of_data = rounding::BOUNDARY * modes * f64::EPSILON * attempt.peak.final_bound();
    let top = top_modes(value);
    let is_resolved = |cell: usize| {
        top[cell] <= of_value
            && oscillation_shares[cell] * allowance.space <= of_source
            && boundary_shares[cell] * allowance.space <= of_data
    };
    (0..top.len()).filter(|&cell| is_resolved(cell) || !value.mesh().can_refine(cell)).collect()
}
