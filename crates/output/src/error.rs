//! What can go wrong with a result file.

use std::io;
use std::path::{Path, PathBuf};

/// A file could not be written or read. The message names the file and the cause.
#[derive(Debug, thiserror::Error)]
#[error("cannot {action} {}: {cause}", path.display())]
pub struct Error {
    action: &'static str,
    path: PathBuf,
    cause: Cause,
}

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error("{0}{remedy}", remedy = remedy(.0))]
    System(io::Error),
    #[error("{0}")]
    Content(String),
}

fn remedy(error: &io::Error) -> &'static str {
    match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
            "; the disk is full, so free some space (what was written earlier is intact)"
        }
        _ => "",
    }
}

impl Error {
    /// For `map_err`: the system refused to do `action` to `path`.
    pub(crate) fn system(action: &'static str, path: &Path) -> impl Fn(io::Error) -> Self {
        move |error| Self { action, path: path.into(), cause: Cause::System(error) }
    }

    /// The file was read but does not hold what it should.
    pub(crate) fn content(path: &Path, message: impl ToString) -> Self {
        Self { action: "read", path: path.into(), cause: Cause::Content(message.to_string()) }
    }

    /// Whether the file does not exist.
    pub fn is_not_found(&self) -> bool {
        matches!(&self.cause, Cause::System(error) if error.kind() == io::ErrorKind::NotFound)
    }

    /// Whether the file is damaged, of another kind, or in a newer format.
    pub fn is_invalid_content(&self) -> bool {
        matches!(self.cause, Cause::Content(_))
    }
}
