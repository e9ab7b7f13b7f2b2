//! The choice of instructions, made at run time.
//!
//! Every sum runs in the same order on every instruction set, so processors with fused multiply-add
//! give the same bits.

use crate::{Lanes, vector::Vector};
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
    pub(crate) fn write<V: Vector>(self, out: &mut Lanes, value: V) {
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
pub(crate) mod x86 {
    use super::{Kernel, Vector};
    use pulp::NullaryFnOnce;
    pub use pulp::x86::{V3 as Avx2, V4 as Avx512};
    use std::arch::x86_64::{__m256d, __m512d};
    use std::marker::PhantomData;

    /// A kernel on vectors of one type.
    struct OnVectors<K, V>(K, PhantomData<V>);

    impl<K: Kernel, V: Vector> NullaryFnOnce for OnVectors<K, V> {
        type Output = K::Output;

        #[inline(always)]
        fn call(self) -> K::Output {
            self.0.run::<V>()
        }
    }

    #[inline]
    pub fn avx512<K: Kernel>(instructions: Avx512, kernel: K) -> K::Output {
        instructions.vectorize(OnVectors::<K, __m512d>(kernel, PhantomData))
    }

    #[inline]
    pub fn avx2<K: Kernel>(instructions: Avx2, kernel: K) -> K::Output {
        instructions.vectorize(OnVectors::<K, [__m256d; 2]>(kernel, PhantomData))
    }
}

#[inline]
pub(crate) fn dispatch<K: Kernel>(kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    if let Some(instructions) = x86::Avx512::try_new() {
        return x86::avx512(instructions, kernel);
    } else if let Some(instructions) = x86::Avx2::try_new() {
        return x86::avx2(instructions, kernel);
    }
    kernel.run::<Lanes>()
}

/// The name of the instruction set that the kernels use on this processor.
pub fn instruction_set() -> &'static str {
    #[cfg(target_arch = "x86_64")]
    if x86::Avx2::is_available() {
        return if x86::Avx512::is_available() { "AVX-512" } else { "AVX2" };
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
