//! Small dense matrices: `ndarray` holds them and `faer` factorises them.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, MatRef, Side};
use ndarray::{Array2, ArrayView2};

/// A copy for `faer`.
fn to_faer(matrix: ArrayView2<'_, f64>) -> Mat<f64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[[i, j]])
}

/// A copy for `ndarray`.
pub fn from_faer(matrix: MatRef<'_, f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.shape(), |(i, j)| matrix[(i, j)])
}

/// The inverse of a regular matrix.
pub fn inverse(matrix: ArrayView2<'_, f64>) -> Array2<f64> {
    from_faer(to_faer(matrix).partial_piv_lu().inverse().as_ref())
}

/// The eigenvectors of K·x = λM·x for a symmetric K and a positive definite M, with xᵀMx = 1.
pub(crate) fn eigenvectors(stiffness: &Array2<f64>, mass: &Array2<f64>) -> Array2<f64> {
    let factor = to_faer(mass.view()).llt(Side::Lower).expect("a mass matrix is positive definite");
    let whiten = inverse(from_faer(factor.L()).view());
    let plain = to_faer(whiten.dot(stiffness).dot(&whiten.t()).view());
    whiten.t().dot(&from_faer(
        plain.self_adjoint_eigen(Side::Lower).expect("a symmetric matrix has eigenvalues").U(),
    ))
}

/// Sets to zero the entries of a computed table that are zero but for rounding.
pub fn denoise(mut matrix: Array2<f64>) -> Array2<f64> {
    for mut column in matrix.columns_mut() {
        let largest = column.iter().fold(0.0, |m: f64, v| m.max(v.abs()));
        column.mapv_inplace(|v| if v.abs() < 2e-14 * largest { 0.0 } else { v });
    }
    matrix
}

/// An orthonormal basis of the vectors that a matrix of full row rank takes to zero, in columns.
pub(crate) fn null_space(matrix: ArrayView2<'_, f64>) -> Array2<f64> {
    from_faer(to_faer(matrix.t()).qr().compute_Q().get(.., matrix.nrows()..))
}
