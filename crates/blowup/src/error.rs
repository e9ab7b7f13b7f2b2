//! The two ways in which things go wrong.

/// Why a problem could not be set up or solved further. The message is meant for the user.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is wrong. The message points at the place.
    #[error("{0}")]
    Input(String),
    /// The solver, a plugin or the disk failed.
    #[error("{0}")]
    Failed(String),
}

impl Error {
    pub(crate) fn at(action: &str, path: &std::path::Path, cause: std::io::Error) -> Self {
        Self::Failed(format!("cannot {action} {}: {cause}", path.display()))
    }
}

#[doc(hidden)]
impl From<blowup_config::Error> for Error {
    fn from(error: blowup_config::Error) -> Self {
        Self::Input(error.to_string())
    }
}

#[doc(hidden)]
impl From<blowup_output::Error> for Error {
    fn from(error: blowup_output::Error) -> Self {
        if error.is_invalid_content() {
            Self::Input(error.to_string())
        } else {
            Self::Failed(error.to_string())
        }
    }
}
