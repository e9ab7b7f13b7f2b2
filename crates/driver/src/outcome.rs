//! What a run has established.

use crate::history::History;
use crate::run::Run;
use blowup_records::{Assumption, Finding, Outcome, StepRecord, Stopped};

impl Run {
    /// What has been established.
    pub fn outcome(&self) -> Outcome {
        let mut outcome = self.summarise(&self.state.history);
        if let Some(next) = &self.state.next {
            let floors = [("space", next.controller.space_at_floor), ("time", next.controller.time_at_floor)];
            for (field, _) in floors.into_iter().filter(|(_, is_met)| *is_met) {
                outcome.notes.push(format!(
                    "The tolerance in {field} is below the rounding floor, so refinement stopped there. The bound holds all the same."
                ));
            }
        }
        match (self.settings().digits, outcome.stopped) {
            (Some(_), Some(Stopped::EstimateReached)) => {
                outcome.notes.push("The digits are those of an estimate: no blow-up is proved.".into());
            }
            (Some(digits), Some(Stopped::ConditionFailed)) => outcome.notes.push(format!(
                "{digits} digits were not reached, although the tolerances went down to the rounding floor."
            )),
            _ => (),
        }
        outcome.notes.extend(self.stopped.as_ref().and_then(|(_, note)| note.clone()));
        outcome
    }

    /// The steps that a shadow has certified.
    pub fn shadow_records(&self, shadow: usize) -> &[StepRecord] {
        &self.state.shadows[shadow].history.records
    }

    /// What a shadow has established.
    pub fn shadow_outcome(&self, shadow: usize) -> Outcome {
        let shadow = &self.state.shadows[shadow];
        let mut outcome = self.summarise(&shadow.history);
        if shadow.failed {
            outcome.stopped = Some(Stopped::ConditionFailed);
        }
        outcome
    }

    fn summarise(&self, history: &History) -> Outcome {
        let certified = history.certified();
        let mut outcome = Outcome::default();
        outcome.stopped = self.stopped.as_ref().map(|(reason, _)| *reason);
        outcome.assumptions = self.assumptions(history);
        outcome.norm = self.context.initial.size;
        outcome.uncertified_steps = history.records.len() - certified.len();
        outcome.peak_dofs = history.records.iter().map(|record| record.dofs).max().unwrap_or(0);
        if let (Some(last), Some(bound)) = (certified.last(), &history.bound) {
            outcome.steps = last.step;
            outcome.time = last.t;
            outcome.norm = last.norm;
            outcome.bound = bound.overall;
            outcome.bound_dg = bound.overall + bound.largest_jump;
            outcome.final_bound = bound.at_end();
            outcome.true_error = history.true_error;
            outcome.finding = if !history.estimator.traits().known_constant {
                Finding::Estimated
            } else if self.settings().stop.time.is_some_and(|end| last.t >= end) {
                Finding::ReachedEnd
            } else {
                Finding::Exists
            };
        }
        history.conclusions.describe(self.settings(), &history.records, &mut outcome);
        outcome
    }

    fn assumptions(&self, history: &History) -> Vec<Assumption> {
        let problem = &self.context.problem;
        let possible = [
            (Assumption::UnknownConstant, !history.estimator.traits().known_constant),
            (Assumption::SampledMaxima, history.is_sampled()),
            (Assumption::Rounding, true),
            (Assumption::DeclaredLipschitz, problem.reaction.traits().declared_lipschitz),
        ];
        let made = possible.into_iter().filter_map(|(assumption, is_made)| is_made.then_some(assumption));
        made.chain(problem.assumptions.iter().copied()).collect()
    }
}
