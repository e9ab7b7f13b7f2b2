//! How far the computed value of a formula can be from the exact one.
//!
//! The enclosure of each node holds its computed values as well as its exact ones. So the error of
//! an operand is passed on by at most the largest slope of the operation over that enclosure.

use std::f64::consts::FRAC_2_SQRT_PI;

use crate::Formula;
use crate::interval::{Interval, LIBRARY_ERROR};
use crate::tape::{Binary, Instruction, Unary};

/// The relative error of one arithmetic operation.
const ARITHMETIC_ERROR: f64 = 0.5 * f64::EPSILON;

#[derive(Clone, Copy)]
struct Rounded {
    range: Interval,
    error: f64,
}

/// The error that a slope passes on. An exact operand passes on none, however steep the slope.
fn passed_on(error: f64, slope: f64) -> f64 {
    if error == 0.0 { 0.0 } else { error * slope }
}

/// The error that the operand causes, and the relative error of the operation itself.
fn unary_errors(op: Unary, a: Rounded, result: Interval) -> [f64; 2] {
    let nearest = a.range.distance_from_zero();
    let library = |slope: f64| [passed_on(a.error, slope), LIBRARY_ERROR];
    match op {
        Unary::Negate | Unary::Abs => [a.error, 0.0],
        Unary::Sign | Unary::Step | Unary::Impulse => [0.0, 0.0],
        Unary::WholePower(n) => {
            let slope = f64::from(n) * a.range.magnitude().powi(n as i32 - 1);
            [passed_on(a.error, slope), f64::from(n) * ARITHMETIC_ERROR]
        }
        Unary::Sqrt => [passed_on(a.error, 0.5 / result.low).min(a.error.sqrt()), ARITHMETIC_ERROR],
        Unary::Exp | Unary::Cosh => library(result.magnitude()),
        Unary::Sinh => library(1.0 + result.magnitude()),
        Unary::Ln => library(1.0 / nearest),
        Unary::Sin | Unary::Cos => library(1.0),
        Unary::Tan => library(1.0 + result.magnitude().powi(2)),
        Unary::Tanh => library(nearest.cosh().powi(-2)),
        Unary::Atan => library(1.0 / (1.0 + nearest * nearest)),
        Unary::Erf => library(FRAC_2_SQRT_PI * (-nearest * nearest).exp()),
    }
}

/// The error that the operands of a^b cause.
fn power_error(a: Rounded, b: Rounded, result: Interval) -> f64 {
    let by_base = match b.range * Binary::Power.enclose(a.range, b.range - Interval::ONE) {
        slope if slope.is_defined() => passed_on(a.error, slope.magnitude()),
        // The base reaches 0 and the exponent is about 1 or less: a^b is only Hölder continuous.
        _ => a.error.powf(b.range.low) * (1.0 + b.range.high) * result.magnitude().max(1.0),
    };
    // A bound of a^b·|ln a|, divided by the largest a^b.
    let logarithm = if a.range.low > 0.0 {
        Unary::Ln.enclose(a.range).magnitude()
    } else {
        a.range.high.ln().abs() + 1.0 / b.range.low
    };
    by_base + passed_on(b.error, result.magnitude() * logarithm)
}

/// The error that the operands cause, and the relative error of the operation itself.
fn binary_errors(op: Binary, a: Rounded, b: Rounded, result: Interval) -> [f64; 2] {
    match op {
        Binary::Add | Binary::Subtract => [a.error + b.error, ARITHMETIC_ERROR],
        Binary::Multiply | Binary::Chain => [
            passed_on(a.error, b.range.magnitude()) + passed_on(b.error, a.range.magnitude()),
            ARITHMETIC_ERROR,
        ],
        Binary::Divide => {
            let numerator = a.error + passed_on(b.error, result.magnitude());
            [numerator / b.range.distance_from_zero(), ARITHMETIC_ERROR]
        }
        Binary::Power => [power_error(a, b, result), LIBRARY_ERROR],
        Binary::Min | Binary::Max => [a.error.max(b.error), 0.0],
    }
}

impl Formula {
    /// A bound on how far [`Formula::eval`] is from the exact value on the box with these corners,
    /// through cancellation, underflow and plain rounding; +∞ if the formula may be undefined there.
    /// Points that rounding moves across a `step` are not counted.
    pub fn rounding_error(&self, low: &[f64], high: &[f64]) -> f64 {
        let blank = Rounded { range: Interval::UNDEFINED, error: f64::INFINITY };
        let result = self.fold(blank, |node, done| {
            let (range, [inherited, relative]) = match node {
                Instruction::Constant(constant) => (constant.range, [f64::INFINITY, 0.0]),
                Instruction::Variable(i) => {
                    return Rounded { range: Interval::new(low[i], high[i]), error: 0.0 };
                }
                Instruction::Unary(op, a) => {
                    let range = op.enclose(done[a].range);
                    (range, unary_errors(op, done[a], range))
                }
                Instruction::Binary(op, a, b) => {
                    let range = op.enclose(done[a].range, done[b].range);
                    (range, binary_errors(op, done[a], done[b], range))
                }
            };
            let own = if relative > 0.0 { relative * range.magnitude() + f64::MIN_POSITIVE } else { 0.0 };
            // No error exceeds the width of the enclosure, which also stands in for a NaN.
            if range.is_defined() {
                Rounded { range, error: (inherited + own).min(range.width()) }
            } else {
                blank
            }
        });
        result.error
    }
}
