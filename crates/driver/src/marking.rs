//! The meshes that follow from the indicators.

use crate::allowance::Allowance;
use crate::attempt::Attempt;
use crate::indicators::Indicators;
use crate::policy::coarsening::{ELLIPTIC_COST, JUMP_COST, LEAST_SAVING, SHARE_AFTER};
use crate::policy::refinement::{
    ANTICIPATED_SHARE, COMPANION_SHARE, LARGE_GAIN, LATE_COMPANION_SHARE, RELIEF_STEP,
};
use blowup_fem::{Element, maximum, transfer};
use blowup_geometry::{Mark, Mesh};
use std::sync::Arc;

/// How many splits halve the diameter of a cell. A simplex is only bisected.
pub(crate) fn splits_per_halving(element: &Element) -> usize {
    if element.is_simplex() { element.dimension } else { 1 }
}

/// The share above which a cell is split when the mesh changes anyway.
pub(crate) fn companion_share(element: &Element) -> f64 {
    let is_large_split = !element.is_simplex()
        && (element.dimension == 3 || (element.dimension == 2 && gain(element) >= LARGE_GAIN));
    if is_large_split { LATE_COMPANION_SHARE } else { COMPANION_SHARE }
}

/// What one split gains in the error of a smooth function.
fn gain(element: &Element) -> f64 {
    (element.degree as f64 / splits_per_halving(element) as f64).exp2()
}

/// stol⁻/stol⁺: on cubes, 0.1·2^−p.
pub(crate) fn coarsening_share(element: &Element) -> f64 {
    SHARE_AFTER / gain(element)
}

fn marks_above(shares: &[f64], threshold: f64) -> Vec<Mark> {
    shares.iter().map(|&share| if share > threshold { Mark::Refine } else { Mark::Keep }).collect()
}

/// Splits the cells whose share of a tolerance is above `threshold`. A simplex is bisected up to d times,
/// while even the best rate of convergence would leave it above 1.
pub(crate) fn refine(mesh: &Arc<Mesh>, element: &Element, shares: &[f64], threshold: f64) -> Arc<Mesh> {
    let order_in_volume = (element.degree + 1) as f64 / element.dimension as f64;
    let mut finer = mesh.adapt(&marks_above(shares, threshold));
    for _ in 1..splits_per_halving(element) {
        let mut predicted = Vec::with_capacity(finer.cell_count());
        for (parents, map) in finer.overlaps(mesh).into_iter().zip(finer.maps()) {
            let shrinkage = map.volume() / mesh.maps()[parents.start].volume();
            predicted.push(shares[parents.start] * shrinkage.powf(order_in_volume));
        }
        finer = finer.adapt(&marks_above(&predicted, 1.0));
    }
    finer
}

/// The least factor on the allowance for which refinement leaves no more than `most_cells`, or adds none.
pub(crate) fn affordable_relief(indicators: &Indicators, element: &Element, most_cells: f64) -> f64 {
    let worst = maximum(indicators.curable.iter().copied());
    let mut relief = 1.0;
    while worst.is_finite() && worst > ANTICIPATED_SHARE * relief {
        let shares: Vec<_> = indicators.curable.iter().map(|share| share / relief).collect();
        if refine(&indicators.mesh, element, &shares, companion_share(element)).cell_count() as f64
            <= most_cells
        {
            break;
        }
        relief *= RELIEF_STEP;
    }
    relief
}

/// The choice of a mesh for the step after an accepted one.
pub(crate) struct NextMesh<'a> {
    pub attempt: &'a Attempt,
    pub indicators: &'a Indicators,
    pub allowance: Allowance,
    pub diffusion: f64,
    /// The factor on the predicted cost of merging cells.
    pub coarsening_penalty: f64,
    /// Whether any cells may be merged.
    pub may_merge: bool,
}

impl NextMesh<'_> {
    pub fn choose(&self) -> Arc<Mesh> {
        let mesh = &self.indicators.mesh;
        let mut marks = self.marks();
        let must_change = marks.contains(&Mark::Refine);
        let cell_count = marks.len();
        let pays = |removed: usize| must_change || removed as f64 >= LEAST_SAVING * cell_count as f64;
        let is_worthwhile = |next: &Arc<Mesh>| pays(cell_count.saturating_sub(next.cell_count()));

        let mergeable = marks.iter().filter(|&&mark| mark == Mark::Coarsen).count();
        let Some(mut next) = pays(mergeable).then(|| mesh.adapt(&marks)).filter(is_worthwhile) else {
            return mesh.clone();
        };
        if self.spare_costly_jumps(&next, &mut marks) {
            next = mesh.adapt(&marks);
        }
        if is_worthwhile(&next) { next } else { mesh.clone() }
    }

    fn marks(&self) -> Vec<Mark> {
        let Indicators { whole, lasting, .. } = self.indicators;
        let element = self.attempt.parts.end.value.element();
        let will_miss = maximum(lasting.iter().copied()) > ANTICIPATED_SHARE;
        let mut marks =
            marks_above(lasting, if will_miss { companion_share(element) } else { f64::INFINITY });
        let negligible = coarsening_share(element);
        for (cell, mark) in marks.iter_mut().enumerate() {
            if self.may_merge && whole[cell] < negligible && self.merging_share(cell) < 1.0 {
                *mark = Mark::Coarsen;
            }
        }
        marks
    }

    /// The predicted share of merging a cell. That makes U jump, so A takes a term jump/k, which is large where
    /// diffusion is slow.
    fn merging_share(&self, cell: usize) -> f64 {
        let step = self.attempt.step();
        let element = self.attempt.parts.end.value.element();
        let width = (step.degree + 1) as f64 * self.indicators.mesh.diameters()[cell];
        let slowness = width.powi(2) / (self.diffusion * step.length);
        let through_jump = slowness / (element.degree + 1).pow(3) as f64;
        let merged_error = gain(element) * self.indicators.elliptic[cell];
        let share = self.coarsening_penalty * ELLIPTIC_COST * merged_error * (1.0 + through_jump);
        share * self.allowance.start_up_relief
    }

    /// Keeps the cells on which U would jump too far, and says whether there were any. The jump enters η_time,
    /// whatever the length of the step.
    fn spare_costly_jumps(&self, next: &Arc<Mesh>, marks: &mut [Mark]) -> bool {
        let value = &self.attempt.parts.end.value;
        let mut jump = transfer(&transfer(value, next), value.mesh()).into_owned();
        jump.add(-1.0, value);
        let weight = JUMP_COST * (self.attempt.step().degree + 1) as f64;
        let allowed = self.allowance.time.min(self.allowance.space);
        let mut spared = false;
        for (mark, jump) in marks.iter_mut().zip(jump.bounds(0)) {
            if *mark == Mark::Coarsen && weight * jump > allowed {
                *mark = Mark::Keep;
                spared = true;
            }
        }
        spared
    }
}
