//! Estimates of the blow-up time and rate, from the assumption that ‖U‖ follows the reaction's ODE.

use blowup_geometry::Point;
use blowup_model::{Failure, Growth, Points, Reaction};
use blowup_records::StepRecord;
use serde::{Deserialize, Serialize};

/// The time in which y' = φ(y) blows up from `level`.
pub(crate) fn time_left(growth: Growth, level: f64) -> f64 {
    match growth {
        Growth::Power(q) => level.powf(1.0 - q) / (q - 1.0),
        _ => (-level).exp(),
    }
}

/// The level of y' = φ(y) once only the given share is left of the time that it had at `level`.
pub(crate) fn level_after(growth: Growth, level: f64, share: f64) -> f64 {
    match growth {
        Growth::Power(q) => level * share.powf(1.0 / (1.0 - q)),
        _ => level - share.ln(),
    }
}

/// An estimate of the blow-up time.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Extrapolation {
    /// T∞ − t_N.
    pub remaining: f64,
    /// The exponent q of the model f ~ u^q, or none for f ~ e^u.
    pub exponent: Option<f64>,
}

impl Extrapolation {
    /// The limit of the rate γ under the model.
    pub fn expected_rate(&self) -> f64 {
        self.exponent.map_or(1.0, |q| 1.0 / (q - 1.0))
    }

    /// The rate γ observed in each step.
    pub fn rates(&self, records: &[StepRecord]) -> Vec<Option<f64>> {
        let (mut rates, mut left) = (vec![None; records.len()], self.remaining);
        for m in (1..records.len()).rev() {
            let (before, after) = (records[m - 1].norm, records[m].norm);
            let rise = if self.exponent.is_some() { (after / before).ln() } else { after - before };
            rates[m] = Some(rise / (records[m].k / left).ln_1p()).filter(|rate| rate.is_finite());
            left += records[m].k;
        }
        rates
    }
}

/// Extrapolates the last two steps, whose peak is now `value` at `position`. There is no estimate unless
/// the reaction drives most of the growth, and less time is left than has passed.
pub fn extrapolate(
    reaction: &dyn Reaction,
    records: &[StepRecord],
    (value, position): (f64, Point),
) -> Result<Option<Extrapolation>, Failure> {
    let [.., before, last] = records else { return Ok(None) };
    let (u, mut f, mut slope) = ([value], [0.0], [0.0]);
    let position = position.each_ref().map(std::slice::from_ref);
    let points = Points::new(if reaction.traits().uses_position { position } else { [&[]; 3] }, last.t, &u);
    reaction.values(&points, &mut f)?;
    reaction.derivatives(&points, &mut slope)?;
    let local_exponent = Some(value * slope[0] / f[0]).filter(|q| *q > 1.05 && q.is_finite());
    let Some(growth) = reaction.traits().growth.or(local_exponent.map(Growth::Power)) else {
        return Ok(None);
    };
    let (earlier, later) = (time_left(growth, before.norm), time_left(growth, last.norm));
    let remaining = last.k * later / (earlier - later);
    let without_diffusion = later * growth.at(last.norm) / (f[0] * value.signum());
    let plausible = remaining > 0.0 && remaining <= last.t && remaining <= 2.0 * without_diffusion;
    let exponent = if let Growth::Power(q) = growth { Some(q) } else { None };
    Ok(plausible.then_some(Extrapolation { remaining, exponent }))
}
