//! Formulas in the coordinate x, the time t and the value u, and their enclosures.

use crate::function::{Function, product};
use crate::interval::Interval;

/// How often a box may be halved to show that a formula is regular on it.
const MOST_HALVINGS: usize = 9;

/// Intervals of x, t and u, in this order.
pub type Region = [Interval; 3];

/// The place of u in a [`Region`].
pub const U: usize = 2;

/// One operation, on the results of earlier ones.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Operation {
    /// A real number that lies in this interval.
    Constant(Interval),
    /// The variable with this place in a [`Region`].
    Variable(usize),
    /// A sum.
    Sum(usize, usize),
    /// A product.
    Product(usize, usize),
    /// A function of one result.
    Apply(Function, usize),
}

/// A formula. It is *regular* where no divisor is 0, and logarithms and fractional powers have positive
/// arguments. There it is locally Lipschitz in u.
#[derive(Debug, Clone, PartialEq)]
pub struct Formula {
    /// The operations in order. The last gives the value.
    pub nodes: Vec<Operation>,
}

impl Operation {
    /// Encloses this operation, given enclosures of the earlier ones.
    pub(crate) fn range(self, region: Region, earlier: &[Interval]) -> Interval {
        match self {
            Self::Constant(value) => value,
            Self::Variable(index) => region[index],
            Self::Sum(a, b) => earlier[a] + earlier[b],
            Self::Product(a, b) => earlier[a] * earlier[b],
            Self::Apply(function, a) => function.range(earlier[a]),
        }
    }
}

impl Formula {
    /// The results of all operations, where `operate` gives each from those before it.
    pub fn results<T>(&self, mut operate: impl FnMut(Operation, &[T]) -> T) -> Vec<T> {
        let mut results = Vec::with_capacity(self.nodes.len());
        for &node in &self.nodes {
            results.push(operate(node, &results));
        }
        results
    }

    /// The last of the [`Self::results`].
    pub fn value<T>(&self, operate: impl FnMut(Operation, &[T]) -> T) -> T {
        self.results(operate).pop().expect("a formula has at least one operation")
    }

    /// Encloses the formula on a region. The result is undefined unless it is regular on all of it.
    pub fn range(&self, region: Region) -> Interval {
        self.value(|node, earlier| node.range(region, earlier))
    }

    /// Whether the formula is seen to be regular on all of a region.
    pub fn is_regular(&self, region: Region) -> bool {
        self.is_regular_after(region, 0)
    }

    fn is_regular_after(&self, region: Region, halvings: usize) -> bool {
        let axis = if halvings % 3 == 2 { 0 } else { U };
        let Interval { low, high } = region[axis];
        let is_half_regular = |half: Interval| {
            let mut part = region;
            part[axis] = half;
            self.is_regular_after(part, halvings + 1)
        };
        // Any point between the ends will do. One far out serves an unbounded interval.
        let middle = region[axis].middle().clamp(-f64::MAX, f64::MAX).max(low).min(high);
        self.range(region).is_defined()
            || (halvings < MOST_HALVINGS
                && is_half_regular(Interval::new(low, middle))
                && is_half_regular(Interval::new(middle, high)))
    }

    /// The series of the formula along a curve, from those of x, t and u. They are equally long.
    pub(crate) fn series(&self, curve: [&[Interval]; 3]) -> Vec<Interval> {
        self.value(|node, earlier: &[Vec<Interval>]| match node {
            Operation::Constant(value) => line(value, Interval::ZERO, curve[0].len()),
            Operation::Variable(index) => curve[index].to_vec(),
            Operation::Sum(a, b) => earlier[a].iter().zip(&earlier[b]).map(|(&a, &b)| a + b).collect(),
            Operation::Product(a, b) => product(&earlier[a], &earlier[b]),
            Operation::Apply(function, a) => function.series(&earlier[a]),
        })
    }

    /// For each operation, the half-line in which its result stays along any path from `start` on which
    /// the formula is regular. That holds for divisors and their factors, which cannot pass 0.
    pub(crate) fn branch(&self, start: Region) -> Vec<Interval> {
        let mut is_nonzero = vec![false; self.nodes.len()];
        for (index, &node) in self.nodes.iter().enumerate().rev() {
            match node {
                Operation::Apply(function, a) => {
                    is_nonzero[a] |= function.is_singular() || (is_nonzero[index] && function.keeps_zeros());
                }
                Operation::Product(a, b) if is_nonzero[index] => [is_nonzero[a], is_nonzero[b]] = [true; 2],
                _ => {}
            }
        }
        let values = self.results(|node, earlier| node.range(start, earlier));
        let half_line = |(value, is_nonzero): (Interval, bool)| match is_nonzero && value.is_nonzero() {
            true => Interval::new(0.0, f64::INFINITY) * value.low.signum(),
            false => Interval::ALL,
        };
        values.into_iter().zip(is_nonzero).map(half_line).collect()
    }

    /// Encloses the formula at those points of a region that such a path can reach; `None` if it reaches none.
    pub(crate) fn range_on_branch(&self, region: Region, branch: &[Interval]) -> Option<Interval> {
        let mut is_reached = true;
        let value = self.value(|node, earlier: &[Interval]| {
            let allowed = branch[earlier.len()];
            let range = match node {
                Operation::Apply(function, a) => function.range_off_zero(earlier[a]),
                _ => node.range(region, earlier),
            };
            is_reached &= !(range.high < allowed.low || range.low > allowed.high);
            range.intersection(allowed)
        });
        is_reached.then_some(value)
    }
}

/// The series, with this many terms, of a function with this range and this constant slope.
pub(crate) fn line(range: Interval, slope: Interval, terms: usize) -> Vec<Interval> {
    [range, slope].into_iter().chain(std::iter::repeat(Interval::ZERO)).take(terms).collect()
}
