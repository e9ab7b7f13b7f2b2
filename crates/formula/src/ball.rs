//! Majorant arithmetic: a power series is reduced to its constant term, its *centre*, and the sum
//! of the absolute values of all its other terms, its *radius*.
//!
//! A centre and a radius stand for every function centre + h with ‖h‖ ≤ radius, in any commutative
//! Banach algebra. Centres are intervals. Radii are floats, rounded upwards, so many sets of radii
//! around one centre cost little more than one.

use std::f64::consts::{FRAC_2_SQRT_PI, FRAC_PI_2};

use crate::Formula;
use crate::branch::Choice;
use crate::interval::Interval;
use crate::tape::{Binary, Instruction, Unary, whole_power};

const UNBOUNDED: f64 = f64::INFINITY;

/// Covers the roundings in one rule for a radius, which calls at most three elementary functions.
const UPWARDS: f64 = 1.0 + 32.0 * f64::EPSILON;

/// A product of two numbers ≥ 0 that does not underflow to 0.
#[inline]
fn times(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { (a * b).max(f64::MIN_POSITIVE) }
}

/// A quotient that does not underflow to 0, and is unbounded unless the divisor is positive.
#[inline]
fn over(a: f64, b: f64) -> f64 {
    match (a == 0.0, b > 0.0) {
        (_, false) => UNBOUNDED,
        (true, true) => 0.0,
        (false, true) => (a / b).max(f64::MIN_POSITIVE),
    }
}

/// The constant term of one node's series.
#[derive(Clone, Copy)]
struct Centre {
    value: Interval,
    /// For the circular and hyperbolic functions, a bound of |op′| at the operand's centre.
    slope: f64,
}

/// An operand: its centre and its radius.
#[derive(Clone, Copy)]
struct Ball {
    centre: Interval,
    radius: f64,
}

impl Ball {
    fn size(self) -> f64 {
        self.centre.magnitude()
    }

    /// |centre| − radius, which is positive if the disc avoids 0.
    fn clearance(self) -> f64 {
        self.centre.distance_from_zero() - self.radius
    }

    /// The radius of ln(self), which is −ln(1 − radius/centre).
    fn logarithm(self) -> f64 {
        over(self.radius, self.clearance()).ln_1p() * UPWARDS
    }
}

/// The radius of a product, from the size of the centre and the radius of each factor.
#[inline]
fn product([size, radius]: [f64; 2], [other_size, other_radius]: [f64; 2]) -> f64 {
    times(size, other_radius) + times(other_size + other_radius, radius)
}

fn slope_at(op: Unary, c: Interval) -> f64 {
    let inverse_square = |cosine: Unary| {
        let secant = Interval::ONE / cosine.enclose(c);
        secant * secant
    };
    match op {
        Unary::Sin => Unary::Cos.enclose(c),
        Unary::Cos => Unary::Sin.enclose(c),
        Unary::Sinh => Unary::Cosh.enclose(c),
        Unary::Cosh => Unary::Sinh.enclose(c),
        Unary::Tan => inverse_square(Unary::Cos),
        Unary::Tanh => inverse_square(Unary::Cosh),
        _ => Interval::ZERO,
    }
    .magnitude()
}

fn unary_radius(op: Unary, a: Ball, result: Centre) -> f64 {
    let s = a.radius;
    let size = result.value.magnitude();
    match op {
        Unary::Negate => s,
        Unary::WholePower(n) => {
            let multiply = |x: [f64; 2], y: [f64; 2]| [times(x[0], y[0]) * UPWARDS, product(x, y) * UPWARDS];
            whole_power([a.size(), s], n, multiply)[1]
        }
        // e^c·(e^s − 1), arranged so that no factor overflows while another underflows.
        Unary::Exp => times((a.centre.high + s).next_up().exp().max(f64::MIN_POSITIVE), -(-s).exp_m1()),
        Unary::Ln => a.logarithm(),
        Unary::Sqrt | Unary::Abs | Unary::Sign | Unary::Step | Unary::Impulse if a.clearance() <= 0.0 => {
            UNBOUNDED
        }
        Unary::Sqrt => over(s, result.value.low + a.clearance().sqrt()),
        Unary::Abs => s,
        Unary::Sign | Unary::Step | Unary::Impulse => 0.0,
        // f(c + h) = f(c)·even(h) + f′(c)·odd(h), where cosh and sinh majorise the two series.
        Unary::Sin | Unary::Cos | Unary::Sinh | Unary::Cosh => {
            let half = (0.5 * s).sinh();
            times(times(size, 2.0 * half), half) + times(result.slope, s.sinh())
        }
        // f(c + h) − f(c) = f′(c)·f(h)/(1 ∓ f(c)·f(h)), and tan majorises both tan and tanh.
        Unary::Tan | Unary::Tanh if s < FRAC_PI_2 => {
            let step = s.tan();
            over(times(result.slope, step), 1.0 - size * step * UPWARDS)
        }
        Unary::Tan | Unary::Tanh => UNBOUNDED,
        // The series of erf′(c + h) is majorised by (2/√π)·exp(−c² + 2|c|s + s²).
        Unary::Erf => {
            let gain = s * (2.0 * a.size() + s) * UPWARDS;
            let loss = (a.centre.distance_from_zero().powi(2) / UPWARDS).min(f64::MAX);
            times(FRAC_2_SQRT_PI * s, (gain - loss).next_up().exp().max(f64::MIN_POSITIVE))
        }
        // The poles ±i lie at the distance R from c, and coefficient n is at most min(1/n, 1/R)/Rⁿ.
        Unary::Atan => {
            let distance = a.centre.distance_from_zero().hypot(1.0) / UPWARDS;
            let geometric_sum = over(s, distance - s);
            geometric_sum.ln_1p().min(over(geometric_sum, distance))
        }
    }
}

fn binary_radius(op: Binary, a: Ball, b: Ball, result: Centre) -> f64 {
    match op {
        Binary::Add | Binary::Subtract => a.radius + b.radius,
        Binary::Multiply | Binary::Chain => product([a.size(), a.radius], [b.size(), b.radius]),
        // (a + h)/(b + k) − a/b = (h − (a/b)·k)/(b + k).
        Binary::Divide => over(a.radius + times(result.value.magnitude(), b.radius), b.clearance()),
        Binary::Power if a.clearance() <= 0.0 => UNBOUNDED,
        // a^b = exp(b·ln a).
        Binary::Power => {
            let logarithm = if b.radius > 0.0 { Unary::Ln.enclose(a.centre).magnitude() } else { 0.0 };
            let exponent = product([logarithm, a.logarithm()], [b.size(), b.radius]);
            times(result.value.magnitude(), (exponent * UPWARDS).exp_m1())
        }
        Binary::Min | Binary::Max => {
            let gap = a.centre - b.centre;
            if gap.distance_from_zero() <= (a.radius + b.radius) * UPWARDS {
                UNBOUNDED
            } else if (gap.low > 0.0) == (op == Binary::Max) {
                a.radius
            } else {
                b.radius
            }
        }
    }
}

/// The series of a formula around one point.
struct Expansion<'a> {
    nodes: &'a [Instruction],
    /// Empty if every node is kept.
    choices: Vec<Choice>,
    centres: Vec<Centre>,
    radii: Vec<f64>,
}

impl<'a> Expansion<'a> {
    fn new(formula: &'a Formula, choices: Vec<Choice>) -> Self {
        let count = formula.nodes.len();
        Self { nodes: &formula.nodes, choices, centres: Vec::with_capacity(count), radii: vec![0.0; count] }
    }

    fn choice(&self, index: usize) -> Choice {
        self.choices.get(index).copied().unwrap_or(Choice::Keep)
    }

    fn move_to(&mut self, point: &[f64]) {
        self.move_within(point, point);
    }

    /// Takes every point of a box as the centre at once.
    fn move_within(&mut self, low: &[f64], high: &[f64]) {
        self.centres.clear();
        for (index, &node) in self.nodes.iter().enumerate() {
            let at = |operand: usize| self.centres[operand].value;
            let mut slope = 0.0;
            let value = match (self.choice(index), node) {
                (Choice::Constant(value), _) => Interval::point(value),
                (Choice::Operand(a), _) => at(a),
                (Choice::Negated(a), _) => -at(a),
                (Choice::Keep, Instruction::Constant(constant)) => constant.range,
                (Choice::Keep, Instruction::Variable(i)) => Interval::new(low[i], high[i]),
                (Choice::Keep, Instruction::Unary(op, a)) => {
                    slope = slope_at(op, at(a));
                    op.enclose(at(a))
                }
                (Choice::Keep, Instruction::Binary(op, a, b)) => op.enclose(at(a), at(b)),
            };
            self.centres.push(Centre { value, slope });
        }
    }

    fn spread(&mut self, radii: &[f64]) -> f64 {
        for (index, &node) in self.nodes.iter().enumerate() {
            let ball =
                |operand: usize| Ball { centre: self.centres[operand].value, radius: self.radii[operand] };
            let centre = self.centres[index];
            let radius = match (self.choice(index), node) {
                _ if !centre.value.is_defined() || centre.slope.is_nan() => UNBOUNDED,
                (Choice::Constant(_), _) | (_, Instruction::Constant(_)) => 0.0,
                (Choice::Operand(a) | Choice::Negated(a), _) => self.radii[a],
                (_, Instruction::Variable(i)) => radii[i],
                (_, Instruction::Unary(_, a)) if self.radii[a] == 0.0 || self.radii[a] == UNBOUNDED => {
                    self.radii[a]
                }
                (_, Instruction::Unary(op, a)) => unary_radius(op, ball(a), centre) * UPWARDS,
                (_, Instruction::Binary(op, a, b)) => match self.radii[a].max(self.radii[b]) {
                    radius @ (0.0 | UNBOUNDED) => radius,
                    _ => binary_radius(op, ball(a), ball(b), centre) * UPWARDS,
                },
            };
            self.radii[index] = if radius >= 0.0 { radius } else { UNBOUNDED };
        }
        self.radii[self.nodes.len() - 1]
    }

    fn spreads<const N: usize>(mut self, centres: &[[f64; N]], radii: &[[f64; N]], out: &mut [f64]) {
        for (i, out) in out.iter_mut().enumerate() {
            if i == 0 || centres[i] != centres[i - 1] {
                self.move_to(&centres[i]);
            }
            *out = self.spread(&radii[i]);
        }
    }
}

impl Formula {
    /// An upper bound of Σ |∂^α f(c)|·s^α / α! over all α ≠ 0, for centres c and radii s; or +∞
    /// unless that Taylor series is seen to converge to f. Never NaN.
    pub fn spread(&self, centres: &[f64], radii: &[f64]) -> f64 {
        let mut expansion = Expansion::new(self, Vec::new());
        expansion.move_to(centres);
        expansion.spread(radii)
    }

    /// [`Formula::spread`] of the [`Formula::branch`] on the box with these corners.
    pub fn spread_within(&self, low: &[f64], high: &[f64], centres: &[f64], radii: &[f64]) -> f64 {
        let mut expansion = Expansion::new(self, self.choices(low, high));
        expansion.move_to(centres);
        expansion.spread(radii)
    }

    /// Writes [`Formula::spread`] for each pair of centres and radii. Neighbours with equal centres
    /// share most of the work.
    pub fn spreads<const N: usize>(&self, centres: &[[f64; N]], radii: &[[f64; N]], out: &mut [f64]) {
        Expansion::new(self, Vec::new()).spreads(centres, radii, out);
    }

    /// Writes [`Formula::spread_within`] the box `region` for each set of radii, for the worst centre in the box
    /// `centres`. The formula may be rough in a variable whose radius is 0.
    pub fn spreads_around<const N: usize>(
        &self,
        region: [[f64; N]; 2],
        centres: [[f64; N]; 2],
        radii: &[[f64; N]],
        out: &mut [f64],
    ) {
        let mut expansion = Expansion::new(self, self.choices(&region[0], &region[1]));
        expansion.move_within(&centres[0], &centres[1]);
        out.iter_mut().zip(radii).for_each(|(out, radii)| *out = expansion.spread(radii));
    }

    /// The same as [`Formula::spreads`], for [`Formula::spread_within`].
    pub fn spreads_within<const N: usize>(
        &self,
        low: &[f64],
        high: &[f64],
        centres: &[[f64; N]],
        radii: &[[f64; N]],
        out: &mut [f64],
    ) {
        Expansion::new(self, self.choices(low, high)).spreads(centres, radii, out);
    }
}
