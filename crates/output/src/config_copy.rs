//! The complete config that a run leaves beside its results. `config.ron` is also a likely name for a user's
//! own file, and users edit the copy, so it is replaced only where that loses nothing.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{Error, holds_results, names, write_atomic};

/// How the last line of a copy begins. A checksum of the rest follows.
const SEAL: &str = "// Written by blowup, which will not replace this file once it is edited. Checksum ";

/// The place for a run's copy of its config.
#[derive(Debug)]
pub struct ConfigCopy {
    /// `None` if both names are taken.
    path: Option<PathBuf>,
}

impl ConfigCopy {
    /// Chooses the place. It depends on earlier results, so this comes before they are removed.
    pub fn in_directory(directory: &Path) -> Self {
        let usual = directory.join(names::CONFIG);
        let other = directory.join(names::CONFIG_ELSEWHERE);
        let is_free = |path: &Path| path.symlink_metadata().is_err();
        // Without results beside it, even an untouched copy was brought here by someone.
        let usual_is_ours = || is_free(&other) && holds_results(directory) && is_untouched(&usual);
        let path = if is_free(&usual) || usual_is_ours() {
            Some(usual)
        } else {
            (is_free(&other) || is_untouched(&other)).then_some(other)
        };
        Self { path }
    }

    /// A sentence for the user, if the place is not the usual one.
    pub fn remark(&self) -> Option<String> {
        let (usual, other) = (names::CONFIG, names::CONFIG_ELSEWHERE);
        match &self.path {
            Some(path) if path.ends_with(usual) => None,
            Some(_) => {
                Some(format!("{usual} is yours and stays as it is; the complete config is in {other}"))
            }
            None => Some(format!("{usual} and {other} are yours; the complete config is only in the report")),
        }
    }

    /// Writes the `config`, whose text ends with a line break.
    pub fn write(&self, config: &str) -> Result<(), Error> {
        self.path.iter().try_for_each(|path| write_atomic(path, sealed(config).as_bytes()))
    }
}

fn sealed(config: &str) -> String {
    format!("{config}{SEAL}{:08x}\n", crc32fast::hash(config.as_bytes()))
}

fn is_untouched(path: &Path) -> bool {
    let Some(text) = path.is_file().then(|| fs::read_to_string(path).ok()).flatten() else { return false };
    match text.rsplit_once(SEAL) {
        Some((config, _)) => sealed(config) == text,
        None => has_first_layout(&text),
    }
}

/// Whether this is a copy from before there was a seal, with no comment added.
fn has_first_layout(text: &str) -> bool {
    let is_own_comment =
        |line: &str| line.starts_with("    // space: (") || line.starts_with("    // time: (");
    text.starts_with("(\n    problem: (\n        domain: ")
        && text.contains("\n    limits: (unknowns: ")
        && text.contains("\n    output: (pictures: ")
        && !text.contains("/*")
        && text.lines().all(|line| !line.contains("//") || is_own_comment(line))
}
