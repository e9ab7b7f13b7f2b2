//! Formulas typed by users: values, derivatives and enclosures, all from one tape.
//!
//! A number in a formula stands for the nearest `f64`. Enclosures cover every later rounding,
//! provided the platform's elementary functions are within 8 units in the last place.
//!
//! ```
//! let formula = blowup_formula::Formula::parse("10·exp(−2x²)", &["x"]);
//! assert!(formula.unwrap_err().to_string().contains("2*x"));
//! let formula = blowup_formula::Formula::parse("10·exp(−2·x²)", &["x"]).unwrap();
//! assert_eq!(formula.derivative(0).derivative(0).eval(&[0.0]), -40.0);
//! ```

mod algebra;
mod ball;
mod batch;
mod branch;
mod compose;
mod derivative;
mod interval;
mod lexer;
pub mod names;
mod parser;
mod rounding;
mod sharp;
mod tape;

pub use parser::{MAX_LENGTH, MAX_NESTING, ParseError};
pub use sharp::Derivatives;

use interval::Interval;
use tape::Instruction;

/// A real function of some variables. Slices of inputs follow the order given to [`Formula::parse`].
#[derive(Debug, Clone)]
pub struct Formula {
    /// Operands precede their users, and the last node is the result.
    nodes: Vec<Instruction>,
    /// The block of scratch memory that holds each node in [`Formula::eval_many`].
    registers: Vec<usize>,
}

impl Formula {
    /// Reads a formula in the given variables.
    pub fn parse(text: &str, variables: &[&str]) -> Result<Self, ParseError> {
        parser::parse(text, variables)
    }

    fn from_nodes(nodes: Vec<Instruction>) -> Self {
        Self { registers: batch::allocate_registers(&nodes), nodes }
    }

    /// The value at one point.
    pub fn eval(&self, point: &[f64]) -> f64 {
        self.fold(0.0, |node, values| match node {
            Instruction::Constant(constant) => constant.value,
            Instruction::Variable(index) => point[index],
            Instruction::Unary(op, a) => op.apply(values[a]),
            Instruction::Binary(op, a, b) => op.apply(values[a], values[b]),
        })
    }

    /// Whether the variable occurs.
    pub fn uses(&self, variable: usize) -> bool {
        self.nodes.contains(&Instruction::Variable(variable))
    }

    /// Encloses the values on the box with these corners. The result is the whole real line if the
    /// formula may be undefined somewhere in the box.
    pub fn range(&self, low: &[f64], high: &[f64]) -> [f64; 2] {
        self.enclose(low, high).ends_or_whole_line()
    }

    fn enclose(&self, low: &[f64], high: &[f64]) -> Interval {
        self.fold(Interval::UNDEFINED, |node, ranges| {
            node.enclose(|i| Interval::new(low[i], high[i]), ranges)
        })
    }

    /// Whether there is no `abs`, `min`, `max`, `step`, `sqrt` or non-whole power of anything
    /// variable. The formula is then analytic wherever it is defined.
    pub fn is_smooth(&self) -> bool {
        use tape::{Binary, Unary};
        self.nodes.iter().all(|node| match *node {
            Instruction::Unary(Unary::Sqrt, _) => false,
            Instruction::Binary(Binary::Power, base, _) => {
                matches!(self.nodes[base], Instruction::Constant(constant) if constant.value > 0.0)
            }
            _ => !node.is_kink() && !node.is_jump(),
        })
    }

    /// Whether there is a `step` of anything variable, or the derivative of a kink.
    pub fn has_jumps(&self) -> bool {
        self.nodes.iter().any(|node| node.is_jump())
    }

    /// Runs the tape in any arithmetic. Short tapes stay on the stack.
    #[inline]
    fn fold<T: Copy>(&self, blank: T, mut step: impl FnMut(Instruction, &[T]) -> T) -> T {
        let (mut short, mut long);
        let values: &mut [T] = if self.nodes.len() <= 32 {
            short = [blank; 32];
            &mut short
        } else {
            long = vec![blank; self.nodes.len()];
            &mut long
        };
        for (index, &node) in self.nodes.iter().enumerate() {
            values[index] = step(node, values);
        }
        values[self.nodes.len() - 1]
    }
}
