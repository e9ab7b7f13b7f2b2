//! One step of block Gaussian elimination on a dense, positive definite matrix.

use crate::error::Singular;
use blowup_fem::dense::from_faer;
use faer::linalg::matmul::{matmul, triangular, triangular::BlockStructure};
use faer::linalg::solvers::DenseSolveCore;
use faer::{Accum, Mat, MatMut, Par, Side};
use ndarray::Array2;

/// What remains of the eliminated block I, beside the Schur complement on the block S.
pub(crate) struct Elimination {
    /// A_II⁻¹.
    pub inverse: Array2<f64>,
    /// A_II⁻¹·A_IS.
    pub extension: Array2<f64>,
}

/// Eliminates all but the first `kept` unknowns, and leaves their Schur complement in place. Only the lower
/// triangle is read and written.
pub(crate) fn eliminate(matrix: MatMut<'_, f64>, kept: usize) -> Result<Elimination, Singular> {
    let (outer, _, coupling, inner) = matrix.split_at_mut(kept, kept);
    let inverse =
        if inner.nrows() == 0 { Mat::new() } else { inner.llt(Side::Lower).map_err(|_| Singular)?.inverse() };
    let mut extension = Mat::zeros(kept, inverse.nrows());
    matmul(extension.as_mut(), Accum::Replace, coupling.as_ref().transpose(), &inverse, 1.0, Par::Seq);
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(outer, lower, Accum::Add, &extension, full, &coupling, full, -1.0, Par::Seq);
    Ok(Elimination { inverse: from_faer(inverse.transpose()), extension: from_faer(extension.transpose()) })
}
