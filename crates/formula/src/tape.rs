//! The operations, and a builder that shares subexpressions and folds constants.

use std::collections::HashMap;

use crate::Formula;
use crate::interval::Interval;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Unary {
    Negate,
    /// A power of at least 2, by multiplication.
    WholePower(u32),
    Exp,
    Ln,
    Sqrt,
    Abs,
    Sin,
    Cos,
    Tan,
    Sinh,
    Cosh,
    Tanh,
    Atan,
    Erf,
    /// 1 for a positive argument, else 0.
    Step,
    /// The derivative of `Abs`.
    Sign,
    /// The derivative of `Sign` and `Step`: it evaluates to 0, but has no enclosure across the jump.
    Impulse,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    /// The product in the rules of differentiation, where 0·∞ is 0. That is the limit in cases
    /// such as |x|³ = (x²)^1.5 at 0 and exp(−1/x²) at 0.
    Chain,
}

/// Raises to a power of at least 1 by squaring.
#[inline(always)]
pub(crate) fn whole_power<T: Copy>(base: T, exponent: u32, multiply: impl Fn(T, T) -> T) -> T {
    let mut result = base;
    for bit in (0..exponent.ilog2()).rev() {
        result = multiply(result, result);
        if exponent >> bit & 1 == 1 {
            result = multiply(result, base);
        }
    }
    result
}

impl Unary {
    #[inline(always)]
    pub(crate) fn apply(self, x: f64) -> f64 {
        match self {
            Self::Negate => -x,
            Self::WholePower(n) => whole_power(x, n, |a, b| a * b),
            Self::Exp => blowup_elementary::exp(x),
            Self::Ln => x.ln(),
            Self::Sqrt => x.sqrt(),
            Self::Abs => x.abs(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Atan => x.atan(),
            Self::Erf => libm::erf(x),
            Self::Step if x.is_nan() => x,
            Self::Step => f64::from(x > 0.0),
            Self::Sign if x != 0.0 => x.signum(),
            Self::Sign | Self::Impulse => 0.0,
        }
    }
}

impl Binary {
    #[inline(always)]
    pub(crate) fn apply(self, x: f64, y: f64) -> f64 {
        match self {
            Self::Add => x + y,
            Self::Subtract => x - y,
            Self::Chain if (x == 0.0) | (y == 0.0) => 0.0,
            Self::Multiply | Self::Chain => x * y,
            Self::Divide => x / y,
            Self::Power => x.powf(y),
            // Unlike `f64::min`, these do not hide an operand that is undefined.
            Self::Min | Self::Max if x.is_nan() | y.is_nan() => f64::NAN,
            Self::Min => x.min(y),
            Self::Max => x.max(y),
        }
    }
}

/// A rounded value, with an enclosure of the exact one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Constant {
    pub value: f64,
    pub range: Interval,
}

impl Constant {
    /// Whether the value is right to nearly its last place: nothing has cancelled, overflowed or
    /// underflowed in computing it.
    pub(crate) fn is_accurate(&self) -> bool {
        /// Allows for a few dozen elementary functions, or a thousand products.
        const RELATIVE_WIDTH: f64 = 2e-13;
        self.value.is_finite() && self.range.width() <= RELATIVE_WIDTH * self.value.abs()
    }

    pub(crate) fn exact(value: f64) -> Self {
        Self { value, range: Interval::point(value) }
    }

    pub(crate) fn combine(self, op: Binary, other: Self) -> Self {
        Self { value: op.apply(self.value, other.value), range: op.enclose(self.range, other.range) }
    }

    fn bits(&self) -> [u64; 3] {
        [self.value, self.range.low, self.range.high].map(f64::to_bits)
    }
}

impl PartialEq for Constant {
    fn eq(&self, other: &Self) -> bool {
        self.bits() == other.bits()
    }
}

impl Eq for Constant {}

impl std::hash::Hash for Constant {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.bits().hash(state);
    }
}

/// An operation on earlier nodes, which are named by position.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Instruction {
    Constant(Constant),
    Variable(usize),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
}

impl Instruction {
    pub(crate) fn operands(self) -> impl Iterator<Item = usize> {
        match self {
            Self::Constant(_) | Self::Variable(_) => [None, None],
            Self::Unary(_, a) => [Some(a), None],
            Self::Binary(_, a, b) => [Some(a), (a != b).then_some(b)],
        }
        .into_iter()
        .flatten()
    }

    /// Whether the node is continuous, but switches between two smooth functions.
    pub(crate) fn is_kink(self) -> bool {
        matches!(self, Self::Unary(Unary::Abs, _) | Self::Binary(Binary::Min | Binary::Max, ..))
    }

    pub(crate) fn is_jump(self) -> bool {
        matches!(self, Self::Unary(Unary::Step | Unary::Sign | Unary::Impulse, _))
    }

    /// Encloses the node, given enclosures of the variables and of the earlier nodes.
    #[inline]
    pub(crate) fn enclose(self, variable: impl Fn(usize) -> Interval, earlier: &[Interval]) -> Interval {
        match self {
            Self::Constant(constant) => constant.range,
            Self::Variable(index) => variable(index),
            Self::Unary(op, a) => op.enclose(earlier[a]),
            Self::Binary(op, a, b) => op.enclose(earlier[a], earlier[b]),
        }
    }

    pub(crate) fn renumber(self, positions: &[usize]) -> Self {
        match self {
            Self::Unary(op, a) => Self::Unary(op, positions[a]),
            Self::Binary(op, a, b) => Self::Binary(op, positions[a], positions[b]),
            leaf => leaf,
        }
    }
}

/// The part of a tape that `root` depends on.
pub(crate) fn extract(nodes: &[Instruction], root: usize) -> Formula {
    let mut live = vec![false; root + 1];
    live[root] = true;
    for index in (0..=root).rev() {
        if live[index] {
            nodes[index].operands().for_each(|operand| live[operand] = true);
        }
    }
    let mut positions = vec![0; root + 1];
    let mut kept = Vec::new();
    for index in (0..=root).filter(|&index| live[index]) {
        positions[index] = kept.len();
        kept.push(nodes[index].renumber(&positions));
    }
    Formula::from_nodes(kept)
}

/// A tape under construction.
#[derive(Default)]
pub(crate) struct Builder {
    nodes: Vec<Instruction>,
    positions: HashMap<Instruction, usize>,
}

impl Builder {
    /// Continues a finished tape, whose nodes keep their positions.
    pub(crate) fn extending(formula: &Formula) -> Self {
        Self { nodes: formula.nodes.clone(), positions: formula.nodes.iter().copied().zip(0..).collect() }
    }

    pub(crate) fn finish(self, root: usize) -> Formula {
        extract(&self.nodes, root)
    }

    pub(crate) fn push(&mut self, node: Instruction) -> usize {
        *self.positions.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    pub(crate) fn number(&mut self, value: f64) -> usize {
        self.push(Instruction::Constant(Constant::exact(value)))
    }

    /// The real number of which `value` is the rounding.
    pub(crate) fn irrational(&mut self, value: f64) -> usize {
        self.push(Instruction::Constant(Constant {
            value,
            range: Interval::new(value.next_down(), value.next_up()),
        }))
    }

    pub(crate) fn constant(&self, index: usize) -> Option<Constant> {
        if let Instruction::Constant(constant) = self.nodes[index] { Some(constant) } else { None }
    }

    pub(crate) fn is_exactly(&self, index: usize, value: f64) -> bool {
        self.constant(index).is_some_and(|c| c.range.low == value && c.range.high == value)
    }

    pub(crate) fn unary(&mut self, op: Unary, a: usize) -> usize {
        match (op, self.nodes[a]) {
            (_, Instruction::Constant(c)) => self.push(Instruction::Constant(Constant {
                value: op.apply(c.value),
                range: op.enclose(c.range),
            })),
            (Unary::Negate, Instruction::Unary(Unary::Negate, inner)) => inner,
            (Unary::WholePower(n), Instruction::Unary(Unary::Abs, inner)) if n % 2 == 0 => {
                self.unary(op, inner)
            }
            _ => self.push(Instruction::Unary(op, a)),
        }
    }

    pub(crate) fn binary(&mut self, op: Binary, a: usize, b: usize) -> usize {
        use Binary::{Add, Chain, Divide, Multiply, Power, Subtract};
        // An exponent such as 0.1*20 counts as whole, as it does when the power is evaluated.
        let whole = self
            .constant(b)
            .filter(Constant::is_accurate)
            .map(|c| c.value)
            .filter(|n| n.fract() == 0.0 && n.abs() <= 1e9);
        match (op, self.constant(a), self.constant(b), whole) {
            (Power, _, _, Some(n)) => self.integer_power(a, n as i32),
            (Chain, ..) if self.is_exactly(a, 0.0) || self.is_exactly(b, 0.0) => self.number(0.0),
            (_, Some(x), Some(y), _) => self.push(Instruction::Constant(x.combine(op, y))),
            (Binary::Min | Binary::Max, ..) if a == b => a,
            (Power, ..) if a == self.irrational(std::f64::consts::E) => self.unary(Unary::Exp, b),
            (Add | Subtract, ..) if self.is_exactly(b, 0.0) => a,
            (Add, ..) if self.is_exactly(a, 0.0) => b,
            (Subtract, ..) if self.is_exactly(a, 0.0) => self.unary(Unary::Negate, b),
            (Multiply | Chain | Divide, ..) if self.is_exactly(b, 1.0) => a,
            (Multiply | Chain, ..) if self.is_exactly(a, 1.0) => b,
            (Multiply | Chain, ..) if a == b => self.unary(Unary::WholePower(2), a),
            (Add | Multiply | Chain, ..) => self.push(Instruction::Binary(op, a.min(b), a.max(b))),
            _ => self.push(Instruction::Binary(op, a, b)),
        }
    }

    pub(crate) fn integer_power(&mut self, base: usize, exponent: i32) -> usize {
        match exponent {
            0 => self.number(1.0),
            1 => base,
            2.. => self.unary(Unary::WholePower(exponent.unsigned_abs()), base),
            _ => {
                let (one, power) = (self.number(1.0), self.integer_power(base, -exponent));
                self.binary(Binary::Divide, one, power)
            }
        }
    }
}
