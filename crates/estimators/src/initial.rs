//! How well a piecewise polynomial approximates a formula.

use crate::brackets::close_bound;
use crate::remainder::{Argument, WEIGHTS, gap, interpolation_error};
use blowup_fem::{Field, Grid};
use blowup_formula::Formula;
use blowup_lanes::{Buffer, flat, flat_mut, modulus_sum};

/// Upper bounds on one cell. Both are NaN if the formula is not finite at a sample.
#[derive(Debug, Clone, Copy)]
pub struct Approximation {
    /// Of the distance from the formula to the given polynomial.
    pub error: f64,
    /// Of the distance from the formula to a polynomial of the same degree that suits this cell alone.
    pub local: f64,
    /// Nothing encloses the formula on this cell, so the bounds rest on its samples.
    pub sampled: bool,
}

/// Compares a formula in x, y, z and t, at t = 0, with a field on each cell.
pub fn approximation_error(formula: &Formula, field: &Field) -> Vec<Approximation> {
    let (mesh, element) = (field.mesh(), field.element());
    let points = 2 * element.degree + 3;
    let grid = Grid::chebyshev(element, points);
    let batches = field.map_batches(|batch, polynomial| {
        let ([x, y, z], mut values) = (grid.positions(mesh, batch), Buffer::new(grid.size()));
        formula.eval_many(&[flat(&x), flat(&y), flat(&z), &[0.0]], flat_mut(&mut values));
        let (mut cube, mut low) = (Buffer::new(grid.size()), Buffer::new(element.modes()));
        grid.interpolate(&values, &mut cube);
        let (centre, radius) = (cube[0], modulus_sum(&cube[1..]));
        element.split_off(points - 1, &mut cube, &mut low);
        let local = close_bound(element.dimension, points - 1, &cube);
        grid.evaluate(polynomial).iter().zip(values.iter_mut()).for_each(|(&own, value)| *value -= own);
        grid.interpolate(&values, &mut cube);
        let error = close_bound(element.dimension, points - 1, &cube);
        let on_cell = |(lane, cell): (usize, usize)| {
            let map = &mesh.maps()[cell];
            let [x, y, z] = Argument::coordinates(element, map);
            let along = |axis: usize| {
                let radii = |weight: f64| {
                    [x.radius(axis, weight), y.radius(axis, weight), z.radius(axis, weight), 0.0]
                };
                let spread =
                    |weight: f64| formula.spread(&[x.centre, y.centre, z.centre, 0.0], &radii(weight));
                interpolation_error(WEIGHTS.into_iter().map(spread), points)
            };
            let [[x0, y0, z0], [x1, y1, z1]] = map.bounds();
            let range = formula.range(&[x0, y0, z0, 0.0], &[x1, y1, z1, 0.0]);
            let crude = gap(range, [centre.0[lane] - radius.0[lane], centre.0[lane] + radius.0[lane]]);
            let remainder = (0..element.dimension).map(along).sum::<f64>().min(crude);
            let sampled = !remainder.is_finite();
            let [error, local] =
                [error, local].map(|part| part.0[lane] + if sampled { 0.0 } else { remainder });
            if error.is_finite() {
                Approximation { error, local, sampled }
            } else {
                Approximation { error: f64::NAN, local: f64::NAN, sampled }
            }
        };
        field.cells_of(batch).enumerate().map(on_cell).collect::<Vec<_>>()
    });
    batches.concat()
}
