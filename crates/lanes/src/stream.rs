//! Products of one vector with a dense matrix that may not be in cache.
//!
//! Loading the entries is what limits these. Where only the first four lanes are in use, two columns
//! share a vector, in its even and its odd lanes, and one load serves both.
#![allow(unsafe_code)]

use crate::dispatch::{Kernel, Mode, dispatch};
use crate::{Buffer, Lanes, vector::Vector};
use ndarray::Array2;
use std::array::from_fn;

/// Applies a matrix in standard layout, or its transpose. The rows are read in order, and fetched ahead.
pub fn stream(matrix: &Array2<f64>, transpose: bool, input: &[Lanes], output: &mut [Lanes], mode: Mode) {
    dispatch(Stream { matrix, transpose, input, output, mode });
}

struct Stream<'a> {
    matrix: &'a Array2<f64>,
    transpose: bool,
    input: &'a [Lanes],
    output: &'a mut [Lanes],
    mode: Mode,
}

#[inline(always)]
fn interleave(even: Lanes, odd: Lanes) -> Lanes {
    let (a, b) = (even.0, odd.0);
    Lanes([a[0], b[0], a[1], b[1], a[2], b[2], a[3], b[3]])
}

#[inline(always)]
fn separate(Lanes(both): Lanes, parity: usize) -> Lanes {
    Lanes([both[parity], both[2 + parity], both[4 + parity], both[6 + parity], 0.0, 0.0, 0.0, 0.0])
}

impl Kernel for Stream<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(mut self) {
        let narrow = self
            .input
            .iter()
            .all(|value| value.0[4..].iter().fold(0, |bits, v| bits | v.to_bits() << 1) == 0);
        if narrow { self.apply::<V, 2>() } else { self.apply::<V, 1>() }
    }
}

impl Stream<'_> {
    /// With `GROUP` columns to a vector.
    #[inline(always)]
    fn apply<V: Vector, const GROUP: usize>(&mut self) {
        let (rows, columns) = self.matrix.dim();
        // The input or, for the transpose, the sums.
        let mut by_column = Buffer::new(columns.div_ceil(GROUP));
        for (j, value) in by_column.iter_mut().enumerate() {
            *value = match (self.transpose, GROUP) {
                (true, _) => Lanes::ZERO,
                (false, 1) => self.input[j],
                (false, _) => {
                    interleave(self.input[2 * j], self.input.get(2 * j + 1).copied().unwrap_or(Lanes::ZERO))
                }
            };
        }
        let mut row = 0;
        macro_rules! blocks {
            ($($height:literal)*) => {$(
                while rows - row >= $height {
                    self.block::<V, GROUP, $height>(row, &mut by_column);
                    row += $height;
                }
            )*};
        }
        if V::WIDE {
            blocks!(8);
        }
        blocks!(4 2 1);
        for j in 0..if self.transpose { columns } else { 0 } {
            let sum = by_column[j / GROUP];
            let sum = match (GROUP, j % 2) {
                (1, _) => sum,
                (_, 0) => separate(sum, 0),
                _ => separate(sum, 1),
            };
            self.mode.write(&mut self.output[j], V::load(sum));
        }
    }

    #[inline(always)]
    fn block<V: Vector, const GROUP: usize, const ROWS: usize>(
        &mut self,
        first: usize,
        by_column: &mut [Lanes],
    ) {
        let (columns, whole) = (self.matrix.ncols(), self.matrix.ncols() / GROUP);
        let block = &self.matrix.as_slice().expect("a standard layout")[first * columns..][..ROWS * columns];
        let rows: [&[[f64; GROUP]]; ROWS] = from_fn(|i| &block[i * columns..].as_chunks().0[..whole]);
        let odd_one = |i: usize| [block[(i + 1) * columns - 1], 0.0];
        let (groups, rest) = by_column.split_at_mut(whole);
        let mut by_row = [V::load(Lanes::ZERO); ROWS];
        if self.transpose {
            for i in 0..ROWS {
                let value = self.input[first + i];
                by_row[i] = V::load(if GROUP == 1 { value } else { interleave(value, value) });
            }
            for j in 0..whole {
                fetch_ahead::<GROUP, ROWS>(block, j);
                let mut sum = V::load(groups[j]);
                for i in 0..ROWS {
                    sum = plus(sum, &rows[i][j], by_row[i]);
                }
                groups[j] = sum.store();
            }
            for sum in rest {
                for i in 0..ROWS {
                    *sum = V::load(*sum).plus_pair(&odd_one(i), by_row[i]).store();
                }
            }
            return;
        }
        for j in 0..whole {
            fetch_ahead::<GROUP, ROWS>(block, j);
            for i in 0..ROWS {
                by_row[i] = plus(by_row[i], &rows[i][j], V::load(groups[j]));
            }
        }
        for i in 0..ROWS {
            let sum = match rest.first() {
                Some(&last) => by_row[i].plus_pair(&odd_one(i), V::load(last)).store(),
                None => by_row[i].store(),
            };
            let sum = if GROUP == 1 { sum } else { separate(sum, 0) + separate(sum, 1) };
            self.mode.write(&mut self.output[first + i], V::load(sum));
        }
    }
}

#[inline(always)]
fn plus<V: Vector, const GROUP: usize>(sum: V, entries: &[f64; GROUP], value: V) -> V {
    match entries.first_chunk() {
        Some(pair) => sum.plus_pair(pair, value),
        None => sum.plus(entries[0], value),
    }
}

/// Asks for the `step`th part of the rows after a block.
#[inline(always)]
fn fetch_ahead<const GROUP: usize, const ROWS: usize>(block: &[f64], step: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..GROUP {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        let address = block.as_ptr().wrapping_add(block.len() + 64 + ROWS * (GROUP * step + line));
        // SAFETY: a prefetch is only a hint, and does not fault on any address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (block, step);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn narrow_and_wide_products_match_the_small_kernel() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..300 {
            let matrix = Array2::from_shape_fn((random.usize(1..20), random.usize(1..20)), |_| random.f64());
            let (transpose, used) = (random.bool(), random.usize(1..=8));
            let view = if transpose { matrix.t() } else { matrix.view() };
            let value = |_| Lanes::from_fn(|lane| if lane < used { random.f64() } else { 0.0 });
            let input: Vec<_> = (0..view.ncols()).map(value).collect();
            let check = |run: fn(Stream<'_>)| {
                let mut output = vec![Lanes::ZERO; view.nrows()];
                crate::contract(view, 1, &input, &mut output, Mode::Set);
                run(Stream {
                    matrix: &matrix,
                    transpose,
                    input: &input,
                    output: &mut output,
                    mode: Mode::Subtract,
                });
                assert!(crate::flat(&output).iter().all(|gap| gap.abs() < 1e-14));
            };
            check(|kernel| dispatch(kernel));
            check(|kernel| kernel.run::<Lanes>());
            #[cfg(target_arch = "x86_64")]
            if crate::dispatch::x86::Avx2::is_available() {
                check(|kernel| {
                    crate::dispatch::x86::avx2(crate::dispatch::x86::Avx2::try_new().unwrap(), kernel)
                });
            }
        }
    }
}
