//! The stored form of what the steps have proved.

use crate::conclusion::Conclusions;
use blowup_estimators::{Enclosure, Extrapolation};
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
}

impl StoredConclusions {
    pub fn of(conclusions: &Conclusions) -> Self {
        let Enclosure { lower, upper, attainable } = conclusions.enclosure;
        Self {
            lower,
            upper,
            attainable,
            remaining: conclusions.extrapolation.map(|guess| guess.remaining),
            exponent: conclusions.extrapolation.and_then(|guess| guess.exponent),
        }
    }

    pub fn restore(&self) -> Conclusions {
        Conclusions {
            enclosure: Enclosure { lower: self.lower, upper: self.upper, attainable: self.attainable },
            extrapolation: self
                .remaining
                .map(|remaining| Extrapolation { remaining, exponent: self.exponent }),
        }
    }
}
