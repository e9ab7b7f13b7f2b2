//! Why a run cannot start or go on.

use blowup_geometry::{Domain, Point};
use blowup_model::Failure;
use blowup_records::Stopped;

/// Why a run cannot start or go on.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The problem or the settings are at fault.
    #[error("{field}: {message}")]
    Input {
        /// The field of the config, such as `problem.initial`.
        field: &'static str,
        /// The cause.
        message: String,
    },
    /// The solver or a plugin failed.
    #[error("{0}")]
    Failed(String),
}

impl Error {
    pub(crate) fn input(field: &'static str, message: impl Into<String>) -> Self {
        Self::Input { field, message: message.into() }
    }

    pub(crate) fn reaction_not_finite(name: &str) -> Self {
        Self::input("problem.reaction", format!("`{name}` is not finite for the initial data"))
    }

    pub(crate) fn initial_not_finite(domain: &Domain, x: Point) -> Self {
        Self::input("problem.initial", format!("u₀ is not finite at or near {}", describe(domain, x)))
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure.0)
    }
}

/// A point as a user would write it.
pub(crate) fn describe(domain: &Domain, x: Point) -> String {
    let named = domain.coordinate_names().iter().zip(x).take(domain.dimension());
    named.map(|(name, value)| format!("{name} = {}", value as f32)).collect::<Vec<_>>().join(", ")
}

/// Why no step was taken.
pub(crate) enum Halt {
    /// An orderly end, perhaps with a sentence for the user.
    Stop(Stopped, Option<String>),
    Error(Error),
}

impl Halt {
    /// The limit in this field of the config was met.
    pub fn limit(field: &str, cause: &str) -> Self {
        Self::Stop(Stopped::Limit, Some(format!("The run met `{field}`: {cause}.")))
    }
}

impl<E: Into<Error>> From<E> for Halt {
    fn from(error: E) -> Self {
        Self::Error(error.into())
    }
}
