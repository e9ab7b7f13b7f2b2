//! Products with small dense matrices, along one axis of a tensor or along all.
#![allow(unsafe_code)]

use crate::dispatch::{Kernel, Mode, dispatch};
use crate::{Buffer, Lanes, vector::Vector};
use ndarray::ArrayView2;
use std::array::from_fn;

/// A dense product whose sizes [`contract`] has checked.
struct Dense<'a> {
    matrix: ArrayView2<'a, f64>,
    inner: usize,
    input: &'a [Lanes],
    output: &'a mut [Lanes],
    mode: Mode,
}

impl Dense<'_> {
    /// `ROWS` outputs from row `row` on, in the lines that start at these offsets of input and output.
    #[inline(always)]
    fn tile<V: Vector, const ROWS: usize, const LINES: usize>(
        &mut self,
        row: usize,
        lines: &[[usize; 2]; LINES],
    ) {
        let mut sums = [[V::load(Lanes::ZERO); LINES]; ROWS];
        for j in 0..self.matrix.ncols() {
            let mut values = [V::load(Lanes::ZERO); LINES];
            for (value, line) in values.iter_mut().zip(lines) {
                // SAFETY: a line starts at o·ncols·inner + k with o < outer and k < inner, and the
                // input holds outer·ncols·inner entries.
                *value = V::load(unsafe { *self.input.get_unchecked(line[0] + j * self.inner) });
            }
            for (i, sums) in sums.iter_mut().enumerate() {
                // SAFETY: `lines` passes row + ROWS ≤ nrows.
                let entry = unsafe { *self.matrix.uget([row + i, j]) };
                for (sum, value) in sums.iter_mut().zip(values) {
                    *sum = sum.plus(entry, value);
                }
            }
        }
        let target = self.output.as_mut_ptr();
        macro_rules! finish {
            ($mode:expr) => {
                for (i, sums) in sums.iter().enumerate() {
                    for (sum, line) in sums.iter().zip(lines) {
                        // SAFETY: as for the input, with nrows in place of ncols.
                        $mode.write(unsafe { &mut *target.add(line[1] + (row + i) * self.inner) }, *sum);
                    }
                }
            };
        }
        // Branching outside the loops lets them unroll, which keeps the sums in registers.
        match self.mode {
            Mode::Set => finish!(Mode::Set),
            Mode::Add => finish!(Mode::Add),
            Mode::Subtract => finish!(Mode::Subtract),
        }
    }

    #[inline(always)]
    fn lines<V: Vector, const LINES: usize>(&mut self, lines: &[[usize; 2]; LINES]) {
        let mut row = 0;
        while row < self.matrix.nrows() {
            let height = match self.matrix.nrows() - row {
                7 | 8 => 4,
                9 | 10 | 13 => 5,
                left => left.min(6),
            };
            match height {
                1 => self.tile::<V, 1, LINES>(row, lines),
                2 => self.tile::<V, 2, LINES>(row, lines),
                3 => self.tile::<V, 3, LINES>(row, lines),
                4 => self.tile::<V, 4, LINES>(row, lines),
                5 => self.tile::<V, 5, LINES>(row, lines),
                _ => self.tile::<V, 6, LINES>(row, lines),
            }
            row += height;
        }
    }
}

impl Kernel for Dense<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(mut self) {
        let ((rows, columns), inner) = (self.matrix.dim(), self.inner);
        let (mut left, mut outer, mut k) = (self.output.len() / rows, 0, 0);
        let mut next_line = || {
            let line = [outer * columns * inner + k, outer * rows * inner + k];
            (outer, k) = if k + 1 == inner { (outer + 1, 0) } else { (outer, k + 1) };
            line
        };
        while V::WIDE && left >= 4 {
            self.lines::<V, 4>(&[next_line(), next_line(), next_line(), next_line()]);
            left -= 4;
        }
        for _ in 0..left {
            self.lines::<V, 1>(&[next_line()]);
        }
    }
}

/// Applies `matrix` along the middle index: output\[o\]\[i\]\[k\] = Σ_j matrix\[i, j\]·input\[o\]\[j\]\[k\],
/// where k runs over `inner` values.
pub fn contract(
    matrix: ArrayView2<'_, f64>,
    inner: usize,
    input: &[Lanes],
    output: &mut [Lanes],
    mode: Mode,
) {
    if output.is_empty() {
        return;
    }
    let outer = output.len() / (matrix.nrows() * inner);
    assert!(output.len() == outer * matrix.nrows() * inner && input.len() == outer * matrix.ncols() * inner);
    dispatch(Dense { matrix: matrix.view(), inner, input, output, mode });
}

/// Applies one matrix along each axis of a sequence of tensors, whose first index runs fastest.
pub fn tensor(matrices: &[ArrayView2<'_, f64>], input: &[Lanes], output: &mut [Lanes]) {
    let size = |done: usize| -> usize {
        matrices.iter().enumerate().map(|(axis, m)| if axis < done { m.nrows() } else { m.ncols() }).product()
    };
    let last = matrices.len() - 1;
    let mut stages = [1, 2].map(|done| Buffer::new(if done <= last { size(done) } else { 0 }));
    for (input, output) in input.chunks_exact(size(0)).zip(output.chunks_exact_mut(size(last + 1))) {
        let [first, second] = &mut stages;
        match matrices {
            [a] => contract(a.view(), 1, input, output, Mode::Set),
            [a, b] => {
                contract(a.view(), 1, input, first, Mode::Set);
                contract(b.view(), a.nrows(), first, output, Mode::Set);
            }
            _ => {
                let [a, b, c] = from_fn(|axis| matrices[axis].view());
                contract(a, 1, input, first, Mode::Set);
                contract(b, a.nrows(), first, second, Mode::Set);
                contract(c, a.nrows() * b.nrows(), second, output, Mode::Set);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    #[cfg(target_arch = "x86_64")]
    use crate::dispatch::x86;
    use ndarray::Array2;

    #[test]
    fn every_instruction_set_matches_the_plain_loop() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..200 {
            let [rows, columns, inner, outer] = [15, 9, 6, 4].map(|most| random.usize(1..most));
            let matrix = Array2::from_shape_fn((columns, rows), |_| random.f64()).reversed_axes();
            let input: Vec<_> =
                (0..outer * columns * inner).map(|_| Lanes::from_fn(|_| random.f64())).collect();
            let plain = |n: usize| {
                let (o, i, k) = (n / (rows * inner), n / inner % rows, n % inner);
                (0..columns)
                    .fold(Lanes::ZERO, |sum, j| sum - input[(o * columns + j) * inner + k] * matrix[[i, j]])
            };
            let check = |run: fn(Dense<'_>)| {
                let mut output = vec![Lanes::ZERO; outer * rows * inner];
                run(Dense {
                    matrix: matrix.view(),
                    inner,
                    input: &input,
                    output: &mut output,
                    mode: Mode::Subtract,
                });
                let gaps = output.iter().enumerate().flat_map(|(n, &value)| (value - plain(n)).0);
                assert!(gaps.into_iter().all(|gap| gap.abs() < 1e-14));
            };
            check(|kernel| dispatch(kernel));
            check(|kernel| kernel.run::<Lanes>());
            #[cfg(target_arch = "x86_64")]
            if x86::Avx2::is_available() {
                check(|kernel| x86::avx2(x86::Avx2::try_new().unwrap(), kernel));
            }
        }
    }
}
