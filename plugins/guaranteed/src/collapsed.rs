//! Norms of polynomials on the simplex, from their values in collapsed coordinates.
//!
//! Duffy's map turns a polynomial of total degree n into one of degree n in each coordinate η_k of a
//! cube, and each of Dubiner's functions into a product of one factor for each η_k.

use blowup_lanes::{Lanes, vectorised};
use blowup_plugin_sdk::polynomials::interval::chebyshev_points;
use blowup_plugin_sdk::polynomials::quadrature::gauss;
use blowup_plugin_sdk::polynomials::simplex::{indices, scaled_jacobi};
use std::f64::consts::FRAC_PI_2;

/// The factor along `axis` of function `alpha`, at η.
fn factor(alpha: [usize; 3], axis: usize, eta: f64) -> f64 {
    let below: usize = alpha[..axis].iter().sum();
    let weight = 2 * below + axis;
    let norm = ((2 * alpha[axis] + weight + 1) as f64 / (axis + 1) as f64).sqrt();
    norm * (0.5 - 0.5 * eta).powi(below as i32) * scaled_jacobi(alpha[axis], weight as f64, 0.0, eta, 1.0)[0]
}

/// The most by which a polynomial of this degree exceeds its samples at `points` Chebyshev points.
fn excess(degree: usize, points: usize) -> f64 {
    1.0 / (FRAC_PI_2 * degree as f64 / (points - 1) as f64).cos()
}

/// An upper bound of the modulus of each basis function.
pub(crate) fn function_peaks(dimension: usize, degree: usize) -> Vec<f64> {
    let points = chebyshev_points(8 * degree + 1);
    let peak = |alpha: [usize; 3], axis: usize| {
        let sampled = points.iter().map(|&eta| factor(alpha, axis, eta).abs()).fold(0.0, f64::max);
        sampled * excess(alpha[..=axis].iter().sum(), points.len())
    };
    let product = |alpha| (0..dimension).map(|axis| peak(alpha, axis)).product();
    indices(dimension, degree).into_iter().map(product).collect()
}

/// The sum over one index of α, which trades that index for a direction of the grid.
struct Stage {
    /// For each input row, the output row that it adds to and its factor at the points.
    terms: Vec<(usize, Vec<f64>)>,
    /// The number of output rows.
    rows: usize,
}

/// A tensor grid in collapsed coordinates, which is symmetric in η₀. Each lane holds a polynomial of its own.
struct Grid {
    /// The sums over α_{d−1}, …, α₁.
    stages: Vec<Stage>,
    /// The factors along axis 0 at each point with η₀ > 0. Parity gives the other half.
    last: Vec<Vec<f64>>,
}

impl Grid {
    /// `points` rise, and their number is even.
    fn new(dimension: usize, degree: usize, points: &[f64]) -> Self {
        let mut rows = indices(dimension, degree);
        let mut stages = Vec::new();
        for axis in (1..dimension).rev() {
            let outputs = indices(axis, degree);
            let term = |alpha: &[usize; 3]| {
                let target = outputs.iter().position(|output| output[..axis] == alpha[..axis]);
                let values = points.iter().map(|&eta| factor(*alpha, axis, eta));
                (target.expect("dropping an index lowers the degree"), values.collect())
            };
            stages.push(Stage { terms: rows.iter().map(term).collect(), rows: outputs.len() });
            rows = outputs;
        }
        let factors = |&eta: &f64| rows.iter().map(|&alpha| factor(alpha, 0, eta)).collect();
        Self { stages, last: points[points.len() / 2..].iter().map(factors).collect() }
    }

    /// Calls `visit` with the number of each line along η₀, and the coefficients of each polynomial on it.
    #[inline(always)]
    fn for_lines<const N: usize>(
        &self,
        polynomials: [&[Lanes]; N],
        mut visit: impl FnMut(usize, &[Vec<Lanes>; N]),
    ) {
        let count = 2 * self.last.len();
        let zeros = |stage: &Stage| [(); N].map(|()| vec![Lanes::ZERO; stage.rows]);
        let mut planes = zeros(&self.stages[0]);
        let mut lines = zeros(&self.stages[self.stages.len() - 1]);
        for outer in 0..count {
            for (plane, polynomial) in planes.iter_mut().zip(polynomials) {
                self.stages[0].sum(outer, polynomial, plane);
            }
            let Some(stage) = self.stages.get(1) else {
                visit(outer, &planes);
                continue;
            };
            for inner in 0..count {
                for (line, plane) in lines.iter_mut().zip(&planes) {
                    stage.sum(inner, plane, line);
                }
                visit(outer * count + inner, &lines);
            }
        }
    }
}

impl Stage {
    #[inline(always)]
    fn sum(&self, point: usize, input: &[Lanes], output: &mut [Lanes]) {
        for sum in output.iter_mut() {
            *sum = Lanes::ZERO;
        }
        for ((target, factors), &value) in self.terms.iter().zip(input) {
            output[*target] += value * factors[point];
        }
    }
}

/// The even and the odd part of a polynomial on a line, at the point that has these factors.
#[inline(always)]
fn by_parity(factors: &[f64], line: &[Lanes]) -> [Lanes; 2] {
    let (mut even, mut odd) = (Lanes::ZERO, Lanes::ZERO);
    let (pairs, rest) = factors.as_chunks::<2>();
    for (pair, values) in pairs.iter().zip(line.as_chunks::<2>().0) {
        even += values[0] * pair[0];
        odd += values[1] * pair[1];
    }
    if let Some(&factor) = rest.first() {
        even += line[factors.len() - 1] * factor;
    }
    [even, odd]
}

/// Chebyshev points, from which a maximum follows.
pub(crate) struct Samples {
    /// The maximum of a polynomial is at most this times its largest sample.
    pub excess: f64,
    grid: Grid,
}

impl Samples {
    /// With at least `points` > `degree` + 1 points in each direction.
    pub fn new(dimension: usize, degree: usize, points: usize) -> Self {
        let points = chebyshev_points(points.max(degree + 2).next_multiple_of(4));
        let excess = excess(degree, points.len()).powi(dimension as i32);
        Self { excess, grid: Grid::new(dimension, degree, &points) }
    }

    /// The largest modulus at the points of the polynomial with these coefficients.
    pub fn largest(&self, coefficients: &[Lanes]) -> Lanes {
        let mut largest = Lanes::ZERO;
        vectorised(
            #[inline(always)]
            || {
                self.grid.for_lines(
                    [coefficients],
                    #[inline(always)]
                    |_, [line]| {
                        for factors in &self.grid.last {
                            let [even, odd] = by_parity(factors, line);
                            largest = largest.max(even.abs() + odd.abs());
                        }
                    },
                )
            },
        );
        largest
    }
}

/// A Gauss rule that is exact for the fourth power of a polynomial.
pub(crate) struct QuarticRule {
    grid: Grid,
    /// Of each line, and of each point with η₀ > 0 along it.
    line_weights: Vec<f64>,
    point_weights: Vec<f64>,
}

impl QuarticRule {
    pub fn new(dimension: usize, degree: usize) -> Self {
        // Duffy's Jacobian adds at most two degrees.
        let (points, weights) = gauss(2 * degree + 2);
        let along = |axis: usize| {
            let weight = move |(eta, weight): (&f64, &f64)| {
                0.5 * weight * (axis + 1) as f64 * (0.5 - 0.5 * eta).powi(axis as i32)
            };
            points.iter().zip(&weights).map(weight)
        };
        let refine = |outer: Vec<f64>, axis: usize| {
            outer.into_iter().flat_map(|outer| along(axis).map(move |inner| outer * inner)).collect()
        };
        Self {
            grid: Grid::new(dimension, degree, &points),
            line_weights: (1..dimension).rev().fold(vec![1.0], refine),
            point_weights: along(0).skip(points.len() / 2).collect(),
        }
    }

    /// The mean of |F|⁴ for the field with these components.
    pub fn mean<const N: usize>(&self, components: [&[Lanes]; N]) -> Lanes {
        let mut mean = Lanes::ZERO;
        vectorised(
            #[inline(always)]
            || {
                self.grid.for_lines(
                    components,
                    #[inline(always)]
                    |number, lines| {
                        for (factors, weight) in self.grid.last.iter().zip(&self.point_weights) {
                            let (mut right, mut left) = (Lanes::ZERO, Lanes::ZERO);
                            for line in lines {
                                let [even, odd] = by_parity(factors, line);
                                right += (even + odd) * (even + odd);
                                left += (even - odd) * (even - odd);
                            }
                            mean += (right * right + left * left) * (weight * self.line_weights[number]);
                        }
                    },
                )
            },
        );
        mean
    }
}
