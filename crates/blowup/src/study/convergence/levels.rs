//! What a study has measured.

use std::time::Duration;

use blowup_driver::Run;
use blowup_geometry::Mesh;
use blowup_output::stopped_name;
use blowup_records::{Settings, Stopped};

use super::Variable;
use crate::Error;
use crate::setup::Setup;

/// One run of a study.
#[derive(Debug, Clone)]
pub struct Level {
    /// Its settings.
    pub settings: Settings,
    /// The largest cell diameter of its first mesh.
    pub h: f64,
    /// Its longest step.
    pub k: f64,
    /// Why it stopped.
    pub stopped: Stopped,
    /// The time that it reached.
    pub time: f64,
    /// Its certified steps.
    pub steps: usize,
    /// Its largest number of spatial unknowns.
    pub unknowns: usize,
    /// ‖U‖ at the end.
    pub norm: f64,
    /// The sampled error, if the solution is known.
    pub true_error: Option<f64>,
    /// The bound on the error.
    pub bound: f64,
    /// The largest η_space: the elliptic estimator on its own.
    pub elliptic: f64,
    /// The sum of η_time.
    pub time_part: f64,
    /// `elliptic`, and the sum of what the spatial terms add in each step.
    pub space_part: f64,
    /// Wall time.
    pub seconds: f64,
    /// Whether the discretisation that is not studied was seen to be fine enough.
    pub(super) is_isolated: bool,
}

impl Level {
    pub(super) fn new(setup: &Setup, run: &Run, stopped: Stopped, took: Duration) -> Self {
        let outcome = run.outcome();
        let certified = &run.records()[..outcome.steps];
        let widest_root = Mesh::new(&setup.domain).diameters().iter().copied().fold(0.0, f64::max);
        let elliptic = certified.iter().map(|record| record.eta_space).fold(0.0, f64::max);
        Self {
            settings: run.settings().clone(),
            h: widest_root / 2f64.powi(setup.halvings as i32),
            k: certified.iter().map(|record| record.k).fold(0.0, f64::max),
            stopped: if outcome.uncertified_steps > 0 { Stopped::ConditionFailed } else { stopped },
            time: outcome.time,
            steps: outcome.steps,
            unknowns: outcome.peak_dofs,
            norm: outcome.norm,
            true_error: outcome.true_error,
            bound: outcome.bound,
            elliptic,
            time_part: certified.iter().map(|record| record.eta_time).sum(),
            space_part: elliptic + certified.iter().map(|record| record.psi_space).sum::<f64>(),
            seconds: took.as_secs_f64(),
            is_isolated: false,
        }
    }

    /// Whether it reached the end time, and so can be compared with the others.
    pub fn is_complete(&self) -> bool {
        self.stopped == Stopped::EndTime
    }

    /// The bound over the true error.
    pub fn effectivity(&self) -> Option<f64> {
        self.true_error.filter(|&error| error > 0.0).map(|error| self.bound / error)
    }

    /// The true error or, failing that, the bound.
    pub(super) fn error(&self) -> f64 {
        self.true_error.unwrap_or(self.bound)
    }

    /// The value of the study's variable.
    pub fn value(&self, variable: Variable) -> f64 {
        let Settings { space, time, .. } = &self.settings;
        match variable {
            Variable::H => self.h,
            Variable::K => time.first_step.unwrap_or(self.k),
            Variable::P => space.degree as f64,
            Variable::R => time.degree as f64,
            Variable::Tolerance if time.adapt => time.tolerance,
            Variable::Tolerance => space.tolerance,
        }
    }
}

/// The levels of a study with one estimator, coarsest first.
#[derive(Debug, Clone)]
pub struct Levels {
    /// What changes between them.
    pub variable: Variable,
    /// The estimator's name.
    pub estimator: String,
    /// The runs.
    pub levels: Vec<Level>,
    /// What kept the next level from being solved.
    pub failure: Option<Error>,
}

impl Levels {
    pub(super) fn new(variable: Variable, estimator: &str) -> Self {
        Self { variable, estimator: estimator.into(), levels: Vec::new(), failure: None }
    }

    /// How a quantity falls from the level before: the q in x^q or, for a degree, the b in exp(−b·x).
    pub fn order(&self, index: usize, quantity: fn(&Level) -> Option<f64>) -> Option<f64> {
        let (coarse, fine) = (&self.levels[index.checked_sub(1)?], &self.levels[index]);
        let [from, to] = [coarse, fine].map(|level| level.value(self.variable));
        let distance = if self.variable.is_degree() { to - from } else { (from / to).ln() };
        let order = (quantity(coarse)? / quantity(fine)?).ln() / distance;
        (coarse.is_complete() && fine.is_complete() && order.is_finite()).then_some(order)
    }

    /// What the reader of the table should know.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        let mut mixed = Vec::new();
        for (level, number) in self.levels.iter().zip(1_usize..) {
            if !level.is_complete() {
                let (time, reason) = (level.time, stopped_name(level.stopped));
                notes.push(format!("Level {number} stopped at t = {time} ({reason}), and gives no order."));
            } else if !level.is_isolated {
                mixed.push(number.to_string());
            }
        }
        if !mixed.is_empty() {
            let other = if matches!(self.variable, Variable::H | Variable::P) { "time" } else { "space" };
            notes.push(format!(
                "At level {} the error in {other} may not be negligible; if the orders fall off, raise {other}.degree.",
                mixed.join(", ")
            ));
        }
        if self.levels.iter().all(|level| level.true_error.is_none()) {
            notes.push(
                "True errors need the solution: give `problem.manufactured` or `problem.exact`.".into(),
            );
        }
        notes
    }
}
