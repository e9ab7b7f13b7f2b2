//! The statement of a problem, read into formulas and enclosed numbers.

use crate::certificate::{Condition, Parameter, Statement};
use crate::formula::{Formula, Operation};
use crate::interval::Interval;
use crate::parser::{Names, parse};
use crate::{Rejection, require};

/// More than any model has.
const MOST_PARAMETERS: usize = 200;

/// A problem in a form that can be computed with.
#[derive(Debug, Clone)]
pub struct Problem {
    /// d.
    pub dimension: u32,
    /// The least coordinate.
    pub origin: Interval,
    /// The distance between the two ends.
    pub length: Interval,
    /// The conditions at the ends.
    pub boundary: [Condition<Interval, Formula>; 2],
    /// κ.
    pub diffusion: Interval,
    /// f.
    pub reaction: Formula,
    /// u₀, in which t is 0.
    pub initial: Formula,
}

fn formula(what: &str, text: &str, names: &Names<'_>) -> Result<Formula, Rejection> {
    parse(text, names).map_err(|cause| cause.within(what))
}

fn number(what: &str, text: &str, constants: &Names<'_>) -> Result<Interval, Rejection> {
    let value = formula(what, text, constants)?.range([Interval::UNDEFINED; 3]);
    require(value.magnitude().is_finite(), format_args!("{what} is not seen to be a finite number"))?;
    Ok(value)
}

impl Statement {
    /// What the formulas call the coordinate.
    pub fn coordinate(&self) -> &'static str {
        if self.dimension == 1 { "x" } else { "r" }
    }

    /// π, e and the parameters.
    fn constants(&self) -> Result<Vec<(&str, Operation)>, Rejection> {
        require(self.parameters.len() <= MOST_PARAMETERS, "there are too many parameters")?;
        let e = Interval::around(std::f64::consts::E);
        let mut constants = vec![("pi", Operation::Constant(Interval::PI)), ("e", Operation::Constant(e))];
        for Parameter { name, value } in &self.parameters {
            let is_name = name.starts_with(char::is_alphabetic)
                && name.chars().all(|c| c.is_alphanumeric() || c == '_');
            let is_taken = [self.coordinate(), "t", "u"].contains(&name.as_str())
                || constants.iter().any(|known| known.0 == name);
            require(is_name && !is_taken, format_args!("{name:?} cannot name a parameter"))?;
            let value = number(&format!("the parameter `{name}`"), value, &constants)?;
            constants.push((name, Operation::Constant(value)));
        }
        Ok(constants)
    }
}

impl Problem {
    /// Reads a statement, and refuses one for which the comparison principle is not known to hold.
    pub fn new(statement: &Statement) -> Result<Self, Rejection> {
        let constants = statement.constants()?;
        let variables = [statement.coordinate(), "t", "u"];
        let variables: [_; 3] = std::array::from_fn(|index| (variables[index], Operation::Variable(index)));
        let data_names = [&variables[..2], &constants].concat();
        let data = |text: &str| formula("the boundary data", text, &data_names);
        let condition = |end: usize| {
            Ok(match &statement.boundary[end] {
                Condition::Dirichlet(text) => Condition::Dirichlet(data(text)?),
                Condition::Neumann(text) => Condition::Neumann(data(text)?),
                Condition::Robin { coefficient, ambient } => {
                    let coefficient = number("the Robin coefficient", coefficient, &constants)?;
                    require(coefficient.low >= 0.0, "the Robin coefficient must not be negative")?;
                    Condition::Robin { coefficient, ambient: data(ambient)? }
                }
                Condition::Periodic => Condition::Periodic,
                Condition::Centre => Condition::Centre,
            })
        };
        let end = |end: usize| number("an end of the domain", &statement.ends[end], &constants);
        let problem = Self {
            dimension: statement.dimension,
            origin: end(0)?,
            length: end(1)? - end(0)?,
            boundary: [condition(0)?, condition(1)?],
            diffusion: number("the diffusion", &statement.diffusion, &constants)?,
            reaction: formula("the reaction", &statement.reaction, &[&variables[..], &constants].concat())?,
            initial: formula("the initial data", &statement.initial, &data_names)?,
        };
        require(problem.diffusion.low > 0.0, "the diffusion must be positive")?;
        require(problem.length.low > 0.0, "the ends of the domain must be in order")?;
        require(problem.do_ends_fit(), "the boundary conditions do not fit the domain")?;
        Ok(problem)
    }

    fn do_ends_fit(&self) -> bool {
        use Condition::{Centre, Periodic};
        match &self.boundary {
            [Periodic, Periodic] => self.dimension == 1,
            [Periodic, _] | [_, Periodic | Centre] => false,
            [Centre, _] => self.dimension > 1 && self.origin == Interval::ZERO,
            _ => self.dimension == 1 || (self.dimension > 1 && self.origin.low > 0.0),
        }
    }

    /// The coordinate at the share `s` of the way from the first end to the second.
    pub fn place(&self, s: impl Into<Interval>) -> Interval {
        self.origin + self.length * s.into()
    }
}
