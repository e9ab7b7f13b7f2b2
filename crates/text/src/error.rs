//! Places in a text, and errors that show them.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

/// A file, or one argument of the command line.
#[derive(Debug)]
pub struct Source {
    /// The file's name as the user gave it, or the option, such as `--set`.
    pub name: String,
    /// The decoded contents.
    pub text: String,
    /// What relative paths in the text start from.
    pub directory: PathBuf,
    /// An argument has lost its quotes to the shell, so any value in it may stand for text.
    pub is_argument: bool,
}

/// A stretch of a source.
#[derive(Debug, Clone)]
pub struct Place {
    /// The file or argument.
    pub source: Arc<Source>,
    /// The stretch of its text.
    pub bytes: Range<usize>,
}

impl Place {
    /// What is written there.
    pub fn text(&self) -> &str {
        &self.source.text[self.bytes.clone()]
    }

    /// An error about `field` that shows this place.
    pub fn error(&self, field: &str, message: impl fmt::Display) -> Error {
        let Source { name, text, is_argument, .. } = &*self.source;
        let (before, after) = text.split_at(self.bytes.start);
        let left = before.rsplit('\n').next().unwrap_or_default();
        let right = after.split('\n').next().unwrap_or_default();
        let (line, column) = (before.matches('\n').count() + 1, left.chars().count() + 1);
        let location = if *is_argument { name.clone() } else { format!("{name}:{line}:{column}") };

        let hidden = (column - 1).saturating_sub(EXCERPT);
        let left: String = left.chars().skip(hidden).map(printable).collect();
        let right: String = right.chars().take(EXCERPT).map(printable).collect();
        let marked = self.text().chars().take_while(|&c| c != '\n').count().clamp(1, EXCERPT);
        let excerpt =
            format!("\n  | {left}{right}\n  | {}{}", " ".repeat(column - 1 - hidden), "^".repeat(marked));
        let field = if field.is_empty() { String::new() } else { format!("{field}: ") };
        Error(format!("{location}: {field}{message}{excerpt}"))
    }
}

/// How many characters an error shows on each side of its place.
const EXCERPT: usize = 80;

fn printable(c: char) -> char {
    if c.is_control() { ' ' } else { c }
}

/// A mistake in a text. It prints as `file:line:column: field: cause`, with the line below.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error(String);

impl Error {
    /// A mistake of a whole file, which has no line to show.
    pub fn in_file(name: impl fmt::Display, message: impl fmt::Display) -> Self {
        Self(format!("{name}: {message}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
