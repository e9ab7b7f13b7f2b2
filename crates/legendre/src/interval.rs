//! Legendre series on [−1, 1].

use crate::quadrature::gauss;
use ndarray::Array2;
use std::f64::consts::PI;

/// P₀(x), …, P_{count−1}(x).
pub fn legendre(count: usize, x: f64) -> Vec<f64> {
    let (mut previous, mut current) = (0.0, 1.0);
    let next = |j: usize| {
        let (value, j) = (current, j as f64);
        current = ((2.0 * j + 1.0) * x * value - j * previous) / (j + 1.0);
        previous = value;
        value
    };
    (0..count).map(next).collect()
}

/// The matrix that takes `count` coefficients to values at `points`.
pub fn evaluation(count: usize, points: &[f64]) -> Array2<f64> {
    let rows: Vec<_> = points.iter().map(|&x| legendre(count, x)).collect();
    Array2::from_shape_fn((points.len(), count), |(i, j)| rows[i][j])
}

/// The matrix that takes values at `points` Gauss points to the first `count` coefficients of their
/// interpolant.
pub fn projection(count: usize, points: usize) -> Array2<f64> {
    let (nodes, weights) = gauss(points);
    let values = evaluation(count, &nodes);
    Array2::from_shape_fn((count, points), |(j, i)| (j as f64 + 0.5) * weights[i] * values[[i, j]])
}

/// The matrix that takes `count` coefficients to those of the derivative.
pub fn derivative(count: usize) -> Array2<f64> {
    Array2::from_shape_fn(
        (count, count),
        |(i, j)| {
            if j > i && (j - i) % 2 == 1 { (2 * i + 1) as f64 } else { 0.0 }
        },
    )
}

/// The matrix that takes `count` coefficients to those of the same polynomial on the lower or upper
/// half of the interval, stretched to [−1, 1]. Built by recurrence, so its zeros are exact.
pub fn half(count: usize, upper: bool) -> Array2<f64> {
    let shift = if upper { 1.0 } else { -1.0 };
    let mut m = Array2::zeros((count, count));
    m[[0, 0]] = 1.0;
    for j in 1..count {
        for i in 0..=j {
            let (a, b) = (i as f64, j as f64);
            let below = if i > 0 { m[[i - 1, j - 1]] * a / (2.0 * a - 1.0) } else { 0.0 };
            let above = if i + 1 < j { m[[i + 1, j - 1]] * (a + 1.0) / (2.0 * a + 3.0) } else { 0.0 };
            let times_x = 0.5 * (below + above + shift * m[[i, j - 1]]);
            let older = if j > 1 { m[[i, j - 2]] } else { 0.0 };
            m[[i, j]] = ((2.0 * b - 1.0) * times_x - (b - 1.0) * older) / b;
        }
    }
    m
}

/// The `count` ≥ 2 extreme points of a Chebyshev polynomial, ascending from −1 to 1.
pub fn chebyshev_points(count: usize) -> Vec<f64> {
    let n = (count - 1) as f64;
    (0..count).map(|i| (PI * (2.0 * i as f64 - n) / (2.0 * n)).sin()).collect()
}

/// The matrix that takes values at [`chebyshev_points`] to the coefficients of their interpolant.
pub fn chebyshev_interpolation(count: usize) -> Array2<f64> {
    let nodes = chebyshev_points(count);
    let weight = |j: usize| alternating(j) * if j == 0 || j == count - 1 { 0.5 } else { 1.0 };
    let mut at_gauss = Array2::zeros((count, count));
    for (mut row, x) in at_gauss.rows_mut().into_iter().zip(gauss(count).0) {
        if let Some(hit) = nodes.iter().position(|node| (node - x).abs() < 1e-15) {
            row[hit] = 1.0;
        } else {
            row.iter_mut().enumerate().for_each(|(j, v)| *v = weight(j) / (x - nodes[j]));
            let sum = row.sum();
            row /= sum;
        }
    }
    projection(count, count).dot(&at_gauss)
}

/// (−1)^j, which is P_j(−1).
pub fn alternating(j: usize) -> f64 {
    if j.is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// The mean modulus of a series whose roots are simple and as far apart as those of an orthogonal
/// polynomial: the variation of its antiderivative between them.
pub fn mean_modulus(series: &[f64]) -> f64 {
    let positive =
        |x: f64| legendre(series.len(), x).iter().zip(series).map(|(p, c)| p * c).sum::<f64>() > 0.0;
    let antiderivative = |x: f64| {
        let p = legendre(series.len() + 1, x);
        let of = |j: usize| (p[j + 1] - if j > 0 { p[j - 1] } else { 0.0 }) / (2 * j + 1) as f64;
        series.iter().enumerate().map(|(j, c)| c * of(j)).sum::<f64>()
    };
    let mut cuts = vec![-1.0];
    for ends in
        chebyshev_points(8 * series.len()).windows(2).filter(|ends| positive(ends[0]) != positive(ends[1]))
    {
        let (mut low, mut high) = (ends[0], ends[1]);
        for _ in 0..30 {
            let middle = 0.5 * (low + high);
            *if positive(middle) == positive(ends[1]) { &mut high } else { &mut low } = middle;
        }
        cuts.push(low);
    }
    cuts.push(1.0);
    0.5 * cuts.windows(2).map(|ends| (antiderivative(ends[1]) - antiderivative(ends[0])).abs()).sum::<f64>()
}

/// The coefficients of the lifting Q = (−1)^r (P_{r+1} − P_r)/2, which rises from −1 to 0.
pub fn lifting(r: usize) -> Vec<f64> {
    let mut q = vec![0.0; r + 2];
    q[r] = -0.5 * alternating(r);
    q[r + 1] = 0.5 * alternating(r);
    q
}
