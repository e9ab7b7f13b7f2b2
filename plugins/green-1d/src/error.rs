//! The error w − w_h on each cell, and its maximum.
//!
//! It is a polynomial of degree p + 2, written in the basis (1 − ξ)/2, (1 + ξ)/2 and the bubbles
//! P_j − P_{j−2} for j ≥ 2. Only w is integrated, and w_h is never differentiated, so rounding is
//! not amplified by small cells. With a shift σ = σ₀/κ, the error differs from such a polynomial y by at most
//! the largest of σh²·|y|/4.

use crate::basis::Basis;
use crate::cell::{bubble, of_cell};
use crate::nodes::end_values;
use blowup_plugin_sdk::polynomials::interval::alternating;
use blowup_plugin_sdk::{EllipticProblem, Failure};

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
        *indicator = basis.bubble_sum(&error);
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
