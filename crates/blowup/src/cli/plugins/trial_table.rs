//! The trials of `blowup plugins check` as CSV.

use std::io::Read;
use std::path::Path;

use blowup_conformance::Trial;
use blowup_output::Table;

use crate::Error;

const COLUMNS: [&str; 11] = [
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

/// Fails if `path` holds anything but an earlier table of trials.
pub fn refuse_foreign(path: &Path) -> Result<(), Error> {
    if !path.is_file() {
        return Ok(());
    }
    let header = COLUMNS.join(",");
    let mut start = Vec::new();
    let read =
        std::fs::File::open(path).and_then(|file| file.take(header.len() as u64).read_to_end(&mut start));
    read.map_err(|cause| Error::at("read", path, cause))?;
    if start.is_empty() || start == header.as_bytes() {
        return Ok(());
    }
    Err(Error::Input(format!(
        "--csv: {} exists and is no table of trials; choose another name",
        path.display()
    )))
}

pub fn write(trials: &[Trial], path: &Path) -> Result<(), Error> {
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
    Ok(table.write_csv(path)?)
}
