//! Tight enclosures of the maximum norm.
//!
//! In the angles θ = arccos ξ, a polynomial is trigonometric, and |∂²P_j/∂θ²| ≤ j². Between the points
//! of a Chebyshev grid it thus strays from its multilinear interpolant by at most
//! (Δθ²/8)·Σ|c_α|·|α|². Finer and finer grids are used on the cells that could still hold the maximum.

use blowup_fem::{Element, Field, Grid, maximum};
use blowup_geometry::Shape;
use blowup_lanes::{Buffer, LANES, Lanes, Mode, contract, modulus_sum, vectorised};
use ndarray::ArrayView2;
use rayon::prelude::*;
use std::f64::consts::PI;

/// The most grid points to spend on one round of refinement, unless the mesh has more coefficients.
const BUDGET: usize = 1_000_000;

/// How far a polynomial on the cube can stray from the values on a Chebyshev grid around a point.
pub fn interpolation_gap(element: &Element, cube: &[Lanes], points: usize) -> Lanes {
    let indices = &Element::get(Shape::Cube, element.dimension, element.degree).indices;
    let curvature = vectorised(
        #[inline(always)]
        || {
            let mut sum = Lanes::ZERO;
            for ([a, b, c], value) in indices.iter().zip(cube) {
                sum += value.abs() * f64::from((a * a + b * b + c * c) as u32);
            }
            sum
        },
    );
    curvature * ((PI / (points - 1) as f64).powi(2) / 8.0)
}

fn largest(values: &[Lanes]) -> Lanes {
    vectorised(
        #[inline(always)]
        || {
            let mut most = Lanes::ZERO;
            for value in values {
                most = most.max(value.abs());
            }
            most
        },
    )
}

/// An upper bound of a polynomial on the cube of this degree, from one grid that is twice as fine as it.
/// For a remainder of many modes this is several times below the sum of the coefficients.
pub(crate) fn close_bound(dimension: usize, degree: usize, cube: &[Lanes]) -> Lanes {
    let (element, points) = (Element::get(Shape::Cube, dimension, degree), 2 * degree + 1);
    let sampled = largest(&Grid::chebyshev(element, points).evaluate_cube(cube))
        + interpolation_gap(element, cube, points);
    -(-modulus_sum(cube)).max(-sampled)
}

/// The coefficients on the cube of some mixtures of the components in a batch.
pub(crate) fn mixed(element: &Element, mixtures: ArrayView2<'_, f64>, modes: &[Lanes]) -> Buffer {
    let mut cubes = Buffer::new(mixtures.nrows() * element.cube_modes());
    element.on_cube(modes, |cube| contract(mixtures, element.cube_modes(), cube, &mut cubes, Mode::Set));
    cubes
}

/// For each cell and each of N functions, a modulus that is attained and one that is not exceeded.
pub(crate) struct Brackets<const N: usize>(pub Vec<[[f64; 2]; N]>);

impl<const N: usize> Brackets<N> {
    /// Brackets N mixtures of a field's components, until the norm of each is known to within
    /// `tightness` times the largest, or the budget is spent.
    pub fn new(field: &Field, mixtures: ArrayView2<'_, f64>, tightness: f64) -> Self {
        Self::weighted(field, mixtures, tightness, |_| 1.0)
    }

    /// The same for the norms in which each cell has a weight.
    pub fn weighted(
        field: &Field,
        mixtures: ArrayView2<'_, f64>,
        tightness: f64,
        weight: impl Fn(usize) -> f64,
    ) -> Self {
        let (element, cell_count, size) =
            (field.element(), field.mesh().cell_count(), field.element().cube_modes());
        let by_cell = |modes: &[Lanes], bracket: &dyn Fn(&[Lanes]) -> [Lanes; 2]| -> [[[f64; 2]; N]; LANES] {
            let cubes = mixed(element, mixtures, modes);
            let pairs: [_; N] = std::array::from_fn(|i| bracket(&cubes[i * size..][..size]));
            std::array::from_fn(|lane| pairs.map(|pair| pair.map(|end| end.0[lane])))
        };
        let mut cells =
            Self(field.map_batches(|_, modes| by_cell(modes, &|c| [c[0].abs(), modulus_sum(c)])).concat());
        cells.0.truncate(cell_count);
        let mut points = element.degree.max(4) / 2 * 2 + 1;
        loop {
            let attained: [f64; N] =
                std::array::from_fn(|i| maximum((0..cell_count).map(|c| weight(c) * cells.0[c][i][0])));
            let slack = tightness * maximum(attained);
            let is_open = |cell: &usize| {
                cells.0[*cell].iter().zip(attained).any(|(c, low)| weight(*cell) * c[1] > low + slack)
            };
            let open: Vec<_> = (0..cell_count).filter(is_open).collect();
            let cost = open.len().max(LANES) * points.pow(element.dimension as u32);
            if open.is_empty() || points > 300 || cost > BUDGET.max(4 * cell_count * size) {
                return cells;
            }
            let grid = Grid::chebyshev(element, points);
            let refine = |group: &[usize]| {
                let mut modes = Buffer::new(field.components() * element.modes());
                field.gather(group, &mut modes);
                by_cell(&modes, &|cube| {
                    let attained = largest(&grid.evaluate_cube(cube));
                    [attained, attained + interpolation_gap(element, cube, points)]
                })
            };
            let groups = open.par_chunks(LANES).with_min_len(blowup_lanes::grain(grid.size()));
            for (&cell, new) in open.iter().zip(groups.map(refine).collect::<Vec<_>>().concat()) {
                for (old, new) in cells.0[cell].iter_mut().zip(new) {
                    *old = [old[0].max(new[0]), old[1].min(new[1])];
                }
            }
            points = 2 * points - 1;
        }
    }

    /// An upper bound of the norm of each function.
    pub fn norms(&self) -> [f64; N] {
        std::array::from_fn(|i| maximum(self.0.iter().map(|cell| cell[i][1])))
    }
}
