//! The part of U that has the mean 0 on every sphere around a centre, as a polynomial.
//!
//! Taking it from U changes none of the means of U over those spheres, and leaves a function that is nearly radial.
//! Any such polynomial is valid, so the fit need not be exact.

use blowup_fem::{Field, project_polynomial};
use blowup_geometry::Point;
use blowup_legendre::quadrature::gauss;
use blowup_legendre::simplex::indices;
use faer::Mat;
use faer::linalg::solvers::SolveLstsq;
use std::f64::consts::TAU;

/// Its degree. The flat sides of a cube first show in degree 4.
pub(crate) const DEGREE: usize = 6;

/// It is fitted on so many spheres, with rules that are exact for its square.
const SPHERES: usize = 5;
const LATITUDES: usize = DEGREE + 1;
const LONGITUDES: usize = 2 * DEGREE + 2;

/// Points of the unit sphere, with weights that sum to 1.
fn directions(dimension: usize) -> Vec<(Point, f64)> {
    let (heights, weights) = if dimension == 3 { gauss(LATITUDES) } else { (vec![0.0], vec![2.0]) };
    let circle = |(height, weight): (f64, f64)| {
        (0..LONGITUDES).map(move |longitude| {
            let (sine, cosine) = (TAU * longitude as f64 / LONGITUDES as f64).sin_cos();
            let radius = (1.0 - height * height).sqrt();
            ([radius * cosine, radius * sine, height], 0.5 * weight / LONGITUDES as f64)
        })
    };
    heights.into_iter().zip(weights).flat_map(circle).collect()
}

/// The mean over the unit sphere of the monomial with these exponents.
fn sphere_mean(dimension: usize, exponents: [usize; 3]) -> f64 {
    if exponents.iter().any(|exponent| exponent % 2 == 1) {
        return 0.0;
    }
    let above: usize = exponents.iter().flat_map(|&exponent| (1..exponent).step_by(2)).product();
    let below: usize = (0..exponents.iter().sum()).step_by(2).map(|even| dimension + even).product();
    above as f64 / below as f64
}

/// The powers 0 to [`DEGREE`] of a number.
fn powers(base: f64) -> [f64; DEGREE + 1] {
    let mut powers = [1.0; DEGREE + 1];
    (1..=DEGREE).for_each(|exponent| powers[exponent] = base * powers[exponent - 1]);
    powers
}

/// A polynomial, less its mean over the sphere through each point.
struct Anisotropy {
    terms: Vec<([usize; 3], f64)>,
    /// That mean, as a polynomial in ρ².
    means: [f64; DEGREE / 2 + 1],
}

impl Anisotropy {
    fn new(dimension: usize, terms: Vec<([usize; 3], f64)>) -> Self {
        let mut means = [0.0; DEGREE / 2 + 1];
        for &(exponents, coefficient) in &terms {
            means[exponents.iter().sum::<usize>() / 2] += coefficient * sphere_mean(dimension, exponents);
        }
        Self { terms, means }
    }

    fn at(&self, point: Point) -> f64 {
        let [x, y, z] = point.map(powers);
        let whole: f64 =
            self.terms.iter().map(|&([a, b, c], coefficient)| coefficient * x[a] * y[b] * z[c]).sum();
        whole - self.means.iter().rev().fold(0.0, |sum, mean| sum * (x[2] + y[2] + z[2]) + mean)
    }

    /// The least-squares fit on the unit ball to a function that is `None` outside the domain.
    fn fit(dimension: usize, function: impl Fn(Point) -> Option<f64>) -> Option<Self> {
        let directions = directions(dimension);
        let mut samples = Vec::new();
        for radius in gauss(SPHERES).0.into_iter().map(|node| 0.5 + 0.5 * node) {
            let points = directions.iter().map(|(direction, _)| direction.map(|x| radius * x));
            let values: Vec<_> = points.clone().map(&function).collect::<Option<_>>()?;
            let mean: f64 = values.iter().zip(&directions).map(|(value, (_, weight))| value * weight).sum();
            samples.extend(points.zip(values).map(|(point, value)| (point.map(powers), value - mean)));
        }
        let exponents = indices(dimension, DEGREE);
        let monomial = |row: usize, column: usize| {
            (0..3).map(|axis| samples[row].0[axis][exponents[column][axis]]).product()
        };
        let matrix = Mat::<f64>::from_fn(samples.len(), exponents.len(), monomial);
        let solution = matrix.qr().solve_lstsq(Mat::from_fn(samples.len(), 1, |row, _| samples[row].1));
        Some(Self::new(dimension, exponents.into_iter().zip(solution.col(0).iter().copied()).collect()))
    }
}

/// A field with the same means as `value` over the spheres around `centre`, which is nearly radial within `radius`.
/// The degree of `value` must be at least [`DEGREE`].
pub(crate) fn rounded(value: &Field, centre: Point, radius: f64) -> Option<Field> {
    let sample = |point: Point| value.value_at(0, [0, 1, 2].map(|axis| centre[axis] + radius * point[axis]));
    let anisotropy = Anisotropy::fit(value.element().dimension, sample)?;
    let mut rounded = project_polynomial(value.mesh(), value.element(), |axes, out| {
        for (point, out) in out.iter_mut().enumerate() {
            *out = -anisotropy.at([0, 1, 2].map(|axis| (axes[axis][point] - centre[axis]) / radius));
        }
    });
    rounded.add(1.0, value);
    Some(rounded)
}

#[test]
fn it_has_no_mean_on_any_sphere_and_leaves_a_polynomial_radial() {
    for dimension in [2, 3] {
        let radial = |[x, y, z]: Point| (-(x * x + y * y + z * z)).exp();
        let polynomial = |[x, y, z]: Point| x - 2.0 * y * y * z + x.powi(4) + (x * y).powi(2) * (z * z + y);
        let fitted = Anisotropy::fit(dimension, |point| Some(radial(point) + polynomial(point))).unwrap();
        let rough = Anisotropy::fit(dimension, |[x, y, _]| Some((x - 0.3 * y).abs())).unwrap();
        for radius in [0.2, 0.9] {
            let sphere = || {
                directions(dimension).into_iter().map(|(point, weight)| (point.map(|x| radius * x), weight))
            };
            let mean = |function: &dyn Fn(Point) -> f64| {
                sphere().map(|(point, weight)| weight * function(point)).sum::<f64>()
            };
            assert!(mean(&|point| rough.at(point)).abs() < 1e-12);
            assert!(sphere().all(|(point, _)| (polynomial(point) - fitted.at(point) - mean(&polynomial)).abs() < 1e-9));
        }
    }
}
