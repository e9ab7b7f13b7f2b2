//! Conforming bases on simplices, as matrices of Dubiner coefficients.
//!
//! A function belongs to a set of vertices, and depends only on their barycentric coordinates. Cells list
//! shared vertices in the same order, so the functions of neighbours agree as they stand.

use crate::dense::{denoise, eigenvectors, inverse};
use blowup_legendre::simplex;
use ndarray::{Array2, s};

/// The set of vertices, the number within that set and the index α of each function, in local order.
pub(crate) fn functions(dimension: usize, degree: usize) -> Vec<(usize, usize, [usize; 3])> {
    let of_set = |set: usize| {
        let vertices = set.count_ones() as usize;
        let alphas = degree.checked_sub(vertices).map(|left| simplex::indices(vertices - 1, left));
        alphas.into_iter().flatten().enumerate().map(move |(number, alpha)| (set, number, alpha))
    };
    (1..2 << dimension).flat_map(of_set).collect()
}

/// The product of the barycentric coordinates, times Jacobi polynomials that make the functions of one
/// set orthogonal on its own simplex.
fn value(set: usize, alpha: [usize; 3], xi: [f64; 3]) -> f64 {
    let barycentric = |v: usize| if v == 0 { 1.0 - xi.iter().sum::<f64>() } else { xi[v - 1] };
    let mut coordinates = (0..4).filter(|v| set >> v & 1 == 1).map(barycentric);
    let mut sum = coordinates.next().unwrap_or(0.0);
    let (mut value, mut below) = (sum, 0);
    for (k, lambda) in coordinates.enumerate() {
        let weight = (2 * below + 3 * k + 2) as f64;
        value *= 4.0 * lambda * simplex::scaled_jacobi(alpha[k], weight, 2.0, lambda - sum, lambda + sum)[0];
        (sum, below) = (sum + lambda, below + alpha[k]);
    }
    value
}

/// The hierarchical basis.
pub(crate) fn hierarchical(dimension: usize, degree: usize) -> Array2<f64> {
    let (all, (points, project)) = (functions(dimension, degree), simplex::projection(dimension, degree));
    let values =
        Array2::from_shape_fn((points.len(), all.len()), |(i, j)| value(all[j].0, all[j].2, points[i]));
    denoise(project.dot(&values))
}

/// The diagonal basis, in terms of the hierarchical one. On each edge and face, the functions that belong
/// to it diagonalise the mass and stiffness matrices of a regular simplex, and all others are orthogonal
/// to them.
pub(crate) fn diagonal(dimension: usize, degree: usize) -> Array2<f64> {
    let all = functions(dimension, degree);
    let (mut matrix, whole) = (Array2::eye(all.len()), (2 << dimension) - 1);
    if dimension == 0 {
        return matrix;
    }
    let on_face = diagonal(dimension - 1, degree);
    for opposite in 0..=dimension {
        let members: Vec<_> = (0..all.len()).filter(|&f| all[f].0 >> opposite & 1 == 0).collect();
        on_face.indexed_iter().for_each(|((i, j), &entry)| matrix[[members[i], members[j]]] = entry);
    }
    let shared = all.iter().filter(|function| function.0 != whole).count();
    if shared == all.len() {
        return matrix;
    }
    let modes = hierarchical(dimension, degree).dot(&matrix);
    let (outer, inner) = (modes.slice(s![.., ..shared]), modes.slice(s![.., shared..]));
    let mass = inner.t().dot(&inner);
    let slopes: Vec<_> =
        (0..dimension).map(|axis| simplex::derivative(dimension, degree, axis).dot(&inner)).collect();
    let along_edges = (0..dimension).flat_map(|i| (0..=i).map(move |j| (i, j)));
    let along_edges =
        along_edges.map(|(i, j)| if i == j { slopes[i].clone() } else { &slopes[i] - &slopes[j] });
    let stiffness = along_edges.fold(&mass * 0.0, |sum, slope| sum + slope.t().dot(&slope));
    matrix.slice_mut(s![shared.., ..shared]).assign(&-inverse(mass.view()).dot(&inner.t().dot(&outer)));
    matrix.slice_mut(s![shared.., shared..]).assign(&eigenvectors(&stiffness, &mass));
    matrix
}
