//! Measures that steer or report, and are no part of the bound.

use blowup_fem::{Field, Grid, maximum};
use blowup_lanes::{Buffer, Lanes, Mode, contract, flat, flat_mut};
use ndarray::ArrayView2;

/// The largest difference on a dense grid between mixtures of a field's components and functions that
/// `exact` writes, given the row of `mixtures` and the coordinates. Points where it is NaN are skipped.
pub fn sampled_error(
    field: &Field,
    mixtures: ArrayView2<'_, f64>,
    exact: impl Fn(usize, [&[f64]; 3], &mut [f64]) + Sync,
) -> f64 {
    maximum(sampled_errors(field, mixtures, exact))
}

/// The same on each cell.
pub fn sampled_errors(
    field: &Field,
    mixtures: ArrayView2<'_, f64>,
    exact: impl Fn(usize, [&[f64]; 3], &mut [f64]) + Sync,
) -> Vec<f64> {
    let element = field.element();
    let grid = Grid::chebyshev(element, [8, 3, 2][element.dimension - 1] * (element.degree + 2) / 2 * 2 + 1);
    field.per_cell(|batch, modes| {
        let (positions, mut truth) = (grid.positions(field.mesh(), batch), Buffer::new(grid.size()));
        let mut mixed = Buffer::new(mixtures.nrows() * element.modes());
        contract(mixtures, element.modes(), modes, &mut mixed, Mode::Set);
        mixed.chunks(element.modes()).enumerate().fold(Lanes::ZERO, |most, (row, modes)| {
            exact(row, positions.each_ref().map(|axis| flat(axis)), flat_mut(&mut truth));
            grid.evaluate(modes).iter().zip(truth.iter()).fold(most, |most, (&a, &b)| most.max((a - b).abs()))
        })
    })
}

/// The size on each cell of the modes of the two highest degrees, constants aside: once that is down to
/// rounding, refinement gains nothing.
pub fn top_modes(field: &Field) -> Vec<f64> {
    let element = field.element();
    let top: Vec<_> =
        (1..element.modes()).filter(|&mode| element.order(mode) + 1 >= element.degree).collect();
    field.per_cell(|_, modes| top.iter().fold(Lanes::ZERO, |most, &mode| most.max(modes[mode].abs())))
}
