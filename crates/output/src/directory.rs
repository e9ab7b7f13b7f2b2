//! Which files in an output directory belong to a run.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::file::{PARTIAL_SUFFIX, remove};
use crate::{Error, is_foreign, names};

/// `config.ron` is not among these: on its own it is a user's input, not a result.
const RESULTS: [&str; 8] = [
    names::SUMMARY,
    names::CHECKPOINT,
    names::STEPS,
    names::PROBES,
    names::REPORT,
    names::SOLUTION,
    names::CERTIFICATE,
    names::PROOF,
];

/// The files of [`RESULTS`] that a run has written to `directory`, and those of the same names that are
/// someone else's.
fn own_and_foreign(directory: &Path) -> (Vec<PathBuf>, Vec<PathBuf>) {
    let steps = directory.join(names::STEPS);
    // Beside the steps of a run, an unrecognisable checkpoint is a damaged one.
    let is_damaged =
        |path: &Path| path.ends_with(names::CHECKPOINT) && steps.is_file() && !is_foreign(&steps);
    let present =
        RESULTS.iter().map(|name| directory.join(name)).filter(|path| path.symlink_metadata().is_ok());
    present.partition(|path| !is_foreign(path) || is_damaged(path))
}

/// Whether a run has written results to `directory`.
pub fn holds_results(directory: &Path) -> bool {
    !own_and_foreign(directory).0.is_empty()
}

/// A file that no run wrote, but that a run would replace. `is_written` says whether the run has a use for
/// a name; [`names::SOLUTION`] stands for all ParaView files, and [`names::REPORT`] for its figures too.
pub fn foreign_obstacle(
    directory: &Path,
    is_written: impl Fn(&str) -> bool,
) -> Result<Option<PathBuf>, Error> {
    let mut found = own_and_foreign(directory).1;
    found.retain(|path| RESULTS.iter().any(|name| path.ends_with(name) && is_written(name)));
    let mut others = Vec::new();
    if is_written(names::SOLUTION) {
        others.extend(matching(directory, |name| names::picture_number(name).is_some())?);
    }
    let plots = directory.join(names::PLOTS);
    if is_written(names::REPORT) {
        others.extend(if plots.is_dir() { matching(&plots, names::is_figure)? } else { vec![plots] });
    }
    Ok(found.into_iter().chain(others.into_iter().filter(|path| is_foreign(path))).next())
}

/// Removes the results of a run. `config.ron` and files that no run wrote stay.
pub fn remove_results(directory: &Path) -> Result<(), Error> {
    own_and_foreign(directory).0.iter().try_for_each(|path| remove(path))?;
    remove_own(directory, |name| names::picture_number(name).is_some())?;
    remove_own(&directory.join(names::PLOTS), names::is_figure)?;
    remove_partial_files(directory)
}

/// Removes the half-written files that a killed run left behind.
pub fn remove_partial_files(directory: &Path) -> Result<(), Error> {
    for place in [directory, &directory.join(names::PLOTS)] {
        matching(place, |name| name.ends_with(PARTIAL_SUFFIX))?.iter().try_for_each(|path| remove(path))?;
    }
    Ok(())
}

/// Removes the files in `directory` that this program wrote and whose names are `unwanted`.
pub(crate) fn remove_own(directory: &Path, unwanted: impl Fn(&str) -> bool) -> Result<(), Error> {
    matching(directory, unwanted)?.iter().filter(|path| !is_foreign(path)).try_for_each(|path| remove(path))
}

/// The entries of `directory`, if there is one, whose names are `wanted`.
fn matching(directory: &Path, wanted: impl Fn(&str) -> bool) -> Result<Vec<PathBuf>, Error> {
    if !directory.is_dir() {
        return Ok(Vec::new());
    }
    let entries = fs::read_dir(directory).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let entries = entries.map_err(Error::system("list", directory))?.into_iter();
    Ok(entries
        .filter(|entry| entry.file_name().to_str().is_some_and(&wanted))
        .map(|entry| entry.path())
        .collect())
}
