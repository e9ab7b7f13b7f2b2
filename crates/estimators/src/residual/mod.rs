//! The temporal residual R_time = f(Ũ) − F − Q·⟦A⟧, and bounds on its effect.
//!
//! f(Ũ) is interpolated in space and time, exactly if it is a polynomial. The spatial modes above p are
//! the *oscillation*: no shorter step removes it, so it counts as an error in space. Where f(Ũ) has a kink or a
//! jump, R stays large however small the cell, and counts by the heat flow's response to it.

mod interpolation;
mod time_means;

pub(crate) use time_means::{leading_modes, mean_moduli};

use crate::heat_kernel::HeatKernel;
use crate::regions::{cell_regions, on_regions};
use blowup_dg::Reconstruction;
use blowup_fem::{Field, maximum};
use blowup_geometry::Mesh;
use blowup_lanes::{LANES, Lanes};
use blowup_model::{Failure, Reaction, Region};
use interpolation::{BatchBounds, Interpolation, RoughCell};
use std::sync::OnceLock;

/// The error of the quadrature in space is seldom above this multiple of the oscillation.
const ALIASING_PER_OSCILLATION: f64 = 4.0;

/// Bounds on the residual of a step.
#[derive(Debug, Clone)]
pub struct Residual {
    /// The integral of the norm of its spatial modes up to p.
    pub time: f64,
    /// About the part of `time` that comes from the quadrature in space.
    pub aliasing: f64,
    /// The integral of the norm of its higher modes.
    pub oscillation: f64,
    /// The oscillation on each cell.
    pub cells: Vec<f64>,
    /// The integral of the error with which f is evaluated.
    pub rounding: f64,
    /// The largest norm at any time, of all of these together.
    pub largest: f64,
    /// The rough cells, which none of the above covers.
    pub rough: RoughResidual,
    /// About the integral of ‖f(Ũ)‖ + t·‖∂f/∂t‖, which sets the size of rounding errors.
    pub scale: f64,
    /// Somewhere nothing encloses f, so the bound rests on its samples.
    pub sampled: bool,
    /// For each cell, a region that holds the graph of Ũ.
    pub regions: Vec<Region>,
}

/// Bounds on the heat flow's response, within a step, to the residual on cells where f(Ũ) is rough.
#[derive(Debug, Clone, Default)]
pub struct RoughResidual {
    /// To the part that a shorter step would lower.
    pub time: f64,
    /// To the rest.
    pub space: f64,
    /// Each such cell, with the response to its own part of `space`.
    pub cells: Vec<(usize, f64)>,
}

impl RoughResidual {
    fn new(kernel: &HeatKernel, mesh: &Mesh, length: f64, cells: &[RoughCell]) -> Self {
        let response = |cells: &[RoughCell], share: fn(&RoughCell) -> f64| {
            let heights = cells.iter().map(|rough| (&mesh.maps()[rough.cell], share(rough) * rough.height));
            kernel.response(&kernel.thin_error(heights), length)
        };
        let in_space = |rough: &RoughCell| 1.0 - rough.time_share;
        Self {
            time: response(cells, |rough| rough.time_share),
            space: response(cells, in_space),
            cells: cells.iter().map(|rough| (rough.cell, response(&[*rough], in_space))).collect(),
        }
    }
}

/// The bounds on all batches.
struct Bounds {
    batches: Vec<BatchBounds>,
    cell_count: usize,
}

impl Bounds {
    fn per_cell(&self, pick: impl Fn(&BatchBounds) -> Lanes) -> impl Iterator<Item = f64> {
        self.batches.iter().flat_map(move |batch| pick(batch).0).take(self.cell_count)
    }

    fn largest(&self, pick: impl Fn(&BatchBounds) -> Lanes) -> f64 {
        maximum(self.per_cell(pick))
    }
}

impl Residual {
    /// Bounds the residual of a step on which ‖Ũ‖ is at most `norm`. The result is not finite if f is not.
    pub fn new(
        reaction: &dyn Reaction,
        kernel: &HeatKernel,
        parts: &Reconstruction,
        norm: f64,
    ) -> Result<Self, Failure> {
        let mesh = parts.solution.mesh();
        let element = parts.solution.element();
        let step = parts.step;
        let mut regions = cell_regions(&parts.solution, step);
        for region in &mut regions {
            let [low, high] = region.u();
            *region =
                region.with_u([if low < -norm { -norm } else { low }, if high > norm { norm } else { high }]);
        }
        let interpolation = Interpolation::new(reaction, parts, &regions);
        let batches: Vec<_> = (0..mesh.cell_count().div_ceil(LANES)).map(|_| OnceLock::new()).collect();
        let leading = Field::try_build(mesh, element, 2, |batch, leading| {
            let bounds = element
                .on_cube(parts.solution.batch(batch), |cube| interpolation.batch(batch, cube, leading))?;
            batches[batch].get_or_init(|| bounds);
            Ok::<_, Failure>(())
        })?;
        let batches = batches.into_iter().filter_map(OnceLock::into_inner).collect();
        let bounds = Bounds { batches, cell_count: mesh.cell_count() };

        // The integral of |P_j| for each mode in time, and then of 1 for the error of interpolation.
        let means = mean_moduli(interpolation.nodes.len()).iter().chain(&[1.0]);
        let weights: Vec<_> = means.map(|mean| mean * step.length).collect();
        let in_time = |mode: usize| weights[mode] * bounds.largest(|batch| batch.time[mode]);
        let in_space = |mode: usize| weights[mode] * bounds.largest(|batch| batch.space[mode]);
        let other_modes = (0..step.degree).chain(step.degree + 2..weights.len());
        let aliased = |mode: usize| in_time(mode).min(ALIASING_PER_OSCILLATION * in_space(mode));
        let has_exact_quadrature = reaction.traits().polynomial_degree.is_some_and(|degree| degree <= 2);
        let oscillation = |batch: &BatchBounds| {
            batch.space.iter().zip(&weights).fold(Lanes::ZERO, |sum, (&bound, &weight)| sum + bound * weight)
        };
        let whole = |batch: &BatchBounds| {
            batch.time.iter().chain(&batch.space).fold(Lanes::ZERO, |sum, &bound| sum + bound)
        };

        let roundings = on_regions(&regions, |regions, out| reaction.rounding_errors(regions, out))?;
        let rounding = maximum(roundings.iter().copied().filter(|rounding| rounding.is_finite()));
        let rough: Vec<_> = bounds.batches.iter().flat_map(|batch| batch.rough.iter().copied()).collect();
        Ok(Self {
            time: other_modes.map(in_time).sum::<f64>() + step.length * leading_modes(&leading, step.degree),
            aliasing: if has_exact_quadrature { 0.0 } else { (0..step.degree).map(aliased).sum() },
            oscillation: (0..weights.len()).map(in_space).sum(),
            cells: bounds.per_cell(oscillation).collect(),
            rounding: step.length * rounding,
            largest: bounds.largest(whole) + rounding,
            rough: RoughResidual::new(kernel, mesh, step.length, &rough),
            scale: step.length * bounds.largest(|batch| batch.scale + batch.jitter),
            sampled: bounds.batches.iter().any(|batch| batch.sampled),
            regions,
        })
    }

    /// Whether f is finite on the step.
    pub fn is_finite(&self) -> bool {
        (self.time + self.oscillation + self.rough.time + self.rough.space).is_finite()
    }
}
