//! Run configs: from the bytes of a file to typed settings, and back.
//!
//! A [`Document`] is the text as a tree in which every value remembers its place, with any `--set`
//! applied. A [`Config`] is its meaning. Mistakes found later, by a plugin or by the solver, go back
//! through [`Document::error_at`], so they point into the file too.

mod decode;
mod document;
mod error;
mod fields;
mod schema;
mod syntax;
mod write;

pub use document::{Document, parse_parameter, split_values};
pub use error::Error;
pub use schema::{Config, DomainConfig, OutputConfig, Parameter, PluginConfig, ProblemConfig};
pub use write::quote;

/// The largest config file, in bytes.
pub const SIZE_LIMIT: usize = 1 << 20;
/// The deepest nesting of brackets.
pub const NESTING_LIMIT: usize = 32;

/// The name closest to `wrong`, if one is close enough to be what was meant.
pub fn nearest<'a>(wrong: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wrong: String = wrong.to_lowercase().chars().take(64).collect();
    let scored = names.into_iter().map(|name| {
        let lower = name.to_lowercase();
        (
            strsim::jaro_winkler(&wrong, &lower).max(strsim::normalized_damerau_levenshtein(&wrong, &lower)),
            name,
        )
    });
    scored.filter(|(score, _)| *score >= 0.72).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, name)| name)
}
