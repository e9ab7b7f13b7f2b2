//! What may cut a step short, and what a step shows of itself meanwhile.

use crate::context::Context;
use crate::error::Halt;
use crate::limits::MeshSize;
use blowup_records::{Limits, Stopped};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

/// A part of the work on a step.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Stage {
    /// Finding a mesh for u₀.
    #[default]
    InitialData,
    /// Solving the step.
    Solving,
    /// Estimating its errors.
    Estimating,
    /// Turning those into a bound, and drawing conclusions.
    Certifying,
}

/// What a step in progress is doing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Activity {
    /// The part of the work.
    pub stage: Stage,
    /// The cells of the mesh at hand.
    pub cells: usize,
    /// How often this step has been tried, this time included.
    pub attempt: usize,
}

/// Shared between a step and whoever waits for it.
#[derive(Clone)]
pub(crate) struct Supervisor {
    started: Instant,
    pub interrupt: Arc<AtomicBool>,
    activity: Arc<Mutex<Activity>>,
}

impl Supervisor {
    pub fn new() -> Self {
        Self { started: Instant::now(), interrupt: Arc::default(), activity: Arc::default() }
    }

    pub fn activity(&self) -> Activity {
        *self.activity.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Halts if the run was asked to stop, or its time is up.
    pub fn check_clock(&self, limits: &Limits) -> Result<(), Halt> {
        if self.interrupt.load(Ordering::Relaxed) {
            Err(Halt::Stop(Stopped::Interrupted, None))
        } else if self.started.elapsed().as_secs_f64() > limits.seconds {
            Err(Halt::limit("limits.seconds", &format!("{} seconds have passed", limits.seconds)))
        } else {
            Ok(())
        }
    }

    /// Announces some work, and halts unless it may go ahead.
    pub fn begin(&self, context: &Context, activity: Activity) -> Result<(), Halt> {
        *self.activity.lock().unwrap_or_else(PoisonError::into_inner) = activity;
        self.check_clock(&context.settings.limits)?;
        let domain = &context.problem.domain;
        let size = MeshSize { dimension: domain.dimension(), shape: domain.shape(), cells: activity.cells };
        match size.excess(context.problem.estimator.as_ref(), &context.settings) {
            Some(excess) => Err(Halt::limit(excess.field, &excess.cause)),
            None => Ok(()),
        }
    }
}
