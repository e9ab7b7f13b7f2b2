//! How far the reaction at a piecewise polynomial is from another one, at a single time.

use crate::remainder::{Argument, Arguments};
use blowup_dg::evaluate_reaction;
use blowup_fem::{Field, Grid};
use blowup_lanes::{Buffer, modulus_sum};
use blowup_model::{Failure, Reaction, Region};

/// For each cell, an upper bound of |f(x, `time`, `value`) − `source`|. It is ∞ unless f is analytic there.
pub fn distance_to_reaction(
    reaction: &dyn Reaction,
    time: f64,
    value: &Field,
    source: &Field,
) -> Result<Vec<f64>, Failure> {
    let element = value.element();
    let points = 2 * element.degree + 3;
    let grid = Grid::chebyshev(element, points);
    let batches = value.map_batches(|batch, modes| {
        let mut differences = Buffer::new(grid.size());
        let place = (&**value.mesh(), batch, grid);
        evaluate_reaction(
            reaction,
            false,
            place,
            std::iter::once(time),
            &grid.evaluate(modes),
            &mut differences,
        )?;
        differences.iter_mut().zip(grid.evaluate(source.batch(batch)).iter()).for_each(|(f, &own)| *f -= own);
        let mut interpolant = Buffer::new(grid.size());
        grid.interpolate(&differences, &mut interpolant);
        let seen = modulus_sum(&interpolant);

        let on_cell = |((cell, u), seen): ((usize, Argument), f64)| {
            let map = &value.mesh().maps()[cell];
            let radius = u.radius(0, 1.0);
            let region = Region::new(map.bounds(), [time; 2], [u.centre - radius, u.centre + radius]);
            let mut rounding = [0.0];
            reaction.rounding_errors(&[region], &mut rounding)?;
            let spreads = |centres: &[_], radii: &[_], out: &mut [f64]| {
                reaction.spread_within(&region, centres, radii, out)
            };
            let arguments = Arguments::new(element, Some(map), Argument::time(time, 0.0), u);
            let distance = seen + rounding[0] + arguments.error_in_space(&spreads, points)?;
            Ok(if distance.is_nan() { f64::INFINITY } else { distance })
        };
        let cells =
            value.cells_of(batch).zip(element.on_cube(modes, |cube| Argument::of_batch(element, cube)));
        cells.zip(seen.0).map(on_cell).collect::<Result<Vec<_>, Failure>>()
    });
    Ok(batches.into_iter().collect::<Result<Vec<_>, _>>()?.concat())
}
