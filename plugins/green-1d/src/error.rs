//! The error w − w_h on each cell, and its maximum.
//!
//! It is a polynomial of degree p + 2, written in the basis (1 − ξ)/2, (1 + ξ)/2 and the bubbles
//! P_j − P_{j−2} for j ≥ 2. Only w is integrated, and w_h is never differentiated, so rounding is
//! not amplified by small cells. With a shift σ = σ₀/κ, the error differs from such a polynomial y by at most
//! the largest of σh²·|y|/4.

use crate::cell::{bubble, of_cell};
use crate::nodes::end_values;
use blowup_plugin_sdk::polynomials::interval::{alternating, chebyshev_points, legendre};
use blowup_plugin_sdk::polynomials::quadrature::gauss;
use blowup_plugin_sdk::{EllipticProblem, Failure};
use std::collections::HashMap;
use std::f64::consts::FRAC_PI_2;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

/// Intervals between samples for each degree. By Ehlich and Zeller's inequality the maximum is at
/// most the largest sample over cos(π/8), which is 8.3% more.
const OVERSAMPLING: usize = 4;

/// The basis of the error for one degree of w_h.
struct Basis {
    /// The values of all functions at each Chebyshev point.
    samples: Vec<Vec<f64>>,
    /// The maximum modulus of each bubble.
    peaks: Vec<f64>,
}

impl Basis {
    fn new(count: usize) -> Self {
        let values = |xi: f64| -> Vec<f64> {
            let p = legendre(count, xi);
            [0.5 - 0.5 * xi, 0.5 + 0.5 * xi].into_iter().chain((2..count).map(|j| p[j] - p[j - 2])).collect()
        };
        // Bubble j is stationary at the roots of P_{j−1}.
        let peak = |j: usize| gauss(j - 1).0.into_iter().map(|xi| values(xi)[j].abs()).fold(0.0, f64::max);
        Self {
            samples: chebyshev_points(OVERSAMPLING * (count - 1) + 1).into_iter().map(values).collect(),
            peaks: (2..count).map(peak).collect(),
        }
    }

    fn cached(count: usize) -> Arc<Self> {
        static CACHE: LazyLock<Mutex<HashMap<usize, Arc<Basis>>>> = LazyLock::new(Mutex::default);
        let mut cache = CACHE.lock().unwrap_or_else(PoisonError::into_inner);
        cache.entry(count).or_insert_with(|| Arc::new(Self::new(count))).clone()
    }

    fn maximum(&self, error: &[f64]) -> f64 {
        let value = |row: &Vec<f64>| row.iter().zip(error).map(|(v, c)| v * c).sum::<f64>().abs();
        self.samples.iter().map(value).fold(0.0, f64::max) / (FRAC_PI_2 / OVERSAMPLING as f64).cos()
    }
}

/// Writes the coefficients of the error on a cell at whose ends w has the values `ends`.
fn cell_error(problem: &EllipticProblem<'_>, cell: usize, ends: [f64; 2], error: &mut [f64]) {
    let n = problem.degree + 1;
    let solution = of_cell(problem, problem.solution, cell);
    // Sums of the coefficients of w_h from j upwards, in steps of 2, are its bubble coefficients.
    let mut tails = [0.0; 2];
    for j in (0..n + 2).rev() {
        tails[j % 2] += solution.get(j).unwrap_or(&0.0);
        if j >= 2 {
            error[j] = bubble(problem, cell, j) - tails[j % 2];
        }
    }
    for side in 0..2 {
        error[side] = ends[side] - (tails[0] - alternating(side) * tails[1]);
    }
}

/// σh²/4.
pub(crate) fn shift_factor(problem: &EllipticProblem<'_>, cell: usize) -> f64 {
    problem.shift / problem.diffusion * problem.jacobians[cell][0][0].powi(2)
}

/// Returns an upper bound of |w − w_h|, and writes that of the error's bubble part on each cell.
pub(crate) fn maximum(problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
    let basis = Basis::cached(problem.degree + 3);
    let ends = end_values(problem)?;
    let mut error = vec![0.0; problem.degree + 3];
    let mut bounds = Vec::with_capacity(ends.len());
    for (cell, indicator) in indicators.iter_mut().enumerate() {
        cell_error(problem, cell, ends[cell], &mut error);
        *indicator = error[2..].iter().zip(&basis.peaks).map(|(c, peak)| c.abs() * peak).sum();
        if !(*indicator + error[0] + error[1]).is_finite() {
            // Taking maxima would drop a NaN, and with it a part of the error.
            *indicator = f64::INFINITY;
        }
        bounds.push(error[0].abs().max(error[1].abs()) + *indicator);
    }
    if indicators.contains(&f64::INFINITY) {
        return Ok(f64::INFINITY);
    }

    // Sample only where these bounds leave room for the maximum, starting with the likeliest cell.
    let likeliest = (0..bounds.len()).max_by(|&a, &b| bounds[a].total_cmp(&bounds[b]));
    let mut largest = 0.0_f64;
    for cell in likeliest.into_iter().chain(0..bounds.len()) {
        if bounds[cell] > largest {
            cell_error(problem, cell, ends[cell], &mut error);
            largest = largest.max(bounds[cell].min(basis.maximum(&error)));
        }
    }
    let beyond = |(cell, bound): (usize, &f64)| shift_factor(problem, cell) * bound.min(largest);
    Ok(largest + bounds.iter().enumerate().map(beyond).fold(0.0, f64::max))
}
