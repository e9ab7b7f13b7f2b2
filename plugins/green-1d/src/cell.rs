//! What the polynomials of one cell give on their own.

use blowup_plugin_sdk::EllipticProblem;
use blowup_plugin_sdk::polynomials::interval::alternating;

/// The coefficients on a cell, out of those on all.
pub(crate) fn of_cell<'a>(problem: &EllipticProblem<'_>, all: &'a [f64], cell: usize) -> &'a [f64] {
    &all[cell * (problem.degree + 1)..][..problem.degree + 1]
}

/// The value of w_h on a face.
pub(crate) fn end_value(problem: &EllipticProblem<'_>, cell: usize, face: usize) -> f64 {
    let term =
        |(j, coefficient): (usize, &f64)| if face == 0 { alternating(j) * coefficient } else { *coefficient };
    of_cell(problem, problem.solution, cell).iter().enumerate().rev().map(term).sum()
}

/// The coefficient of P_j − P_{j−2} in the function B that vanishes at the cell's ends and has −κB″ = g.
pub(crate) fn bubble(problem: &EllipticProblem<'_>, cell: usize, j: usize) -> f64 {
    let source = of_cell(problem, problem.source, cell);
    let half = problem.jacobians[cell][0][0];
    // The antiderivative of P_j is (P_{j+1} − P_{j−1})/(2j + 1).
    let scaled =
        |j: usize| source.get(j).map_or(0.0, |g| g * half * half / (problem.diffusion * (2 * j + 1) as f64));
    (scaled(j) - scaled(j - 2)) / (2 * j - 1) as f64
}

/// The first two Legendre coefficients of s = (g + σ₀(w_h − B))/κ, which are all that a hat function sees.
pub(crate) fn linear_source(problem: &EllipticProblem<'_>, cell: usize) -> [f64; 2] {
    let source = of_cell(problem, problem.source, cell);
    let solution = of_cell(problem, problem.solution, cell);
    let shifted = |j: usize| problem.shift * (solution[j] + bubble(problem, cell, j + 2));
    [0, 1].map(|j| (source[j] + if problem.shift > 0.0 { shifted(j) } else { 0.0 }) / problem.diffusion)
}
