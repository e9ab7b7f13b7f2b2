//! The one way in which a solver fails.

/// The matrix is not positive definite to working precision.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("a linear system is singular to working precision")]
pub struct Singular;
