//! How well a piecewise polynomial approximates a formula.

use crate::brackets::close_bound;
use crate::remainder::{Argument, WEIGHTS, gap, interpolation_error};
use blowup_fem::{Element, Field, Grid, maximum, transfer};
use blowup_formula::Formula;
use blowup_geometry::{Affine, Mark};
use blowup_lanes::{Buffer, flat, flat_mut, modulus_sum};

/// Upper bounds on one cell. Both are NaN if the formula is not finite at a sample.
#[derive(Debug, Clone, Copy)]
pub struct Approximation {
    /// Of the distance from the formula to the given polynomial.
    pub error: f64,
    /// About the distance from the formula to a polynomial of the same degree that suits this cell alone.
    pub local: f64,
    /// The formula is not seen to be analytic on this cell, so the bounds rest on its range.
    pub rough: bool,
    /// Nothing encloses the formula on this cell, so the bounds rest on its samples.
    pub sampled: bool,
}

/// Compares a formula in x, y, z and t, at t = 0, with a field on each cell. No effort goes into bounds that are
/// `negligible` anyway.
pub fn approximation_error(formula: &Formula, field: &Field, negligible: f64) -> Vec<Approximation> {
    let mesh = field.mesh();
    let (mut cells, remainders): (Vec<_>, Vec<_>) = on_cells(formula, field).into_iter().unzip();
    let mark = |(cell, &remainder): (&Approximation, &f64)| {
        if remainder > negligible.max(0.5 * cell.local) { Mark::Refine } else { Mark::Keep }
    };
    let marks: Vec<_> = cells.iter().zip(&remainders).map(mark).collect();
    if !formula.is_smooth() || !marks.contains(&Mark::Refine) {
        return cells;
    }

    // Enclosures are far tighter on the parts of a cell, and the polynomial is the same there.
    let finer = mesh.adapt(&marks);
    let parts = on_cells(formula, &transfer(field, &finer));
    for ((cell, remainder), overlap) in cells.iter_mut().zip(remainders).zip(mesh.overlaps(&finer)) {
        let parts = &parts[overlap];
        let closer = maximum(parts.iter().map(|(_, remainder)| *remainder));
        if closer < remainder && !parts.iter().any(|(part, _)| part.sampled) {
            cell.error = cell.error.min(maximum(parts.iter().map(|(part, _)| part.error)));
            cell.local += closer - remainder;
            cell.rough &= parts.iter().any(|(part, _)| part.rough);
        }
    }
    cells
}

/// The same without splitting any cell, and the part of each bound that covers what lies between the samples.
fn on_cells(formula: &Formula, field: &Field) -> Vec<(Approximation, f64)> {
    let mesh = field.mesh();
    let element = field.element();
    let points = 2 * element.degree + 3;
    let grid = Grid::chebyshev(element, points);
    let batches = field.map_batches(|batch, polynomial| {
        let [x, y, z] = grid.positions(mesh, batch);
        let mut values = Buffer::new(grid.size());
        formula.eval_many(&[flat(&x), flat(&y), flat(&z), &[0.0]], flat_mut(&mut values));
        let mut cube = Buffer::new(grid.size());
        grid.interpolate(&values, &mut cube);
        let mean = cube[0];
        let radius = modulus_sum(&cube[1..]);
        element.split_off(points - 1, &mut cube, &mut Buffer::new(element.modes()));
        let local = close_bound(element.dimension, points - 1, &cube);

        grid.evaluate(polynomial).iter().zip(values.iter_mut()).for_each(|(&own, value)| *value -= own);
        grid.interpolate(&values, &mut cube);
        let error = close_bound(element.dimension, points - 1, &cube);

        let on_cell = |(lane, cell): (usize, usize)| {
            let map = &mesh.maps()[cell];
            let [low, high] = map.bounds().map(|[x, y, z]| [x, y, z, 0.0]);
            let interpolant = [mean.0[lane] - radius.0[lane], mean.0[lane] + radius.0[lane]];
            let by_range = gap(formula.range(&low, &high), interpolant);
            let analytic = match formula.is_smooth() {
                true => analytic_remainder(formula, element, map, points),
                false => analytic_remainder(&formula.branch(&low, &high), element, map, points),
            };
            let remainder = analytic.min(by_range);
            let sampled = !remainder.is_finite();
            let added = match (error.0[lane].is_finite(), sampled) {
                (false, _) => f64::NAN,
                (true, true) => 0.0,
                (true, false) => remainder,
            };
            let rough = sampled || by_range < analytic;
            (
                Approximation { error: error.0[lane] + added, local: local.0[lane] + added, rough, sampled },
                added,
            )
        };
        field.cells_of(batch).enumerate().map(on_cell).collect::<Vec<_>>()
    });
    batches.concat()
}

/// The error of interpolating a formula in so many points along each axis of a cell.
fn analytic_remainder(formula: &Formula, element: &Element, map: &Affine, points: usize) -> f64 {
    let [x, y, z] = Argument::coordinates(element, map);
    let centres = [[x.centre, y.centre, z.centre, 0.0]; WEIGHTS.len()];
    let along = |axis: usize| {
        let radii = WEIGHTS
            .map(|weight| [x.radius(axis, weight), y.radius(axis, weight), z.radius(axis, weight), 0.0]);
        let mut spreads = [0.0; WEIGHTS.len()];
        formula.spreads(&centres, &radii, &mut spreads);
        interpolation_error(spreads.into_iter(), points)
    };
    (0..element.dimension).map(along).sum()
}
