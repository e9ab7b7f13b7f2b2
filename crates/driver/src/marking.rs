//! The refinement indicators, and the meshes that follow from them.

use crate::attempt::Attempt;
use blowup_dg::TimeStep;
use blowup_estimators::{Estimate, slope_weights, top_modes};
use blowup_fem::{Element, maximum, transfer};
use blowup_geometry::{Affine, Mark, Mesh};
use blowup_records::{Budget, Settings};
use std::sync::Arc;

/// When a mesh changes anyway, cells above this share of the tolerance are refined along with it.
const WHILE_AT_IT: f64 = 0.25;

/// The share of the tolerance from which a cell is refined for the next step, which saves a rejection.
const AHEAD: f64 = 0.7;

/// What one refinement gains in the error of a smooth function.
fn gain(element: &Element) -> f64 {
    (element.degree as f64 / if element.is_simplex() { element.dimension as f64 } else { 1.0 }).exp2()
}

/// stol⁻/stol⁺: on cubes, 0.1·2^−p.
pub(crate) fn coarsening_ratio(element: &Element) -> f64 {
    0.1 / gain(element)
}

/// Splits the cells whose share of a tolerance is above `threshold`. A simplex is bisected up to d times,
/// while even the best rate of convergence would leave it above 1.
pub(crate) fn refine(mesh: &Arc<Mesh>, element: &Element, shares: &[f64], threshold: f64) -> Arc<Mesh> {
    let marks = |shares: &[f64], threshold: f64| -> Vec<_> {
        shares.iter().map(|&share| if share > threshold { Mark::Refine } else { Mark::Keep }).collect()
    };
    let mut finer = mesh.adapt(&marks(shares, threshold));
    for _ in 1..if element.is_simplex() { element.dimension } else { 1 } {
        let left = |(cells, map): (std::ops::Range<usize>, &Affine)| {
            let shrunk = map.volume() / mesh.maps()[cells.start].volume();
            shares[cells.start] * shrunk.powf((element.degree + 1) as f64 / element.dimension as f64)
        };
        let shares: Vec<_> = finer.overlaps(mesh).into_iter().zip(finer.maps()).map(left).collect();
        finer = finer.adapt(&marks(&shares, 1.0));
    }
    finer
}

/// How much a step may add to ψ.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Allowance {
    pub time: f64,
    /// For each cell.
    pub space: f64,
    /// What an elliptic error is weighted with, at the least.
    weight: f64,
    /// The factor by which `space` was raised for a start-up layer.
    start_up: f64,
}

impl Allowance {
    /// For a step with ∫𝔏 = `lipschitz`, where `timescale` is that of the slowest change of interest, and
    /// `size` is the largest ‖U‖ so far.
    pub fn new(
        settings: &Settings,
        amplification: f64,
        (step, lipschitz): (TimeStep, f64),
        timescale: f64,
        size: f64,
    ) -> Self {
        // Dividing by tiny steps would ask for absurd meshes, so none counts for less than a twentieth of
        // the natural time. A start-up layer happens only once, so it is allowed more.
        let natural = 1.0 / (lipschitz / step.length + 1.0 / timescale);
        let per_step = settings.space.budget == Budget::Step;
        let start_up =
            (0.02 * natural / (step.start + step.length)).clamp(1.0, if per_step { 5.0 } else { 20.0 });
        let span = step.length.max(0.05 * natural * start_up);
        let space = settings.space.tolerance * if per_step { start_up } else { span };
        // θ̃ can grow without end while u does not; the solution should stay meaningful even then.
        let scaled = |tolerance: f64| (tolerance * amplification).min(tolerance.max(0.05 * size));
        // Sooner or later the mesh changes, and the elliptic error then enters ψ in full.
        let weight = (span / timescale).min(1.0).max(lipschitz * span / step.length).max(if per_step {
            0.5
        } else {
            0.0
        });
        Self { time: scaled(settings.time.tolerance), space: scaled(space), weight, start_up }
    }
}

/// The spatial indicators of a step, as shares of the allowance, on the step's own mesh.
pub(crate) struct Indicators {
    mesh: Arc<Mesh>,
    /// The whole of Λ.
    pub whole: Vec<f64>,
    /// The part of it that refinement can lower. A change of mesh makes ε jump by the error of the old
    /// mesh, which no refinement of the new one undoes; nor can anything beat rounding.
    curable: Vec<f64>,
    /// The part of that which the next step will have too.
    lasting: Vec<f64>,
    /// η_space at the end.
    elliptic: Vec<f64>,
    /// Some cell misses the tolerance, and is as good as rounding lets it be.
    pub at_floor: bool,
}

impl Indicators {
    pub fn new(attempt: &Attempt, estimates: &[Estimate], settled: bool, allowance: Allowance) -> Self {
        let (value, union) = (&attempt.parts.end.value, attempt.parts.solution.mesh());
        let overlaps = value.mesh().overlaps(union);
        let on_mesh = |indicator: &dyn Fn(usize) -> f64| -> Vec<f64> {
            overlaps.iter().map(|cells| maximum(cells.clone().map(indicator)) / allowance.space).collect()
        };
        let (end, slopes) = estimates.split_last().expect("there is an estimate at the end of the step");
        let weights = slope_weights(&attempt.parts);
        let variation = |cell: usize| {
            slopes.iter().zip(&weights).map(|(slope, w)| w * slope.indicators[cell]).sum::<f64>()
        };
        let steady = |cell: usize| allowance.weight * end.indicators[cell] + attempt.residual.cells[cell];
        let whole = on_mesh(&|cell| steady(cell) + variation(cell));
        let mut curable = if settled { whole.clone() } else { on_mesh(&steady) };

        let noise = f64::EPSILON * attempt.peak.final_bound();
        let source_noise = f64::EPSILON * attempt.residual.scale * (40 * value.element().cube_modes()) as f64;
        let oscillation = on_mesh(&|cell| attempt.residual.cells[cell]);
        let mut at_floor = false;
        for (cell, top) in top_modes(value).into_iter().enumerate() {
            let resolved = top <= 4.0 * noise && oscillation[cell] * allowance.space <= source_noise;
            if resolved || !value.mesh().can_refine(cell) {
                at_floor |= curable[cell] > 1.0;
                curable[cell] = curable[cell].min(WHILE_AT_IT);
            }
        }
        let settling = attempt.parts.lifted.then(|| on_mesh(&steady));
        let lasting = curable
            .iter()
            .enumerate()
            .map(|(cell, &share)| settling.as_ref().map_or(share, |steady| steady[cell].min(share)));
        Self {
            mesh: value.mesh().clone(),
            lasting: lasting.collect(),
            whole,
            curable,
            elliptic: on_mesh(&|cell| end.indicators[cell]),
            at_floor,
        }
    }

    /// The mesh on which to try the step again; the same one if the tolerance is met.
    pub fn refined(&self, element: &Element) -> Arc<Mesh> {
        let missed = maximum(self.curable.iter().copied()) > 1.0;
        refine(&self.mesh, element, &self.curable, if missed { WHILE_AT_IT } else { f64::INFINITY })
    }

    /// The largest share on a cell that was merged since `before`, if any was.
    pub fn worst_merged(&self, before: &Mesh) -> Option<f64> {
        let merged =
            self.mesh.overlaps(before).into_iter().zip(&self.whole).filter(|(cells, _)| cells.len() > 1);
        merged.map(|(_, &share)| share).reduce(f64::max)
    }

    /// The mesh on which to try the next step. `caution` ≥ 1 scales the predicted cost of merging cells.
    pub fn next_mesh(
        &self,
        attempt: &Attempt,
        diffusion: f64,
        allowance: Allowance,
        caution: f64,
    ) -> Arc<Mesh> {
        let (value, step) = (&attempt.parts.end.value, attempt.parts.step);
        let (element, ahead) = (value.element(), maximum(self.lasting.iter().copied()) > AHEAD);
        let mark = |&share: &f64| if ahead && share > WHILE_AT_IT { Mark::Refine } else { Mark::Keep };
        let mut marks: Vec<_> = self.lasting.iter().map(mark).collect();
        let order = (step.degree + 1) as f64;
        for (cell, mark) in marks.iter_mut().enumerate() {
            // Merging makes U jump, so A takes a term jump/k, which is large where diffusion is slow.
            let slowness = (order * self.mesh.diameters()[cell]).powi(2) / (diffusion * step.length);
            let cost = caution
                * 2.0
                * gain(element)
                * self.elliptic[cell]
                * (1.0 + slowness / (element.degree + 1).pow(3) as f64);
            if self.whole[cell] < coarsening_ratio(element) && cost * allowance.start_up < 1.0 {
                *mark = Mark::Coarsen;
            }
        }
        let worthwhile = |next: &Mesh, marks: &[Mark]| {
            marks.contains(&Mark::Refine) || 8 * next.cell_count() <= 7 * marks.len()
        };
        if 8 * marks.iter().filter(|&&mark| mark == Mark::Coarsen).count() < marks.len()
            && !marks.contains(&Mark::Refine)
        {
            return self.mesh.clone();
        }
        let next = self.mesh.adapt(&marks);
        if !worthwhile(&next, &marks) {
            return self.mesh.clone();
        }
        // The jump also enters η_time, whatever the length of the step.
        let mut loss = transfer(&transfer(value, &next), &self.mesh).into_owned();
        loss.add(-1.0, value);
        let mut spared = false;
        for (mark, loss) in marks.iter_mut().zip(loss.bounds(0)) {
            if *mark == Mark::Coarsen && 4.0 * order * loss > allowance.time.min(allowance.space) {
                (*mark, spared) = (Mark::Keep, true);
            }
        }
        let next = if spared { self.mesh.adapt(&marks) } else { next };
        if worthwhile(&next, &marks) { next } else { self.mesh.clone() }
    }
}
