//! Products with sparse matrices.
#![allow(unsafe_code)]

use crate::dispatch::{Kernel, Mode, dispatch};
use crate::{Lanes, vector::Vector};
use sprs::CsMatI;

/// Applies a matrix in compressed rows to each of a sequence of vectors.
pub fn contract_sparse(matrix: &CsMatI<f64, u32>, input: &[Lanes], output: &mut [Lanes], mode: Mode) {
    struct Sparse<'a>(&'a CsMatI<f64, u32>, &'a [Lanes], &'a mut [Lanes], Mode);
    impl Kernel for Sparse<'_> {
        type Output = ();

        #[inline(always)]
        fn run<V: Vector>(self) {
            let Self(matrix, input, output, mode) = self;
            let (starts, columns, entries) = (matrix.indptr(), matrix.indices(), matrix.data());
            let length = matrix.cols();
            for (index, output) in output.chunks_exact_mut(matrix.rows()).enumerate() {
                let input = &input[index * length..][..length];
                for (out, ends) in output.iter_mut().zip(starts.raw_storage().windows(2)) {
                    let row = ends[0] as usize..ends[1] as usize;
                    let mut sum = V::load(Lanes::ZERO);
                    for (&column, &entry) in columns[row.clone()].iter().zip(&entries[row]) {
                        // SAFETY: a `CsMatI` has checked that its column indices are below `cols`.
                        sum = sum.plus(entry, V::load(unsafe { *input.get_unchecked(column as usize) }));
                    }
                    mode.write(out, sum);
                }
            }
        }
    }
    assert!(matrix.is_csr());
    if !output.is_empty() {
        dispatch(Sparse(matrix, input, output, mode));
    }
}
