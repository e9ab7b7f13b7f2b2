//! Recognising special forms, and eliminating variables from enclosures.

use crate::Formula;
use crate::interval::Interval;
use crate::tape::{Binary, Builder, Constant, Instruction, Unary, extract};

/// The highest degree that is expanded into coefficients.
const MAX_DEGREE: usize = 64;

/// About how many operations may go into enclosing the parts that [`Formula::freeze`] removes.
const FREEZE_WORK: usize = 1 << 17;

/// Coefficients of about this size or its inverse can meet a power of u that is out of range.
const EXTREME_COEFFICIENT: f64 = 1e30;

fn multiply(a: &[Constant], b: &[Constant]) -> Option<Vec<Constant>> {
    let mut product = vec![Constant::exact(0.0); a.len() + b.len() - 1];
    for (i, x) in a.iter().enumerate() {
        for (sum, &y) in product[i..].iter_mut().zip(b) {
            *sum = sum.combine(Binary::Add, x.combine(Binary::Multiply, y));
        }
    }
    (product.len() <= MAX_DEGREE + 1).then_some(product)
}

impl Formula {
    /// The polynomial in one variable with these coefficients, lowest degree first. No part of it
    /// overflows or underflows unless a term does.
    pub fn from_coefficients(coefficients: &[f64], variable: usize) -> Self {
        let mut tape = Builder::default();
        let base = tape.push(Instruction::Variable(variable));
        let is_moderate = |c: &f64| *c == 0.0 || c.abs().max(c.abs().recip()) < EXTREME_COEFFICIENT;
        // Whole powers have sharper enclosures than repeated products, but may leave the range.
        let may_skip_zeros = coefficients.iter().all(is_moderate);
        let mut degree = coefficients.len().saturating_sub(1);
        let mut sum = tape.number(coefficients.last().copied().unwrap_or(0.0));
        for lower in (0..degree).rev().filter(|&j| j == 0 || coefficients[j] != 0.0 || !may_skip_zeros) {
            let power = tape.integer_power(base, (degree - lower) as i32);
            let product = tape.binary(Binary::Multiply, sum, power);
            let coefficient = tape.number(coefficients[lower]);
            sum = tape.binary(Binary::Add, product, coefficient);
            degree = lower;
        }
        tape.finish(sum)
    }

    /// The coefficients, lowest degree first and with no trailing zero (except that of 0 itself),
    /// if this is a polynomial of degree at most 64 in one variable and uses no other. There are none
    /// if expanding it loses a coefficient's accuracy to cancellation, overflow or underflow.
    pub fn polynomial_in(&self, variable: usize) -> Option<Vec<f64>> {
        self.polynomial_of(|node| node == Instruction::Variable(variable))
    }

    /// The same as [`Formula::polynomial_in`], for a polynomial in the exponential of the variable.
    pub fn polynomial_in_exp(&self, variable: usize) -> Option<Vec<f64>> {
        self.polynomial_of(
            |node| matches!(node, Instruction::Unary(Unary::Exp, a) if self.nodes[a] == Instruction::Variable(variable)),
        )
    }

    /// An upper bound of the degree, if this is a polynomial in the variable, whatever else its
    /// coefficients depend on.
    pub fn degree_in(&self, variable: usize) -> Option<u32> {
        self.fold(None, |node, degrees: &[Option<u32>]| match node {
            Instruction::Variable(index) => Some(u32::from(index == variable)),
            _ if node.operands().all(|a| degrees[a] == Some(0)) => Some(0),
            Instruction::Unary(Unary::Negate, a) => degrees[a],
            Instruction::Unary(Unary::WholePower(n), a) => degrees[a]?.checked_mul(n),
            Instruction::Binary(Binary::Add | Binary::Subtract, a, b) => Some(degrees[a]?.max(degrees[b]?)),
            Instruction::Binary(Binary::Multiply | Binary::Chain, a, b) => {
                degrees[a]?.checked_add(degrees[b]?)
            }
            Instruction::Binary(Binary::Divide, a, b) if degrees[b] == Some(0) => degrees[a],
            _ => None,
        })
    }

    fn polynomial_of(&self, is_indeterminate: impl Fn(Instruction) -> bool) -> Option<Vec<f64>> {
        let [zero, one, minus_one] = [0.0, 1.0, -1.0].map(Constant::exact);
        let expand = |node: Instruction, done: &[Option<Vec<Constant>>]| match node {
            _ if is_indeterminate(node) => Some(vec![zero, one]),
            Instruction::Constant(constant) => Some(vec![constant]),
            Instruction::Unary(Unary::Negate, a) => multiply(done[a].as_ref()?, &[minus_one]),
            Instruction::Unary(Unary::WholePower(n), a) if n as usize <= MAX_DEGREE => {
                (0..n).try_fold(vec![one], |power, _| multiply(&power, done[a].as_ref()?))
            }
            Instruction::Binary(op, a, b) => match (op, done[a].as_deref()?, done[b].as_deref()?) {
                (Binary::Add | Binary::Subtract, a, b) => {
                    let at = |p: &[Constant], i: usize| p.get(i).copied().unwrap_or(zero);
                    Some((0..a.len().max(b.len())).map(|i| at(a, i).combine(op, at(b, i))).collect())
                }
                (Binary::Multiply | Binary::Chain, a, b) => multiply(a, b),
                (Binary::Divide, a, &[divisor]) => Some(a.iter().map(|x| x.combine(op, divisor)).collect()),
                _ => None,
            },
            _ => None,
        };
        let mut done = Vec::with_capacity(self.nodes.len());
        for &node in &self.nodes {
            done.push(expand(node, &done));
        }
        let expanded = done.pop()??;
        let mut coefficients: Vec<f64> = expanded.iter().map(|c| c.value).collect();
        coefficients.truncate(coefficients.iter().rposition(|&c| c != 0.0).unwrap_or(0) + 1);
        expanded.iter().all(Constant::is_accurate).then_some(coefficients)
    }

    /// Confines the first `low.len()` variables to a box, and replaces each part that depends on
    /// no other variable by a tight enclosure. [`Formula::range`] of the result holds all values
    /// on the box, and is quicker and sharper than that of the original. Its other methods, save
    /// for [`Formula::uses`], are meaningless.
    #[must_use]
    pub fn freeze(&self, low: &[f64], high: &[f64]) -> Formula {
        let root = self.nodes.len() - 1;
        let mut confined: Vec<bool> = Vec::with_capacity(self.nodes.len());
        let mut outermost = vec![false; self.nodes.len()];
        for &node in &self.nodes {
            let free = matches!(node, Instruction::Variable(i) if i >= low.len())
                || node.operands().any(|a| !confined[a]);
            confined.push(!free);
            node.operands().for_each(|a| outermost[a] |= free && confined[a]);
        }
        outermost[root] = confined[root];
        let mut nodes = self.nodes.clone();
        for index in (0..=root).filter(|&index| outermost[index]) {
            if !matches!(nodes[index], Instruction::Constant(_)) {
                let part = extract(&self.nodes, index);
                let range = part.enclose_in_pieces(low, high, (FREEZE_WORK / self.nodes.len()).min(4096));
                nodes[index] = Instruction::Constant(Constant { value: f64::NAN, range });
            }
        }
        extract(&nodes, root)
    }

    /// The hull of the enclosures on a grid of at most `pieces` boxes.
    fn enclose_in_pieces(&self, low: &[f64], high: &[f64], pieces: usize) -> Interval {
        let axes: Vec<usize> = (0..low.len()).filter(|&axis| self.uses(axis)).collect();
        let count = 1_usize << (pieces.max(1).ilog2() as usize / axes.len().max(1));
        let (mut from, mut to) = (low.to_vec(), high.to_vec());
        let ranges = (0..count.pow(axes.len() as u32)).map(|mut piece| {
            for &axis in &axes {
                let cut = |i: usize| {
                    (low[axis] + (high[axis] - low[axis]) * (i as f64 / count as f64)).min(high[axis])
                };
                let i = piece % count;
                from[axis] = if i == 0 { low[axis] } else { cut(i) };
                to[axis] = if i + 1 == count { high[axis] } else { cut(i + 1) };
                piece /= count;
            }
            self.enclose(&from, &to)
        });
        ranges.reduce(Interval::hull).unwrap_or(Interval::UNDEFINED)
    }
}
