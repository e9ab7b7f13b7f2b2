//! Sparse matrices with short rows.
//!
//! One row at a time, the processor would wait for each sum and guess wrongly where the row ends. So rows
//! are sorted by length and taken four at a time (sliced ELLPACK).
#![allow(unsafe_code)]

use crate::dispatch::{Kernel, Mode, dispatch};
use crate::{Lanes, vector::Vector};
use std::array::from_fn;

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
    /// The matrix with these entries: row, column and value.
    pub fn new(shape: (usize, usize), triplets: impl Iterator<Item = (usize, usize, f64)>) -> Self {
        let mut rows = vec![Vec::new(); shape.0];
        for (row, column, value) in triplets {
            assert!(column < shape.1);
            rows[row].push((column as u32, value));
        }
        let mut order: Vec<_> = (0..shape.0 as u32).collect();
        order.sort_by_key(|&row| rows[row as usize].len());
        let (mut lengths, mut entries) = (Vec::new(), Vec::new());
        for slice in order.chunks(SLICE) {
            let longest = &rows[slice[slice.len() - 1] as usize];
            lengths.push(longest.len() as u32);
            for (n, &(spare, _)) in longest.iter().enumerate() {
                let entry = |i: usize| slice.get(i).and_then(|&row| rows[row as usize].get(n).copied());
                let next: [_; SLICE] = from_fn(|i| entry(i).unwrap_or((spare, 0.0)));
                entries.push((next.map(|entry| entry.0), next.map(|entry| entry.1)));
            }
        }
        Self { shape, order, lengths, entries }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.shape.0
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
                        // SAFETY: `Sparse::new` has checked every column.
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
            let triplets = dense.indexed_iter().filter(|(_, value)| **value != 0.0);
            let sparse = Sparse::new(shape, triplets.map(|((row, column), &value)| (row, column, value)));
            let input: Vec<_> = (0..2 * shape.1).map(|_| Lanes::from_fn(|_| random.f64())).collect();
            let mut output = vec![Lanes::ZERO; 2 * shape.0];
            crate::contract(dense.view(), 1, &input, &mut output, Mode::Set);
            contract_sparse(&sparse, &input, &mut output, Mode::Subtract);
            assert!(crate::flat(&output).iter().all(|gap| gap.abs() < 1e-14));
        }
    }
}
