//! Choosing the discretisation so as to give the blow-up time to some digits.
//!
//! The width that a run reaches is about proportional to its tolerances, by a factor that depends on
//! the problem. A cheap first run measures that factor, and the next one aims at the target.

use crate::{Problem, certifier::Account};
use blowup_geometry::Shape;
use blowup_records::{Budget, Settings, SpaceSettings, TimeSettings};
use serde::{Deserialize, Serialize};

const MOST_RUNS: u32 = 5;

/// The tolerance of the first run, relative to the size of the data.
const PILOT: f64 = 1e-5;

/// Tolerances below this, relative to the size of the data, drown in rounding.
const FLOOR: f64 = 1e-15;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Search {
    /// The tolerance per step, relative to `scale`.
    tolerance: f64,
    scale: f64,
    runs: u32,
    /// The relative width that the run before reached.
    last_width: f64,
}

/// The relative width of the enclosure or, where there can be none, the relative time that is left.
pub(crate) fn width(account: &Account) -> Option<f64> {
    match (account.enclosure.lower, account.enclosure.upper) {
        (Some(lower), Some(upper)) => Some((upper - lower) / lower),
        (Some(_), None) if account.enclosure.attainable => None,
        _ => Some(account.extrapolation?.remaining / account.records.last()?.t),
    }
}

impl Search {
    /// For data of this size.
    pub fn new(size: f64) -> Self {
        Self { tolerance: PILOT, scale: size, runs: 1, last_width: f64::INFINITY }
    }

    pub fn apply(self, problem: &Problem, settings: &mut Settings) {
        let decades = -self.tolerance.log10();
        let (per_decade, most) = match (problem.domain.dimension(), problem.domain.shape()) {
            (1, _) => (1.0, 12.0),
            (2, _) => (0.9, 10.0),
            (_, Shape::Simplex) => (0.6, 6.0),
            _ => (0.8, 8.0),
        };
        let (tolerance, degree) =
            (self.tolerance * self.scale, (1.0 + per_decade * decades).min(most) as usize);
        settings.space = SpaceSettings { degree, tolerance, adapt: true, budget: Budget::Step };
        settings.time = TimeSettings {
            degree: (0.5 * decades + 0.5).min(7.0) as usize,
            tolerance,
            ..TimeSettings::default()
        };
    }

    /// The next run to try after one whose condition failed too early, if there is any hope.
    pub fn next(self, account: &Account, digits: u32) -> Option<Self> {
        let hint =
            account.extrapolation.zip(account.records.last()).map(|(guess, last)| guess.remaining / last.t);
        let reached = width(account).or(hint);
        let improving = reached.map_or(self.runs == 1, |width| width < 0.5 * self.last_width);
        let factor = reached.map_or(1e-5, |width| (0.1 * 0.1f64.powi(digits as i32) / width).min(0.1));
        (improving && self.runs < MOST_RUNS && self.tolerance > FLOOR).then_some(Self {
            tolerance: (self.tolerance * factor).max(FLOOR),
            runs: self.runs + 1,
            last_width: reached.unwrap_or(f64::INFINITY),
            ..self
        })
    }
}
