//! Formulas made of other formulas.

use crate::Formula;
use crate::tape::{Builder, Instruction};

impl Formula {
    /// This formula with `inputs[i]` in place of variable i. The result is in the variables of the inputs.
    #[must_use]
    pub fn compose(&self, inputs: &[&Formula]) -> Formula {
        let mut tape = Builder::default();
        let mut roots = Vec::new();
        for input in inputs {
            roots.push(
                input.append_to(&mut tape, |tape, variable| tape.push(Instruction::Variable(variable))),
            );
        }
        let root = self.append_to(&mut tape, |_, variable| roots[variable]);
        tape.finish(root)
    }

    /// Copies the nodes onto a tape, and returns the position of the result.
    fn append_to(&self, tape: &mut Builder, variable: impl Fn(&mut Builder, usize) -> usize) -> usize {
        let mut positions = Vec::with_capacity(self.nodes.len());
        for &node in &self.nodes {
            positions.push(match node {
                Instruction::Constant(_) => tape.push(node),
                Instruction::Variable(index) => variable(tape, index),
                Instruction::Unary(op, a) => tape.unary(op, positions[a]),
                Instruction::Binary(op, a, b) => tape.binary(op, positions[a], positions[b]),
            });
        }
        positions[self.nodes.len() - 1]
    }
}
