//! Interval arithmetic with outward rounding, in the default rounding mode.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::tape::{Binary, Unary, whole_power};

/// A set of real numbers. An infinite end means unbounded; NaN ends mean possibly undefined.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

/// Below this size, the rounding error of a product may itself underflow.
const TINY: f64 = 1e-290;

/// The relative error that is allowed for in the platform's elementary functions.
pub(crate) const LIBRARY_ERROR: f64 = 8.0 * f64::EPSILON;

/// Encloses `value + error`, given at least the sign of the error, or NaN if that is unknown.
fn bracket(value: f64, error: f64) -> Interval {
    Interval {
        low: if error >= 0.0 && value < f64::INFINITY { value } else { value.next_down() },
        high: if error <= 0.0 && value > f64::NEG_INFINITY { value } else { value.next_up() },
    }
}

fn sum(a: f64, b: f64) -> Interval {
    let value = a + b;
    let (large, small) = if a.abs() >= b.abs() { (a, b) } else { (b, a) };
    bracket(value, small - (value - large))
}

fn product(a: f64, b: f64) -> Interval {
    let value = a * b;
    if a == 0.0 || b == 0.0 {
        Interval::ZERO
    } else if value.abs() >= TINY {
        bracket(value, a.mul_add(b, -value))
    } else {
        underflowed(value)
    }
}

/// Encloses a very small result, whose sign is still right.
fn underflowed(value: f64) -> Interval {
    let (low, high) = (value.abs().next_down().max(0.0), value.abs().next_up());
    if value.is_sign_negative() { -Interval { low, high } } else { Interval { low, high } }
}

fn quotient(a: f64, b: f64) -> Interval {
    let value = a / b;
    if a == 0.0 || b.is_infinite() {
        Interval::ZERO
    } else if value.abs() < TINY {
        underflowed(value)
    } else {
        bracket(value, if a.abs() < TINY { f64::NAN } else { (-value).mul_add(b, a) * b.signum() })
    }
}

/// Encloses the true value of an elementary function, given the computed one.
fn library(value: f64) -> Interval {
    let value = value.clamp(f64::MIN, f64::MAX);
    let slack = (value.abs() * LIBRARY_ERROR).max(f64::MIN_POSITIVE);
    Interval { low: value - slack, high: value + slack }
}

impl Interval {
    pub(crate) const UNDEFINED: Self = Self { low: f64::NAN, high: f64::NAN };
    pub(crate) const ZERO: Self = Self { low: 0.0, high: 0.0 };
    pub(crate) const ONE: Self = Self { low: 1.0, high: 1.0 };

    pub(crate) fn new(low: f64, high: f64) -> Self {
        if low <= high { Self { low: low.min(f64::MAX), high: high.max(f64::MIN) } } else { Self::UNDEFINED }
    }

    pub(crate) fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    pub(crate) fn is_defined(self) -> bool {
        self.low <= self.high
    }

    pub(crate) fn ends_or_whole_line(self) -> [f64; 2] {
        if self.is_defined() { [self.low, self.high] } else { [f64::NEG_INFINITY, f64::INFINITY] }
    }

    pub(crate) fn width(self) -> f64 {
        self.high - self.low
    }

    fn is_zero(self) -> bool {
        self.low == 0.0 && self.high == 0.0
    }

    /// What two enclosures of the same values have in common. An undefined `other` says nothing.
    pub(crate) fn intersection(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    /// The largest absolute value.
    pub(crate) fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    /// The smallest absolute value.
    pub(crate) fn distance_from_zero(self) -> f64 {
        self.low.max(-self.high).max(0.0)
    }

    pub(crate) fn hull(self, other: Self) -> Self {
        if self.is_defined() && other.is_defined() {
            Self { low: self.low.min(other.low), high: self.high.max(other.high) }
        } else {
            Self::UNDEFINED
        }
    }

    fn clamp(self, low: f64, high: f64) -> Self {
        Self { low: self.low.clamp(low, high), high: self.high.clamp(low, high) }
    }

    fn abs(self) -> Self {
        Self { low: self.distance_from_zero(), high: self.magnitude() }
    }

    /// The image under a monotone function, given enclosures of its values.
    fn ends(self, f: impl Fn(f64) -> Self) -> Self {
        if self.low == self.high { f(self.low) } else { f(self.low).hull(f(self.high)) }
    }

    /// The image under a function that is monotone in each argument.
    fn corners(self, other: Self, f: impl Fn(f64, f64) -> Self) -> Self {
        if self.is_defined() && other.is_defined() {
            self.ends(|a| other.ends(|b| f(a, b)))
        } else {
            Self::UNDEFINED
        }
    }

    /// The image under a monotone elementary function, which is exact at `exact_at`.
    pub(crate) fn monotone(self, f: fn(f64) -> f64, exact_at: f64) -> Self {
        self.ends(|x| if x == exact_at { Self::point(f(x)) } else { library(f(x)) })
    }

    /// Whether some `phase + n·period` may lie inside.
    fn may_contain(self, phase: f64, period: f64) -> bool {
        let slack = 8.0 * f64::EPSILON * (self.magnitude() + 1.0);
        ((self.low - phase) / period - slack).ceil() <= (self.high - phase) / period + slack
    }

    /// The image under sine or cosine, which is 1 at `crest`.
    fn wave(self, f: fn(f64) -> f64, crest: f64) -> Self {
        if self.magnitude() == f64::INFINITY {
            return Self { low: -1.0, high: 1.0 };
        }
        let ends = self.monotone(f, 0.0).clamp(-1.0, 1.0);
        if self.low == self.high {
            return ends;
        }
        Self {
            low: if self.may_contain(crest - PI, TAU) { -1.0 } else { ends.low },
            high: if self.may_contain(crest, TAU) { 1.0 } else { ends.high },
        }
    }
}

impl Neg for Interval {
    type Output = Self;
    fn neg(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }
}

impl Add for Interval {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { low: sum(self.low, other.low).low, high: sum(self.high, other.high).high }
    }
}

impl Sub for Interval {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        if !self.is_defined() || !other.is_defined() {
            return Self::UNDEFINED;
        }
        // Where one factor has a single sign, two of the four corners are known to be the extremes.
        let by_positive = |x: Self, factor: Self| Self {
            low: product(x.low, if x.low >= 0.0 { factor.low } else { factor.high }).low,
            high: product(x.high, if x.high >= 0.0 { factor.high } else { factor.low }).high,
        };
        if other.low >= 0.0 {
            by_positive(self, other)
        } else if other.high <= 0.0 {
            by_positive(-self, -other)
        } else if self.low >= 0.0 {
            by_positive(other, self)
        } else {
            self.corners(other, product)
        }
    }
}

impl Div for Interval {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        let by_positive = |x: Self, divisor: Self| Self {
            low: quotient(x.low, if x.low >= 0.0 { divisor.high } else { divisor.low }).low,
            high: quotient(x.high, if x.high >= 0.0 { divisor.low } else { divisor.high }).high,
        };
        if !self.is_defined() || other.distance_from_zero() == 0.0 {
            Self::UNDEFINED
        } else if other.low > 0.0 {
            by_positive(self, other)
        } else {
            by_positive(-self, -other)
        }
    }
}

impl Unary {
    pub(crate) fn enclose(self, x: Interval) -> Interval {
        if !x.is_defined() {
            return Interval::UNDEFINED;
        }
        match self {
            Self::Negate => -x,
            Self::WholePower(2) => x.abs() * x.abs(),
            Self::WholePower(n) => {
                let base = if n % 2 == 0 { x.abs() } else { x };
                base.ends(|end| whole_power(Interval::point(end), n, Interval::mul))
            }
            Self::Exp => x.monotone(f64::exp, 0.0).clamp(0.0, f64::INFINITY),
            Self::Ln if x.low > 0.0 => {
                let high = if x.high == f64::INFINITY { x.high } else { x.monotone(f64::ln, 1.0).high };
                Interval { low: Interval::point(x.low).monotone(f64::ln, 1.0).low, high }
            }
            Self::Sqrt if x.low >= 0.0 => x.ends(|end| {
                let root = end.sqrt();
                bracket(root, if end > 0.0 && end < TINY { f64::NAN } else { (-root).mul_add(root, end) })
            }),
            Self::Abs => x.abs(),
            Self::Sin => x.wave(f64::sin, FRAC_PI_2),
            Self::Cos => x.wave(f64::cos, 0.0),
            Self::Tan if x.magnitude() < f64::INFINITY && !x.may_contain(FRAC_PI_2, PI) => {
                x.monotone(f64::tan, 0.0)
            }
            Self::Sinh => x.monotone(f64::sinh, 0.0),
            Self::Cosh => x.abs().monotone(f64::cosh, 0.0).clamp(1.0, f64::INFINITY),
            Self::Tanh => x.monotone(f64::tanh, 0.0).clamp(-1.0, 1.0),
            Self::Atan => x.monotone(f64::atan, 0.0),
            Self::Erf => x.monotone(libm::erf, 0.0).clamp(-1.0, 1.0),
            Self::Step => Interval { low: self.apply(x.low), high: self.apply(x.high) },
            // At 0 this holds both one-sided slopes of |x|.
            Self::Sign => Interval {
                low: if x.low > 0.0 { 1.0 } else { -1.0 },
                high: if x.high < 0.0 { -1.0 } else { 1.0 },
            },
            Self::Impulse if x.distance_from_zero() > 0.0 => Interval::ZERO,
            Self::Ln | Self::Sqrt | Self::Tan | Self::Impulse => Interval::UNDEFINED,
        }
    }
}

impl Binary {
    pub(crate) fn enclose(self, x: Interval, y: Interval) -> Interval {
        match self {
            Self::Add => x + y,
            Self::Subtract => x - y,
            // A factor that vanishes on the whole box leaves no difference quotient to bound.
            Self::Chain if x.is_zero() || y.is_zero() => Interval::ZERO,
            Self::Multiply | Self::Chain => x * y,
            Self::Min | Self::Max => {
                Interval { low: self.apply(x.low, y.low), high: self.apply(x.high, y.high) }
            }
            Self::Divide => x / y,
            Self::Power if x.low > 0.0 || (x.low == 0.0 && y.low > 0.0) => x
                .corners(y, |a, b| if a == 0.0 || a == 1.0 { Interval::point(a) } else { library(a.powf(b)) })
                .clamp(0.0, f64::INFINITY),
            Self::Power => Interval::UNDEFINED,
        }
    }
}
