//! Elementary functions from their power series. No value comes from the system's mathematical library.
//!
//! Each series is summed by Horner's rule, starting from an interval that holds its whole tail.

use std::f64::consts;

use crate::interval::Interval;

/// Enough for 17 digits in every series but that of erf.
const TERMS: u32 = 14;

/// Beyond this, 1 − erf is below 3e-17.
const ERF_REACH: f64 = 6.0;

/// Enough for 17 digits up to [`ERF_REACH`].
const ERF_TERMS: u32 = 120;

/// Beyond this, e^x is far out of the range of doubles.
const EXP_REACH: f64 = 800.0;

/// 2ⁿ, for |n| ≤ 1022.
fn power_of_two(n: i64) -> f64 {
    f64::from_bits(((n + 1023) as u64) << 52)
}

/// 1 + x·q(1)·(1 + x·q(2)·(… (1 + x·q(terms)·tail))), where q(n) = 1/divisor(n).
fn nested(x: Interval, divisor: impl Fn(u32) -> u32, terms: u32, tail: Interval) -> Interval {
    (1..=terms).rfold(tail, |rest, n| x * Interval::around(1.0 / f64::from(divisor(n))) * rest + 1.0)
}

/// Σ xⁿ/(2n + 1) for |x| ≤ 1/4, where the tail lies between 0 and 1.
fn odd_reciprocals(x: Interval) -> Interval {
    (0..TERMS)
        .rfold(Interval::new(0.0, 1.0), |rest, n| x * rest + Interval::around(1.0 / f64::from(2 * n + 1)))
}

fn exp(x: f64) -> Interval {
    if x.abs() > EXP_REACH {
        return if x > 0.0 { Interval::around(f64::INFINITY) } else { Interval::new(0.0, f64::MIN_POSITIVE) };
    }
    let doublings = (x / consts::LN_2 + 0.5 * x.signum()) as i64;
    // This lies within 0.35 of 0, so the tail is between 0 and 2.
    let rest = Interval::point(x) - Interval::around(consts::LN_2) * doublings as f64;
    let series = nested(rest, |n| n, TERMS, Interval::new(0.0, 2.0));
    let result = series * power_of_two(doublings / 2) * power_of_two(doublings - doublings / 2);
    Interval::new(result.low.max(0.0), result.high)
}

/// ln x = k·ln 2 + 2·artanh z, where x = 2ᵏ·m with m near 1, and z = (m − 1)/(m + 1).
fn ln(x: f64) -> Interval {
    if x == 0.0 {
        return Interval::around(f64::NEG_INFINITY);
    } else if x == f64::INFINITY {
        return Interval::new(0.0, x);
    }
    let mut mantissa = x;
    let mut doublings = 0.0;
    while !(0.75..1.5).contains(&mantissa) {
        let direction = if mantissa > 1.0 { 1 } else { -1 };
        mantissa *= power_of_two(-direction);
        doublings += direction as f64;
    }
    let z = (Interval::point(mantissa) - 1.0) / (Interval::point(mantissa) + 1.0);
    Interval::around(consts::LN_2) * doublings + z * odd_reciprocals(z * z) * 2.0
}

/// sin(x + quarters·π/2).
fn shifted_sine(x: f64, quarters: i64) -> Interval {
    let turned = (x / consts::FRAC_PI_2 + 0.5 * x.signum()) as i32;
    let rest = Interval::point(x) - Interval::around(consts::FRAC_PI_2) * f64::from(turned);
    if rest.magnitude() > 1.0 {
        return Interval::UNIT;
    }
    // The terms alternate and shrink, so each tail is between 0 and 1.
    let series = |divisor: fn(u32) -> u32| nested(-(rest * rest), divisor, TERMS, Interval::new(0.0, 1.0));
    let quadrant = (i64::from(turned) + quarters).rem_euclid(4);
    let size = match quadrant % 2 {
        0 => rest * series(|n| 2 * n * (2 * n + 1)),
        _ => series(|n| 2 * n * (2 * n - 1)),
    };
    if quadrant < 2 { size } else { -size }
}

fn atan(x: f64) -> Interval {
    let is_inverted = x.abs() > 1.0;
    let small = if is_inverted { Interval::around(1.0 / x) } else { Interval::point(x) };
    let halved = |y: Interval| y / ((y * y + 1.0).sqrt() + 1.0);
    let z = halved(halved(small));
    let angle = z * odd_reciprocals(-(z * z)) * 4.0;
    if is_inverted { Interval::around(consts::FRAC_PI_2.copysign(x)) - angle } else { angle }
}

/// erf x = (2/√π)·e^(−x²)·x·Σ (2x²)ⁿ/(2n + 1)!!. In the tail each term is less than half the last.
fn erf(x: f64) -> Interval {
    if x.abs() > ERF_REACH {
        return Interval::around(x.signum());
    }
    let square = Interval::point(x).whole_power(2);
    let series = nested(square * 2.0, |n| 2 * n + 1, ERF_TERMS, Interval::new(1.0, 2.0));
    Interval::around(consts::FRAC_2_SQRT_PI) * (-square).exp() * series * x
}

impl Interval {
    /// π.
    pub const PI: Self = Self::around(consts::PI);

    fn through_increasing(self, function: fn(f64) -> Self) -> Self {
        if self.is_defined() { Self::new(function(self.low).low, function(self.high).high) } else { self }
    }

    /// The slope of a sine is at most 1.
    fn through_sine(self, quarters: i64) -> Self {
        if self.radius() < 2.0 {
            shifted_sine(self.middle(), quarters).widened(self.radius()).intersection(Self::UNIT)
        } else {
            Self::UNIT + self * 0.0
        }
    }

    /// e^x.
    pub fn exp(self) -> Self {
        self.through_increasing(exp)
    }

    /// ln x for every x in the interval other than 0.
    pub fn ln(self) -> Self {
        if self.low >= 0.0 { self.through_increasing(ln) } else { Self::UNDEFINED }
    }

    /// x^p for every x in the interval other than 0.
    pub fn power(self, p: Self) -> Self {
        (self.ln() * p).exp()
    }

    /// sin x.
    pub fn sin(self) -> Self {
        self.through_sine(0)
    }

    /// cos x.
    pub fn cos(self) -> Self {
        self.through_sine(1)
    }

    /// arctan x.
    pub fn atan(self) -> Self {
        self.through_increasing(atan)
    }

    /// The error function.
    pub fn erf(self) -> Self {
        self.through_increasing(erf)
    }
}
