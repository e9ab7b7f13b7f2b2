//! Sparse matrices with short rows.
//!
//! One row at a time, the processor would wait for each sum and guess wrongly where the row ends. So rows
//! are sorted by length and taken four at a time (sliced ELLPACK).
#![allow(unsafe_code)]

use crate::dispatch::{Kernel, Mode, dispatch};
use crate::{Lanes, vector::Vector};
use ndarray::ArrayView2;
use sprs::CsMat;

const SLICE: usize = 4;

/// A sparse matrix.
#[derive(Debug)]
pub struct Sparse {
    shape: (usize, usize),
    /// The rows, from the shortest to the longest.
    order: Vec<u32>,
    /// The length of the longest row in each slice of `order`.
    lengths: Vec<u32>,
    /// The next entry of each row in a slice: the columns, and the values. Short rows are padded with zeros.
    entries: Vec<([u32; SLICE], [f64; SLICE])>,
}

impl Sparse {
    /// The same matrix as one in compressed rows.
    pub fn new(matrix: &CsMat<f64>) -> Self {
        assert!(matrix.is_csr());
        let rows: Vec<_> = matrix.outer_iterator().collect();
        let mut order: Vec<_> = (0..matrix.rows() as u32).collect();
        order.sort_by_key(|&row| rows[row as usize].nnz());
        let mut lengths = Vec::with_capacity(order.len().div_ceil(SLICE));
        let mut entries = Vec::with_capacity(matrix.nnz() / SLICE + matrix.cols());
        for slice in order.chunks(SLICE) {
            let longest = &rows[slice[slice.len() - 1] as usize];
            lengths.push(longest.nnz() as u32);
            let start = entries.len();
            entries.extend(longest.indices().iter().map(|&spare| ([spare as u32; SLICE], [0.0; SLICE])));
            for (i, &row) in slice.iter().enumerate() {
                for ((columns, values), (column, &value)) in
                    entries[start..].iter_mut().zip(rows[row as usize].iter())
                {
                    columns[i] = column as u32;
                    values[i] = value;
                }
            }
        }
        Self { shape: matrix.shape(), order, lengths, entries }
    }

    /// The entries of a dense matrix that are not zero.
    pub fn from_dense(matrix: ArrayView2<'_, f64>) -> Self {
        Self::new(&CsMat::csr_from_dense(matrix, 0.0))
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.shape.1
    }
}

struct Product<'a>(&'a Sparse, &'a [Lanes], &'a mut [Lanes], Mode);

impl Kernel for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self(matrix, input, output, mode) = self;
        let (rows, columns) = matrix.shape;
        for (index, output) in output.chunks_exact_mut(rows).enumerate() {
            let (input, mut rest) = (&input[index * columns..][..columns], &matrix.entries[..]);
            for (slice, &length) in matrix.order.chunks(SLICE).zip(&matrix.lengths) {
                let (entries, mut sums);
                ((entries, rest), sums) = (rest.split_at(length as usize), [V::load(Lanes::ZERO); SLICE]);
                for (columns, values) in entries {
                    for i in 0..SLICE {
                        // SAFETY: every column comes from a `CsMat` of this shape, which checks them.
                        let operand = unsafe { *input.get_unchecked(columns[i] as usize) };
                        sums[i] = sums[i].plus(values[i], V::load(operand));
                    }
                }
                for i in 0..SLICE {
                    if let Some(&row) = slice.get(i) {
                        mode.write(&mut output[row as usize], sums[i]);
                    }
                }
            }
        }
    }
}

/// Applies a matrix to each of a sequence of vectors.
pub fn contract_sparse(matrix: &Sparse, input: &[Lanes], output: &mut [Lanes], mode: Mode) {
    if !output.is_empty() {
        dispatch(Product(matrix, input, output, mode));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ndarray::Array2;

    #[test]
    fn products_match_the_dense_kernel() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..300 {
            let (shape, density) = ((random.usize(1..20), random.usize(1..20)), random.f64());
            let dense = Array2::from_shape_fn(shape, |_| f64::from(random.f64() < density) * random.f64());
            let sparse = Sparse::from_dense(dense.view());
            let input: Vec<_> = (0..2 * shape.1).map(|_| Lanes::from_fn(|_| random.f64())).collect();
            let mut output = vec![Lanes::ZERO; 2 * shape.0];
            crate::contract(dense.view(), 1, &input, &mut output, Mode::Set);
            contract_sparse(&sparse, &input, &mut output, Mode::Subtract);
            assert!(crate::flat(&output).iter().all(|gap| gap.abs() < 1e-14));
        }
    }
}
