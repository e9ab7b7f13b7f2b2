//! The adaptive algorithm, a step at a time.
//!
//! Work runs on the current rayon pool, and no result depends on the number of its threads.

mod attempt;
mod certifier;
mod clock;
mod defaults;
mod digits;
mod limits;
mod marking;
mod pacing;
mod run;
mod start;
mod state;
mod step;
mod trial;
mod validate;
mod verdict;
mod view;

pub use blowup_dg::BoundaryData;
pub use defaults::default_tolerances;
pub use run::Run;
pub use state::State;

use blowup_formula::Formula;
use blowup_geometry::Domain;
use blowup_model::{Estimator, Failure, Reaction};
use blowup_records::{StepRecord, Stopped};
use std::sync::Arc;

/// u_t − κΔu = f(x, t, u) with zero Dirichlet data, and the estimator to judge it by.
#[derive(Clone)]
pub struct Problem {
    /// The domain, with its initial mesh.
    pub domain: Arc<Domain>,
    /// κ.
    pub diffusion: f64,
    /// The data of the boundary conditions, whose kinds belong to the domain.
    pub boundary: BoundaryData,
    /// u₀, in the variables x, y, z and t.
    pub initial: Formula,
    /// The exact solution, in the same variables, if it is known.
    pub exact: Option<Formula>,
    /// f.
    pub reaction: Arc<dyn Reaction>,
    /// The elliptic estimator.
    pub estimator: Arc<dyn Estimator>,
}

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
    fn input(field: &'static str, message: impl Into<String>) -> Self {
        Self::Input { field, message: message.into() }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure.0)
    }
}

/// What a call of [`Run::advance`] did.
#[derive(Debug, Clone, PartialEq)]
pub enum Progress {
    /// It certified one more step.
    Step(StepRecord),
    /// It went back to t = 0 with tighter tolerances, to reach the digits asked for.
    Restarted,
    /// The run has ended.
    Finished(Stopped),
}

/// Why no step was taken.
enum Halt {
    /// An orderly end, perhaps with a sentence for the user.
    Stop(Stopped, Option<String>),
    Error(Error),
}

impl<E: Into<Error>> From<E> for Halt {
    fn from(error: E) -> Self {
        Self::Error(error.into())
    }
}
