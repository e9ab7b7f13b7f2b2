//! What has been proved, in words and as `proof.json`.
//!
//! The shortest decimal of a double lies strictly between that double's neighbours. So each bound is moved
//! outwards by one double before it is written, and then holds for the decimal as it stands.

use std::fmt::{self, Display, Formatter};

use serde_json::json;

use crate::certificate::{Condition, Parameter, Statement};

/// A proved statement about the solution u of a problem.
#[derive(Debug, Clone, PartialEq)]
pub struct Theorem {
    /// The problem.
    pub statement: Statement,
    /// u exists up to this time.
    pub exists_until: f64,
    /// Until then, u is within this distance of the mean of the two barriers.
    pub bound: f64,
    /// What happens later.
    pub fate: Fate,
    /// How well the certificate's readings agree with u.
    pub agreement: Option<Agreement>,
}

/// What becomes of u.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fate {
    /// Nothing is claimed.
    Unknown,
    /// It exists for all time.
    ExistsForever {
        /// A bound on |u| from [`Theorem::exists_until`] on.
        sup_bound: f64,
    },
    /// It becomes unbounded.
    BlowsUp {
        /// The latest time at which it does.
        by: f64,
    },
    /// It stays bounded, but reaches a singularity of f and ceases to exist.
    Quenches {
        /// The latest time at which it does.
        by: f64,
    },
}

/// A bound on the error of some values.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Agreement {
    /// Their time.
    pub time: f64,
    /// Their number.
    pub count: usize,
    /// None is further from u than this.
    pub distance: f64,
}

/// A bound, with three digits. Rounding to those loses at most half of the 1% that is added.
fn rounded_up(bound: f64) -> String {
    format!("{:.2e}", (bound * 1.01).next_up().max(f64::MIN_POSITIVE))
}

impl Theorem {
    /// The text of `proof.json`.
    pub fn to_json(&self) -> String {
        let (finding, upper, sup_bound) = match self.fate {
            Fate::Unknown => ("exists", None, None),
            Fate::ExistsForever { sup_bound } => ("exists_forever", None, Some(sup_bound.next_up())),
            Fate::BlowsUp { by } => ("blows_up", Some(by.next_up()), None),
            Fate::Quenches { by } => ("quenches", Some(by.next_up()), None),
        };
        let readings = self.agreement.map(|Agreement { time, count, distance }| {
            json!({ "time": time, "count": count, "bound": distance.next_up() })
        });
        let proof = json!({
            "format": "blowup-proof",
            "version": 1,
            "problem": self.statement,
            "finding": finding,
            "exists_until": self.exists_until.next_down(),
            "blowup_time": { "lower": self.exists_until.next_down(), "upper": upper },
            "bound": self.bound.next_up(),
            "sup_bound": sup_bound,
            "readings": readings,
            "assumptions": [],
            "theorem": self.to_string(),
        });
        format!("{proof:#}\n")
    }
}

impl Display for Statement {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let x = self.coordinate();
        let [from, to] = &self.ends;
        let body = match self.dimension {
            1 => String::new(),
            dimension => format!(", where r = |x| in {dimension} dimensions"),
        };
        writeln!(f, "    u_t − κΔu = {}    for {from} < {x} < {to}{body}", self.reaction)?;
        for (end, condition) in self.ends.iter().zip(&self.boundary) {
            match condition {
                Condition::Dirichlet(g) => writeln!(f, "    u = {g}    at {x} = {end}")?,
                Condition::Neumann(g) => writeln!(f, "    ∂u/∂n = {g}    at {x} = {end}")?,
                Condition::Robin { coefficient, ambient } => {
                    writeln!(f, "    ∂u/∂n = −({coefficient})·(u − ({ambient}))    at {x} = {end}")?;
                }
                Condition::Periodic if end == from => writeln!(f, "    u is periodic")?,
                Condition::Periodic | Condition::Centre => {}
            }
        }
        writeln!(f, "    u = {}    at t = 0", self.initial)?;
        write!(f, "with κ = {}", self.diffusion)?;
        self.parameters.iter().try_for_each(|Parameter { name, value }| write!(f, ", {name} = {value}"))?;
        if self.reaction.contains("odd_power") {
            write!(f, ", and odd_power(a, q) = |a|^(q − 1)·a")?;
        }
        Ok(())
    }
}

impl Display for Theorem {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "Theorem. Let u solve\n{}. Decimals mean their exact values.", self.statement)?;
        let until = self.exists_until.next_down();
        match self.fate {
            Fate::Unknown => write!(
                f,
                "Then u exists for 0 ≤ t ≤ {until:?}, and is within {} of the mean of the certificate's barriers.",
                rounded_up(self.bound)
            )?,
            Fate::ExistsForever { sup_bound } => write!(
                f,
                "Then u exists for all time, and |u| ≤ {:?} for t ≥ {:?}.",
                sup_bound.next_up(),
                self.exists_until.next_up()
            )?,
            Fate::BlowsUp { by } | Fate::Quenches { by } => {
                let event = match self.fate {
                    Fate::BlowsUp { .. } => "blows up",
                    _ => "stays bounded, but reaches a singularity of f (it quenches)",
                };
                let width = rounded_up(by.next_up().next_up() - until.next_down());
                writeln!(f, "Then u {event} at a time T with\n    {until:?} < T ≤ {:?},", by.next_up())?;
                write!(f, "an interval of length at most {width}.")?;
            }
        }
        let Some(Agreement { time, count, distance }) = self.agreement else { return Ok(()) };
        write!(
            f,
            "\nAt t = {time:?}, the run's {count} values in the certificate are within {} of u.",
            rounded_up(distance)
        )
    }
}
