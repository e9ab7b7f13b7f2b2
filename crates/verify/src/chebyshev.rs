//! The range of a function on [−1, 1]², from its values at the zeros of Chebyshev polynomials.
//!
//! A residual is a tiny difference of large terms. At a point they cancel up to rounding, whereas on an
//! interval they would not. So the residual is interpolated, and only the error of that needs intervals.

use std::sync::LazyLock;

use crate::interval::Interval;

/// The zeros of T_n.
pub(crate) struct Grid {
    pub points: Vec<Interval>,
    /// Row k takes values at the points to the coefficient of T_k in their interpolant.
    transform: Vec<Vec<Interval>>,
    /// No interpolant exceeds its values by more than this factor: 1 + (2/π)·ln n, or more.
    pub lebesgue: f64,
}

/// The grid in ξ.
pub(crate) static SPACE: LazyLock<Grid> = LazyLock::new(|| Grid::new(20));

/// The grid in τ.
pub(crate) static TIME: LazyLock<Grid> = LazyLock::new(|| Grid::new(14));

/// The grid for a variable on which nothing depends.
pub(crate) static POINT: LazyLock<Grid> = LazyLock::new(|| Grid::new(1));

impl Grid {
    fn new(n: usize) -> Self {
        // T_k at point i is cos(k·(2i + 1)·π/2n).
        let chebyshev =
            |k: usize, i: usize| (Interval::PI * (k * (2 * i + 1) % (4 * n)) as f64 / (2 * n) as f64).cos();
        let weight =
            |k: usize, i: usize| if k == 0 { Interval::ONE } else { chebyshev(k, i) * 2.0 } / n as f64;
        Self {
            points: (0..n).map(|i| chebyshev(1, i)).collect(),
            transform: (0..n).map(|k| (0..n).map(|i| weight(k, i)).collect()).collect(),
            lebesgue: (Interval::point(n as f64).ln() * 2.0 / Interval::PI + 1.0).high,
        }
    }

    /// How many terms of a series [`Self::error`] can use.
    pub fn terms(&self) -> usize {
        self.points.len() + 1
    }

    /// Bounds the error of interpolating a function with this series on [−1, 1].
    ///
    /// It is at most 1 + Λ times the error of any polynomial of degree below n. A constant errs by the radius
    /// of term 0, and the interpolant at the zeros of T_k by 2^(1 − k) times term k.
    pub fn error(&self, series: &[Interval]) -> f64 {
        if !series[0].is_defined() {
            return f64::INFINITY;
        }
        let by_order = (1..self.terms()).map(|k| (series[k] / (1_u64 << (k - 1)) as f64).magnitude());
        let best = by_order.fold(series[0].radius(), f64::min);
        ((Interval::point(self.lebesgue) + 1.0) * best).magnitude()
    }

    fn coefficients(&self, values: &[Interval]) -> Vec<Interval> {
        self.transform.iter().map(|row| row.iter().zip(values).map(|(&a, &b)| a * b).sum()).collect()
    }
}

/// What is known of the polynomial that interpolates some values.
pub(crate) struct Interpolant {
    /// Its range on [−1, 1]².
    pub range: Interval,
    /// The part of that range's radius that comes from the width of the values.
    pub rounding: f64,
}

/// Interpolates `values[i][j]`, which belongs to point i of `first` and point j of `second`.
///
/// The middles of the values go through the transform, after which |T_k| ≤ 1 bounds every term but the
/// constant. Their radii would add up there, so the Lebesgue constants take care of those.
pub(crate) fn interpolate(values: &[Vec<Interval>], first: &Grid, second: &Grid) -> Interpolant {
    let radius = values.iter().flatten().map(|value| value.radius()).fold(0.0, f64::max);
    let rounding = (Interval::point(radius) * first.lebesgue * second.lebesgue).magnitude();
    let middles = |row: &Vec<Interval>| row.iter().map(|value| value.middle().into()).collect::<Vec<_>>();
    let rows: Vec<_> = values.iter().map(|row| second.coefficients(&middles(row))).collect();
    let column = |m: usize| first.coefficients(&rows.iter().map(|row| row[m]).collect::<Vec<_>>());
    let coefficients: Vec<_> = (0..second.points.len()).flat_map(column).collect();
    let variation: Interval = coefficients[1..].iter().map(|&coefficient| coefficient.abs()).sum();
    Interpolant { range: coefficients[0].widened(variation.magnitude()).widened(rounding), rounding }
}

/// Encloses the polynomial that interpolates a function of one variable.
pub(crate) fn interpolate_line(grid: &Grid, function: impl Fn(Interval) -> Interval) -> Interval {
    interpolate(&[grid.points.iter().map(|&point| function(point)).collect()], &POINT, grid).range
}
