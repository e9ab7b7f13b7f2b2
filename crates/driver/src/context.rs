//! What stays the same from step to step.

use crate::initial_samples::InitialSamples;
use crate::policy::BudgetRules;
use crate::problem::Problem;
use blowup_fem::Element;
use blowup_records::Settings;

/// The problem and the settings, both checked.
#[derive(Clone)]
pub(crate) struct Context {
    pub problem: Problem,
    pub settings: Settings,
    pub initial: InitialSamples,
}

impl Context {
    pub fn rules(&self) -> &'static BudgetRules {
        BudgetRules::of(self.settings.space.budget)
    }

    pub fn element(&self) -> &'static Element {
        Element::of(&self.problem.domain, self.settings.space.degree)
    }
}
