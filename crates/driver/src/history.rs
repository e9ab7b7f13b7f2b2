//! The steps that one estimator has followed, and what they show.

use crate::attempt::Attempt;
use crate::certifier::Assessment;
use crate::conclusion::{Conclusions, Evidence};
use crate::context::Context;
use crate::error::Error;
use blowup_estimators::{AccumulatedBound, Certificate};
use blowup_model::Estimator;
use blowup_records::StepRecord;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct History {
    pub estimator: Arc<dyn Estimator>,
    /// The certified steps, and then any uncertified ones.
    pub records: Vec<StepRecord>,
    /// The bound after the last certified step, or at t = 0. `None` until the first step.
    pub bound: Option<AccumulatedBound>,
    pub conclusions: Conclusions,
    /// One of the earlier runs that `digits` has made rested on sampled maxima.
    pub sampled_earlier: bool,
    /// The largest sampled error on the certified steps.
    pub true_error: Option<f64>,
}

/// What one more step changes in a history.
pub(crate) struct Entry {
    pub record: StepRecord,
    bound: AccumulatedBound,
    conclusions: Conclusions,
    true_error: Option<f64>,
}

/// An attempt that has been accepted, as one estimator sees it.
pub(crate) struct Judged<'a> {
    pub attempt: &'a Attempt,
    pub assessment: &'a Assessment,
    pub before: &'a AccumulatedBound,
    /// `None` if the step is taken without one.
    pub certificate: Option<&'a Certificate>,
    /// The sampled error on this step.
    pub true_error: Option<f64>,
}

impl History {
    pub fn new(estimator: Arc<dyn Estimator>) -> Self {
        Self {
            estimator,
            records: Vec::new(),
            bound: None,
            conclusions: Conclusions::default(),
            sampled_earlier: false,
            true_error: None,
        }
    }

    pub fn certified(&self) -> &[StepRecord] {
        &self.records[..self.records.partition_point(|record| !record.uncertified)]
    }

    /// Whether the proof has ended, and the run goes on without it.
    pub fn is_uncertified(&self) -> bool {
        self.records.last().is_some_and(|last| last.uncertified)
    }

    /// Whether any of it rests on sampled maxima.
    pub fn is_sampled(&self) -> bool {
        self.sampled_earlier || self.bound.as_ref().is_some_and(|bound| bound.sampled)
    }

    /// The history with which a run starts over.
    pub fn restarted(&self) -> Self {
        Self {
            conclusions: self.conclusions.lasting(),
            sampled_earlier: self.is_sampled(),
            ..Self::new(self.estimator.clone())
        }
    }

    /// The entry for the next step.
    pub fn entry(&self, context: &Context, step: &Judged<'_>) -> Result<Entry, Error> {
        let bound = step.certificate.map_or(step.before, |certificate| &certificate.bound).clone();
        let record = self.record(step, &bound);
        let evidence = Evidence {
            attempt: step.attempt,
            proof: step.certificate.filter(|_| self.estimator.traits().known_constant),
            record: &record,
            estimator: &self.estimator,
            earlier: &self.records,
        };
        let conclusions = self.conclusions.after(context, &evidence)?;
        let covered_error = step.true_error.filter(|_| step.certificate.is_some());
        let true_error = covered_error.into_iter().chain(self.true_error).reduce(f64::max);
        Ok(Entry { record, bound, conclusions, true_error })
    }

    fn record(&self, step: &Judged<'_>, bound: &AccumulatedBound) -> StepRecord {
        let Judged { attempt, assessment, .. } = *step;
        let mut record = StepRecord::default();
        record.step = self.records.len() + 1;
        record.t = attempt.end.time;
        record.k = attempt.step().length;
        record.r = attempt.step().degree;
        record.dofs = attempt.unknowns;
        record.h_min = attempt.parts.end.value.mesh().smallest_diameter();
        record.norm = attempt.peak.value.abs();
        record.iterations = attempt.solved.iterations;
        record.eta_time = assessment.errors.in_time();
        record.eta_space = assessment.errors.elliptic.largest;
        record.bound = bound.overall;
        record.final_bound = bound.at_end();
        record.uncertified = step.certificate.is_none();
        match step.certificate {
            Some(certificate) => {
                record.psi_space = certificate.psi_space;
                record.psi = certificate.psi;
                record.delta = certificate.delta;
                record.theta = certificate.theta;
            }
            None => record.psi_space = assessment.psi_space,
        }
        record
    }

    pub fn push(&mut self, entry: Entry) {
        self.records.push(entry.record);
        self.bound = Some(entry.bound);
        self.conclusions = entry.conclusions;
        self.true_error = entry.true_error;
    }
}
