//! Run configs: from the bytes of a file to typed settings, and back.
//!
//! A [`Document`] is the text as a tree in which every value remembers its place, with any `--set`
//! applied. A [`Config`] is its meaning. Mistakes found later, by a plugin or by the solver, go back
//! through [`Document::error_at`], so they point into the file too.

mod assignment;
mod boundary;
mod document;
mod domain;
mod formula;
mod output;
mod parameters;
mod plugin;
mod problem;
mod schema;
mod settings;
mod write;

pub use assignment::{parse_parameter, split_values};
pub use blowup_text::{Error, Value, nearest, quote};
pub use boundary::{BoundaryConfig, Condition, Part, PartError};
pub use document::{Document, SIZE_LIMIT};
pub use domain::DomainConfig;
pub use output::OutputConfig;
pub use plugin::PluginConfig;
pub use problem::ProblemConfig;
pub use schema::Config;
