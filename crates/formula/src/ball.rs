//! Majorant arithmetic: a power series is reduced to its constant term and the sum of the absolute
//! values of all its other terms.

use crate::Formula;
use crate::interval::Interval;
use crate::tape::{Binary, Node, Unary, whole_power};

/// Every function `centre + h` with ‖h‖ ≤ `radius`, in any commutative Banach algebra.
#[derive(Clone, Copy)]
struct Ball {
    centre: Interval,
    radius: f64,
}

fn size(x: Interval) -> Interval {
    Interval::point(x.magnitude())
}

impl Ball {
    const UNBOUNDED: Self = Self { centre: Interval::UNDEFINED, radius: f64::INFINITY };

    fn new(centre: Interval, radius: Interval) -> Self {
        if centre.is_defined() && radius.is_defined() && radius.high < f64::INFINITY {
            Self { centre, radius: radius.high }
        } else {
            Self::UNBOUNDED
        }
    }

    fn multiply(self, other: Self) -> Self {
        let (r, s) = (Interval::point(self.radius), Interval::point(other.radius));
        Self::new(self.centre * other.centre, size(self.centre) * s + (size(other.centre) + s) * r)
    }

    /// |c| − s, if the disc avoids 0.
    fn clearance(self) -> Interval {
        let gap = Interval::point(self.centre.distance_from_zero()) - Interval::point(self.radius);
        if gap.low > 0.0 { gap } else { Interval::UNDEFINED }
    }

    fn reciprocal(self) -> Self {
        let centre = Interval::ONE / self.centre;
        Self::new(centre, Interval::point(self.radius) / self.clearance() * size(centre))
    }

    fn unary(self, op: Unary) -> Self {
        let (c, s) = (self.centre, Interval::point(self.radius));
        let centre = op.enclose(c);
        if self.radius == 0.0 || !centre.is_defined() {
            return Self::new(centre, s);
        }
        // f(c + h) = f(c)·even(h) + f'(c)·odd(h), where cosh and sinh majorise the two series.
        let addition = |derivative: Unary| {
            let half = Unary::Sinh.enclose(s * Interval::point(0.5));
            size(centre) * (half + half) * half + size(derivative.enclose(c)) * Unary::Sinh.enclose(s)
        };
        // f(c + h) − f(c) = f'(c)·f(h) / (1 ∓ f(c)·f(h)), and tan majorises both tan and tanh.
        let tangent = |cosine: Unary| {
            let step = Unary::Tan.enclose(Interval::new(0.0, self.radius));
            let secant = Interval::ONE / cosine.enclose(c);
            secant * secant * step / (Interval::ONE - size(centre) * step)
        };
        let radius = match op {
            Unary::Negate => s,
            Unary::WholePower(n) => Interval::point(whole_power(self, n, Self::multiply).radius),
            // e^c·(e^s − 1), arranged so that no factor overflows while another underflows.
            Unary::Exp => Unary::Exp.enclose(c + s) * -(-s).monotone(f64::exp_m1, 0.0),
            Unary::Ln => (s / self.clearance()).monotone(f64::ln_1p, 0.0),
            Unary::Sqrt => s / (centre + Unary::Sqrt.enclose(self.clearance())),
            Unary::Abs | Unary::Sign | Unary::Impulse if !self.clearance().is_defined() => {
                Interval::UNDEFINED
            }
            Unary::Abs => s,
            Unary::Sign | Unary::Impulse => Interval::ZERO,
            Unary::Sin => addition(Unary::Cos),
            Unary::Cos => addition(Unary::Sin),
            Unary::Sinh => addition(Unary::Cosh),
            Unary::Cosh => addition(Unary::Sinh),
            Unary::Tan => tangent(Unary::Cos),
            Unary::Tanh => tangent(Unary::Cosh),
        };
        Self::new(centre, radius)
    }

    fn binary(self, op: Binary, other: Self) -> Self {
        let radii = Interval::point(self.radius) + Interval::point(other.radius);
        match op {
            Binary::Multiply | Binary::Chain => self.multiply(other),
            Binary::Divide => self.multiply(other.reciprocal()),
            Binary::Power if radii.high > 0.0 => self.unary(Unary::Ln).multiply(other).unary(Unary::Exp),
            Binary::Add | Binary::Subtract | Binary::Power => {
                Self::new(op.enclose(self.centre, other.centre), radii)
            }
        }
    }
}

impl Formula {
    /// An upper bound of Σ |∂^α f(c)|·s^α / α! over all α ≠ 0, for centres c and radii s; or +∞
    /// unless that Taylor series is seen to converge to f. Never NaN.
    pub fn spread(&self, centres: &[f64], radii: &[f64]) -> f64 {
        let ball = self.fold(Ball::UNBOUNDED, |node, balls| match node {
            Node::Constant(constant) => Ball::new(constant.range, Interval::ZERO),
            Node::Variable(i) => Ball::new(Interval::point(centres[i]), Interval::new(0.0, radii[i])),
            Node::Unary(op, a) => balls[a].unary(op),
            Node::Binary(op, a, b) => balls[a].binary(op, balls[b]),
        });
        ball.radius
    }
}
