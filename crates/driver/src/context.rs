//! What stays the same from step to step.

use crate::initial_samples::InitialSamples;
use crate::policy::BudgetRules;
use crate::problem::Problem;
use blowup_estimators::HeatKernel;
use blowup_fem::Element;
use blowup_geometry::{Domain, Grading};
use blowup_records::{Settings, Stability};
use std::sync::Arc;

/// The problem and the settings, both checked.
#[derive(Clone)]
pub(crate) struct Context {
    pub problem: Problem,
    pub settings: Settings,
    pub initial: InitialSamples,
    pub stability: Stability,
    /// The domain as it was given. That of `problem` has this `grading`.
    pub ungraded: Arc<Domain>,
    pub grading: Grading,
}

impl Context {
    pub fn new(problem: Problem, settings: Settings, initial: InitialSamples, stability: Stability) -> Self {
        let ungraded = problem.domain.clone();
        Self { problem, settings, initial, stability, ungraded, grading: Grading::default() }
    }

    /// Grades the initial mesh, if that can be done.
    pub fn grade(&mut self, grading: Grading) {
        let graded = (grading.layers > 0).then(|| self.ungraded.graded(grading).ok()).flatten();
        self.grading = if graded.is_some() { grading } else { Grading::default() };
        self.problem.domain = graded.map_or_else(|| self.ungraded.clone(), Arc::new);
    }

    pub fn rules(&self) -> &'static BudgetRules {
        BudgetRules::of(self.settings.space.budget)
    }

    pub fn heat_kernel(&self) -> HeatKernel {
        HeatKernel::new(&self.problem.domain, self.problem.diffusion)
    }

    /// The distance that heat spreads in the time of the slowest mode.
    pub fn diffusion_length(&self) -> f64 {
        (self.problem.diffusion * self.problem.diffusion_time()).sqrt()
    }

    /// The spatial tolerance, relative to the data, and at most 1.
    pub fn relative_tolerance(&self) -> f64 {
        (self.settings.space.tolerance / self.initial.scale).min(1.0)
    }

    pub fn element(&self) -> &'static Element {
        Element::of(&self.problem.domain, self.settings.space.degree)
    }
}
