//! The a posteriori bound.
//!
//! Every maximum and every integral here is bounded from above, not sampled, unless a result says
//! otherwise. `docs/guarantee.md` gives the argument.

mod bound;
mod boundary;
mod brackets;
mod elliptic;
mod heat_kernel;
mod initial;
pub mod laboratory;
mod linearised;
mod lipschitz;
mod peak;
mod regions;
mod remainder;
mod residual;
mod sampling;
mod stationary;
mod step_errors;
mod transient;

pub use bound::{AccumulatedBound, Certificate, NextLength};
pub use boundary::BoundaryError;
pub use brackets::interpolation_gap;
pub use elliptic::{Elliptic, Estimate};
pub use heat_kernel::{HeatKernel, ThinError};
pub use initial::{Approximation, approximation_error};
pub use linearised::{Linearised, LinearisedCertificate, LinearisedStep, Supersolution};
pub use lipschitz::LipschitzCondition;
pub use peak::Peak;
pub use regions::{Slopes, cell_regions};
pub use residual::Residual;
pub use sampling::{sampled_error, sampled_errors, top_modes};
pub use stationary::distance_to_reaction;
pub use step_errors::{EllipticError, StepErrors, slope_weights};
pub use transient::{LayerStep, Transient};
