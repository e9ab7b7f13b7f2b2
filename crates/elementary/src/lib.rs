//! Elementary functions on whole arrays. The system's library takes one number at a time, which for e^u is a fifth
//! of a run.

use std::f64::consts::LOG2_E;

/// Up to this modulus, e^x is a normal number.
const LARGEST_ARGUMENT: f64 = 700.0;

/// ln 2 to 32 bits, so that its multiples are exact, and the rest of it.
const LN_2: [f64; 2] = [0.6931471803691238, 1.9082149292705877e-10];

/// Adding this rounds a number to a whole one, and leaves that in the last bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// 1/n!. For |x| ≤ ½·ln 2 the series has lost less than 6e-18 after these.
const SERIES: [f64; 14] = {
    let mut terms = [1.0; 14];
    let mut factorial = 1.0;
    let mut n = 1;
    while n < terms.len() {
        factorial *= n as f64;
        terms[n] = 1.0 / factorial;
        n += 1;
    }
    terms
};

/// e^x = 2ⁿ·e^rest, with no branch.
#[inline(always)]
fn moderate_exp(x: f64) -> f64 {
    let rounded = x.mul_add(LOG2_E, ROUNDER);
    let n = rounded - ROUNDER;
    let rest = n.mul_add(-LN_2[1], n.mul_add(-LN_2[0], x));
    let mut sum = SERIES[SERIES.len() - 1];
    for index in (0..SERIES.len() - 1).rev() {
        sum = sum.mul_add(rest, SERIES[index]);
    }
    f64::from_bits(sum.to_bits().wrapping_add(rounded.to_bits() << 52))
}

#[inline(always)]
fn fused_exp(arguments: &[f64], out: &mut [f64]) {
    let mut are_moderate = true;
    for (out, &x) in out.iter_mut().zip(arguments) {
        are_moderate &= x.abs() <= LARGEST_ARGUMENT;
        *out = moderate_exp(x);
    }
    if !are_moderate {
        let pairs = out.iter_mut().zip(arguments);
        pairs.filter(|(_, x)| x.abs() > LARGEST_ARGUMENT || x.is_nan()).for_each(|(out, x)| *out = x.exp());
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f")]
fn exp_avx512(arguments: &[f64], out: &mut [f64]) {
    fused_exp(arguments, out);
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma")]
fn exp_avx2(arguments: &[f64], out: &mut [f64]) {
    fused_exp(arguments, out);
}

/// e^x, with the bits that [`exp_into`] gives.
pub fn exp(x: f64) -> f64 {
    let mut out = [0.0];
    exp_into(&[x], &mut out);
    out[0]
}

/// Writes e^x for each argument, to one unit in the last place. All processors with fused multiply-add give the
/// same bits.
#[allow(unsafe_code)]
pub fn exp_into(arguments: &[f64], out: &mut [f64]) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx512f") {
        // SAFETY: the processor has just been found to have these instructions.
        return unsafe { exp_avx512(arguments, out) };
    } else if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        // SAFETY: as above.
        return unsafe { exp_avx2(arguments, out) };
    }
    if cfg!(target_arch = "aarch64") {
        fused_exp(arguments, out);
    } else {
        out.iter_mut().zip(arguments).for_each(|(out, x)| *out = x.exp());
    }
}

#[test]
fn exp_agrees_with_the_system_over_its_whole_range() {
    let sweep = (-200_000..=200_000).map(|index| f64::from(index) * 3.77e-3);
    let tiny = (0..320).map(|power| -0.1_f64.powi(power));
    let special = [0.0, -0.0, f64::MAX, f64::MIN, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
    let arguments: Vec<_> = sweep.chain(tiny).chain(special).collect();
    let mut values = vec![0.0; arguments.len()];
    exp_into(&arguments, &mut values);
    for (x, value) in arguments.into_iter().zip(values) {
        let is_close = value.to_bits().abs_diff(x.exp().to_bits()) <= 1;
        assert!(is_close || (x.is_nan() && value.is_nan()), "e^{x}: {value}");
    }
}
