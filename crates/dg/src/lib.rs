//! One dG time step and its reconstructions.
//!
//! On a step of length k, U is a Legendre series of degree r in time. The unknown is the increment
//! W = U − U*, where U* is U(t⁻) moved into the new space, so that the jump and the time derivative
//! never come from differences of nearly equal numbers.

mod boundary;
mod convergence;
mod forcing;
mod newton;
mod reconstruction;
mod samples;
mod step;
mod system;
mod time;

pub use boundary::BoundaryData;
pub use forcing::{Source, evaluate_reaction};
pub use newton::gmres;
pub use reconstruction::Reconstruction;
pub use samples::{BoundarySamples, FaceData, stationary};
pub use step::{Accuracy, Guess, NodalState, Solved, StepError, Stepper};
pub use time::{TimeBasis, TimeStep};
