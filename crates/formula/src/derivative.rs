//! Symbolic differentiation, in one pass over the tape.

use crate::Formula;
use crate::tape::{Binary, Builder, Instruction, Unary};

impl Formula {
    /// The partial derivative. At a kink it is the mean of both slopes, and its range holds both.
    /// At a jump it is 0, and has no bounded range.
    #[must_use]
    pub fn derivative(&self, variable: usize) -> Formula {
        let mut tape = Builder::extending(self);
        let mut slopes: Vec<usize> = Vec::with_capacity(self.nodes.len());
        for (result, &node) in self.nodes.iter().enumerate() {
            slopes.push(match node {
                Instruction::Constant(_) => tape.number(0.0),
                Instruction::Variable(index) => tape.number(f64::from(index == variable)),
                Instruction::Unary(Unary::Negate, a) => tape.unary(Unary::Negate, slopes[a]),
                Instruction::Unary(op, a) => {
                    let outer = tape.outer_derivative(op, a, result);
                    tape.binary(Binary::Chain, outer, slopes[a])
                }
                Instruction::Binary(op, a, b) => match self.odd_power_in(result) {
                    Some(product) => tape.odd_power_derivative(&product, &slopes),
                    None => tape.binary_derivative(op, [a, b], [slopes[a], slopes[b]], result),
                },
            });
        }
        tape.finish(slopes[self.nodes.len() - 1])
    }

    /// Recognises a product of a few factors among which are v and |v|^p.
    fn odd_power_in(&self, product: usize) -> Option<OddPower> {
        let (mut open, mut others) = (vec![product], Vec::new());
        while let Some(index) = open.pop() {
            match self.nodes[index] {
                Instruction::Binary(Binary::Multiply, a, b) if open.len() + others.len() < 8 => {
                    open.extend([a, b])
                }
                _ => others.push(index),
            }
        }
        let (base, power, exponent) = others.iter().find_map(|&power| {
            let (magnitude, exponent) = match self.nodes[power] {
                Instruction::Unary(Unary::Sqrt, a) => (a, None),
                Instruction::Binary(Binary::Power, a, b)
                    if matches!(self.nodes[b], Instruction::Constant(_)) =>
                {
                    (a, Some(b))
                }
                _ => return None,
            };
            let base =
                others.iter().find(|&&v| self.nodes[magnitude] == Instruction::Unary(Unary::Abs, v))?;
            Some((*base, power, exponent))
        })?;
        for factor in [base, power] {
            others.swap_remove(others.iter().position(|&other| other == factor)?);
        }
        Some(OddPower { base, power, exponent, others })
    }
}

/// The product of v, |v|^p and other factors. For 0 < p < 1 it is differentiable at v = 0 although
/// |v|^p is not, so the product rule would give it no enclosure there.
struct OddPower {
    base: usize,
    power: usize,
    /// `None` for a square root.
    exponent: Option<usize>,
    others: Vec<usize>,
}

impl Builder {
    /// Starts from (v·|v|^p)′ = (1 + p)·|v|^p·v′, and takes in the other factors one by one.
    fn odd_power_derivative(&mut self, product: &OddPower, slopes: &[usize]) -> usize {
        let (one, exponent) = (self.number(1.0), product.exponent.unwrap_or_else(|| self.number(0.5)));
        let raised = self.binary(Binary::Add, one, exponent);
        let outer = self.binary(Binary::Multiply, raised, product.power);
        let mut slope = self.binary(Binary::Chain, outer, slopes[product.base]);
        let mut value = self.binary(Binary::Multiply, product.base, product.power);
        for &factor in &product.others {
            let result = self.binary(Binary::Multiply, value, factor);
            slope =
                self.binary_derivative(Binary::Multiply, [value, factor], [slope, slopes[factor]], result);
            value = result;
        }
        slope
    }

    /// op'(a), where `result` is op(a).
    fn outer_derivative(&mut self, op: Unary, a: usize, result: usize) -> usize {
        match op {
            Unary::Negate => self.number(-1.0),
            Unary::WholePower(n) => {
                let (factor, power) = (self.number(n.into()), self.integer_power(a, n as i32 - 1));
                self.binary(Binary::Multiply, factor, power)
            }
            Unary::Exp => result,
            Unary::Ln => self.integer_power(a, -1),
            Unary::Sqrt => {
                let half = self.number(0.5);
                self.binary(Binary::Divide, half, result)
            }
            Unary::Abs => self.unary(Unary::Sign, a),
            Unary::Sign | Unary::Step | Unary::Impulse => self.unary(Unary::Impulse, a),
            Unary::Sin => self.unary(Unary::Cos, a),
            Unary::Cos => {
                let sine = self.unary(Unary::Sin, a);
                self.unary(Unary::Negate, sine)
            }
            Unary::Sinh => self.unary(Unary::Cosh, a),
            Unary::Cosh => self.unary(Unary::Sinh, a),
            Unary::Atan => {
                let (one, square) = (self.number(1.0), self.integer_power(a, 2));
                let divisor = self.binary(Binary::Add, one, square);
                self.integer_power(divisor, -1)
            }
            Unary::Erf => {
                let square = self.integer_power(a, 2);
                let exponent = self.unary(Unary::Negate, square);
                let bell = self.unary(Unary::Exp, exponent);
                let height = self.irrational(std::f64::consts::FRAC_2_SQRT_PI);
                self.binary(Binary::Multiply, height, bell)
            }
            Unary::Tan | Unary::Tanh => {
                let (one, square) = (self.number(1.0), self.integer_power(result, 2));
                self.binary(if op == Unary::Tan { Binary::Add } else { Binary::Subtract }, one, square)
            }
        }
    }

    /// The derivative of `result` = op(a, b), given those of a and b.
    fn binary_derivative(
        &mut self,
        op: Binary,
        [a, b]: [usize; 2],
        [da, db]: [usize; 2],
        result: usize,
    ) -> usize {
        let (by_a, by_b) = match op {
            Binary::Add | Binary::Subtract => return self.binary(op, da, db),
            Binary::Multiply | Binary::Chain => (b, a),
            Binary::Divide => {
                let shift = self.binary(Binary::Chain, result, db);
                let (numerator, inverse) =
                    (self.binary(Binary::Subtract, da, shift), self.integer_power(b, -1));
                return self.binary(Binary::Chain, numerator, inverse);
            }
            Binary::Min | Binary::Max => {
                let (difference, half) = (self.binary(Binary::Subtract, a, b), self.number(0.5));
                let sign = self.unary(Unary::Sign, difference);
                let tilt = self.binary(Binary::Multiply, half, sign);
                let a_is_greater = self.binary(Binary::Add, half, tilt);
                let a_is_less = self.binary(Binary::Subtract, half, tilt);
                if op == Binary::Max { (a_is_greater, a_is_less) } else { (a_is_less, a_is_greater) }
            }
            Binary::Power => {
                let one = self.number(1.0);
                let lowered = self.binary(Binary::Subtract, b, one);
                let (power, logarithm) = (self.binary(Binary::Power, a, lowered), self.unary(Unary::Ln, a));
                (self.binary(Binary::Chain, b, power), self.binary(Binary::Chain, result, logarithm))
            }
        };
        let (first, second) = (self.binary(Binary::Chain, by_a, da), self.binary(Binary::Chain, by_b, db));
        self.binary(Binary::Add, first, second)
    }
}
