//! Polynomials of low degree that are near Ũ and near ∂f/∂u(Ũ), with bounds on the distance.

use crate::remainder::{Argument, Arguments};
use blowup_dg::{Reconstruction, evaluate_reaction};
use blowup_fem::{Element, Field, Grid};
use blowup_lanes::{Buffer, LANES, Lanes, Mode, contract, modulus_sum};
use blowup_legendre::interval;
use blowup_model::{Failure, Reaction, Region};
use std::sync::OnceLock;

/// The modes in time that are kept. The slope changes by a modest factor over a step, so three leave about 0.1%.
pub(super) const TIME_MODES: usize = 3;

/// The times at which ∂f/∂u is interpolated.
const TIME_POINTS: usize = 7;

/// A Legendre series in time, near some function.
pub(super) struct Approximant {
    pub field: Field,
    /// For each cell, a bound on the distance. It may be infinite.
    pub distances: Vec<f64>,
}

impl Approximant {
    /// `fill` writes the coefficients on a batch of `like`, and returns the distances.
    fn build(
        like: &Field,
        element: &'static Element,
        fill: impl Fn(usize, &mut [Lanes]) -> Result<Lanes, Failure> + Sync,
    ) -> Result<Self, Failure> {
        let cell_count = like.mesh().cell_count();
        let distances: Vec<_> = (0..cell_count.div_ceil(LANES)).map(|_| OnceLock::new()).collect();
        let field = Field::try_build(like.mesh(), element, TIME_MODES, |batch, out| {
            fill(batch, out).map(|distance| _ = distances[batch].set(distance))
        })?;
        let distances = distances.into_iter().filter_map(OnceLock::into_inner).flat_map(|lanes| lanes.0);
        let known = |distance: f64| if distance.is_nan() { f64::INFINITY } else { distance };
        Ok(Self { field, distances: distances.take(cell_count).map(known).collect() })
    }

    /// Ũ without its high modes.
    pub fn of_solution(solution: &Field, element: &'static Element) -> Result<Self, Failure> {
        let raised = (solution.element().degree < element.degree).then(|| solution.raised(element.degree));
        let solution = raised.as_ref().unwrap_or(solution);
        Self::build(solution, element, |batch, out| {
            Ok(solution.element().on_cube(solution.batch(batch), |cube| {
                let mut series = Buffer::new(cube.len());
                series.copy_from_slice(cube);
                truncate(element, solution.element().degree, &mut series, out)
            }))
        })
    }

    /// The interpolant of ∂f/∂u(Ũ) without its high modes.
    pub fn of_slope(
        reaction: &dyn Reaction,
        parts: &Reconstruction,
        regions: &[Region],
        element: &'static Element,
    ) -> Result<Self, Failure> {
        let solution = &parts.solution;
        let points = 2 * element.degree + 3;
        let grid = Grid::chebyshev(solution.element(), points);
        let nodes = interval::chebyshev_points(TIME_POINTS);
        let to_nodes = interval::evaluation(solution.components(), &nodes);
        let from_nodes = interval::chebyshev_interpolation(TIME_POINTS);
        let on_batch = |batch: usize, cube: &[Lanes], out: &mut [Lanes]| {
            let mut values = Buffer::new(TIME_POINTS * grid.size());
            let mut slopes = Buffer::new(TIME_POINTS * grid.size());
            contract(to_nodes.view(), grid.size(), &grid.evaluate_cube(cube), &mut values, Mode::Set);
            let times = nodes.iter().map(|&node| parts.step.time_at(node));
            evaluate_reaction(reaction, true, (solution.mesh(), batch, grid), times, &values, &mut slopes)?;
            contract(from_nodes.view(), grid.size(), &slopes, &mut values, Mode::Set);
            grid.interpolate(&values, &mut slopes);
            let mut distances = truncate(element, points - 1, &mut slopes, out);

            let cells = solution.cells_of(batch).zip(Argument::of_batch(solution.element(), cube));
            for (distance, (cell, u)) in distances.0.iter_mut().zip(cells) {
                let map = reaction.traits().uses_position.then(|| &solution.mesh().maps()[cell]);
                let time = Argument::time(parts.step.start, parts.step.length);
                let spreads = |centres: &[_], radii: &[_], out: &mut [f64]| {
                    reaction.slope_spread(&regions[cell], centres, radii, out)
                };
                let arguments = Arguments::new(solution.element(), map, time, u);
                *distance +=
                    arguments.interpolation_errors(&spreads, [TIME_POINTS, points])?.iter().sum::<f64>();
            }
            Ok(distances)
        };
        Self::build(solution, element, |batch, out| {
            solution.element().on_cube(solution.batch(batch), |cube| on_batch(batch, cube, out))
        })
    }
}

/// Moves the low modes of a series, which has this degree on the cube, into `low`, and bounds the rest.
fn truncate(element: &Element, degree: usize, series: &mut [Lanes], low: &mut [Lanes]) -> Lanes {
    let modes = series.chunks_exact_mut((degree + 1).pow(element.dimension as u32));
    for (mode, low) in modes.zip(low.chunks_exact_mut(element.modes())) {
        element.split_off(degree, mode, low);
    }
    modulus_sum(series)
}
