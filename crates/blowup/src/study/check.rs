//! The conformance check of an estimator, with the user's problems and a table of its trials.

use blowup_config::{Document, parse_parameter};
use blowup_conformance::{Report, Trial, check_estimator_with};
use blowup_output::Table;
use blowup_runtime::{Parameters, Plugin, Registry};

use super::own_problem;
use crate::Error;

pub const COLUMNS: [&str; 11] = [
    "cells",
    "problem",
    "degree",
    "count",
    "diffusion",
    "error",
    "error_order",
    "estimate",
    "estimate_order",
    "effectivity",
    "seen_error",
];

/// The plugin's example parameters, changed by assignments such as `exponent=3`.
pub fn parameters(plugin: &Plugin, assignments: &[String]) -> Result<Parameters, Error> {
    let mut parameters = plugin.example_parameters();
    for assignment in assignments {
        let (name, value) = parse_parameter("--param", assignment)?;
        parameters.insert(name, value);
    }
    Ok(parameters)
}

/// Checks an estimator on the standard problems, and on these configs under their names.
pub fn estimator(
    plugin: &Plugin,
    parameters: &Parameters,
    configs: Vec<(String, Document)>,
    registry: &Registry,
) -> Result<(Report, Table), Error> {
    let mut problems = Vec::new();
    for (name, document) in configs {
        problems.push(own_problem::read(name, document, registry)?);
    }
    let checked = check_estimator_with(plugin, parameters, &problems);
    let (report, trials) = checked.map_err(|error| Error::Input(error.to_string()))?;
    Ok((report, table(&trials)))
}

fn table(trials: &[Trial]) -> Table {
    let mut table = Table::new(&COLUMNS);
    for trial in trials {
        table.push(vec![
            trial.cells.into(),
            trial.problem.as_str().into(),
            trial.degree.into(),
            trial.count.into(),
            trial.diffusion.into(),
            trial.error.into(),
            trial.orders.map(|[error, _]| error).into(),
            trial.estimate.into(),
            trial.orders.map(|[_, estimate]| estimate).into(),
            trial.effectivity().into(),
            trial.seen_error.into(),
        ]);
    }
    table
}
