//! Numbers as text. Bounds are rounded in the direction that keeps them true.

/// The shortest text that reads back as the same number.
pub fn exact(value: f64) -> String {
    if is_moderate(value) { format!("{value}") } else { format!("{value:e}") }
}

/// Four significant digits, to nearest.
pub fn short(value: f64) -> String {
    nearest(value, 4)
}

/// At most `digits` significant digits, to nearest.
pub fn nearest(value: f64, digits: usize) -> String {
    let text = format!("{value:.*e}", digits.clamp(1, 17) - 1);
    exact(text.parse().ok().filter(|rounded: &f64| rounded.is_finite()).unwrap_or(value))
}

/// At most `digits` significant digits, which read back as no less than `value`.
pub fn round_up(value: f64, digits: usize) -> String {
    exact(directed(value, digits, value > 0.0))
}

/// At most `digits` significant digits, which read back as no more than `value`.
pub fn round_down(value: f64, digits: usize) -> String {
    exact(directed(value, digits, value < 0.0))
}

/// The ends of an interval, rounded outwards, with enough digits to widen it by at most 2%.
pub fn enclosure(lower: f64, upper: f64) -> (String, String) {
    let digits = digits_to_resolve(lower.abs().max(upper.abs()), upper - lower);
    (round_down(lower, digits), round_up(upper, digits))
}

/// The significant digits of a number of this `size` whose last counts hundredths of `gap`, or less.
pub(crate) fn digits_to_resolve(size: f64, gap: f64) -> usize {
    let digits = size.log10().floor() - gap.log10().floor() + 3.0;
    if digits.is_nan() { 17 } else { digits.clamp(4.0, 17.0) as usize }
}

fn is_moderate(value: f64) -> bool {
    value == 0.0 || (1e-3..1e6).contains(&value.abs())
}

fn directed(value: f64, digits: usize, away_from_zero: bool) -> f64 {
    let text = format!("{:e}", value.abs());
    let Some((mantissa, exponent)) = text.split_once('e') else { return value };
    let all = mantissa.replace('.', "");
    let digits = digits.max(1);
    // The shortest form has no trailing zeros, so what is cut from a longer one is never zero.
    if all.len() <= digits {
        return value;
    }
    let rounded = || -> Option<f64> {
        let kept = all[..digits].parse::<u64>().ok()? + u64::from(away_from_zero);
        format!("{kept}e{}", exponent.parse::<i32>().ok()? + 1 - digits as i32).parse().ok()
    };
    rounded().filter(|size| size.is_finite()).map_or(value, |size| size.copysign(value))
}
