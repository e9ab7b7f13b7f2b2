//! The growth of a polynomial whose coefficients, lowest degree first, are known to lie in intervals.

use blowup_plugin_sdk::{Growth, Minorant};

/// c·base^exponent by one factor at a time, so that nothing overflows or underflows unless the result does.
fn term(c: f64, base: f64, exponent: i32) -> f64 {
    (0..exponent.abs()).fold(c, |product, _| if exponent > 0 { product * base } else { product / base })
}

/// The leading power, if it can drive u to either infinity.
pub fn growth(coefficients: &[[f64; 2]]) -> Option<Growth> {
    let (&[_, most], lower) = coefficients.split_last()?;
    let degree = lower.len();
    (degree >= 2 && (degree % 2 == 0 || most > 0.0)).then_some(Growth::Power(degree as f64))
}

/// A minorant of g(u) = sign·f(sign·u) = Σ g_j·u^j for u ≥ `floor`.
///
/// For u ≥ 0, positive lower terms are dropped, and negative ones are absorbed by Young's
/// inequality u^j ≤ (j/n)·L^(j−n)·u^n + (1 − j/n)·L^j, an equality at u = L. Any L > 0 will do: it
/// is `level`, doubled until an eighth of the leading term is left. For u ≤ 0 the model φ vanishes,
/// so the offset alone must cover the terms that are negative there.
pub fn minorant(coefficients: &[[f64; 2]], sign: f64, floor: f64, level: f64) -> Option<Minorant> {
    // The least value of side^j·g_j.
    let least = |j: usize, side: f64| {
        let [low, high] = coefficients[j];
        if (if j.is_multiple_of(2) { sign } else { side }) > 0.0 { low } else { -high }
    };
    let deficits =
        |side: f64| (0..coefficients.len()).map(move |j| (j as i32, -least(j, side))).filter(|d| d.1 > 0.0);
    let degree = coefficients.len().checked_sub(1).filter(|&degree| degree >= 2)?;
    let (n, leading) = (degree as i32, least(degree, 1.0));
    let share = |j: i32| f64::from(j) / f64::from(n);
    let scale_at = |level: f64| {
        leading
            - deficits(1.0).filter(|d| d.0 > 0).map(|(j, c)| share(j) * term(c, level, j - n)).sum::<f64>()
    };
    let levels = std::iter::successors(Some(level), |level| Some(2.0 * level));
    let level = levels
        .take_while(|&l| leading >= 8.0 * f64::MIN_POSITIVE && l > 0.0 && l.is_finite())
        .find(|&l| scale_at(l) >= leading / 8.0)?;
    let above: f64 = deficits(1.0).map(|(j, c)| (1.0 - share(j)) * term(c, level, j)).sum();
    let below: f64 = deficits(-1.0).map(|(j, c)| term(c, floor.abs(), j)).sum();
    let minorant = Minorant::new(Growth::Power(n.into()), scale_at(level), above.max(below).abs());
    (above + below).is_finite().then_some(minorant)
}
