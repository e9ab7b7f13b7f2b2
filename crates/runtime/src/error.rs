//! Why a plugin is refused.

/// Why a plugin cannot be found or used. It is always bad input.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    /// The parameter at fault, if it is one.
    pub parameter: Option<String>,
    /// The cause, with the plugin's name or its descriptor's path.
    pub message: String,
}

impl Error {
    pub(crate) fn new(message: String) -> Self {
        Self { parameter: None, message }
    }
}

impl From<blowup_text::Error> for Error {
    fn from(error: blowup_text::Error) -> Self {
        Self::new(error.to_string())
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
