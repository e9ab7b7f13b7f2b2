//! Gauss rules on [−1, 1] and on the reference simplex.

use crate::{interval::legendre, simplex::collapse};
use std::f64::consts::PI;

/// The nodes, ascending, and weights of the rule on [−1, 1] that is exact to degree 2·`count` − 1.
pub fn gauss(count: usize) -> (Vec<f64>, Vec<f64>) {
    let n = count as f64;
    let value_and_slope = |x: f64| {
        let p = legendre(count + 1, x);
        (p[count], n * (p[count - 1] - x * p[count]) / ((1.0 - x) * (1.0 + x)))
    };
    let node = |i: usize| {
        let mut x = (PI * (2.0 * i as f64 + 1.0 - n) / (2.0 * n + 1.0)).sin();
        for _ in 0..8 {
            let (value, slope) = value_and_slope(x);
            x -= value / slope;
        }
        (x, 2.0 / ((1.0 - x) * (1.0 + x) * value_and_slope(x).1.powi(2)))
    };
    (0..count).map(node).unzip()
}

/// The tensor grid of `nodes` in `dimension` ≤ 3 directions, first index fastest, padded with zeros.
pub fn grid(dimension: usize, nodes: &[f64]) -> Vec<[f64; 3]> {
    let n = nodes.len();
    let point = |i: usize| {
        std::array::from_fn(|axis| if axis < dimension { nodes[i / n.pow(axis as u32) % n] } else { 0.0 })
    };
    (0..n.pow(dimension as u32)).map(point).collect()
}

/// The collapsed Gauss rule on the reference simplex, with `count` points in each direction. Its
/// weights sum to 1, and it is exact to total degree 2·`count` − `dimension`.
pub fn simplex_rule(dimension: usize, count: usize) -> (Vec<[f64; 3]>, Vec<f64>) {
    let (nodes, weights) = gauss(count);
    let entry = |(point, weight): ([f64; 3], [f64; 3])| {
        let factor = |i: usize| (i + 1) as f64 * 0.5 * weight[i] * (0.5 - 0.5 * point[i]).powi(i as i32);
        (collapse(dimension, point), (0..dimension).map(factor).product::<f64>())
    };
    grid(dimension, &nodes).into_iter().zip(grid(dimension, &weights)).map(entry).unzip()
}
