//! Estimates of the blow-up time and rate, from the assumption that ‖U‖ follows the reaction's ODE.

use blowup_geometry::Point;
use blowup_model::{Failure, Growth, Points, Reaction};
use blowup_records::StepRecord;

/// A reaction that declares no growth is taken for a power if its local exponent is above this.
const LEAST_EXPONENT: f64 = 1.05;

/// The reaction drives the growth if diffusion makes the time left no more than this many times longer.
const MOST_DELAY: f64 = 2.0;

/// An estimate of the blow-up time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Extrapolation {
    /// T∞ − t_N.
    pub remaining: f64,
    /// The exponent q of the model f ~ u^q, or none for f ~ e^u.
    pub exponent: Option<f64>,
}

/// How far the norm rose between two steps, on the scale on which the model's rise is ln(time left).
fn rise(exponent: Option<f64>, before: f64, after: f64) -> f64 {
    if exponent.is_some() { (after / before).ln() } else { after - before }
}

impl Extrapolation {
    /// The limit of the rate γ under the model.
    pub fn expected_rate(&self) -> f64 {
        self.exponent.map_or(1.0, |q| 1.0 / (q - 1.0))
    }

    /// The rate γ observed in each step.
    pub fn rates(&self, records: &[StepRecord]) -> Vec<Option<f64>> {
        let mut rates = vec![None; records.len()];
        let mut left = self.remaining;
        for m in (1..records.len()).rev() {
            let rise = rise(self.exponent, records[m - 1].norm, records[m].norm);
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
    value: f64,
    position: Point,
) -> Result<Option<Extrapolation>, Failure> {
    let [.., before, last] = records else { return Ok(None) };
    let u = [value];
    let position = position.each_ref().map(std::slice::from_ref);
    let points = Points::new(if reaction.traits().uses_position { position } else { [&[]; 3] }, last.t, &u);
    let mut f = [0.0];
    let mut slope = [0.0];
    reaction.values(&points, &mut f)?;
    reaction.derivatives(&points, &mut slope)?;

    let local_exponent = Some(value * (slope[0] / f[0])).filter(|q| *q > LEAST_EXPONENT && q.is_finite());
    let exponent = match reaction.traits().growth.or(local_exponent.map(Growth::Power)) {
        Some(Growth::Power(q)) => Some(q),
        Some(_) => None,
        None => return Ok(None),
    };
    // Only ratios of norms occur, so nothing overflows at any scale of u.
    let power = exponent.map_or(1.0, |q| q - 1.0);
    let remaining = last.k / (power * rise(exponent, before.norm, last.norm)).exp_m1();
    let natural_change = exponent.map_or(1.0, |_| last.norm / power);
    let without_diffusion = natural_change / (f[0] * value.signum());
    let is_plausible = remaining > 0.0 && remaining <= last.t && remaining <= MOST_DELAY * without_diffusion;
    Ok(is_plausible.then_some(Extrapolation { remaining, exponent }))
}
