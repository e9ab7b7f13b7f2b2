//! What the Python package needs beyond the public library. It is no public interface, and writes no files.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use blowup_driver::as_spare_thread;
pub use blowup_output::steps_csv;
use blowup_output::{Report, View, names};
use blowup_records::{Picture, Stopped};
use blowup_runtime::Kind;
use clap::ValueEnum;

use crate::critical::{SearchEnd, files, words};
pub use crate::plugins::Plugins;
use crate::results::config_text;
pub use crate::study::Results;
use crate::study::comparison::{self, OwnRun, Shared};
use crate::study::convergence::{self, Study, Variable};
use crate::study::{Entrant, check, entrants};
use crate::{Error, Problem, Simulation};

/// The problem with these plugins within its reach.
pub fn with_plugins(problem: &Problem, plugins: &Plugins) -> Problem {
    Problem { document: problem.document.clone(), plugins: plugins.clone() }
}

/// Lets a simulation go on if it was interrupted, as `--resume` would.
pub fn lift_interrupt(simulation: &mut Simulation, interrupt: Arc<AtomicBool>) -> Result<(), Error> {
    if simulation.finished && simulation.outcome().stopped == Some(Stopped::Interrupted) {
        simulation.run = simulation.setup.resume(simulation.run.state())?;
        simulation.set_interrupt(interrupt);
        simulation.finished = false;
    }
    Ok(())
}

/// The names of a point's coordinates.
pub fn coordinate_names(simulation: &Simulation) -> Vec<String> {
    simulation.setup.domain.coordinate_names().iter().map(ToString::to_string).collect()
}

/// The corners of the last mesh's cells, with the values on each cell.
pub fn cells(simulation: &Simulation) -> Option<Picture> {
    simulation.run.picture(1)
}

/// The report of the steps so far, without the pictures of the start.
pub fn report(simulation: &Simulation, title: &str) -> String {
    let Simulation { setup, run, probes, .. } = simulation;
    let last =
        View::last(run.settings().space.degree, |low, high, count| run.picture_within(low, high, count));
    let report = Report {
        title,
        config: &config_text(setup, run),
        summary: &simulation.summary(),
        outcome: &simulation.outcome(),
        records: run.records(),
        probes,
        settings: run.settings(),
        first: None,
        last: last.as_ref(),
    };
    report.to_html()
}

/// `blowup critical`.
pub fn critical(
    problem: &Problem,
    field: &str,
    range: [f64; 2],
    digits: u32,
    interrupt: Arc<AtomicBool>,
) -> Result<Results, Error> {
    let mut search = problem.critical(field, range, digits)?;
    search.set_interrupt(interrupt);
    let result = search.finish()?;
    let text = words::verdict(&result, &|run| format!("run with {}", run.set.join(", ")));
    match result.stopped {
        SearchEnd::SameFate => Err(Error::Input(text)),
        SearchEnd::Undecided if words::bracket(&result).is_none() => Err(Error::Failed(text)),
        _ => Ok(Results { text, files: files(&result)? }),
    }
}

/// `blowup converge`.
pub fn converge(
    problem: &Problem,
    variable: &str,
    levels: usize,
    estimators: &[String],
    interrupt: Arc<AtomicBool>,
) -> Result<Results, Error> {
    let unknown = |_| Error::Input(format!("a study varies h, k, p, r or tolerance, not `{variable}`"));
    let study = Study::new(Variable::from_str(variable, true).map_err(unknown)?, levels, interrupt);
    let mut studies = Vec::new();
    for entrant in study.prepare(&problem.document, estimators, &problem.plugins.registry()?)? {
        let levels = study.run(entrant, &mut |_, _| ())?;
        if let Some(failure) = levels.failure {
            return Err(failure);
        }
        studies.push(levels);
    }
    Ok(convergence::results(&studies))
}

/// `blowup compare`. Of each estimator's own run, the files hold the steps alone.
pub fn compare(
    problem: &Problem,
    estimators: &[String],
    interrupt: Arc<AtomicBool>,
) -> Result<Results, Error> {
    let mut own = Vec::new();
    let mut finished = Vec::new();
    for Entrant { label, setup } in entrants(&problem.document, estimators, &problem.plugins.registry()?)? {
        let mut simulation = Simulation::new(setup)?;
        simulation.set_interrupt(interrupt.clone());
        simulation.finish()?;
        own.push(OwnRun {
            label: label.clone(),
            summary: simulation.summary(),
            records: simulation.steps().to_vec(),
        });
        finished.push(Entrant { label, setup: simulation.setup });
    }
    let shared = Shared::run(&finished.iter().collect::<Vec<_>>(), interrupt, &mut |_| ())?;
    let mut results = comparison::results(&own, &shared);
    for run in own {
        results.files.push((format!("{}/{}", run.label, names::STEPS), steps_csv(&run.records)));
    }
    Ok(results)
}

/// `blowup plugins check`, and the names of the checks that failed.
pub fn check_estimator(
    plugins: &Plugins,
    estimator: &str,
    assignments: &[String],
    problems: &[Problem],
) -> Result<(Results, Vec<String>), Error> {
    let registry = plugins.registry()?;
    let plugin = registry.find(estimator, Some(Kind::Estimator), Path::new(""));
    let plugin = plugin.map_err(|error| Error::Input(error.to_string()))?;
    let numbered = problems.iter().zip(1_usize..);
    let configs =
        numbered.map(|(problem, number)| (format!("own-{number}"), problem.document.clone())).collect();
    let (report, trials) =
        check::estimator(&plugin, &check::parameters(&plugin, assignments)?, configs, &registry)?;
    let results = Results { text: report.to_string(), files: vec![("trials.csv".into(), trials.to_csv())] };
    Ok((results, report.violations().to_vec()))
}
