//! How much of the bound the discretisation in time has caused.

use blowup_records::StepRecord;

/// For each step m, the fraction of its bound that comes from the time estimator; the rest comes
/// from space, the initial data included.
///
/// What step j adds to ψ is amplified by every later step, so this is the sum over j ≤ m of
/// θ_j ⋯ θ_m · η_time^j, divided by the bound. It is `None` where the bound is zero.
pub fn time_shares(records: &[StepRecord]) -> Vec<Option<f64>> {
    let mut from_time = 0.0;
    let share = |record: &StepRecord| {
        from_time = record.theta * (from_time + record.eta_time);
        let share = from_time / record.bound;
        share.is_finite().then(|| share.clamp(0.0, 1.0))
    };
    records.iter().map(share).collect()
}
