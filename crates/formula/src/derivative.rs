//! Symbolic differentiation, in one pass over the tape.

use crate::Formula;
use crate::tape::{Binary, Builder, Node, Unary};

impl Formula {
    /// The partial derivative. That of `abs` is 0 at 0, where its range holds both slopes.
    #[must_use]
    pub fn derivative(&self, variable: usize) -> Formula {
        let mut tape = Builder::extending(self);
        let mut slopes: Vec<usize> = Vec::with_capacity(self.nodes.len());
        for (result, &node) in self.nodes.iter().enumerate() {
            slopes.push(match node {
                Node::Constant(_) => tape.number(0.0),
                Node::Variable(index) => tape.number(f64::from(index == variable)),
                Node::Unary(Unary::Negate, a) => tape.unary(Unary::Negate, slopes[a]),
                Node::Unary(op, a) => {
                    let outer = tape.outer_derivative(op, a, result);
                    tape.binary(Binary::Chain, outer, slopes[a])
                }
                Node::Binary(op, a, b) => tape.binary_derivative(op, [a, b], [slopes[a], slopes[b]], result),
            });
        }
        tape.finish(slopes[self.nodes.len() - 1])
    }
}

impl Builder {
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
            Unary::Sign | Unary::Impulse => self.unary(Unary::Impulse, a),
            Unary::Sin => self.unary(Unary::Cos, a),
            Unary::Cos => {
                let sine = self.unary(Unary::Sin, a);
                self.unary(Unary::Negate, sine)
            }
            Unary::Sinh => self.unary(Unary::Cosh, a),
            Unary::Cosh => self.unary(Unary::Sinh, a),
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
