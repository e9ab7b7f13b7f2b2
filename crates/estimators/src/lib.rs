//! The a posteriori bound.
//!
//! Every maximum and every integral here is bounded from above, not sampled, unless a result says
//! otherwise. `docs/guarantee.md` gives the argument.

mod bound;
mod boundary;
mod brackets;
mod elliptic;
mod initial;
pub mod laboratory;
mod lipschitz;
mod peak;
mod remainder;
mod residual;
mod sampling;
mod stationary;
mod step_errors;

pub use bound::{AccumulatedBound, Certificate};
pub use boundary::BoundaryError;
pub use brackets::interpolation_gap;
pub use elliptic::{Elliptic, Estimate};
pub use initial::{Approximation, approximation_error};
pub use lipschitz::LipschitzCondition;
pub use peak::Peak;
pub use residual::Residual;
pub use sampling::{sampled_error, sampled_errors, top_modes};
pub use step_errors::{EllipticError, StepErrors, slope_weights};
