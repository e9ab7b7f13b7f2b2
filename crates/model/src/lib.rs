//! What the solver asks of a reaction and of an estimator.
//!
//! The solver sees only these traits. Plugins implement them through the SDK, and the runtime
//! implements them over the C ABI.

mod estimator;
mod reaction;
mod region;
mod scalar;

pub use estimator::{EllipticProblem, Estimator, EstimatorTraits, Needs, Neighbour, Shape};
pub use reaction::{Growth, Minorant, Points, Reaction, ReactionTraits};
pub use region::Region;
#[doc(hidden)]
pub use region::{slope_spread_by_cauchy, slopes_from_lipschitz};
pub use scalar::ScalarReaction;

/// A failed call. The message is shown to the user.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Failure(pub String);

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Failure {}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self(message)
    }
}

impl From<&str> for Failure {
    fn from(message: &str) -> Self {
        Self(message.to_owned())
    }
}
