//! Small matrix kernels on SIMD lanes, dispatched at run time.
//!
//! A [`Lanes`] holds the same quantity for eight independent problems: eight cells, or eight
//! right-hand sides. Every kernel applies a scalar matrix to all lanes at once.

mod buffer;
mod dense;
mod dispatch;
mod lanewise;
mod sparse;
mod stream;
mod transpose;
mod vector;

pub use buffer::{Buffer, build_in_parallel, grain, zeros};
pub use dense::{contract, tensor};
pub use dispatch::{Mode, instruction_set, peak_kernel, vectorised};
pub use lanewise::LaneMatrices;
pub use sparse::{Sparse, contract_sparse};
pub use stream::stream;
pub use transpose::{gather_lanes, scatter_lanes};

use std::array::from_fn;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

/// The number of lanes.
pub const LANES: usize = 8;

/// One number for each lane.
#[derive(Debug, Clone, Copy, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    /// All zeros.
    pub const ZERO: Self = Self([0.0; LANES]);

    /// The value of a function in each lane.
    #[inline(always)]
    pub fn from_fn(value: impl FnMut(usize) -> f64) -> Self {
        // LLVM would vectorise a loop over `Lanes` across its iterations, with gathers that are many times
        // slower. An empty statement that it cannot see through leaves it the lanes to vectorise.
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        #[allow(unsafe_code)]
        // SAFETY: it executes nothing.
        unsafe {
            std::arch::asm!("", options(nomem, nostack, preserves_flags));
        }
        Self(from_fn(value))
    }

    /// The modulus.
    #[inline(always)]
    pub fn abs(self) -> Self {
        Self::from_fn(|i| self.0[i].abs())
    }

    /// The larger of two values, or `self` if either is NaN.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self::from_fn(|i| if other.0[i] > self.0[i] { other.0[i] } else { self.0[i] })
    }
}

macro_rules! lanewise {
    ($($name:ident $method:ident $op:tt),*) => {$(
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|i| self.0[i] $op other.0[i])
            }
        }
    )*};
}
lanewise!(Add add +, Sub sub -, Mul mul *);

impl Mul<f64> for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self::from_fn(|i| self.0[i] * factor)
    }
}

impl Neg for Lanes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Lanes {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

/// Σ |values| in each lane.
pub fn modulus_sum(values: &[Lanes]) -> Lanes {
    vectorised(
        #[inline(always)]
        || {
            let mut sum = Lanes::ZERO;
            for value in values {
                sum += value.abs();
            }
            sum
        },
    )
}

/// Adds `factor`·`values` to `sums`.
pub fn add_scaled(sums: &mut [Lanes], factor: Lanes, values: &[Lanes]) {
    vectorised(
        #[inline(always)]
        || {
            for (sum, value) in sums.iter_mut().zip(values) {
                *sum += factor * *value;
            }
        },
    );
}

/// Σ a·b in each lane.
pub fn dot(a: &[Lanes], b: &[Lanes]) -> Lanes {
    vectorised(
        #[inline(always)]
        || {
            let mut sum = Lanes::ZERO;
            for (&a, &b) in a.iter().zip(b) {
                sum += a * b;
            }
            sum
        },
    )
}

/// The same memory as plain numbers.
pub fn flat(values: &[Lanes]) -> &[f64] {
    bytemuck::cast_slice(values)
}

/// The same memory as plain numbers.
pub fn flat_mut(values: &mut [Lanes]) -> &mut [f64] {
    bytemuck::cast_slice_mut(values)
}
