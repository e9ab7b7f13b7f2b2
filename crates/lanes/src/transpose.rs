//! Swapping the roles of lanes and arrays.

use crate::dispatch::{Kernel, dispatch};
use crate::{LANES, Lanes, vector::Vector};

/// Turns up to eight arrays of n = `order.len()` vectors into eight arrays, one for each lane:
/// output\[lane\]\[i\] holds input\[array\]\[order\[i\]\]\[lane\] in lane `array`, and zeros beyond.
pub fn gather_lanes(input: &[Lanes], order: &[usize], output: &mut [Lanes]) {
    struct Gather<'a>(&'a [Lanes], &'a [usize], &'a mut [Lanes]);
    impl Kernel for Gather<'_> {
        type Output = ();

        #[inline(always)]
        fn run<V: Vector>(self) {
            let Self(input, order, output) = self;
            for (i, &at) in order.iter().enumerate() {
                let mut block = [V::load(Lanes::ZERO); LANES];
                for array in 0..LANES {
                    block[array] =
                        V::load(input.get(array * order.len() + at).copied().unwrap_or(Lanes::ZERO));
                }
                for (lane, row) in V::transpose(block).into_iter().enumerate() {
                    output[lane * order.len() + i] = row.store();
                }
            }
        }
    }
    dispatch(Gather(input, order, output));
}

/// The inverse of [`gather_lanes`].
pub fn scatter_lanes(input: &[Lanes], order: &[usize], output: &mut [Lanes]) {
    struct Scatter<'a>(&'a [Lanes], &'a [usize], &'a mut [Lanes]);
    impl Kernel for Scatter<'_> {
        type Output = ();

        #[inline(always)]
        fn run<V: Vector>(self) {
            let Self(input, order, output) = self;
            for (i, &at) in order.iter().enumerate() {
                let mut block = [V::load(Lanes::ZERO); LANES];
                for lane in 0..LANES {
                    block[lane] = V::load(input[lane * order.len() + i]);
                }
                for (array, row) in V::transpose(block).into_iter().enumerate() {
                    if let Some(out) = output.get_mut(array * order.len() + at) {
                        *out = row.store();
                    }
                }
            }
        }
    }
    dispatch(Scatter(input, order, output));
}
