//! How a formula grows with u.

use blowup_formula::Formula;
use blowup_plugin_sdk::{Growth, Setup};

use crate::{ALL_TIME, U, envelope};

/// The highest degree for which variable coefficients are enclosed.
const MAX_DEGREE: u32 = 8;

/// If f is a polynomial in u, encloses each coefficient ∂^j f(x, t, 0)/j! over all x and t ≥ 0.
pub(crate) fn coefficients(f: &Formula, setup: &Setup) -> Vec<[f64; 2]> {
    let Some(degree) = f.degree_in(U).filter(|&degree| degree <= MAX_DEGREE) else { return Vec::new() };
    let (mut derivative, mut factorial) = (f.clone(), 1.0);
    let enclose = |j: u32| {
        if j > 0 {
            (derivative, factorial) = (derivative.derivative(U), factorial * f64::from(j));
        }
        envelope::range(&derivative.freeze(&setup.low, &setup.high), ALL_TIME, [0.0; 2])
            .map(|end| end / factorial)
    };
    let mut coefficients: Vec<_> = (0..=degree).map(enclose).collect();
    while coefficients.pop_if(|last| *last == [0.0; 2]).is_some() {}
    coefficients
}

/// The growth of a polynomial, or else what ∂f/∂u ÷ f suggests at two large values of u. This
/// steers estimates only, never a bound.
pub(crate) fn guess(
    f: &Formula,
    slope: &Formula,
    coefficients: &[[f64; 2]],
    setup: &Setup,
) -> Option<Growth> {
    if !coefficients.is_empty() {
        return blowup_plugin_polynomial::growth(coefficients);
    }
    // An arbitrary place and time, unlikely to be a zero of a coefficient.
    let [x, y, z] = [0, 1, 2].map(|axis| 0.47 * setup.low[axis] + 0.53 * setup.high[axis]);
    let rate = |u: f64| {
        let point = [x, y, z, 0.01, u];
        let value = f.eval(&point);
        if value > 0.0 { slope.eval(&point) / value } else { f64::NAN }
    };
    let [near, far] = [1e10, 1e20].map(|u| u * rate(u));
    if far > 1.001 && (near - far).abs() < 1e-3 {
        return Some(Growth::Power(far));
    }
    [100.0, 300.0].into_iter().all(|u| (rate(u) - 1.0).abs() < 1e-3).then_some(Growth::Exponential)
}
