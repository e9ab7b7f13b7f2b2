//! The stored form of the bound.

use blowup_estimators::AccumulatedBound;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct StoredBound {
    pub parabolic: f64,
    pub elliptic: f64,
    pub largest_elliptic: f64,
    pub overall: f64,
    pub largest_jump: f64,
    pub amplification: f64,
    pub rate: f64,
    pub sampled: bool,
}

impl StoredBound {
    pub fn of(bound: &AccumulatedBound) -> Self {
        Self {
            parabolic: bound.parabolic,
            elliptic: bound.elliptic,
            largest_elliptic: bound.largest_elliptic,
            overall: bound.overall,
            largest_jump: bound.largest_jump,
            amplification: bound.amplification,
            rate: bound.rate,
            sampled: bound.sampled,
        }
    }

    pub fn restore(&self) -> AccumulatedBound {
        AccumulatedBound {
            parabolic: self.parabolic,
            elliptic: self.elliptic,
            largest_elliptic: self.largest_elliptic,
            overall: self.overall,
            largest_jump: self.largest_jump,
            amplification: self.amplification,
            rate: self.rate,
            sampled: self.sampled,
        }
    }
}
