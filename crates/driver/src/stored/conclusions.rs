//! The stored form of what the steps have proved.

use crate::conclusion::Conclusions;
use blowup_findings::{Crossing, Extrapolation, Findings, Highest, SupBound};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct StoredConclusions {
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub attainable: bool,
    /// Of the extrapolation, if there is one.
    pub remaining: Option<f64>,
    pub exponent: Option<f64>,
    pub quenches: bool,
    pub sup_bound: Option<f64>,
    pub sup_bound_is_close: bool,
    pub crossing: Option<StoredCrossing>,
    /// A bound on ‖u‖ up to `highest_until`.
    pub highest: f64,
    pub highest_until: f64,
    pub contradiction: Option<String>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct StoredCrossing {
    level: f64,
    safe_until: Option<f64>,
    estimate: Option<f64>,
    upper: Option<f64>,
}

impl StoredConclusions {
    pub fn of(conclusions: &Conclusions) -> Self {
        let Findings { lower, upper, attainable, quenches, forever, crossing, highest } =
            conclusions.findings;
        let store = |Crossing { level, safe_until, estimate, upper }| StoredCrossing {
            level,
            safe_until,
            estimate,
            upper,
        };
        Self {
            lower,
            upper,
            attainable,
            remaining: conclusions.extrapolation.map(|guess| guess.remaining),
            exponent: conclusions.extrapolation.and_then(|guess| guess.exponent),
            quenches,
            sup_bound: forever.map(|forever| forever.bound),
            sup_bound_is_close: forever.is_some_and(|forever| forever.is_close),
            crossing: crossing.map(store),
            highest: highest.bound,
            highest_until: highest.until,
            contradiction: conclusions.contradiction.clone(),
        }
    }

    pub fn restore(&self) -> Conclusions {
        let restore = |StoredCrossing { level, safe_until, estimate, upper }| Crossing {
            level,
            safe_until,
            estimate,
            upper,
        };
        Conclusions {
            findings: Findings {
                lower: self.lower,
                upper: self.upper,
                attainable: self.attainable,
                quenches: self.quenches,
                forever: self.sup_bound.map(|bound| SupBound { bound, is_close: self.sup_bound_is_close }),
                crossing: self.crossing.map(restore),
                highest: Highest { until: self.highest_until, bound: self.highest },
            },
            extrapolation: self
                .remaining
                .map(|remaining| Extrapolation { remaining, exponent: self.exponent }),
            contradiction: self.contradiction.clone(),
        }
    }
}
