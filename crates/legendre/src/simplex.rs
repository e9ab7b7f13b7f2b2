//! Dubiner's orthogonal basis on the reference simplex, scaled to mean square 1.
//!
//! With s_k = 1 − Σ_{i>k} ξᵢ, function α is a multiple of Π_k s_k^α_k · P_α_k^(a_k, 0)(2ξ_k/s_k − 1),
//! where a_k = k + 2 Σ_{i<k} αᵢ. Functions are sorted by total degree, then by α₂, then by α₁.

use crate::quadrature::simplex_rule;
use ndarray::Array2;

/// The number of basis functions of total degree at most `degree`.
pub fn count(dimension: usize, degree: usize) -> usize {
    (1..=dimension).fold(1, |n, i| n * (degree + i) / i)
}

/// The indices α of the basis functions, in order.
pub fn indices(dimension: usize, degree: usize) -> Vec<[usize; 3]> {
    let mut all = Vec::new();
    for total in 0..=degree {
        for k in 0..=total {
            all.extend((0..=total - k).map(|j| [total - j - k, j, k]));
        }
    }
    all.retain(|alpha| alpha[dimension..].iter().all(|&a| a == 0));
    all
}

/// Duffy's map of [−1, 1]^d onto the simplex. It turns a polynomial of total degree p into one of
/// degree p in each variable.
pub fn collapse(dimension: usize, point: [f64; 3]) -> [f64; 3] {
    let (mut xi, mut room) = ([0.0; 3], 1.0);
    for axis in (0..dimension).rev() {
        xi[axis] = room * (0.5 + 0.5 * point[axis]);
        room *= 0.5 - 0.5 * point[axis];
    }
    xi
}

/// The point of the simplex that has the coordinates `point` on the face opposite vertex `face`.
pub fn face_point(dimension: usize, face: usize, point: [f64; 3]) -> [f64; 3] {
    let mut barycentric = point[..dimension - 1].to_vec();
    barycentric.insert(0, 1.0 - barycentric.iter().sum::<f64>());
    barycentric.insert(face, 0.0);
    std::array::from_fn(|axis| barycentric.get(axis + 1).copied().unwrap_or(0.0))
}

/// s^n · P_n^(a, b)(y/s) with its derivatives by y and by s; a polynomial in y and s.
pub fn scaled_jacobi(n: usize, a: f64, b: f64, y: f64, s: f64) -> [f64; 3] {
    let mut old = [1.0, 0.0, 0.0];
    if n == 0 {
        return old;
    }
    let (by_y, by_s) = (0.5 * (a + b + 2.0), 0.5 * (a - b));
    let mut new = [by_y * y + by_s * s, by_y, by_s];
    for m in (2..=n).map(|m| m as f64) {
        let c = 2.0 * m + a + b;
        let scale = 2.0 * m * (m + a + b) * (c - 2.0);
        let (by_y, by_s) = ((c - 1.0) * c * (c - 2.0) / scale, (c - 1.0) * (a * a - b * b) / scale);
        let back = 2.0 * (m + a - 1.0) * (m + b - 1.0) * c / scale;
        let linear = by_y * y + by_s * s;
        let mut next: [f64; 3] = std::array::from_fn(|i| linear * new[i] - back * s * s * old[i]);
        next[1] += by_y * new[0];
        next[2] += by_s * new[0] - 2.0 * back * s * old[0];
        (old, new) = (new, next);
    }
    new
}

/// The value and the gradient of function `alpha` at `xi`.
pub fn function(dimension: usize, alpha: [usize; 3], xi: [f64; 3]) -> (f64, [f64; 3]) {
    let (mut value, mut gradient, mut below) = (1.0, [0.0; 3], 0);
    for k in 0..dimension {
        let s = 1.0 - xi[k + 1..dimension].iter().sum::<f64>();
        let a = 2 * below + k;
        let norm = ((2 * alpha[k] + a + 1) as f64 / (k + 1) as f64).sqrt();
        let [p, by_y, by_s] = scaled_jacobi(alpha[k], a as f64, 0.0, 2.0 * xi[k] - s, s).map(|v| norm * v);
        gradient = gradient.map(|g| g * p);
        gradient[k] += 2.0 * by_y * value;
        gradient[k + 1..dimension].iter_mut().for_each(|g| *g += (by_y - by_s) * value);
        value *= p;
        below += alpha[k];
    }
    (value, gradient)
}

/// The matrix that takes coefficients to values at `points`.
pub fn evaluation(dimension: usize, degree: usize, points: &[[f64; 3]]) -> Array2<f64> {
    let alphas = indices(dimension, degree);
    Array2::from_shape_fn((points.len(), alphas.len()), |(i, j)| function(dimension, alphas[j], points[i]).0)
}

/// Points, and the matrix that takes values there to coefficients; exact on the basis.
pub fn projection(dimension: usize, degree: usize) -> (Vec<[f64; 3]>, Array2<f64>) {
    let (points, weights) = simplex_rule(dimension, degree + dimension.div_ceil(2));
    let matrix = evaluation(dimension, degree, &points).reversed_axes() * ndarray::Array1::from(weights);
    (points, matrix)
}

/// The matrix that takes coefficients to those of the derivative along `axis`.
pub fn derivative(dimension: usize, degree: usize, axis: usize) -> Array2<f64> {
    let alphas = indices(dimension, degree);
    let (points, project) = projection(dimension, degree);
    let slopes = Array2::from_shape_fn((points.len(), alphas.len()), |(i, j)| {
        function(dimension, alphas[j], points[i]).1[axis]
    });
    let mut matrix = project.dot(&slopes);
    let total = |i: usize| alphas[i].iter().sum::<usize>();
    matrix.indexed_iter_mut().filter(|((i, j), _)| total(*i) >= total(*j)).for_each(|(_, v)| *v = 0.0);
    matrix
}

/// The matrix that takes coefficients to those of the trace on a face.
pub fn trace(dimension: usize, degree: usize, face: usize) -> Array2<f64> {
    let (points, project) = projection(dimension - 1, degree);
    let points: Vec<_> = points.into_iter().map(|p| face_point(dimension, face, p)).collect();
    project.dot(&evaluation(dimension, degree, &points))
}
