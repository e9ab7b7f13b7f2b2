//! Products with matrices that are read once: large dense ones, and sparse ones.
#![allow(unsafe_code)]

use crate::dispatch::{Kernel, Mode, dispatch};
use crate::{Lanes, vector::Vector};
use ndarray::Array2;
use sprs::CsMatI;
use std::array::from_fn;

/// Applies a matrix in standard layout that may not be in cache, or its transpose, to one vector. The
/// rows are read in order, and fetched ahead. The transpose does not take [`Mode::Set`].
pub fn stream(matrix: &Array2<f64>, transpose: bool, input: &[Lanes], output: &mut [Lanes], mode: Mode) {
    struct Stream<'a>(&'a Array2<f64>, bool, &'a [Lanes], &'a mut [Lanes], Mode);
    impl Kernel for Stream<'_> {
        type Output = ();

        #[inline(always)]
        fn run<V: Vector>(self) {
            let Self(matrix, transpose, input, output, mode) = self;
            let (entries, (rows, columns)) = (matrix.as_slice().expect("a standard layout"), matrix.dim());
            let mut row = 0;
            macro_rules! blocks {
                ($($height:literal)*) => {$(
                    while rows - row >= $height {
                        let block = &entries[row * columns..][..$height * columns];
                        if transpose {
                            scatter_rows::<V, $height>(block, &input[row..][..$height], &mut output[..columns], mode);
                        } else {
                            gather_rows::<V, $height>(block, &input[..columns], &mut output[row..][..$height], mode);
                        }
                        row += $height;
                    }
                )*};
            }
            if V::WIDE {
                blocks!(8);
            }
            blocks!(4 2 1);
        }
    }
    assert!(!transpose || mode != Mode::Set);
    dispatch(Stream(matrix, transpose, input, output, mode));
}

/// Asks for the `step`th part of the rows after a block, which is `ROWS` entries long.
#[inline(always)]
fn fetch_ahead<const ROWS: usize>(block: &[f64], step: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is only a hint, and does not fault on any address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(block.as_ptr().wrapping_add(block.len() + 64 + ROWS * step).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (block, step);
}

#[inline(always)]
fn gather_rows<V: Vector, const ROWS: usize>(
    block: &[f64],
    input: &[Lanes],
    output: &mut [Lanes],
    mode: Mode,
) {
    let rows: [&[f64]; ROWS] = from_fn(|i| &block[i * input.len()..][..input.len()]);
    let mut sums = [V::load(Lanes::ZERO); ROWS];
    for j in 0..input.len() {
        fetch_ahead::<ROWS>(block, j);
        for i in 0..ROWS {
            sums[i] = sums[i].plus(rows[i][j], V::load(input[j]));
        }
    }
    for i in 0..ROWS {
        mode.write(&mut output[i], sums[i]);
    }
}

#[inline(always)]
fn scatter_rows<V: Vector, const ROWS: usize>(
    block: &[f64],
    input: &[Lanes],
    output: &mut [Lanes],
    mode: Mode,
) {
    let rows: [&[f64]; ROWS] = from_fn(|i| &block[i * output.len()..][..output.len()]);
    let mut values = [V::load(Lanes::ZERO); ROWS];
    for i in 0..ROWS {
        values[i] = V::load(if mode == Mode::Subtract { -input[i] } else { input[i] });
    }
    for j in 0..output.len() {
        fetch_ahead::<ROWS>(block, j);
        let mut sum = V::load(output[j]);
        for i in 0..ROWS {
            sum = sum.plus(rows[i][j], values[i]);
        }
        output[j] = sum.store();
    }
}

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
