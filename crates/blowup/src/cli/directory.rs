//! The output directory: one writer at a time.

use std::fs::{self, File, TryLockError};
use std::path::Path;

use crate::Error;

/// Creates `directory`, and keeps other `blowup` processes out of it until the result is dropped.
pub fn claim(directory: &Path) -> Result<File, Error> {
    if directory.exists() && !directory.is_dir() {
        return Err(Error::Input(format!("--out: {} is a file, not a directory", directory.display())));
    }
    fs::create_dir_all(directory).map_err(|cause| Error::at("create", directory, cause))?;
    let lock =
        File::create(directory.join(".lock")).map_err(|cause| Error::at("write in", directory, cause))?;
    match lock.try_lock() {
        Err(TryLockError::WouldBlock) => {
            Err(Error::Input(format!("--out: another blowup process is writing to {}", directory.display())))
        }
        // Some cluster file systems have no locks, and must still be usable.
        Ok(()) | Err(TryLockError::Error(_)) => Ok(lock),
    }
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
