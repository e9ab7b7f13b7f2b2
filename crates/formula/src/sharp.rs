//! Enclosures of a formula and of its derivatives that are sharp in one variable.
//!
//! Interval arithmetic overestimates where a variable occurs twice. If the next derivative has one
//! sign, the two ends give the exact range instead. Otherwise the mean value theorem narrows the
//! enclosure, and the interval is halved a few times.

use std::sync::OnceLock;

use crate::Formula;
use crate::interval::Interval;
use crate::tape::Instruction;

/// The highest order that can be enclosed.
const MAX_ORDER: usize = 2;

/// How often an interval may be halved. Each level quarters the excess at an extremum.
const MAX_DEPTH: u32 = 4;

/// An enclosure is not halved if it exceeds the values at the ends by less than this share of their size.
const SHARP_ENOUGH: f64 = 3e-3;

/// One derivative.
#[derive(Debug, Clone)]
struct Derivative {
    formula: Formula,
    /// The variable occurs at most once, so plain interval arithmetic is sharp in it.
    is_single_use: bool,
}

impl Derivative {
    fn new(formula: Formula, variable: usize) -> Self {
        let uses = formula.fold(0_u8, |node, uses| match node {
            Instruction::Constant(_) => 0,
            Instruction::Variable(index) => u8::from(index == variable),
            Instruction::Unary(_, a) => uses[a],
            Instruction::Binary(_, a, b) => uses[a].saturating_add(uses[b]),
        });
        Self { formula, is_single_use: uses <= 1 }
    }
}

/// A formula in N variables with its derivatives in one of them, which are made when first needed.
#[derive(Debug, Clone)]
pub struct Derivatives<const N: usize> {
    variable: usize,
    base: Derivative,
    higher: [OnceLock<Derivative>; MAX_ORDER + 1],
    is_defined_everywhere: bool,
}

impl<const N: usize> Derivatives<N> {
    /// Prepares to differentiate in this variable.
    pub fn new(formula: Formula, variable: usize) -> Self {
        Self {
            variable,
            is_defined_everywhere: formula.enclose(&[f64::NEG_INFINITY; N], &[f64::INFINITY; N]).is_defined(),
            base: Derivative::new(formula, variable),
            higher: Default::default(),
        }
    }

    /// The derivative of this order, where 0 is the formula itself.
    ///
    /// # Panics
    /// If the order exceeds 3.
    pub fn formula(&self, order: usize) -> &Formula {
        &self.derivative(order).formula
    }

    fn derivative(&self, order: usize) -> &Derivative {
        let Some(lower) = order.checked_sub(1) else { return &self.base };
        self.higher[lower]
            .get_or_init(|| Derivative::new(self.formula(lower).derivative(self.variable), self.variable))
    }

    /// Encloses the derivative of this order on the box with these corners, and so every difference
    /// quotient of the one before. The result is the whole real line where the formula may be undefined.
    ///
    /// # Panics
    /// If the order exceeds 2.
    pub fn range(&self, order: usize, low: &[f64; N], high: &[f64; N]) -> [f64; 2] {
        let whole = Piece { derivatives: self, order, low, high };
        let span = [low[self.variable], high[self.variable]];
        // 1/u is finite for u < 0, but ln u is not.
        let is_defined = order == 0
            || self.is_defined_everywhere
            || self.base.formula.enclose(low, high).is_defined()
            || Piece { order: 0, ..whole }.enclose(span, MAX_DEPTH).is_defined();
        if is_defined { whole.enclose(span, MAX_DEPTH) } else { Interval::UNDEFINED }.ends_or_whole_line()
    }
}

/// One derivative on a box, of which only the interval of the variable changes.
#[derive(Clone, Copy)]
struct Piece<'a, const N: usize> {
    derivatives: &'a Derivatives<N>,
    order: usize,
    low: &'a [f64; N],
    high: &'a [f64; N],
}

impl<const N: usize> Piece<'_, N> {
    fn plainly(self, order: usize, [from, to]: [f64; 2]) -> Interval {
        let (mut low, mut high) = (*self.low, *self.high);
        low[self.derivatives.variable] = from;
        high[self.derivatives.variable] = to;
        self.derivatives.formula(order).enclose(&low, &high)
    }

    fn enclose(self, span @ [from, to]: [f64; 2], depth: u32) -> Interval {
        let mut range = self.plainly(self.order, span);
        if self.derivatives.derivative(self.order).is_single_use || from >= to {
            return range;
        }
        let [left, right] = span.map(|end| self.plainly(self.order, [end; 2]));
        if !left.is_defined() || !right.is_defined() {
            return range;
        }
        let slope = self.plainly(self.order + 1, span);
        if range.is_defined() && slope.is_defined() {
            if slope.low >= 0.0 {
                return range.intersection(Interval { low: left.low, high: right.high });
            }
            if slope.high <= 0.0 {
                return range.intersection(Interval { low: right.low, high: left.high });
            }
            let change = slope * Interval::new(0.0, (to - from).next_up());
            range = range.intersection(left + change).intersection(right - change);
        }
        let attained = left.hull(right);
        if depth == 0 || range.width() <= attained.width() + SHARP_ENOUGH * attained.magnitude().min(f64::MAX)
        {
            return range;
        }
        let middle = cut(from, to);
        let halves = self.enclose([from, middle], depth - 1).hull(self.enclose([middle, to], depth - 1));
        if range.is_defined() && halves.is_defined() { range.intersection(halves) } else { halves }
    }
}

/// Where to divide an interval: at 0, where powers turn, or else in the middle.
fn cut(from: f64, to: f64) -> f64 {
    /// An unbounded interval is cut this many times further out than its finite end.
    const REACH: f64 = 4.0;
    let middle = if from < 0.0 && to > 0.0 {
        0.0
    } else if to == f64::INFINITY {
        (REACH * from).max(1.0)
    } else if from == f64::NEG_INFINITY {
        (REACH * to).min(-1.0)
    } else {
        0.5 * from + 0.5 * to
    };
    middle.clamp(from, to)
}
