//! All that the steps so far have proved, and the check that it agrees with itself.

use crate::crossing::{Crossing, Highest};
use crate::equation::{CertifiedStep, CertifiedValue, Equation, TIME_ROUNDING};
use crate::forever::{self, Effort, SupBound};
use crate::runaway::{self, Runaway};
use crate::state::State;
use crate::{energy, lifespan};
use blowup_model::{Estimator, Failure};
use std::sync::Arc;

/// Facts about the exact solution. They hold whatever discretisation found them, so each step can only add to
/// them.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Findings {
    /// The solution exists until then.
    pub lower: Option<f64>,
    /// The solution has blown up or quenched by then.
    pub upper: Option<f64>,
    /// The reaction tells enough of itself for an upper end to be possible.
    pub attainable: bool,
    /// It is at a pole of f that the solution ends.
    pub quenches: bool,
    /// The solution exists for ever.
    pub forever: Option<SupBound>,
    /// When ‖u‖ reaches the value that was asked about.
    pub crossing: Option<Crossing>,
    /// A bound on ‖u‖ so far, in case a resumed run asks about another value.
    pub highest: Highest,
}

impl Findings {
    /// Narrows the time at which the solution ends by what one more step shows.
    pub fn follow(&mut self, equation: &Equation<'_>, step: &CertifiedStep<'_>) -> Result<(), Failure> {
        let time = step.end.time;
        self.highest.follow(step);
        if self.forever.is_some() {
            self.lower = Some(self.lower.map_or(time, |earlier| earlier.max(time)));
            return Ok(());
        }
        let state = State::new(equation, step)?;
        if let Some(life) = lifespan::shortest_life(equation, &state)? {
            self.lasts(time, life);
        }

        let runaway = runaway::longest_life(equation, &state)?;
        self.attainable = self.upper.is_some() || runaway != Runaway::Untold;
        let end = match runaway {
            Runaway::Proved { life, at_pole } => Some((life, at_pole)),
            Runaway::Contested => energy::longest_life(equation, step)?.map(|life| (life, false)),
            Runaway::Open | Runaway::Untold => None,
        };
        if let Some((life, at_pole)) = end {
            self.ends_within(time, life, at_pole);
        }
        Ok(())
    }

    /// Adds that the solution exists for this long after `time`.
    pub fn lasts(&mut self, time: f64, life: f64) {
        let lower = ((time + life) * (1.0 - TIME_ROUNDING)).max(time);
        self.lower = Some(self.lower.map_or(lower, |earlier| earlier.max(lower)));
    }

    /// Adds that the solution ends within this long of `time`.
    pub fn ends_within(&mut self, time: f64, life: f64, at_pole: bool) {
        let upper = (time + life) * (1.0 + TIME_ROUNDING);
        if self.upper.is_none_or(|earlier| upper < earlier) {
            self.upper = Some(upper);
            self.quenches = at_pole;
        }
    }

    /// Narrows the first time at which ‖u‖ is `level` by what one more step shows. A step whose error is ∞ gives
    /// an estimate only. Call this before [`follow`](Self::follow).
    pub fn follow_crossing(
        &mut self,
        equation: &Equation<'_>,
        step: &CertifiedStep<'_>,
        level: f64,
    ) -> Result<(), Failure> {
        let mut crossing = match self.crossing.filter(|crossing| crossing.level == level) {
            Some(crossing) => crossing,
            None if step.error.is_finite() => Crossing::new(equation, level, self.highest)?,
            None => Crossing { level, ..Crossing::default() },
        };
        crossing.follow(step);
        self.crossing = Some(crossing);
        Ok(())
    }

    /// Tries to prove that the solution exists for ever, with ‖u‖ below `ceiling`, or to improve on such a proof.
    pub fn seek_barriers(
        &mut self,
        equation: &Equation<'_>,
        estimator: &Arc<dyn Estimator>,
        now: CertifiedValue<'_>,
        effort: Effort,
        ceiling: f64,
    ) -> Result<(), Failure> {
        let found = forever::sup_bound(equation, estimator, now, effort)?;
        if let Some(found) = found.filter(|found| found.bound < ceiling) {
            self.forever = Some(self.forever.map_or(found, |earlier| earlier.improved_by(found)));
        }
        Ok(())
    }

    /// A time by which ‖u‖ has reached the value that was asked about. It has if it has blown up.
    pub fn crossed_by(&self) -> Option<f64> {
        let blown_up = self.upper.filter(|_| !self.quenches);
        self.crossing?.upper.into_iter().chain(blown_up).reduce(f64::min)
    }

    /// How the findings contradict each other, or that the solution exists at `time`, if they do. Something that
    /// was believed is then false, such as a bound that a plugin gave.
    pub fn contradiction(&self, time: f64) -> Option<String> {
        let crossed = self.crossing.and_then(|crossing| crossing.safe_until.zip(self.crossed_by()));
        let numbers =
            [self.lower, self.upper, self.forever.map(|forever| forever.bound), crossed.map(|ends| ends.1)];
        if numbers.into_iter().flatten().any(|number| !(number.is_finite() && number >= 0.0)) {
            return Some("a bound is negative or not finite".into());
        }
        if let Some((lower, upper)) = crossed.filter(|(lower, upper)| lower > upper) {
            return Some(format!(
                "‖u‖ is below `stop.norm` until {lower:e}, but has reached it by {upper:e}"
            ));
        }
        let upper = self.upper?;
        let lower = self.lower.map_or(time, |lower| lower.max(time));
        if self.forever.is_some() {
            Some(format!("the solution exists for ever, but has ended by {upper:e}"))
        } else {
            (lower > upper)
                .then(|| format!("the solution exists until {lower:e}, but has ended by {upper:e}"))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn findings_that_disagree_are_caught() {
        let sound = Findings { lower: Some(1.0), upper: Some(2.0), ..Findings::default() };
        assert_eq!(sound.contradiction(1.0), None);
        assert!(sound.contradiction(2.5).is_some());
        let crossing = Crossing { level: 1.0, safe_until: Some(0.6), estimate: Some(0.5), upper: Some(0.5) };
        for unsound in [
            Findings { lower: Some(3.0), ..sound },
            Findings { lower: Some(f64::NAN), ..sound },
            Findings { upper: Some(f64::INFINITY), ..sound },
            Findings { forever: Some(SupBound { bound: 1.0, is_close: true }), ..sound },
            Findings { crossing: Some(crossing), ..sound },
        ] {
            assert!(unsound.contradiction(1.0).is_some(), "{unsound:?}");
        }
    }
}
