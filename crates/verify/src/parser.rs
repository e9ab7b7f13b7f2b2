//! From the text of a formula to its operations. A decimal number means its exact value.
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed }
//! signed  = ("+" | "-") signed | atom [ "^" signed ]
//! atom    = number | name | [ function ] "(" sum ")" | "odd_power(" sum "," sum ")"
//! ```

use crate::formula::{Formula, Operation};
use crate::function::Function;
use crate::interval::Interval;
use crate::{Rejection, require};

/// The most characters in a formula.
const LONGEST: usize = 10_000;

/// How deeply brackets, signs and exponents may nest.
const DEEPEST: usize = 100;

/// Whole numbers up to this size are added and multiplied without rounding.
const LARGEST_WHOLE: f64 = 1e7;

/// What a name stands for: a variable or a constant.
pub(crate) type Names<'a> = [(&'a str, Operation)];

pub(crate) fn parse(text: &str, names: &Names<'_>) -> Result<Formula, Rejection> {
    require(text.len() <= LONGEST, format_args!("a formula may have at most {LONGEST} characters"))?;
    require(!text.contains(char::is_control), "a formula may hold no control character")?;
    let mut parser = Parser { rest: text, names, depth: 0, nodes: Vec::new() };
    parser.sum()?;
    require(parser.rest.trim().is_empty(), format_args!("`{}` is unexpected", parser.rest.trim()))?;
    Ok(Formula { nodes: parser.nodes })
}

/// The value of a constant that is exactly a whole number of moderate size.
fn whole(value: Interval) -> Option<f64> {
    let is_whole = value.low == value.high && value.low == f64::from(value.low as i32);
    (is_whole && value.low.abs() <= LARGEST_WHOLE).then_some(value.low)
}

/// The place of an operation's result. Each rule of the grammar leaves its own result last.
type Parsed = Result<usize, Rejection>;

struct Parser<'a> {
    rest: &'a str,
    names: &'a Names<'a>,
    depth: usize,
    nodes: Vec<Operation>,
}

impl<'a> Parser<'a> {
    fn accept(&mut self, symbol: char) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, symbol: char) -> Result<(), Rejection> {
        require(self.accept(symbol), format_args!("`{symbol}` is missing before `{}`", self.rest))
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|c| !test(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    fn constant(&self, index: usize) -> Option<Interval> {
        if let Operation::Constant(value) = self.nodes[index] { Some(value) } else { None }
    }

    /// The value of an operation on constants. Whole numbers stay exact, so that they can be exponents.
    fn folded(&self, node: Operation) -> Option<Interval> {
        let exactly = |a: usize, b: usize, operate: fn(f64, f64) -> f64| {
            Some(Interval::point(operate(whole(self.constant(a)?)?, whole(self.constant(b)?)?)))
        };
        match node {
            Operation::Sum(a, b) => {
                exactly(a, b, |a, b| a + b).or(Some(self.constant(a)? + self.constant(b)?))
            }
            Operation::Product(a, b) => {
                exactly(a, b, |a, b| a * b).or(Some(self.constant(a)? * self.constant(b)?))
            }
            Operation::Apply(function, a) => Some(function.range(self.constant(a)?)),
            _ => None,
        }
    }

    fn push(&mut self, node: Operation) -> usize {
        self.nodes.push(self.folded(node).map_or(node, Operation::Constant));
        self.nodes.len() - 1
    }

    fn apply(&mut self, function: Function, a: usize) -> usize {
        self.push(Operation::Apply(function, a))
    }

    /// factor·a + offset, for a factor and an offset that are exact.
    fn affine(&mut self, factor: f64, a: usize, offset: f64) -> usize {
        let [factor, offset] = [factor, offset].map(|number| self.push(Operation::Constant(number.into())));
        let scaled = self.push(Operation::Product(factor, a));
        self.push(Operation::Sum(scaled, offset))
    }

    fn sum(&mut self) -> Parsed {
        let mut total = self.product()?;
        while self.rest.trim_start().starts_with(['+', '-']) {
            // The sign is read as part of the term.
            let term = self.product()?;
            total = self.push(Operation::Sum(total, term));
        }
        Ok(total)
    }

    fn product(&mut self) -> Parsed {
        let mut total = self.signed()?;
        loop {
            let factor = if self.accept('*') {
                self.signed()?
            } else if self.accept('/') {
                let divisor = self.signed()?;
                self.apply(Function::Reciprocal, divisor)
            } else {
                return Ok(total);
            };
            total = self.push(Operation::Product(total, factor));
        }
    }

    fn signed(&mut self) -> Parsed {
        self.depth += 1;
        require(self.depth <= DEEPEST, "the formula is nested too deeply")?;
        let result = if self.accept('-') {
            let operand = self.signed()?;
            self.apply(Function::Negative, operand)
        } else if self.accept('+') {
            self.signed()?
        } else {
            let base = self.atom()?;
            if self.accept('^') { self.raised(base)? } else { base }
        };
        self.depth -= 1;
        Ok(result)
    }

    fn raised(&mut self, base: usize) -> Parsed {
        let exponent = self.signed()?;
        let Some(p) = self.constant(exponent) else {
            let logarithm = self.apply(Function::Ln, base);
            let product = self.push(Operation::Product(exponent, logarithm));
            return Ok(self.apply(Function::Exp, product));
        };
        Ok(match whole(p) {
            None => self.apply(Function::Power(p), base),
            Some(0.0) => self.affine(0.0, base, 1.0),
            Some(n) => {
                let power = self.apply(Function::WholePower(n.abs() as u32), base);
                if n < 0.0 { self.apply(Function::Reciprocal, power) } else { power }
            }
        })
    }

    fn atom(&mut self) -> Parsed {
        if self.accept('(') {
            let inner = self.sum()?;
            return self.expect(')').map(|()| inner);
        } else if !self.rest.starts_with(char::is_alphabetic) {
            return self.number();
        }
        let name = self.take_while(|c| c.is_alphanumeric() || c == '_');
        if !self.accept('(') {
            let meaning = self.names.iter().find(|known| known.0 == name).map(|known| known.1);
            return Ok(self.push(meaning.ok_or_else(|| Rejection(format!("`{name}` is unknown")))?));
        }
        let argument = self.sum()?;
        let result = self.call(name, argument)?;
        self.expect(')').map(|()| result)
    }

    fn number(&mut self) -> Parsed {
        let start = self.rest;
        self.take_while(|c| c.is_ascii_digit() || c == '.');
        if self.rest.starts_with(['e', 'E']) {
            self.rest = &self.rest[1..];
            self.rest = self.rest.strip_prefix(['+', '-']).unwrap_or(self.rest);
            self.take_while(|c| c.is_ascii_digit());
        }
        let text = &start[..start.len() - self.rest.len()];
        // Rust rounds a decimal to the nearest double.
        let nearest = text.parse::<f64>().ok().filter(|number| number.is_finite());
        let nearest = nearest.ok_or_else(|| Rejection(format!("a number is missing at `{start}`")))?;
        let (integer, fraction) = text.split_once('.').unwrap_or((text, ""));
        let is_exact = integer.parse::<u32>().is_ok() && fraction.chars().all(|digit| digit == '0');
        Ok(self.push(Operation::Constant(if is_exact { nearest.into() } else { Interval::around(nearest) })))
    }

    fn call(&mut self, name: &str, a: usize) -> Parsed {
        Ok(match name {
            "exp" => self.apply(Function::Exp, a),
            "ln" | "log" => self.apply(Function::Ln, a),
            "sqrt" => self.apply(Function::Power(0.5.into()), a),
            "sin" => self.apply(Function::Sin, a),
            "cos" => self.apply(Function::Cos, a),
            "atan" => self.apply(Function::Atan, a),
            "erf" => self.apply(Function::Erf, a),
            "tan" => {
                let [sine, cosine] = [Function::Sin, Function::Cos].map(|function| self.apply(function, a));
                let secant = self.apply(Function::Reciprocal, cosine);
                self.push(Operation::Product(sine, secant))
            }
            "sinh" | "cosh" => {
                let opposite = self.apply(Function::Negative, a);
                let [rising, falling] = [a, opposite].map(|a| self.apply(Function::Exp, a));
                let falling = if name == "sinh" { self.apply(Function::Negative, falling) } else { falling };
                let sum = self.push(Operation::Sum(rising, falling));
                self.affine(0.5, sum, 0.0)
            }
            "tanh" => {
                let doubled = self.affine(2.0, a, 0.0);
                let exponential = self.apply(Function::Exp, doubled);
                let divisor = self.affine(1.0, exponential, 1.0);
                let quotient = self.apply(Function::Reciprocal, divisor);
                self.affine(-2.0, quotient, 1.0)
            }
            "odd_power" => {
                self.expect(',')?;
                let exponent = self.sum()?;
                let q = self.constant(exponent).filter(|q| q.low >= 1.0);
                let q = q.ok_or_else(|| Rejection("`odd_power` needs a constant exponent from 1".into()))?;
                self.apply(Function::OddPower(q), a)
            }
            "abs" | "min" | "max" | "step" => return Err(Rejection(format!("`{name}` is not smooth"))),
            _ => return Err(Rejection(format!("`{name}` is no function"))),
        })
    }
}
