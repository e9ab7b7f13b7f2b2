//! A text file that gains a row after each step.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::Error;
use crate::file::{Survives, replace};

/// A file that always ends with a whole row.
#[derive(Debug)]
pub(crate) struct GrowingFile {
    path: PathBuf,
    file: File,
    /// The length of the file up to its last whole row.
    length: u64,
}

impl GrowingFile {
    /// Replaces the file by one that holds these `rows`, and opens it for more.
    pub(crate) fn create(path: &Path, mut rows: impl Iterator<Item = String>) -> Result<Self, Error> {
        replace(path, Survives::PowerCut, |out| rows.try_for_each(|row| out.write_all(row.as_bytes())))?;
        let failed = Error::system("write", path);
        let file = File::options().append(true).open(path).map_err(&failed)?;
        let length = file.metadata().map_err(&failed)?.len();
        Ok(Self { path: path.into(), file, length })
    }

    /// Adds a row, which other programs can read at once.
    pub(crate) fn append(&mut self, row: &str) -> Result<(), Error> {
        if let Err(error) = self.file.write_all(row.as_bytes()) {
            // A row cut short could be misread. If this fails too, the first error says why.
            let _ = self.file.set_len(self.length);
            return Err(Error::system("write", &self.path)(error));
        }
        self.length += row.len() as u64;
        Ok(())
    }
}

/// Reads a file, but for a last row that is still being written.
pub(crate) fn read_whole_rows(path: &Path) -> Result<Vec<u8>, Error> {
    let mut bytes = fs::read(path).map_err(Error::system("read", path))?;
    bytes.truncate(bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1));
    Ok(bytes)
}
