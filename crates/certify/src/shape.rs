//! The basis of a barrier in plain floating point, and the points at which it is collocated.

use std::f64::consts::PI;

use blowup_verify::barrier::Barrier;

/// The basis functions of a cell at one ξ, in the order of their coefficients: the value, and the first and
/// second derivatives in ξ. Those of the two slopes are for ∂W/∂ξ.
pub(crate) fn basis(degree: usize, xi: f64) -> Vec<[f64; 3]> {
    let hermite = |c: [f64; 4]| {
        let value = c[0] + xi * (c[1] + xi * (c[2] + xi * c[3]));
        [value, c[1] + xi * (2.0 * c[2] + 3.0 * xi * c[3]), 2.0 * c[2] + 6.0 * xi * c[3]].map(|x| 0.25 * x)
    };
    let mut functions = vec![hermite([2.0, -3.0, 0.0, 1.0]), hermite([1.0, -1.0, -1.0, 1.0])];
    let mut bubble = [(1.0 - xi * xi).powi(2), 4.0 * xi * (xi * xi - 1.0), 12.0 * xi * xi - 4.0];
    for _ in 3..degree {
        functions.push(bubble);
        bubble = [xi * bubble[0], bubble[0] + xi * bubble[1], 2.0 * bubble[1] + xi * bubble[2]];
    }
    functions.extend([hermite([2.0, 3.0, 0.0, -1.0]), hermite([-1.0, -1.0, 1.0, 1.0])]);
    functions
}

/// The coefficients of one cell at one time, with the slopes scaled to ξ.
#[derive(Clone)]
pub(crate) struct CellProfile {
    pub coefficients: Vec<f64>,
    half_width: f64,
}

impl CellProfile {
    /// `weights` gives the factor of each power of τ.
    pub fn new(barrier: &Barrier, cell: usize, weights: &[f64]) -> Self {
        let p = barrier.space_degree;
        let half_width = 0.5 * (barrier.nodes[cell + 1] - barrier.nodes[cell]);
        let polynomials =
            barrier.coefficients.chunks(barrier.time_degree + 1).skip(cell * (p - 1)).take(p + 1);
        // The small terms are summed first.
        let at_time =
            |polynomial: &[f64]| polynomial.iter().zip(weights).rev().map(|(c, w)| c * w).sum::<f64>();
        let mut coefficients: Vec<_> = polynomials.map(at_time).collect();
        coefficients[1] *= half_width;
        coefficients[p] *= half_width;
        // The value on the right is held as the rise over the cell, in which the constants have cancelled.
        let polynomial =
            |index: usize| &barrier.coefficients[(cell * (p - 1) + index) * (barrier.time_degree + 1)..];
        let rises =
            (0..=barrier.time_degree).rev().map(|m| (polynomial(p - 1)[m] - polynomial(0)[m]) * weights[m]);
        coefficients[p - 1] = rises.sum();
        Self { coefficients, half_width }
    }

    /// W, ∂W/∂s and ∂²W/∂s² at the point of this basis.
    pub fn at(&self, basis: &[[f64; 3]]) -> [f64; 3] {
        let sum = |order: usize| {
            self.coefficients.iter().zip(basis).skip(1).map(|(c, f)| c * f[order]).sum::<f64>()
        };
        [self.coefficients[0] + sum(0), sum(1) / self.half_width, sum(2) / self.half_width.powi(2)]
    }
}

/// A barrier at the end of its step.
pub(crate) struct Profile {
    nodes: Vec<f64>,
    cells: Vec<CellProfile>,
}

impl Profile {
    pub fn at_end_of(barrier: &Barrier) -> Self {
        let ones = vec![1.0; barrier.time_degree + 1];
        let cells = (0..barrier.cells()).map(|cell| CellProfile::new(barrier, cell, &ones)).collect();
        Self { nodes: barrier.nodes.clone(), cells }
    }

    /// W and its two derivatives in s, at the point ξ of any cell. The share itself would be too coarse.
    pub fn at(&self, [left, right]: [f64; 2], xi: f64) -> [f64; 3] {
        let offset = 0.5 * (right - left) * (1.0 + xi);
        let index = self.nodes.partition_point(|&node| node - left <= offset).clamp(1, self.cells.len()) - 1;
        let cell = &self.cells[index];
        let local = ((left - self.nodes[index]) + offset) / cell.half_width - 1.0;
        cell.at(&basis(cell.coefficients.len() - 1, local))
    }
}

/// The Legendre polynomial P_n(x).
fn legendre(n: usize, x: f64) -> f64 {
    let next = |[last, now]: [f64; 2], k: f64| [now, ((2.0 * k + 1.0) * x * now - k * last) / (k + 1.0)];
    (0..n).map(|k| k as f64).fold([0.0, 1.0], next)[1]
}

/// The zeros in (−1, 1) of a polynomial of low degree, by bisection.
fn zeros(polynomial: impl Fn(f64) -> f64) -> Vec<f64> {
    /// An odd number, so that 0 is no end of a bracket.
    const BRACKETS: usize = 201;
    let end = |i: usize| -(PI * i as f64 / BRACKETS as f64).cos();
    let halve = |[a, b]: [f64; 2], _| {
        let middle = 0.5 * (a + b);
        if polynomial(a) * polynomial(middle) <= 0.0 { [a, middle] } else { [middle, b] }
    };
    let brackets = (0..BRACKETS - 1).map(|i| [end(i), end(i + 1)]);
    let brackets = brackets.filter(|&[a, b]| polynomial(a) * polynomial(b) < 0.0);
    brackets.map(|bracket| (0..f64::MANTISSA_DIGITS).fold(bracket, halve)[0]).collect()
}

/// The n Gauss points.
pub(crate) fn gauss_points(n: usize) -> Vec<f64> {
    zeros(|x| legendre(n, x))
}

/// The n Radau points, of which the last is 1.
pub(crate) fn radau_points(n: usize) -> Vec<f64> {
    let mut points = zeros(|x| legendre(n, x) - legendre(n - 1, x));
    points.push(1.0);
    points
}

/// About the size of the coefficients of T_n and T_(n + 1) in a function on [−1, 1].
pub(crate) fn chebyshev_tail(n: usize, function: impl Fn(f64) -> f64) -> f64 {
    let coefficient = |n: usize| {
        let term = |i: usize| {
            let weight = if i == 0 || i == n { 0.5 } else { 1.0 } * (-1.0_f64).powi(i as i32);
            weight * function((PI * i as f64 / n as f64).cos())
        };
        (0..=n).map(term).sum::<f64>().abs() / n as f64
    };
    coefficient(n) + coefficient(n + 1)
}
