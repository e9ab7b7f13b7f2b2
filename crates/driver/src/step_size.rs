//! The length and the degree of the steps.

use crate::clock::Clock;
use crate::policy::step_length::{MOST_BITS, SLIVER, STRETCH};
use blowup_dg::TimeStep;
use blowup_estimators::NextLength;
use blowup_records::{Limits, TimeSettings};

/// Times that agree to this relative distance differ only by rounding.
const SAME_TIME: f64 = 4.0 * f64::EPSILON;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct StepSize {
    /// k, unless a step must land on a given time.
    pub length: f64,
    /// k₀ of the hp rule: the length of the first accepted step.
    pub reference: Option<f64>,
}

impl StepSize {
    /// r = max(0, ⌈r₀ + σ·ln(k/k₀)⌉).
    pub fn degree(self, settings: &TimeSettings) -> usize {
        let change = self.reference.map_or(0.0, |first| settings.degree_slope * (self.length / first).ln());
        ((settings.degree as f64 + change).ceil() as usize).min(Limits::TIME_DEGREE)
    }

    /// The next step and the time at its end, which does not pass `target`.
    pub fn next(self, settings: &TimeSettings, clock: Clock, target: Option<f64>) -> (TimeStep, Clock) {
        let step = |length: f64| TimeStep { start: clock.time, length, degree: self.degree(settings) };
        let Some(target) = target else { return (step(self.length), clock.after(self.length)) };
        let left = clock.until(target);
        if (left - self.length).abs() <= SAME_TIME * target {
            (step(self.length), Clock::at(target))
        } else if left <= STRETCH * self.length {
            (step(left), Clock::at(target))
        } else if settings.adapt && left < SLIVER * self.length {
            (step(0.5 * left), clock.after(0.5 * left))
        } else {
            (step(self.length), clock.after(self.length))
        }
    }

    /// The size after a step was rejected with η_time at this `share` of what is allowed. It is halved as
    /// often as is certainly needed if η_time falls at this `order`, and once more if the degree then falls.
    pub fn shortened(self, settings: &TimeSettings, step: TimeStep, share: f64, order: f64) -> Self {
        let halvings = (share.log2().min(MOST_BITS) / order).floor().max(1.0);
        let mut next = Self { length: step.length * 0.5f64.powf(halvings), ..self };
        if next.degree(settings) < step.degree {
            next.length *= 0.5;
        }
        next
    }

    /// The size after a step of this size was accepted.
    pub fn accepted(self, next: NextLength) -> Self {
        let factor = match next {
            NextLength::Half => 0.5,
            NextLength::Same => 1.0,
            NextLength::Double => 2.0,
        };
        Self { length: factor * self.length, reference: self.reference.or(Some(self.length)) }
    }
}
