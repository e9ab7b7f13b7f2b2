//! The output directory: one writer at a time, who replaces no file of the user's.

use std::fs::{self, File, TryLockError};
use std::path::Path;

use crate::Error;

/// Creates `directory`, and keeps other `blowup` processes out of it until the result is dropped.
pub fn claim(directory: &Path) -> Result<File, Error> {
    if directory.exists() && !directory.is_dir() {
        return Err(Error::Input(format!("--out: {} is a file, not a directory", directory.display())));
    }
    fs::create_dir_all(directory).map_err(|cause| Error::at("create", directory, cause))?;
    let lock = File::options().append(true).create(true).open(directory.join(".lock"));
    let lock = lock.map_err(|cause| Error::at("write in", directory, cause))?;
    match lock.try_lock() {
        Err(TryLockError::WouldBlock) => {
            Err(Error::Input(format!("--out: another blowup process is writing to {}", directory.display())))
        }
        // Some cluster file systems have no locks, and must still be usable.
        Ok(()) | Err(TryLockError::Error(_)) => Ok(lock),
    }
}

/// Refuses to go on if one of the files with these `names` is there, and this program did not write it.
pub fn refuse_foreign(directory: &Path, names: &[&str]) -> Result<(), Error> {
    let foreign = names.iter().map(|name| directory.join(name)).find(|path| blowup_output::is_foreign(path));
    foreign.map_or(Ok(()), |path| Err(in_the_way(&path)))
}

/// The error for a file of the user's that has the name of a result.
pub fn in_the_way(path: &Path) -> Error {
    let remedy = "Move it, or choose another --out";
    Error::Input(format!(
        "--out: {} is in the way, and blowup replaces only its own files. {remedy}.",
        path.display()
    ))
}

/// The error for results that only `--overwrite` may replace.
pub fn holds_results_already(directory: &Path) -> Error {
    let remedy = "add --overwrite to replace them, or choose another --out";
    Error::Input(format!("{} holds results already; {remedy}", directory.display()))
}

/// The bytes in the files that lie directly in `directory`.
pub fn size(directory: &Path) -> u64 {
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    entries
        .filter_map(|entry| entry.metadata().ok())
        .filter(|data| data.is_file())
        .map(|data| data.len())
        .sum()
}

/// Removes a file, if it is there.
pub fn remove(path: &Path) -> Result<(), Error> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() != std::io::ErrorKind::NotFound => Err(Error::at("remove", path, cause)),
        _ => Ok(()),
    }
}
