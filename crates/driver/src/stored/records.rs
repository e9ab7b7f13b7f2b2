//! The stored form of a step's record.

use blowup_records::StepRecord;
use serde::{Deserialize, Serialize};

/// The numbers of a step, with no names, since steps are many. New columns go last, and are zero in old rows.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Row(pub Vec<f64>);

impl Row {
    pub fn of(record: &StepRecord) -> Self {
        Self(vec![
            record.step as f64,
            record.t,
            record.k,
            record.r as f64,
            record.dofs as f64,
            record.h_min,
            record.norm,
            record.eta_time,
            record.eta_space,
            record.psi_space,
            record.psi,
            record.delta,
            record.theta,
            record.bound,
            record.iterations as f64,
            record.final_bound,
            f64::from(record.uncertified),
        ])
    }

    pub fn restore(&self) -> StepRecord {
        let mut columns = self.0.iter().copied();
        let mut next = || columns.next().unwrap_or(0.0);
        let mut record = StepRecord::default();
        record.step = next() as usize;
        record.t = next();
        record.k = next();
        record.r = next() as usize;
        record.dofs = next() as usize;
        record.h_min = next();
        record.norm = next();
        record.eta_time = next();
        record.eta_space = next();
        record.psi_space = next();
        record.psi = next();
        record.delta = next();
        record.theta = next();
        record.bound = next();
        record.iterations = next() as usize;
        record.final_bound = next();
        record.uncertified = next() != 0.0;
        record
    }
}
