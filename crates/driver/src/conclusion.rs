//! What the certified steps prove of the solution's fate, and when that ends a run.

use crate::attempt::Attempt;
use crate::comparison;
use crate::context::Context;
use crate::error::Error;
use crate::policy::findings::*;
use blowup_estimators::Certificate;
use blowup_findings::{
    CertifiedStep, CertifiedValue, Effort, Equation, Extrapolation, Findings, extrapolate,
};
use blowup_model::Estimator;
use blowup_records::{CrossingTime, Finding, Outcome, Settings, StepRecord, Stopped};
use std::sync::Arc;

#[derive(Debug, Clone, Default)]
pub(crate) struct Conclusions {
    /// From these steps, and from those of the earlier runs that `digits` has made.
    pub findings: Findings,
    pub extrapolation: Option<Extrapolation>,
    /// How the findings contradicted each other, if they did. They have then been withdrawn.
    pub contradiction: Option<String>,
}

/// A step to draw conclusions from.
pub(crate) struct Evidence<'a> {
    pub attempt: &'a Attempt,
    /// `None` if the step is uncertified, or the estimator's constant is unknown.
    pub proof: Option<&'a Certificate>,
    pub estimator: &'a Arc<dyn Estimator>,
    pub record: &'a StepRecord,
    /// The steps before it.
    pub earlier: &'a [StepRecord],
}

pub(crate) fn equation(context: &Context) -> Equation<'_> {
    let problem = &context.problem;
    Equation {
        domain: &problem.domain,
        diffusion: problem.diffusion,
        reaction: problem.reaction.as_ref(),
        boundary: &problem.boundary,
        initial: &problem.initial,
    }
}

/// Whether ‖U‖ rose faster in the last of these steps than in the one before.
fn is_accelerating(records: &[StepRecord]) -> bool {
    let [.., first, second, third] = records else { return false };
    let earlier = (second.norm - first.norm) / second.k;
    let later = (third.norm - second.norm) / third.k;
    later > 0.0 && later > (1.0 + LEAST_ACCELERATION) * earlier
}

/// How hard to look for barriers after the last of these steps, if at all. While a start-up layer lasts, u is
/// about what the first search has seen.
fn scheduled_effort(records: &[StepRecord], is_starting: bool) -> Option<Effort> {
    let step = records.last()?.step;
    // The steps are 8, 12, 16, 24, 32, …, so the searches cost a vanishing share of the run.
    let is_due = step >= SECOND_SEARCH && matches!(step >> step.trailing_zeros(), 1 | 3);
    match step {
        1 => Some(Effort::FirstStep),
        _ if !is_due => None,
        _ if is_starting || is_accelerating(records) => Some(Effort::Constants),
        _ if step >= FINE_SEARCH && step.is_power_of_two() => Some(Effort::Fine),
        _ => Some(Effort::Coarse),
    }
}

impl Conclusions {
    /// What is known after one more step.
    pub fn after(&self, context: &Context, evidence: &Evidence<'_>) -> Result<Self, Error> {
        let Evidence { attempt, proof, estimator, record, earlier } = *evidence;
        let equation = equation(context);
        let stop = &context.settings.stop;
        let latest: Vec<_> =
            earlier[earlier.len().saturating_sub(2)..].iter().chain([record]).cloned().collect();
        let step = CertifiedStep {
            start: attempt.step().start,
            length: record.k,
            series: &attempt.parts.solution,
            peak: &attempt.peak,
            error: proof.map_or(f64::INFINITY, |proof| proof.on_step),
            end: CertifiedValue {
                time: record.t,
                value: &attempt.parts.end.value,
                error: proof.map_or(f64::INFINITY, |proof| proof.bound.at_end()),
            },
        };

        let mut next = self.clone();
        if let Some(level) = stop.norm {
            next.findings.follow_crossing(&equation, &step, level)?;
        }
        if let Some(proof) = proof {
            next.findings.follow(&equation, &step)?;
            if let Some(effort) =
                scheduled_effort(&latest, proof.bound.transient.is_some()).filter(|_| stop.time.is_none())
            {
                next.seek_barriers(context, estimator, step.end, effort)?;
            }
            comparison::narrow(&mut next.findings, context, evidence, step.end)?;
            next.withdraw_if_contradictory(record.t);
        }
        let may_blow_up = !next.findings.quenches && next.findings.forever.is_none();
        let peak = &attempt.peak;
        next.extrapolation =
            extrapolate(equation.reaction, &latest, peak.value, peak.position)?.filter(|_| may_blow_up);
        Ok(next)
    }

    /// What is known after a last search for barriers, when no step can be certified after these.
    pub fn after_last_search(
        &self,
        context: &Context,
        records: &[StepRecord],
        now: CertifiedValue<'_>,
    ) -> Result<Self, Error> {
        let mut next = self.clone();
        let effort = if is_accelerating(records) { Effort::Constants } else { Effort::Fine };
        next.seek_barriers(context, &context.problem.estimator, now, effort)?;
        next.withdraw_if_contradictory(now.time);
        next.extrapolation = next.extrapolation.filter(|_| next.findings.forever.is_none());
        Ok(next)
    }

    fn seek_barriers(
        &mut self,
        context: &Context,
        estimator: &Arc<dyn Estimator>,
        now: CertifiedValue<'_>,
        effort: Effort,
    ) -> Result<(), Error> {
        // A bound above `stop.norm` would leave open whether that is reached.
        let ceiling = context.settings.stop.norm.unwrap_or(f64::INFINITY);
        let is_answered =
            self.findings.forever.is_some_and(|forever| forever.is_close && forever.bound < ceiling);
        if !is_answered && self.findings.upper.is_none() {
            self.findings.seek_barriers(&equation(context), estimator, now, effort, ceiling)?;
        }
        Ok(())
    }

    fn withdraw_if_contradictory(&mut self, time: f64) {
        if let Some(cause) = self.findings.contradiction(time) {
            *self = Self { contradiction: Some(cause), ..Self::default() };
        }
    }

    /// Fails if the findings have contradicted each other.
    pub fn check(&self) -> Result<(), Error> {
        let Some(cause) = &self.contradiction else { return Ok(()) };
        Err(Error::Failed(format!(
            "the proofs contradict each other: {cause}. Either a plugin's bounds are wrong, which `blowup plugins \
             check` tests, or rounding errors are too large in these units"
        )))
    }

    /// What still holds when the run starts over: facts about the problem, and not about the steps.
    pub fn lasting(&self) -> Self {
        Self { extrapolation: None, ..self.clone() }
    }

    /// Whether the solution's fate is proved.
    pub fn is_settled(&self) -> bool {
        self.findings.upper.is_some() || self.findings.forever.is_some()
    }

    /// The relative width of the enclosure, once it has both ends.
    pub fn proved_width(&self) -> Option<f64> {
        let (lower, upper) = self.findings.lower.zip(self.findings.upper)?;
        Some((upper - lower) / lower)
    }

    /// The estimated time that is left after the last step, relative to the time that has passed.
    pub fn estimated_width(&self, last: &StepRecord) -> Option<f64> {
        Some(self.extrapolation?.remaining / last.t)
    }

    /// Why the run may end after these steps, if what is known answers the question that the settings ask. With
    /// `can_go_on`, it does not end while a few more steps might give a better answer.
    pub fn stop_reason(
        &self,
        settings: &Settings,
        records: &[StepRecord],
        can_go_on: bool,
    ) -> Option<Stopped> {
        let last = records.last()?;
        if settings.stop.time.is_some_and(|end| last.t >= end) {
            return Some(Stopped::EndTime);
        }
        if let Some(level) = settings.stop.norm.filter(|&level| last.norm >= level) {
            let steps_beyond = records.iter().rev().take_while(|record| record.norm >= level).count();
            let lacks_upper_end =
                self.crossing_time(level).is_some_and(|time| time.lower.is_some() && time.upper.is_none());
            let goes_on =
                can_go_on && lacks_upper_end && !last.uncertified && steps_beyond <= STEPS_BEYOND_NORM;
            return (!goes_on).then_some(Stopped::NormReached);
        }
        if let Some(forever) = self.findings.forever {
            let is_asked =
                settings.stop.time.is_none() && settings.stop.norm.is_none_or(|level| forever.bound < level);
            let may_improve = can_go_on && !forever.is_close && last.step < STEPS_FOR_CLOSE_BOUND;
            return (is_asked && !may_improve).then_some(Stopped::ExistsForever);
        }
        let wanted = 0.1f64.powi(settings.digits? as i32);
        let may_be_proved = self.findings.attainable && !last.uncertified;
        match self.proved_width() {
            Some(width) => (width <= wanted).then_some(Stopped::DigitsReached),
            None if may_be_proved => None,
            None => (self.estimated_width(last)? <= wanted).then_some(Stopped::EstimateReached),
        }
    }

    /// When ‖u‖ reaches a level, once ‖Ũ‖ has.
    fn crossing_time(&self, level: f64) -> Option<CrossingTime> {
        let crossing = self.findings.crossing.filter(|crossing| crossing.level == level)?;
        let mut time = CrossingTime::default();
        time.lower = crossing.safe_until;
        time.upper = self.findings.crossed_by();
        time.estimate = Some(enclosed(crossing.estimate?, time.lower, time.upper));
        Some(time)
    }

    /// Adds the conclusions to an outcome that describes the certified steps among `records`.
    pub fn describe(&self, settings: &Settings, records: &[StepRecord], outcome: &mut Outcome) {
        let Findings { lower, upper, quenches, forever, .. } = self.findings;
        outcome.blowup_time.lower = lower;
        outcome.blowup_time.upper = upper;
        outcome.sup_bound = forever.map(|forever| forever.bound);
        outcome.crossing_time = settings.stop.norm.and_then(|level| self.crossing_time(level));
        if let Some(upper) = upper {
            outcome.finding = if quenches { Finding::Quenches } else { Finding::BlowsUp };
            outcome.blowup_time.estimate = lower.map(|lower| 0.5 * (lower + upper));
        } else if forever.is_some() {
            outcome.finding = Finding::ExistsForever;
        }
        if let (Some(guess), Some(last)) = (self.extrapolation, records.last()) {
            outcome.blowup_time.estimate = Some(enclosed(last.t + guess.remaining, lower, upper));
            outcome.rates = guess.rates(records);
            outcome.expected_rate = Some(guess.expected_rate());
        }
    }
}

/// An estimate of a time, moved into what is proved of it.
fn enclosed(estimate: f64, lower: Option<f64>, upper: Option<f64>) -> f64 {
    estimate.max(lower.unwrap_or(0.0)).min(upper.unwrap_or(f64::INFINITY))
}
