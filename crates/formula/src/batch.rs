//! Evaluation at many points: each operation runs over a block that stays in the cache.

use std::cell::RefCell;

use crate::Formula;
use crate::tape::{Binary, Instruction, Unary};

const BLOCK: usize = 256;

#[derive(Default)]
struct Scratch {
    /// The value of each node that is the same at all points.
    uniform: Vec<Option<f64>>,
    registers: Vec<Vec<f64>>,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

/// Gives each operation a register that none of its operands uses.
pub(crate) fn allocate_registers(nodes: &[Instruction]) -> Vec<usize> {
    let mut last_use = vec![0; nodes.len()];
    for (index, node) in nodes.iter().enumerate() {
        node.operands().for_each(|operand| last_use[operand] = index);
    }
    let is_operation = |index: usize| nodes[index].operands().next().is_some();
    let (mut registers, mut free, mut count) = (vec![0; nodes.len()], Vec::new(), 0);
    for index in (0..nodes.len()).filter(|&index| is_operation(index)) {
        registers[index] = free.pop().unwrap_or(count);
        count = count.max(registers[index] + 1);
        let dead = nodes[index].operands().filter(|&a| last_use[a] == index && is_operation(a));
        free.extend(dead.map(|a| registers[a]));
    }
    registers
}

#[derive(Clone, Copy)]
enum Operand<'a> {
    Uniform(f64),
    Varying(&'a [f64]),
}

#[inline(always)]
fn map(x: Operand<'_>, out: &mut [f64], f: impl Fn(f64) -> f64) {
    match x {
        Operand::Uniform(x) => out.fill(f(x)),
        Operand::Varying(x) => out.iter_mut().zip(x).for_each(|(out, &x)| *out = f(x)),
    }
}

#[inline(always)]
fn zip(x: Operand<'_>, y: Operand<'_>, out: &mut [f64], f: impl Fn(f64, f64) -> f64) {
    match (x, y) {
        (Operand::Uniform(x), y) => map(y, out, |y| f(x, y)),
        (x, Operand::Uniform(y)) => map(x, out, |x| f(x, y)),
        (Operand::Varying(x), Operand::Varying(y)) => {
            out.iter_mut().zip(x).zip(y).for_each(|((out, &x), &y)| *out = f(x, y));
        }
    }
}

/// Chooses the operation outside the loop, so that the loop vectorises.
fn unary(op: Unary, x: Operand<'_>, out: &mut [f64]) {
    match op {
        Unary::Negate => map(x, out, |x| -x),
        Unary::WholePower(2) => map(x, out, |x| x * x),
        Unary::WholePower(3) => map(x, out, |x| x * x * x),
        Unary::WholePower(4) => map(x, out, |x| (x * x) * (x * x)),
        Unary::Abs => map(x, out, f64::abs),
        Unary::Sqrt => map(x, out, f64::sqrt),
        Unary::Exp => match x {
            Operand::Varying(x) => blowup_elementary::exp_into(x, out),
            Operand::Uniform(x) => out.fill(blowup_elementary::exp(x)),
        },
        _ => map(x, out, |x| op.apply(x)),
    }
}

fn binary(op: Binary, x: Operand<'_>, y: Operand<'_>, out: &mut [f64]) {
    match op {
        Binary::Add => zip(x, y, out, |x, y| x + y),
        Binary::Subtract => zip(x, y, out, |x, y| x - y),
        Binary::Multiply => zip(x, y, out, |x, y| x * y),
        Binary::Divide => zip(x, y, out, |x, y| x / y),
        Binary::Chain => zip(x, y, out, |x, y| Binary::Chain.apply(x, y)),
        Binary::Power => zip(x, y, out, f64::powf),
        Binary::Min => zip(x, y, out, |x, y| Binary::Min.apply(x, y)),
        Binary::Max => zip(x, y, out, |x, y| Binary::Max.apply(x, y)),
    }
}

impl Formula {
    /// Writes the value at each of `out.len()` points, with the same result as [`Formula::eval`].
    /// An input of length 1 serves for all points, and an unused one may be empty.
    ///
    /// # Panics
    /// If an input that is used has any other length than 1 or `out.len()`.
    pub fn eval_many(&self, inputs: &[&[f64]], out: &mut [f64]) {
        match self.nodes[..] {
            [Instruction::Variable(i), Instruction::Unary(op, _)] if inputs[i].len() == out.len() => {
                unary(op, Operand::Varying(inputs[i]), out);
            }
            _ => SCRATCH.with_borrow_mut(|scratch| self.eval_blocks(inputs, out, scratch)),
        }
    }

    fn eval_blocks(&self, inputs: &[&[f64]], out: &mut [f64], scratch: &mut Scratch) {
        let Scratch { uniform, registers } = scratch;
        uniform.clear();
        for (&node, &register) in self.nodes.iter().zip(&self.registers) {
            uniform.push(match node {
                Instruction::Constant(constant) => Some(constant.value),
                Instruction::Variable(i) if inputs[i].len() == 1 => Some(inputs[i][0]),
                Instruction::Variable(i) => {
                    assert_eq!(inputs[i].len(), out.len(), "input {i} has the wrong length");
                    None
                }
                Instruction::Unary(op, a) => uniform[a].map(|x| op.apply(x)),
                Instruction::Binary(op, a, b) => uniform[a].zip(uniform[b]).map(|(x, y)| op.apply(x, y)),
            });
            if register >= registers.len() {
                registers.resize(register + 1, vec![0.0; BLOCK]);
            }
        }
        let root = self.nodes.len() - 1;
        match (uniform[root], self.nodes[root]) {
            (Some(value), _) => return out.fill(value),
            (_, Instruction::Variable(i)) => return out.copy_from_slice(inputs[i]),
            _ => {}
        }
        for (block, out) in out.chunks_mut(BLOCK).enumerate() {
            for (index, &node) in self.nodes.iter().enumerate() {
                if uniform[index].is_some() || matches!(node, Instruction::Variable(_)) {
                    continue;
                }
                let mut register = std::mem::take(&mut registers[self.registers[index]]);
                let target = if index == root { &mut *out } else { &mut register[..out.len()] };
                let operand = |a: usize| match (uniform[a], self.nodes[a]) {
                    (Some(value), _) => Operand::Uniform(value),
                    (_, Instruction::Variable(i)) => Operand::Varying(&inputs[i][block * BLOCK..]),
                    _ => Operand::Varying(&registers[self.registers[a]]),
                };
                match node {
                    Instruction::Unary(op, a) => unary(op, operand(a), target),
                    Instruction::Binary(op, a, b) => binary(op, operand(a), operand(b), target),
                    Instruction::Constant(_) | Instruction::Variable(_) => {}
                }
                registers[self.registers[index]] = register;
            }
        }
    }
}
