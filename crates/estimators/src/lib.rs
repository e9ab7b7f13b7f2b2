//! The a posteriori bound and the blow-up time.
//!
//! Every maximum and every integral here is bounded from above, not sampled, unless a result says
//! otherwise. `docs/guarantee.md` gives the argument.

mod brackets;
mod condition;
mod elliptic;
mod enclosure;
mod extrapolation;
mod initial;
pub mod laboratory;
mod peak;
mod remainder;
mod residual;
mod sampling;

pub use condition::{Certificate, Ledger, StepTerms, slope_weights};
pub use elliptic::{Elliptic, Estimate};
pub use enclosure::{Enclosure, Standpoint};
pub use extrapolation::{Extrapolation, extrapolate};
pub use initial::{Approximation, approximation_error};
pub use peak::Peak;
pub use residual::Residual;
pub use sampling::{sampled_error, top_modes};
