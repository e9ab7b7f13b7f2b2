//! Upper bounds of polynomials, by Ehlich and Zeller's inequality.
//!
//! A polynomial of degree n on [−1, 1] is at most its largest value at N + 1 Chebyshev points, over
//! cos(πn/2N). Duffy's map makes a polynomial on a simplex one of the same degree on the cube, where
//! that holds along each axis.

use std::f64::consts::FRAC_PI_2;

use blowup_legendre::{interval, quadrature, simplex};
use blowup_model::Shape;
use ndarray::{Array1, Array2, ArrayView1};

/// N/n. It makes the bound at most 8.3% too large for each dimension.
const OVERSAMPLING: usize = 4;

/// The tables for one reference cell.
#[derive(Debug)]
pub(crate) struct Sampler {
    dimension: usize,
    /// On a simplex, the matrix from Dubiner's coefficients to Legendre's on the cube.
    collapse: Option<Array2<f64>>,
    /// The matrix from Legendre's coefficients to the samples along one axis.
    evaluation: Array2<f64>,
    /// The most by which a polynomial exceeds its samples.
    excess: f64,
}

impl Sampler {
    pub fn new(shape: Shape, dimension: usize, degree: usize) -> Self {
        let (points, excess) = match degree {
            // A multilinear function has its extremes at the vertices.
            0 | 1 => (2, 1.0),
            _ => (OVERSAMPLING * degree + 1, 1.0 / (FRAC_PI_2 / OVERSAMPLING as f64).cos()),
        };
        Self {
            dimension,
            collapse: (shape == Shape::Simplex).then(|| collapse_matrix(dimension, degree)),
            evaluation: interval::evaluation(degree + 1, &interval::chebyshev_points(points)),
            excess: excess.powi(dimension as i32),
        }
    }

    pub fn bound(&self, coefficients: &[f64]) -> f64 {
        let given = ArrayView1::from(coefficients);
        let on_cube = self.collapse.as_ref().map_or_else(|| given.to_owned(), |matrix| matrix.dot(&given));
        // As |P_j| ≤ 1, this is a bound too, and a sharper one where a single mode dominates.
        let sum_of_moduli: f64 = on_cube.iter().map(|c| c.abs()).sum();
        if !sum_of_moduli.is_finite() {
            return f64::INFINITY;
        }
        let samples = along_each_axis(&self.evaluation, self.dimension, on_cube);
        let largest_sample = samples.fold(0.0_f64, |largest, value| largest.max(value.abs()));
        sum_of_moduli.min(self.excess * largest_sample)
    }
}

/// Applies a matrix along each axis of a tensor whose first index runs fastest.
fn along_each_axis(matrix: &Array2<f64>, dimension: usize, mut tensor: Array1<f64>) -> Array1<f64> {
    for _ in 0..dimension {
        let lines = tensor.len() / matrix.ncols();
        let input = tensor.into_shape_with_order((lines, matrix.ncols())).expect("whole lines");
        // The new index becomes the slowest, so the axes are back in order after a full round.
        let mut output = Array2::zeros((matrix.nrows(), lines));
        ndarray::linalg::general_mat_mul(1.0, matrix, &input.t(), 0.0, &mut output);
        tensor = output.into_flat();
    }
    tensor
}

fn collapse_matrix(dimension: usize, degree: usize) -> Array2<f64> {
    let count = degree + 1;
    let on_cube = quadrature::grid(dimension, &quadrature::gauss(count).0);
    let points: Vec<_> = on_cube.into_iter().map(|point| simplex::collapse(dimension, point)).collect();
    let projection = interval::projection(count, count);
    let mut matrix = simplex::evaluation(dimension, degree, &points);
    for mut column in matrix.columns_mut() {
        let coefficients = along_each_axis(&projection, dimension, column.iter().copied().collect());
        column.assign(&coefficients);
    }
    matrix
}
