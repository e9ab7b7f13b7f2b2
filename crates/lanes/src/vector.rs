//! [`Lanes`] in the registers of each instruction set.
#![allow(unsafe_code)]

use crate::Lanes;

/// Eight numbers in registers. A value of a type for x86 may be made only where the processor is known
/// to have its instructions; `dispatch` is the only place that names these types.
pub(crate) trait Vector: Copy {
    /// Whether the registers hold a tile of six rows by four columns, rather than by one.
    const WIDE: bool;

    fn load(lanes: Lanes) -> Self;
    fn store(self) -> Lanes;
    /// `self` + `factor`·`other`.
    fn plus(self, factor: f64, other: Self) -> Self;
    /// The same with one factor for the even lanes and one for the odd.
    fn plus_pair(self, factors: &[f64; 2], other: Self) -> Self;

    #[inline(always)]
    fn transpose(rows: [Self; 8]) -> [Self; 8] {
        let mut columns = [Lanes::ZERO; 8];
        for (i, row) in rows.into_iter().enumerate() {
            for (column, value) in columns.iter_mut().zip(row.store().0) {
                column.0[i] = value;
            }
        }
        columns.map(Self::load)
    }
}

impl Vector for Lanes {
    const WIDE: bool = false;

    #[inline(always)]
    fn load(lanes: Lanes) -> Self {
        lanes
    }

    #[inline(always)]
    fn store(self) -> Lanes {
        self
    }

    #[inline(always)]
    fn plus(self, factor: f64, other: Self) -> Self {
        self.plus_pair(&[factor; 2], other)
    }

    #[inline(always)]
    fn plus_pair(self, factors: &[f64; 2], other: Self) -> Self {
        Self::from_fn(|i| match cfg!(target_arch = "aarch64") {
            true => factors[i % 2].mul_add(other.0[i], self.0[i]),
            false => self.0[i] + factors[i % 2] * other.0[i],
        })
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::{Lanes, Vector};
    use std::arch::x86_64::{
        __m256d, __m512d, _mm256_fmadd_pd, _mm256_set1_pd, _mm512_fmadd_pd, _mm512_permutex2var_pd,
        _mm512_set_epi64, _mm512_set1_pd,
    };
    use std::mem::transmute;

    impl Vector for __m512d {
        const WIDE: bool = true;

        #[inline(always)]
        fn load(lanes: Lanes) -> Self {
            // SAFETY: both types are eight plain doubles.
            unsafe { transmute(lanes) }
        }

        #[inline(always)]
        fn store(self) -> Lanes {
            // SAFETY: both types are eight plain doubles.
            unsafe { transmute(self) }
        }

        #[inline(always)]
        fn plus(self, factor: f64, other: Self) -> Self {
            // SAFETY: this type is used only once AVX-512 has been detected.
            unsafe { _mm512_fmadd_pd(_mm512_set1_pd(factor), other, self) }
        }

        #[inline(always)]
        fn plus_pair(self, &[a, b]: &[f64; 2], other: Self) -> Self {
            // SAFETY: this type is used only once AVX-512 has been detected.
            unsafe { _mm512_fmadd_pd(Self::load(Lanes([a, b, a, b, a, b, a, b])), other, self) }
        }

        #[inline(always)]
        fn transpose(mut rows: [Self; 8]) -> [Self; 8] {
            // Three perfect shuffles: each moves one bit from the lane's index into the row's.
            for _ in 0..3 {
                let old = rows;
                for i in 0..4 {
                    // SAFETY: this type is used only once AVX-512 has been detected.
                    unsafe {
                        let (low, high) = (
                            _mm512_set_epi64(11, 3, 10, 2, 9, 1, 8, 0),
                            _mm512_set_epi64(15, 7, 14, 6, 13, 5, 12, 4),
                        );
                        rows[2 * i] = _mm512_permutex2var_pd(old[i], low, old[i + 4]);
                        rows[2 * i + 1] = _mm512_permutex2var_pd(old[i], high, old[i + 4]);
                    }
                }
            }
            rows
        }
    }

    impl Vector for [__m256d; 2] {
        const WIDE: bool = false;

        #[inline(always)]
        fn load(lanes: Lanes) -> Self {
            // SAFETY: both types are eight plain doubles.
            unsafe { transmute(lanes) }
        }

        #[inline(always)]
        fn store(self) -> Lanes {
            // SAFETY: both types are eight plain doubles.
            unsafe { transmute(self) }
        }

        #[inline(always)]
        fn plus(self, factor: f64, other: Self) -> Self {
            // SAFETY: this type is used only once AVX2 and FMA have been detected.
            unsafe {
                let factor = _mm256_set1_pd(factor);
                [_mm256_fmadd_pd(factor, other[0], self[0]), _mm256_fmadd_pd(factor, other[1], self[1])]
            }
        }

        #[inline(always)]
        fn plus_pair(self, &[a, b]: &[f64; 2], other: Self) -> Self {
            let [factors, _] = Self::load(Lanes([a, b, a, b, a, b, a, b]));
            // SAFETY: this type is used only once AVX2 and FMA have been detected.
            unsafe {
                [_mm256_fmadd_pd(factors, other[0], self[0]), _mm256_fmadd_pd(factors, other[1], self[1])]
            }
        }
    }
}
