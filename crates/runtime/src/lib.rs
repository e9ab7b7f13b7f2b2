//! Finds plugins from their descriptors, checks them against a problem, and loads them.
//!
//! Finding and listing run no plugin code. A library is opened only when an instance is asked for,
//! and never closed.

mod descriptor;
mod estimator;
mod instance;
mod plugin;
mod reaction;
mod registry;
mod value;

use blowup_model::Shape;
pub use descriptor::{Descriptor, Kind, Parameter};
pub use plugin::{Plugin, Provenance};
pub use registry::{BuiltIn, PATH_VARIABLE, Registry, library_file};
pub use value::{Parameters, Value, ValueKind};

/// Why a plugin cannot be found or used. It is always bad input.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    /// The parameter at fault, if it is one.
    pub parameter: Option<String>,
    /// The cause, with the plugin's name or its descriptor's path.
    pub message: String,
}

impl Error {
    fn new(message: String) -> Self {
        Self { parameter: None, message }
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// The problem that a plugin is to serve.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Setting {
    /// d = 1, 2 or 3.
    pub dimension: usize,
    /// The shape of the cells.
    pub shape: Shape,
    /// The spatial degree, if it is known before the run.
    pub degree: Option<usize>,
    /// The lower corner of the domain's bounding box, padded with zeros.
    pub low: [f64; 3],
    /// The upper corner.
    pub high: [f64; 3],
}

impl Setting {
    /// Boxes of any degree on (0, 1)^d.
    pub fn unit_cube(dimension: usize) -> Self {
        let high = std::array::from_fn(|axis| f64::from(axis < dimension));
        Self { dimension, shape: Shape::Cube, degree: None, low: [0.0; 3], high }
    }
}

/// The form in which names are compared.
fn canonical(name: &str) -> String {
    name.trim().to_lowercase().replace(['_', ' ', '–', '−', '‐'], "-")
}

/// The name that `word` is most likely a slip for, if any is near.
pub fn nearest<'a>(word: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = canonical(word);
    let scored = names.into_iter().map(|name| (strsim::jaro_winkler(&word, &canonical(name)), name));
    scored.filter(|&(score, _)| score > 0.75).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, name)| name)
}

/// What to tell someone who typed `word` in place of one of `names`.
fn suggestion(word: &str, names: &[&str]) -> String {
    match nearest(word, names.iter().copied()) {
        Some(name) => format!("did you mean `{name}`?"),
        None if names.is_empty() => "there are none".to_owned(),
        None => format!("the choices are {}", names.join(", ")),
    }
}
