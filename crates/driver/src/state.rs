//! All that a run carries from step to step.

use crate::clock::Clock;
use crate::digits::Search;
use crate::history::History;
use crate::step_size::StepSize;
use blowup_dg::{Guess, NodalState};
use blowup_fem::Field;
use blowup_geometry::{Mesh, Point};
use std::sync::Arc;

/// The numbers that steer the next step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct ControllerState {
    pub step_size: StepSize,
    /// The mean rate at which f changed errors during the last step.
    pub rate: f64,
    /// The range of ∂f/∂u then, where steps may be longer than its inverse.
    pub slopes: Option<[f64; 2]>,
    /// The largest ‖U‖ so far.
    pub largest_norm: f64,
    /// The factor on the predicted cost of merging cells, which rises when a prediction fails.
    pub coarsening_penalty: f64,
    /// The tolerance in space has been found to be below the rounding floor.
    pub space_at_floor: bool,
    /// So has that in time.
    pub time_at_floor: bool,
}

/// What the next step starts from.
#[derive(Clone)]
pub(crate) struct StepStart {
    pub clock: Clock,
    pub node: NodalState,
    pub guess: Option<Guess>,
    /// The mesh on which to try the step.
    pub mesh: Arc<Mesh>,
    pub controller: ControllerState,
    /// Where |U| is largest, for pictures.
    pub peak: Point,
    /// The refinement indicators of the last step, for pictures.
    pub indicators: Vec<f64>,
    /// The estimator's own indicators for U, for pictures. They are not stored, and so may be empty.
    pub elliptic_indicators: Vec<f64>,
}

/// Another estimator, which follows the same discrete solution until its own condition fails.
#[derive(Clone)]
pub(crate) struct Shadow {
    pub history: History,
    pub failed: bool,
}

/// A run between two steps.
#[derive(Clone)]
pub(crate) struct RunState {
    pub search: Option<Search>,
    pub history: History,
    pub shadows: Vec<Shadow>,
    /// `None` until the first step.
    pub next: Option<StepStart>,
    /// U(t₀⁻), kept until the second step.
    pub initial: Option<Field>,
    /// No further step could be certified, and the run goes on without a bound.
    pub proof_has_ended: bool,
}

impl RunState {
    /// A run at t = 0.
    pub fn new(search: Option<Search>, history: History) -> Self {
        Self { search, history, shadows: Vec::new(), next: None, initial: None, proof_has_ended: false }
    }
}
