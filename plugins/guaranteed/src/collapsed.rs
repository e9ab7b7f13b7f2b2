//! Maxima of polynomials on the simplex, by Ehlich and Zeller's inequality in collapsed coordinates.
//!
//! Duffy's map turns a polynomial of total degree n into one of degree n in each coordinate η_k of a
//! cube, and each of Dubiner's functions into a product of one factor for each η_k.

use blowup_plugin_sdk::polynomials::interval::chebyshev_points;
use blowup_plugin_sdk::polynomials::simplex::{indices, scaled_jacobi};
use std::f64::consts::FRAC_PI_2;

/// Values at neighbouring points of a grid, which the compiler keeps in vector registers.
type Pack = [f64; 4];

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
    terms: Vec<(usize, Vec<Pack>)>,
    /// The number of output rows.
    rows: usize,
}

/// A tensor grid of Chebyshev points in collapsed coordinates.
pub(crate) struct Grid {
    /// The maximum of a polynomial is at most this times its largest sample.
    pub excess: f64,
    /// The sums over α_{d−1}, …, α₁.
    stages: Vec<Stage>,
    /// The factors along axis 0 at each point with η₀ > 0. Parity gives the other half.
    last: Vec<Vec<f64>>,
}

impl Grid {
    /// A grid with at least `points` > `degree` + 1 points in each direction.
    pub fn new(dimension: usize, degree: usize, points: usize) -> Self {
        let points = chebyshev_points(points.max(degree + 2).next_multiple_of(4));
        let mut rows = indices(dimension, degree);
        let mut stages = Vec::new();
        for axis in (1..dimension).rev() {
            let outputs = indices(axis, degree);
            let term = |alpha: &[usize; 3]| {
                let target = outputs.iter().position(|output| output[..axis] == alpha[..axis]);
                let values =
                    points.as_chunks().0.iter().map(|etas| etas.map(|eta| factor(*alpha, axis, eta)));
                (target.expect("dropping an index lowers the degree"), values.collect())
            };
            stages.push(Stage { terms: rows.iter().map(term).collect(), rows: outputs.len() });
            rows = outputs;
        }
        let factors = |&eta: &f64| rows.iter().map(|&alpha| factor(alpha, 0, eta)).collect();
        Self {
            excess: excess(degree, points.len()).powi(dimension as i32),
            stages,
            last: points[points.len() / 2..].iter().map(factors).collect(),
        }
    }

    /// The largest modulus on the grid of the polynomial with these coefficients.
    pub fn largest_sample(&self, coefficients: &[f64], work: &mut [Vec<Pack>; 2]) -> f64 {
        let packs = self.last.len() / 2;
        let mut values = coefficients;
        let mut width = 0;
        for (stage, output) in self.stages.iter().zip(work) {
            let inputs = values.len() / stage.terms.len();
            width = inputs * packs;
            output.clear();
            output.resize(stage.rows * width, [0.0; 4]);
            for ((target, factors), row) in stage.terms.iter().zip(values.chunks_exact(inputs)) {
                for (line, &value) in output[target * width..].chunks_exact_mut(packs).zip(row) {
                    line.iter_mut().zip(factors).for_each(|(sum, factor)| add_scaled(sum, value, factor));
                }
            }
            values = output.as_flattened();
        }

        let values = values.as_chunks().0;
        let mut largest = [0.0; 4];
        for column in 0..width {
            for factors in &self.last {
                let (mut even, mut odd) = ([0.0; 4], [0.0; 4]);
                for (i, pair) in factors.chunks(2).enumerate() {
                    add_scaled(&mut even, pair[0], &values[2 * i * width + column]);
                    if let Some(&factor) = pair.get(1) {
                        add_scaled(&mut odd, factor, &values[(2 * i + 1) * width + column]);
                    }
                }
                for (lane, largest) in largest.iter_mut().enumerate() {
                    let modulus = even[lane].abs() + odd[lane].abs();
                    *largest = if modulus > *largest { modulus } else { *largest };
                }
            }
        }
        largest.into_iter().fold(0.0, f64::max)
    }
}

#[inline(always)]
fn add_scaled(sum: &mut Pack, scale: f64, values: &Pack) {
    *sum = std::array::from_fn(|lane| sum[lane] + scale * values[lane]);
}
