//! The smooth branch of a formula on a box that holds none of its kinks and jumps.

use crate::Formula;
use crate::interval::Interval;
use crate::tape::{Binary, Builder, Instruction, Unary};

/// A jump must clear the box by this share of the size of its corners. A point of the box that is
/// computed with rounding errors then still lies on the same side.
const JUMP_MARGIN: f64 = 16.0 * f64::EPSILON;

/// What a node equals on a box.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Choice {
    Keep,
    Constant(f64),
    Operand(usize),
    Negated(usize),
}

impl Formula {
    /// A formula that equals this one on the closed box with these corners, and has lost each `abs`,
    /// `min`, `max` and `step` that is seen not to switch there. [`Formula::is_smooth`] tells whether
    /// any is left.
    #[must_use]
    pub fn branch(&self, low: &[f64], high: &[f64]) -> Formula {
        let choices = self.choices(low, high);
        if choices.is_empty() {
            return self.clone();
        }
        let mut tape = Builder::default();
        let mut positions: Vec<usize> = Vec::with_capacity(self.nodes.len());
        for (&node, choice) in self.nodes.iter().zip(choices) {
            positions.push(match (choice, node.renumber(&positions)) {
                (Choice::Constant(value), _) => tape.number(value),
                (Choice::Operand(a), _) => positions[a],
                (Choice::Negated(a), _) => tape.unary(Unary::Negate, positions[a]),
                (Choice::Keep, Instruction::Unary(op, a)) => tape.unary(op, a),
                (Choice::Keep, Instruction::Binary(op, a, b)) => tape.binary(op, a, b),
                (Choice::Keep, leaf) => tape.push(leaf),
            });
        }
        tape.finish(positions[self.nodes.len() - 1])
    }

    /// The choice for each node, or nothing if the formula has no switch.
    pub(crate) fn choices(&self, low: &[f64], high: &[f64]) -> Vec<Choice> {
        if !self.nodes.iter().any(|node| node.is_kink() || node.is_jump()) {
            return Vec::new();
        }
        let ranges = self.enclose_nodes(|i| Interval::new(low[i], high[i]));
        let widened = self.nodes.iter().any(|node| node.is_jump()).then(|| {
            self.enclose_nodes(|i| {
                let margin = JUMP_MARGIN * low[i].abs().max(high[i].abs()).min(f64::MAX);
                Interval::new(low[i] - margin, high[i] + margin)
            })
        });
        let choose = |(index, &node): (usize, &Instruction)| {
            let range = widened.as_ref().unwrap_or(&ranges)[index];
            match node {
                Instruction::Constant(_) | Instruction::Variable(_) => Choice::Keep,
                _ if !ranges[index].is_defined() => Choice::Keep,
                _ if range.low == range.high => Choice::Constant(range.low),
                Instruction::Unary(Unary::Abs, a) if ranges[a].low >= 0.0 => Choice::Operand(a),
                Instruction::Unary(Unary::Abs, a) if ranges[a].high <= 0.0 => Choice::Negated(a),
                Instruction::Binary(op @ (Binary::Min | Binary::Max), a, b) => {
                    let [lesser, greater] = if ranges[a].high <= ranges[b].low { [a, b] } else { [b, a] };
                    if ranges[lesser].high > ranges[greater].low {
                        Choice::Keep
                    } else {
                        Choice::Operand(if op == Binary::Min { lesser } else { greater })
                    }
                }
                _ => Choice::Keep,
            }
        };
        self.nodes.iter().enumerate().map(choose).collect()
    }

    fn enclose_nodes(&self, variable: impl Fn(usize) -> Interval) -> Vec<Interval> {
        let mut ranges = Vec::with_capacity(self.nodes.len());
        for &node in &self.nodes {
            ranges.push(node.enclose(&variable, &ranges));
        }
        ranges
    }
}
