//! Products in which each lane has a matrix of its own.

use crate::{LANES, Lanes, vectorised};
use ndarray::Array2;

/// One square matrix for each lane.
#[derive(Debug, Clone)]
pub struct LaneMatrices {
    size: usize,
    /// Row after row.
    entries: Vec<Lanes>,
}

impl LaneMatrices {
    /// Copies square matrices of one size into the lanes.
    pub fn new(matrices: [&Array2<f64>; LANES]) -> Self {
        let size = matrices[0].nrows();
        let mut entries = vec![Lanes::ZERO; size * size];
        for (lane, matrix) in matrices.into_iter().enumerate() {
            assert_eq!(matrix.dim(), (size, size));
            for (entry, &value) in entries.iter_mut().zip(matrix) {
                entry.0[lane] = value;
            }
        }
        Self { size, entries }
    }

    /// Applies the matrices to each of a sequence of vectors, and overwrites `output`.
    pub fn apply(&self, input: &[Lanes], output: &mut [Lanes]) {
        vectorised(
            #[inline(always)]
            || {
                for (input, output) in input.chunks_exact(self.size).zip(output.chunks_exact_mut(self.size)) {
                    for (row, result) in self.entries.chunks_exact(self.size).zip(output) {
                        let mut sum = Lanes::ZERO;
                        for (&entry, &value) in row.iter().zip(input) {
                            sum += entry * value;
                        }
                        *result = sum;
                    }
                }
            },
        );
    }
}
