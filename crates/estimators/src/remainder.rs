//! How far a function of polynomials can be from its Chebyshev interpolant.
//!
//! Along one axis put ξ = (ζ + 1/ζ)/2, and weight the coefficient of ζ^j by ρ^j. The weighted sum of moduli is the
//! norm of a Banach algebra, in which Legendre's P_j has the norm P_j(w), for the *weight* w = (ρ + 1/ρ)/2. So if the
//! arguments lie within certain radii of constants, the Taylor series of the function bounds the norm of the
//! composition: its *spread*. Interpolation in n points then errs by at most 4·spread·ρ^−n for each axis.

use blowup_fem::Element;
use blowup_geometry::{Affine, Shape};
use blowup_lanes::{LANES, Lanes};
use blowup_legendre::quadrature;
use blowup_model::{Failure, Region};

/// The weights that are tried.
pub(crate) const WEIGHTS: [f64; 8] = [1.1, 1.4, 2.0, 3.2, 6.0, 16.0, 80.0, 1024.0];

/// The axis of time, after those of space.
pub(crate) const TIME: usize = 3;

/// A polynomial on a space-time cell, as its constant term and the moduli of its other coefficients,
/// summed by their index along each axis.
#[derive(Debug, Clone, Default)]
pub(crate) struct Argument {
    pub centre: f64,
    pub sums: [Vec<f64>; 4],
}

impl Argument {
    pub fn radius(&self, axis: usize, weight: f64) -> f64 {
        let (mut sum, mut lower, mut legendre) = (0.0, 0.0, 1.0);
        for (j, term) in self.sums[axis].iter().enumerate() {
            sum += term * legendre;
            let higher = weight * legendre + (weight * legendre - lower) * (j as f64 / (j + 1) as f64);
            (lower, legendre) = (legendre, higher);
        }
        sum
    }

    /// A Legendre series in time on each cell of a batch, from its coefficients on the cube.
    pub fn of_batch(element: &Element, cube: &[Lanes]) -> [Self; LANES] {
        let indices = &Element::get(Shape::Cube, element.dimension, element.degree).indices;
        let side = element.degree + 1;
        let mut sums = [side, side, side, cube.len() / indices.len()].map(|length| vec![Lanes::ZERO; length]);
        for (j, mode) in cube.chunks_exact(indices.len()).enumerate() {
            for (&[a, b, c], value) in indices.iter().zip(mode).skip(usize::from(j == 0)) {
                sums.iter_mut().zip([a, b, c, j]).for_each(|(sums, index)| sums[index] += value.abs());
            }
        }
        std::array::from_fn(|lane| Self {
            centre: cube[0].0[lane],
            sums: sums.each_ref().map(|sums| sums.iter().map(|sum| sum.0[lane]).collect()),
        })
    }

    /// The radius of the part that changes in time, and of that which does not.
    pub fn moving_and_steady_radii(&self) -> [f64; 2] {
        [self.sums[TIME][1..].iter().sum(), self.sums[TIME][0]]
    }

    /// The time on an interval.
    pub fn time(start: f64, length: f64) -> Self {
        let half = 0.5 * length;
        Self { centre: start + half, sums: [vec![half], vec![half], vec![half], vec![0.0, half]] }
    }

    /// The coordinates x, y and z on a cell, which are multilinear on the cube.
    pub fn coordinates(element: &Element, map: &Affine) -> [Self; 3] {
        let corners = quadrature::grid(element.dimension, &[-1.0, 1.0]);
        let offsets: Vec<_> = corners.iter().map(|&corner| map.vector(element.collapsed(corner))).collect();
        [0, 1, 2].map(|c| {
            let coefficient = |mode: usize| {
                let sign = |corner: usize| if (mode & !corner).count_ones() % 2 == 1 { -1.0 } else { 1.0 };
                offsets.iter().enumerate().map(|(corner, x)| sign(corner) * x[c]).sum::<f64>()
                    / offsets.len() as f64
            };
            let mut sums = [(); 4].map(|()| vec![0.0; 2]);
            for mode in 1..offsets.len() {
                let size = coefficient(mode).abs();
                sums.iter_mut().enumerate().for_each(|(axis, sums)| sums[mode >> axis & 1] += size);
            }
            Self { centre: map.origin[c] + coefficient(0), sums }
        })
    }
}

/// A function that writes the spread for each pair of centres and radii.
pub(crate) type Spreads<'a> = &'a dyn Fn(&[[f64; 5]], &[[f64; 5]], &mut [f64]) -> Result<(), Failure>;

/// The arguments x, y, z, t and u of a reaction on a space-time cell.
pub(crate) struct Arguments {
    all: [Argument; 5],
    dimension: usize,
}

impl Arguments {
    /// `map` is that of the cell, if the reaction uses the position.
    pub fn new(element: &Element, map: Option<&Affine>, time: Argument, u: Argument) -> Self {
        let [x, y, z] = map.map(|map| Argument::coordinates(element, map)).unwrap_or_default();
        Self { all: [x, y, z, time, u], dimension: element.dimension }
    }

    pub fn u(&self) -> &Argument {
        &self.all[Region::U]
    }

    /// The errors of interpolation in so many points in time, and along each axis in space.
    pub fn interpolation_errors(
        &self,
        spreads: Spreads<'_>,
        [in_time, in_space]: [usize; 2],
    ) -> Result<[f64; 2], Failure> {
        Ok([self.error_along(spreads, TIME, in_time)?, self.error_in_space(spreads, in_space)?])
    }

    /// The second of those alone.
    pub fn error_in_space(&self, spreads: Spreads<'_>, points: usize) -> Result<f64, Failure> {
        (0..self.dimension).map(|axis| self.error_along(spreads, axis, points)).sum()
    }

    fn error_along(&self, spreads: Spreads<'_>, axis: usize, points: usize) -> Result<f64, Failure> {
        let centres = [self.all.each_ref().map(|argument| argument.centre); WEIGHTS.len()];
        let radii = WEIGHTS.map(|weight| self.all.each_ref().map(|argument| argument.radius(axis, weight)));
        let mut values = [f64::INFINITY; WEIGHTS.len()];
        spreads(&centres, &radii, &mut values)?;
        Ok(interpolation_error(values.into_iter(), points))
    }
}

/// The error along one axis of interpolation in `points` points, from the spread for each weight.
pub(crate) fn interpolation_error(spreads: impl Iterator<Item = f64>, points: usize) -> f64 {
    let decay = |weight: f64| weight + (weight * weight - 1.0).sqrt();
    let errors =
        spreads.zip(WEIGHTS).map(|(spread, weight)| 4.0 * spread * decay(weight).powi(-(points as i32)));
    errors.fold(f64::INFINITY, f64::min)
}

/// The distance between two functions with these ranges.
pub(crate) fn gap(a: [f64; 2], b: [f64; 2]) -> f64 {
    blowup_fem::maximum([a[1] - b[0], b[1] - a[0]])
}

/// For e^p with a polynomial p, against the error of its interpolant at many points.
#[test]
fn the_bound_is_above_the_error_of_interpolation() {
    use blowup_legendre::interval::{chebyshev_interpolation, chebyshev_points, legendre};
    let series = |coefficients: &[f64], x: f64| -> f64 {
        legendre(coefficients.len(), x).iter().zip(coefficients).map(|(value, c)| value * c).sum()
    };
    for exponent in [[0.0, 3.0, 0.0, 0.0], [0.0, 0.5, 0.8, 0.0], [0.0, -0.3, 0.1, 0.4], [0.0, 0.0, -2.0, 0.0]]
    {
        let argument = Argument { centre: 0.0, sums: [(); 4].map(|()| exponent.map(f64::abs).to_vec()) };
        for points in [4, 9, 13] {
            let function = |x: f64| series(&exponent, x).exp();
            let values = ndarray::Array1::from_iter(chebyshev_points(points).into_iter().map(function));
            let interpolant = chebyshev_interpolation(points).dot(&values).to_vec();
            let errors =
                chebyshev_points(999).into_iter().map(|x| (function(x) - series(&interpolant, x)).abs());
            let spreads = WEIGHTS.iter().map(|&weight| argument.radius(0, weight).exp_m1());
            let effectivity = interpolation_error(spreads, points) / blowup_fem::maximum(errors);
            assert!((1.0..1000.0).contains(&effectivity), "{exponent:?}, {points} points: {effectivity}");
        }
    }
}
