//! How a formula grows as u tends to infinity.

use crate::formula::{Formula, Operation, Region, U};
use crate::function::Function;
use crate::interval::Interval;

/// The claim that at each v ≥ 1 a quantity equals c·v^p, for some c in `factor` and p in `exponent`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Growth {
    pub factor: Interval,
    pub exponent: Interval,
}

impl Growth {
    fn flat(factor: Interval) -> Self {
        Self { factor, exponent: Interval::ZERO }
    }

    /// Encloses the quantity divided by v^p, for every p in `exponent`.
    fn over(self, exponent: Interval) -> Interval {
        let excess = self.exponent - exponent;
        let least = if excess.low >= 0.0 { 1.0 } else { 0.0 };
        let most = if excess.high <= 0.0 { 1.0 } else { f64::INFINITY };
        self.factor * Interval::new(least, most) + excess * 0.0
    }

    fn plus(self, other: Self) -> Self {
        let (larger, smaller) =
            if self.exponent.low < other.exponent.low { (other, self) } else { (self, other) };
        Self { factor: larger.factor + smaller.over(larger.exponent), ..larger }
    }

    fn through(self, function: Function) -> Self {
        let raised = |p: Interval| Self { factor: function.range(self.factor), exponent: self.exponent * p };
        match function {
            Function::Negative => Self { factor: -self.factor, ..self },
            Function::WholePower(n) => raised(f64::from(n).into()),
            Function::Reciprocal => raised(-Interval::ONE),
            Function::Power(p) | Function::OddPower(p) => raised(p),
            // v^p ≥ 1 + p·ln v, so exp(c·v^p) ≥ e^c·v^(c·p).
            Function::Exp if self.factor.low > 0.0 && self.exponent.low > 0.0 => Self {
                factor: Interval::new(self.factor.exp().low, f64::INFINITY),
                exponent: Interval::point((self.factor * self.exponent).low),
            },
            _ => Self::flat(function.range(self.over(Interval::ZERO))),
        }
    }
}

impl Formula {
    /// The growth of the formula where x and t lie in `region`, and u is v times a value in `region`.
    pub(crate) fn growth(&self, region: Region) -> Growth {
        self.value(|node, earlier: &[Growth]| match node {
            Operation::Constant(value) => Growth::flat(value),
            Operation::Variable(U) => Growth { factor: region[U], exponent: Interval::ONE },
            Operation::Variable(index) => Growth::flat(region[index]),
            Operation::Sum(a, b) => earlier[a].plus(earlier[b]),
            Operation::Product(a, b) => Growth {
                factor: earlier[a].factor * earlier[b].factor,
                exponent: earlier[a].exponent + earlier[b].exponent,
            },
            Operation::Apply(function, a) => earlier[a].through(function),
        })
    }
}
