//! How far the reaction at a piecewise polynomial is from another one, at a single time.

use crate::remainder::{Argument, WEIGHTS, interpolation_error};
use blowup_dg::evaluate_reaction;
use blowup_fem::{Element, Field, Grid};
use blowup_geometry::Shape;
use blowup_lanes::{Buffer, Lanes, modulus_sum};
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

        let on_cell = |(lane, cell): (usize, usize)| {
            let map = &value.mesh().maps()[cell];
            let [x, y, z] = Argument::coordinates(element, map);
            let u = element.on_cube(modes, |cube| argument(element, cube, lane));
            let region = Region::new(map.bounds(), [time; 2], u.range());
            let centres = [[x.centre, y.centre, z.centre, time, u.centre]; WEIGHTS.len()];
            let mut rounding = [0.0];
            reaction.rounding_errors(&[region], &mut rounding)?;
            let mut distance = seen.0[lane] + rounding[0];
            for axis in 0..element.dimension {
                let radii = WEIGHTS.map(|weight| {
                    let [x, y, z, u] = [&x, &y, &z, &u].map(|argument| argument.radius(axis, weight));
                    [x, y, z, 0.0, u]
                });
                let mut spreads = [f64::INFINITY; WEIGHTS.len()];
                reaction.spread_within(&region, &centres, &radii, &mut spreads)?;
                distance += interpolation_error(spreads.into_iter(), points);
            }
            Ok(if distance.is_nan() { f64::INFINITY } else { distance })
        };
        value.cells_of(batch).enumerate().map(on_cell).collect::<Result<Vec<_>, Failure>>()
    });
    Ok(batches.into_iter().collect::<Result<Vec<_>, _>>()?.concat())
}

/// The polynomial in one lane of some coefficients on the cube.
fn argument(element: &Element, cube: &[Lanes], lane: usize) -> Argument {
    let indices = &Element::get(Shape::Cube, element.dimension, element.degree).indices;
    let mut sums = [(); 4].map(|()| vec![0.0; element.degree + 1]);
    for (&[a, b, c], coefficient) in indices.iter().zip(cube).skip(1) {
        sums.iter_mut().zip([a, b, c, 0]).for_each(|(sums, index)| sums[index] += coefficient.0[lane].abs());
    }
    Argument { centre: cube[0].0[lane], sums }
}
