//! The whole bound by each estimator, on the meshes and steps that the first one chooses.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blowup_driver::{Problem, Progress, Run};
use blowup_records::{StepRecord, Stopped};

use crate::Error;
use crate::study::Entrant;

#[derive(Default)]
pub struct Shared {
    pub entries: Vec<SharedEntry>,
    /// The time and the true error up to it after each step, if the solution is known.
    pub true_errors: Vec<(f64, f64)>,
    /// `None` if there was no estimator to run.
    pub stopped: Option<Stopped>,
}

pub struct SharedEntry {
    pub label: String,
    pub known_constant: bool,
    /// The steps that it certifies.
    pub records: Vec<StepRecord>,
}

impl Shared {
    pub fn run(
        entrants: &[&Entrant],
        interrupt: Arc<AtomicBool>,
        on_step: &mut dyn FnMut(&StepRecord),
    ) -> Result<Self, Error> {
        let Some((leader, others)) = entrants.split_first() else { return Ok(Self::default()) };
        let fixed_degree = entrants.iter().any(|entrant| entrant.setup.problem().fixed_degree);
        let problem = Problem { fixed_degree, ..leader.setup.problem() };
        let settings = leader.setup.config.settings.clone();
        let mut run = Run::new(problem, settings).map_err(|error| leader.setup.explain(error))?;
        run.set_interrupt(interrupt);
        others.iter().for_each(|other| run.add_shadow(other.setup.estimator.clone()));
        let is_solution_known = leader.setup.problem().exact.is_some();
        let mut true_errors = Vec::new();
        let stopped = loop {
            match run.advance_watched(&mut |_| ()).map_err(|error| leader.setup.explain(error))? {
                Progress::Step(record) => {
                    on_step(&record);
                    if is_solution_known {
                        true_errors.extend(run.outcome().true_error.map(|error| (record.t, error)));
                    }
                }
                Progress::Restarted => true_errors.clear(),
                Progress::Finished(stopped) => break stopped,
            }
        };
        let mut entries = Vec::new();
        for (index, entrant) in entrants.iter().enumerate() {
            let records = index.checked_sub(1).map_or(run.records(), |shadow| run.shadow_records(shadow));
            entries.push(SharedEntry {
                label: entrant.label.clone(),
                known_constant: entrant.setup.estimator.traits().known_constant,
                records: records.iter().filter(|record| !record.uncertified).cloned().collect(),
            });
        }
        Ok(Self { entries, true_errors, stopped: Some(stopped) })
    }
}
