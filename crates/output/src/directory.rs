//! Which files in an output directory belong to a run.

use std::path::Path;
use std::{fs, io};

use crate::file::{PARTIAL_SUFFIX, remove};
use crate::{Error, picture_series, report};

/// The names in an output directory.
pub mod names {
    /// What the run established.
    pub const SUMMARY: &str = "summary.json";
    /// One row for each step.
    pub const STEPS: &str = "steps.csv";
    /// The solution at `output.probes` after each step.
    pub const PROBES: &str = "probes.csv";
    /// The config with every default filled in.
    pub const CONFIG: &str = "config.ron";
    /// The report.
    pub const REPORT: &str = "report.html";
    /// The state to resume from.
    pub const CHECKPOINT: &str = "checkpoint.bin";
    /// The index of the ParaView files.
    pub const SOLUTION: &str = "solution.pvd";
    /// The directory of the report's figures.
    pub const PLOTS: &str = "plots";
}

/// `config.ron` is not among these: on its own it is a user's input, not a result.
const RESULTS: [&str; 6] =
    [names::SUMMARY, names::CHECKPOINT, names::STEPS, names::PROBES, names::REPORT, names::SOLUTION];

/// Whether a run has written results to `directory`.
pub fn holds_results(directory: &Path) -> bool {
    RESULTS.iter().any(|name| directory.join(name).exists())
}

/// Removes the results of a run. `config.ron` and files that no run writes stay.
pub fn remove_results(directory: &Path) -> Result<(), Error> {
    RESULTS.iter().try_for_each(|name| remove(&directory.join(name)))?;
    remove_matching(directory, |name| picture_series::file_number(name).is_some())?;
    remove_matching(&directory.join(names::PLOTS), report::is_figure_file)?;
    remove_partial_files(directory)
}

/// Removes the half-written files that a killed run left behind.
pub fn remove_partial_files(directory: &Path) -> Result<(), Error> {
    [directory, &directory.join(names::PLOTS)]
        .into_iter()
        .try_for_each(|place| remove_matching(place, |name| name.ends_with(PARTIAL_SUFFIX)))
}

/// Removes the files in `directory`, if it exists, whose names are `unwanted`.
pub(crate) fn remove_matching(directory: &Path, unwanted: impl Fn(&str) -> bool) -> Result<(), Error> {
    let failed = Error::system("list", directory);
    let entries = match fs::read_dir(directory) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
        entries => entries.map_err(&failed)?,
    };
    for entry in entries {
        let entry = entry.map_err(&failed)?;
        if entry.file_name().to_str().is_some_and(&unwanted) {
            remove(&entry.path())?;
        }
    }
    Ok(())
}
