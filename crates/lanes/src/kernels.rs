//! Dense and sparse products, and the choice of instructions for them.
//!
//! Every sum runs in the same order on every instruction set, so processors with fused multiply-add
//! give the same bits.
#![allow(unsafe_code)]

use crate::{Buffer, Lanes, vector::Vector};
use ndarray::{Array2, ArrayView2};
use sprs::CsMatI;
use std::array::from_fn;

/// What a product does to its output.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Overwrites it.
    Set,
    /// Adds to it.
    Add,
    /// Subtracts from it.
    Subtract,
}

impl Mode {
    #[inline(always)]
    fn write<V: Vector>(self, out: &mut Lanes, value: V) {
        *out = match self {
            Self::Set => value.store(),
            Self::Add => V::load(*out).plus(1.0, value).store(),
            Self::Subtract => V::load(*out).plus(-1.0, value).store(),
        };
    }
}

/// Work that is compiled once for each instruction set. `run` must be inlined.
pub(crate) trait Kernel {
    type Output;

    fn run<V: Vector>(self) -> Self::Output;
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::Kernel;
    use std::arch::x86_64::{__m256d, __m512d};

    pub fn has_avx512() -> bool {
        is_x86_feature_detected!("avx512f")
    }

    pub fn has_avx2() -> bool {
        is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")
    }

    #[target_feature(enable = "avx512f")]
    pub fn avx512<K: Kernel>(kernel: K) -> K::Output {
        kernel.run::<__m512d>()
    }

    #[target_feature(enable = "avx2,fma")]
    pub fn avx2<K: Kernel>(kernel: K) -> K::Output {
        kernel.run::<[__m256d; 2]>()
    }
}

#[inline]
pub(crate) fn dispatch<K: Kernel>(kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    if x86::has_avx512() {
        // SAFETY: the processor has just been found to have these instructions.
        return unsafe { x86::avx512(kernel) };
    } else if x86::has_avx2() {
        // SAFETY: as above.
        return unsafe { x86::avx2(kernel) };
    }
    kernel.run::<Lanes>()
}

/// The name of the instruction set that the kernels use on this processor.
pub fn instruction_set() -> &'static str {
    #[cfg(target_arch = "x86_64")]
    if x86::has_avx2() {
        return if x86::has_avx512() { "AVX-512" } else { "AVX2" };
    }
    "baseline"
}

/// Runs `work`, compiled for the widest instructions at hand. Mark it `#[inline(always)]`, and write
/// its loops with `for`: what is not inlined keeps the baseline instructions.
#[inline]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    struct Closure<F>(F);
    impl<R, F: FnOnce() -> R> Kernel for Closure<F> {
        type Output = R;

        #[inline(always)]
        fn run<V: Vector>(self) -> R {
            self.0()
        }
    }
    dispatch(Closure(work))
}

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
                    while row + $height <= rows {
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

/// Performs 192·`rounds` floating-point operations in registers, to measure what the processor can do.
pub fn peak_kernel(rounds: usize, seed: Lanes) -> Lanes {
    struct Peak(usize, Lanes);
    impl Kernel for Peak {
        type Output = Lanes;

        #[inline(always)]
        fn run<V: Vector>(self) -> Lanes {
            let (chains, repeats) = if V::WIDE { (12, 1) } else { (6, 2) };
            let mut sums: [V; 12] = from_fn(|i| V::load(self.1 * i as f64));
            for _ in 0..self.0 * repeats {
                for sum in &mut sums[..chains] {
                    *sum = sum.plus(1e-12, *sum);
                }
            }
            sums.into_iter().fold(Lanes::ZERO, |total, sum| total + sum.store())
        }
    }
    dispatch(Peak(rounds, seed))
}

#[cfg(test)]
mod tests {
    use super::*;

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
            if x86::has_avx2() {
                // SAFETY: the processor has these instructions.
                check(|kernel| unsafe { x86::avx2(kernel) });
            }
        }
    }
}
