//! The values that a snapshot holds, and their tolerances.

use blowup_conformance::response;
use blowup_driver::{Progress, Run};
use blowup_output::{finding_name, stopped_name};
use blowup_records::{Outcome, StepRecord, Stopped};

use super::stored::Snapshot;
use crate::Error;
use crate::cli::signals;
use crate::setup::Setup;

/// The relative tolerance of times and of values of the solution.
const SOLUTION: f64 = 1e-6;
/// That of bounds and estimators, which rest on inexact solves.
const ESTIMATE: f64 = 5e-3;
/// That of the number of iterations, each of which ends on a comparison near rounding.
const ITERATIONS: f64 = 0.1;
/// Steps and unknowns must agree exactly.
const COUNT: f64 = 0.0;

/// Factors for κ that change nothing but the rounding errors.
const NUDGES: [f64; 2] = [1.0 + 6.0 * f64::EPSILON, 1.0 - 5.0 * f64::EPSILON];

fn solve(setup: &Setup) -> Result<Run, Error> {
    let mut run = setup.start()?;
    run.set_interrupt(signals::interrupt());
    loop {
        match run.advance_watched(&mut |_| ()).map_err(|error| setup.explain(error))? {
            Progress::Finished(Stopped::Interrupted) => return Err(Error::Failed("interrupted".into())),
            Progress::Finished(_) => return Ok(run),
            _ => {}
        }
    }
}

fn add_outcome(snapshot: &mut Snapshot, outcome: &Outcome) {
    snapshot.add_words("stopped", outcome.stopped.map(stopped_name).unwrap_or_default());
    snapshot.add_words("finding", finding_name(outcome.finding));
    let assumptions = serde_json::to_string(&outcome.assumptions).expect("names can be written");
    snapshot.add_words("assumptions", assumptions.replace('"', ""));
    snapshot.add("time", outcome.time, SOLUTION);
    snapshot.add("norm", outcome.norm, SOLUTION);
    snapshot.add("bound", outcome.bound, ESTIMATE);
    snapshot.add("final_bound", outcome.final_bound, ESTIMATE);
    snapshot.add("true_error", outcome.true_error, ESTIMATE);
    snapshot.add("sup_bound", outcome.sup_bound, ESTIMATE);
    let blowup = outcome.blowup_time;
    snapshot.add("blowup_time.estimate", blowup.estimate, SOLUTION);
    snapshot.add("blowup_time.lower", blowup.lower, SOLUTION);
    snapshot.add("blowup_time.upper", blowup.upper, SOLUTION);
}

fn add_steps(snapshot: &mut Snapshot, records: &[StepRecord]) {
    let sum = |value: fn(&StepRecord) -> f64| records.iter().map(value).sum::<f64>();
    snapshot.add("steps", records.len() as f64, COUNT);
    snapshot.add("peak_dofs", records.iter().map(|record| record.dofs).max().unwrap_or(0) as f64, COUNT);
    snapshot.add("total.dofs", sum(|record| record.dofs as f64), COUNT);
    snapshot.add("total.iterations", sum(|record| record.iterations as f64), ITERATIONS);
    snapshot.add("total.eta_time", sum(|record| record.eta_time), ESTIMATE);
    snapshot.add("total.eta_space", sum(|record| record.eta_space), ESTIMATE);
    // Near blow-up the last steps outweigh all others in these sums.
    let first = records.first();
    snapshot.add("first_step.t", first.map(|record| record.t), SOLUTION);
    snapshot.add("first_step.eta_time", first.map(|record| record.eta_time), ESTIMATE);
    snapshot.add("first_step.eta_space", first.map(|record| record.eta_space), ESTIMATE);
}

/// Runs a config, and asks its estimator for its answer to a fixed problem.
pub fn snapshot(setup: &Setup) -> Result<Snapshot, Error> {
    let run = solve(setup)?;
    let mut snapshot = Snapshot::default();
    add_outcome(&mut snapshot, &run.outcome());
    add_steps(&mut snapshot, run.records());
    let answer = response(setup.estimator.clone(), &setup.domain, run.settings().space.degree, 1.0)
        .map_err(|failure| Error::Failed(failure.0))?;
    snapshot.add("estimator.estimate", answer.estimate, ESTIMATE);
    snapshot.add("estimator.mean_indicator", answer.mean_indicator, ESTIMATE);
    snapshot.add("estimator.weighted_indicator", answer.weighted_indicator, ESTIMATE);
    Ok(snapshot)
}

/// Widens the tolerances of the values that rounding moves, as another CPU's would.
pub fn allow_for_rounding(plain: &mut Snapshot, setup: &mut Setup) -> Result<(), Error> {
    let diffusion = setup.config.problem.diffusion;
    for nudge in NUDGES {
        setup.config.problem.diffusion = diffusion * nudge;
        plain.admit(&snapshot(setup)?);
    }
    setup.config.problem.diffusion = diffusion;
    Ok(())
}
