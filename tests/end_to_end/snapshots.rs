//! Regression snapshots: work counts, and values rounded so coarsely that they hold on every CPU.
//! Accuracy is asserted elsewhere. `cargo xtask snapshot --accept` stores new values.

use blowup::Problem;

use crate::sandbox::{SINE, checkout};

fn digest(problem: Problem, changes: &[(&str, &str)]) -> String {
    let problem = changes.iter().fold(problem, |problem, (field, value)| problem.set(field, value).unwrap());
    let mut simulation = problem.start().unwrap();
    let outcome = simulation.finish().unwrap();
    let steps = simulation.steps();
    let changes = |key: fn(&blowup::StepRecord) -> f64| {
        steps.windows(2).filter(|pair| (key(&pair[1]) / key(&pair[0]) - 1.0).abs() > 1e-6).count()
    };
    format!(
        "stopped: {:?}\nsteps: {}\nstep changes: {}\nmesh changes: {}\npeak unknowns: {}\ntime: {:.3e}\nnorm: {:.2e}\n\
         bound: {:.0e}\nassumptions: {:?}\nproves blow-up: {}",
        outcome.stopped.unwrap(),
        outcome.steps,
        changes(|step| step.k),
        changes(|step| step.dofs as f64),
        outcome.peak_dofs,
        outcome.time,
        outcome.norm,
        outcome.bound,
        outcome.assumptions,
        outcome.blowup_time.upper.is_some(),
    )
}

fn shipped(name: &str) -> Problem {
    Problem::load(checkout(&format!("configs/{name}.ron"))).unwrap()
}

#[test]
fn sine() {
    insta::assert_snapshot!(digest(Problem::parse(SINE).unwrap(), &[]));
}

#[test]
fn fast_ignition() {
    let changes =
        [("problem.reaction.params.scale", "3"), ("space.tolerance", "1e-3"), ("time.tolerance", "1e-5")];
    insta::assert_snapshot!(digest(shipped("ignition"), &changes));
}

#[test]
fn paper_sample() {
    insta::assert_snapshot!(digest(shipped("paper-sample"), &[]));
}

#[test]
fn manufactured() {
    insta::assert_snapshot!(digest(shipped("manufactured"), &[]));
}
