//! The length and the degree of the steps.

use crate::clock::Clock;
use blowup_dg::TimeStep;
use blowup_records::{Limits, TimeSettings};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pace {
    /// k, unless a step must land on a given time.
    pub length: f64,
    /// k₀ of the hp rule: the length of the first accepted step.
    pub reference: Option<f64>,
}

impl Pace {
    /// r = max(0, ⌈r₀ + σ·ln(k/k₀)⌉).
    pub fn degree(self, settings: &TimeSettings) -> usize {
        let change = self.reference.map_or(0.0, |first| settings.degree_slope * (self.length / first).ln());
        ((settings.degree as f64 + change).ceil() as usize).min(Limits::TIME_DEGREE)
    }

    /// The next step and the time at its end, which does not pass `target`.
    pub fn next(self, settings: &TimeSettings, clock: Clock, target: Option<f64>) -> (TimeStep, Clock) {
        let step = |length: f64| TimeStep { start: clock.time, length, degree: self.degree(settings) };
        match target.map(|target| (target, clock.until(target))) {
            Some((end, left)) if (left - self.length).abs() <= 4.0 * f64::EPSILON * end => {
                (step(self.length), Clock::at(end))
            }
            Some((end, left)) if left <= self.length * (1.0 + 1e-6) => (step(left), Clock::at(end)),
            // Two halves, rather than a whole step and a sliver.
            Some((_, left)) if settings.adapt && left < 1.25 * self.length => {
                (step(0.5 * left), clock.after(0.5 * left))
            }
            _ => (step(self.length), clock.after(self.length)),
        }
    }

    /// The pace after a step was rejected with η_time at `excess` times what is allowed. It is halved as
    /// often as is certainly needed if η_time falls at this `order`, and once more if the degree then falls.
    pub fn shortened(self, settings: &TimeSettings, step: TimeStep, excess: f64, order: f64) -> Self {
        let halvings = (excess.log2() / order).min(12.0 / order).floor().max(1.0);
        let mut next = Self { length: step.length * 0.5f64.powf(halvings), ..self };
        if next.degree(settings) < step.degree {
            next.length *= 0.5;
        }
        next
    }

    pub fn doubled(self) -> Self {
        Self { length: 2.0 * self.length, ..self }
    }
}
