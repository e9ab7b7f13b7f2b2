//! Tries an estimator on elliptic problems whose solutions are known.

mod checks;
mod meshes;
mod response;
mod solutions;
#[cfg(test)]
mod tests;
mod trials;

use std::fmt::Write;
use std::sync::Arc;

use blowup_geometry::Domain;
use blowup_runtime::{Error, Parameters, Plugin, Setting};

use crate::Report;
use meshes::Family;
pub use response::{Response, response};
pub use solutions::Solution;
pub use trials::Trial;
use trials::{Subject, Trials};

/// An elliptic problem of the user's, to try besides the standard ones.
pub struct OwnProblem {
    /// Its name in the table.
    pub name: String,
    /// Its domain and first mesh.
    pub domain: Arc<Domain>,
    /// κ.
    pub diffusion: f64,
    /// The degree to try, if the plugin declares it; otherwise the nearest that it does.
    pub degree: usize,
    /// Its solution, from which the source follows.
    pub solution: Box<dyn Solution>,
}

/// Checks an estimator on each kind of cell that it declares, at a few of its degrees.
///
/// Fails only if the plugin cannot be loaded with these parameters.
pub fn check_estimator(plugin: &Plugin, parameters: &Parameters) -> Result<Report, Error> {
    check_estimator_with(plugin, parameters, &[]).map(|(report, _)| report)
}

/// The same with more problems, whose cells the plugin must declare. Also returns every trial.
pub fn check_estimator_with(
    plugin: &Plugin,
    parameters: &Parameters,
    own_problems: &[OwnProblem],
) -> Result<(Report, Vec<Trial>), Error> {
    let descriptor = plugin.descriptor();
    let setting = |family: Family| Setting { shape: family.shape, ..Setting::unit_cube(family.dimension) };
    let subject = |family: Family, setting: &Setting| -> Result<Subject, Error> {
        Ok(Subject { estimator: plugin.estimator(parameters, setting)?, family, degrees: descriptor.degrees })
    };
    let mut subjects = Vec::new();
    for family in Family::ALL.into_iter().filter(|&family| plugin.supports(&setting(family)).is_ok()) {
        subjects.push(subject(family, &setting(family))?);
    }
    let mut own = Vec::new();
    for problem in own_problems {
        let family = Family::of(&problem.domain);
        let [low, high] = problem.domain.bounds();
        own.push((subject(family, &Setting { low, high, ..setting(family) })?, problem));
    }
    Ok(check(&descriptor.name, &subjects, &own))
}

fn check(name: &str, subjects: &[Subject], own: &[(Subject, &OwnProblem)]) -> (Report, Vec<Trial>) {
    let mut report = Report::new(format!("Estimator `{name}`"));
    let mut trials = Trials::default();
    let outcome = (subjects.iter().try_for_each(|subject| subject.run(&mut trials)))
        .and_then(|()| own.iter().try_for_each(|(subject, problem)| subject.run_own(problem, &mut trials)));
    report.note(table(&trials));
    let values = match outcome {
        Ok(()) if subjects.is_empty() => Err("it declares no kind of cell that exists".into()),
        Ok(()) => Ok(format!("finite and not negative on {} problems", trials.all().len())),
        Err(failure) => Err(failure.0),
    };
    report.check("values", values);
    if report.passed() {
        report.check("order", checks::order(&trials));
        report.check("diffusion", checks::diffusion(&trials));
        if !trials.corners.is_empty() {
            report.check("corner", checks::corner(&trials));
        }
        if !trials.stretchings.is_empty() {
            report.check("stretching", checks::stretching(&trials));
        }
        report.check("indicators", checks::indicators(&trials));
        report.check("placement", checks::placement(&trials));
        report.check("adaptivity", checks::adaptivity(&trials));
        let known = subjects.iter().any(|subject| subject.estimator.traits().known_constant);
        report.check("constant", checks::constant(&trials, known));
    }
    (report, trials.all().into_iter().cloned().collect())
}

/// The trials as text. Of each standard series of refinements it shows the finest.
fn table(trials: &Trials) -> String {
    let series = trials.refinements.iter().chain(&trials.corners);
    let coarser: Vec<&Trial> = series.flat_map(|series| series.iter().rev().skip(1)).collect();
    let mut table =
        "cells      problem     p count     κ     error order  estimate order effectivity\n".to_owned();
    let mut has_unseen_error = false;
    for trial in trials.all() {
        if coarser.iter().any(|&other| std::ptr::eq(other, trial)) {
            continue;
        }
        let [error_order, estimate_order] =
            trial.orders.map_or(Default::default(), |orders| orders.map(|order| format!("{order:.2}")));
        let Trial { cells, problem, degree, count, diffusion, error, estimate, .. } = trial;
        let mark = if trial.seen_error < *error { "*" } else { "" };
        has_unseen_error |= !mark.is_empty();
        let _ = writeln!(
            table,
            "{cells:<10} {problem:<10} {degree:>2} {count:>5} {diffusion:>5.0e} {error:>9.2e} {error_order:>5} \
             {estimate:>9.2e} {estimate_order:>5} {:>11.2}{mark}",
            trial.effectivity()
        );
    }
    if has_unseen_error {
        table += "* Without the error from the modes of g above p, which the solver bounds separately.";
    }
    table
}
