//! Certificates for problems whose answers are known, and what the checker makes of them.

mod alterations;
mod answers;

use blowup_certify::{Goal, Request, certify};
use blowup_verify::certificate::{Certificate, Condition, Statement};

/// The problem on an interval with u = 0 at both ends and κ = 1.
fn interval(ends: [&str; 2], reaction: &str, initial: &str) -> Statement {
    Statement {
        parameters: Vec::new(),
        dimension: 1,
        ends: ends.map(str::to_owned),
        boundary: [(); 2].map(|()| Condition::Dirichlet("0".into())),
        diffusion: "1".into(),
        reaction: reaction.into(),
        initial: initial.into(),
    }
}

fn insulated(reaction: &str, initial: &str) -> Statement {
    Statement {
        boundary: [(); 2].map(|()| Condition::Neumann("0".into())),
        ..interval(["0", "1"], reaction, initial)
    }
}

fn search(statement: &Statement, goal: Goal, time: f64, accuracy: f64) -> Certificate {
    let request = Request { goal, time, accuracy, readings: None, watch: &mut |_| true };
    certify(statement, request).unwrap().certificate
}
