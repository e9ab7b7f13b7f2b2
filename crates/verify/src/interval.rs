//! Intervals of real numbers with double-precision ends.
//!
//! IEEE 754 rounds + − × ÷ and √ to the nearest double, so the exact result lies between the two
//! neighbours of the computed one. A result that is known to be exactly 0 is kept so.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// The real numbers from `low` to `high`. An infinite end means that there is no bound on that side.
/// NaN ends mean that the quantity may be undefined; every operation passes that on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    /// A lower bound.
    pub low: f64,
    /// An upper bound.
    pub high: f64,
}

impl Interval {
    /// Exactly 0.
    pub const ZERO: Self = Self::point(0.0);
    /// Exactly 1.
    pub const ONE: Self = Self::point(1.0);
    /// From −1 to 1, the range of a local coordinate.
    pub const UNIT: Self = Self::new(-1.0, 1.0);
    /// Any real number.
    pub const ALL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    /// Perhaps no number at all.
    pub const UNDEFINED: Self = Self::point(f64::NAN);

    /// The interval with these ends.
    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    /// Exactly this double.
    pub const fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    /// Any number that rounds to this double.
    pub const fn around(value: f64) -> Self {
        Self::new(value.next_down(), value.next_up())
    }

    /// Whether the quantity is known to be a real number.
    #[inline]
    pub fn is_defined(self) -> bool {
        self.low <= self.high
    }

    /// Whether the quantity is known to be a real number other than 0.
    pub fn is_nonzero(self) -> bool {
        self.low > 0.0 || self.high < 0.0
    }

    /// A double near the middle.
    pub fn middle(self) -> f64 {
        0.5 * self.low + 0.5 * self.high
    }

    /// A bound on the absolute value.
    pub fn magnitude(self) -> f64 {
        if self.is_defined() { self.high.max(-self.low) } else { f64::INFINITY }
    }

    /// A bound on the distance from [`Self::middle`].
    pub fn radius(self) -> f64 {
        (self - self.middle()).magnitude()
    }

    /// The least interval that holds both.
    pub fn hull(self, other: Self) -> Self {
        if !self.is_defined() || !other.is_defined() {
            return Self::UNDEFINED;
        }
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// The common part of two enclosures of one quantity.
    pub fn intersection(self, other: Self) -> Self {
        let common = Self::new(self.low.max(other.low), self.high.min(other.high));
        if self.is_defined() && other.is_defined() && common.is_defined() { common } else { Self::UNDEFINED }
    }

    /// Everything within `distance` of this interval.
    pub fn widened(self, distance: f64) -> Self {
        self + Self::new(-distance, distance)
    }

    /// 1/x for every x in the interval other than 0. The caller must know that x is not 0.
    pub fn reciprocal(self) -> Self {
        if self.low >= 0.0 && self.high > 0.0 {
            Self::new((1.0 / self.high).next_down().max(0.0), (1.0 / self.low.abs()).next_up())
        } else if self.high <= 0.0 && self.low < 0.0 {
            -(-self).reciprocal()
        } else {
            Self::UNDEFINED
        }
    }

    /// |x|.
    pub fn abs(self) -> Self {
        if self.is_defined() { Self::new(self.low.max(-self.high).max(0.0), self.magnitude()) } else { self }
    }

    /// xⁿ, where 0⁰ is 1.
    pub fn whole_power(self, n: u32) -> Self {
        if n == 0 {
            Self::ONE + self * 0.0
        } else if n % 2 == 1 {
            if n == 1 { self } else { self * self.whole_power(n - 1) }
        } else {
            let root = self.whole_power(n / 2).abs();
            (root * root).intersection(Self::new(0.0, f64::INFINITY))
        }
    }

    /// √x.
    pub fn sqrt(self) -> Self {
        if self.low >= 0.0 {
            Self::new(self.low.sqrt().next_down().max(0.0), self.high.sqrt().next_up())
        } else {
            Self::UNDEFINED
        }
    }

    /// The product where an end is 0 or not finite. An infinite end stands for real numbers, so 0·∞ is 0.
    #[cold]
    fn careful_product(self, other: Self) -> Self {
        if !self.is_defined() || !other.is_defined() {
            return Self::UNDEFINED;
        }
        let corner = |a: f64, b: f64| if a == 0.0 || b == 0.0 { Self::ZERO } else { Self::around(a * b) };
        let by_low = corner(self.low, other.low).hull(corner(self.low, other.high));
        by_low.hull(corner(self.high, other.low)).hull(corner(self.high, other.high))
    }
}

impl From<f64> for Interval {
    #[inline]
    fn from(value: f64) -> Self {
        Self::point(value)
    }
}

impl Neg for Interval {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::new(-self.high, -self.low)
    }
}

impl<T: Into<Self>> Add<T> for Interval {
    type Output = Self;

    /// Underflow is gradual, so a sum that rounds to 0 is exact.
    #[inline]
    fn add(self, other: T) -> Self {
        let other = other.into();
        let low = self.low + other.low;
        let high = self.high + other.high;
        if low.is_nan() || high.is_nan() {
            return Self::UNDEFINED;
        }
        Self::new(
            if low == 0.0 { low } else { low.next_down() },
            if high == 0.0 { high } else { high.next_up() },
        )
    }
}

impl<T: Into<Self>> Sub<T> for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: T) -> Self {
        self.add(-other.into())
    }
}

impl<T: Into<Self>> Mul<T> for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, other: T) -> Self {
        let other = other.into();
        let [a, b, c, d] =
            [self.low * other.low, self.low * other.high, self.high * other.low, self.high * other.high];
        let low = a.min(b).min(c.min(d));
        let high = a.max(b).max(c.max(d));
        if low == 0.0 || high == 0.0 || (a + b + c + d).is_nan() {
            return self.careful_product(other);
        }
        Self::new(low.next_down(), high.next_up())
    }
}

impl<T: Into<Self>> Div<T> for Interval {
    type Output = Self;

    #[inline]
    fn div(self, other: T) -> Self {
        let other = other.into();
        if other.is_nonzero() { self.mul(other.reciprocal()) } else { Self::UNDEFINED }
    }
}

impl std::iter::Sum for Interval {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}
