//! Why a file is refused.

/// Why a file gives no domain: the place, the cause and, where there is one, the remedy.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) String);

pub(crate) type Result<T> = std::result::Result<T, Error>;

pub(crate) const COARSEN: &str = "mesh more coarsely, since the solver refines where it needs to";
