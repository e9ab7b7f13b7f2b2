//! What the certified steps prove of the solution's fate, and when that ends a run.

use crate::attempt::Attempt;
use crate::context::Context;
use crate::error::Error;
use blowup_estimators::{Certificate, Enclosure, Extrapolation, Standpoint, extrapolate};
use blowup_records::{Finding, Outcome, Settings, StepRecord, Stopped};

#[derive(Debug, Clone, Default)]
pub(crate) struct Conclusions {
    /// From these steps, and from those of the earlier runs that `digits` has made.
    pub enclosure: Enclosure,
    pub extrapolation: Option<Extrapolation>,
}

/// A step to draw conclusions from.
pub(crate) struct Evidence<'a> {
    pub attempt: &'a Attempt,
    /// `None` if the step is uncertified, or the estimator's constant is unknown.
    pub proof: Option<&'a Certificate>,
    pub record: &'a StepRecord,
    pub previous: Option<&'a StepRecord>,
}

impl Conclusions {
    /// What is known after one more step.
    pub fn after(&self, context: &Context, evidence: &Evidence<'_>) -> Result<Self, Error> {
        let Evidence { attempt, proof, record, previous } = *evidence;
        let reaction = context.problem.reaction.as_ref();
        let peak = &attempt.peak;
        let mut enclosure = self.enclosure;
        if let Some(proof) = proof {
            let value = &attempt.parts.end.value;
            let now = Standpoint { time: record.t, value, peak, error: proof.bound.at_end() };
            enclosure.narrow(reaction, context.problem.diffusion, &now)?;
        }
        let last_two: Vec<_> = previous.into_iter().chain([record]).cloned().collect();
        let extrapolation = extrapolate(reaction, &last_two, (peak.value, peak.position))?;
        Ok(Self { enclosure, extrapolation })
    }

    /// What still holds when the run starts over: facts about the problem, and not about the steps.
    pub fn lasting(&self) -> Self {
        Self { enclosure: self.enclosure, extrapolation: None }
    }

    /// Whether the solution's fate is proved.
    pub fn is_settled(&self) -> bool {
        self.enclosure.upper.is_some()
    }

    /// The relative width of the enclosure, once it has both ends.
    pub fn proved_width(&self) -> Option<f64> {
        let (lower, upper) = self.enclosure.lower.zip(self.enclosure.upper)?;
        Some((upper - lower) / lower)
    }

    /// The estimated time that is left after the last step, relative to the time that has passed.
    pub fn estimated_width(&self, last: &StepRecord) -> Option<f64> {
        Some(self.extrapolation?.remaining / last.t)
    }

    /// Why the run may end after this step, if what is known answers the question that the settings ask.
    pub fn stop_reason(&self, settings: &Settings, last: &StepRecord) -> Option<Stopped> {
        if settings.stop.time.is_some_and(|end| last.t >= end) {
            return Some(Stopped::EndTime);
        }
        if settings.stop.norm.is_some_and(|norm| last.norm >= norm) {
            return Some(Stopped::NormReached);
        }
        let wanted = 0.1f64.powi(settings.digits? as i32);
        let may_be_proved = self.enclosure.attainable && !last.uncertified;
        match self.proved_width() {
            Some(width) => (width <= wanted).then_some(Stopped::DigitsReached),
            None if may_be_proved => None,
            None => (self.estimated_width(last)? <= wanted).then_some(Stopped::EstimateReached),
        }
    }

    /// Adds the conclusions to an outcome that describes the certified steps among `records`.
    pub fn describe(&self, records: &[StepRecord], outcome: &mut Outcome) {
        let Enclosure { lower, upper, .. } = self.enclosure;
        outcome.blowup_time.lower = lower;
        outcome.blowup_time.upper = upper;
        if upper.is_some() {
            outcome.finding = Finding::BlowsUp;
        }
        if let (Some(guess), Some(last)) = (self.extrapolation, records.last()) {
            let estimate = last.t + guess.remaining;
            let enclosed = estimate.max(lower.unwrap_or(0.0)).min(upper.unwrap_or(f64::INFINITY));
            outcome.blowup_time.estimate = Some(enclosed);
            outcome.rates = guess.rates(records);
            outcome.expected_rate = Some(guess.expected_rate());
        }
    }
}
