//! The first time at which ‖u‖ has a given value.

use crate::directed::SIGNS;
use crate::equation::{CertifiedStep, Equation, TIME_ROUNDING};
use crate::ladder::{COARSE, Foot};
use crate::lifespan::Rise;
use crate::patch::{Patch, Queued, TIME, cell_ranges};
use blowup_fem::Field;
use blowup_legendre::interval;
use blowup_model::Failure;
use std::collections::BinaryHeap;

/// The multiplications to spend on one search of a step.
const MOST_WORK: usize = 30_000_000;

/// A search resolves Ũ to this share of the step's error bound, …
const ERROR_SHARE: f64 = 0.02;

/// … but to no less than this share of the level, which is near rounding.
const LEAST_TOLERANCE: f64 = 1e-14;

/// The relative allowance for rounding in the sum over a ladder.
const BRIDGE_ROUNDING: f64 = 1e-12;

/// The times at which Ũ is sampled at one point, before bisection.
const SAMPLES: u32 = 64;

/// What is known of the first time at which ‖u‖ is `level`.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Crossing {
    /// The value of ‖u‖.
    pub level: f64,
    /// Before this time ‖u‖ is smaller.
    pub safe_until: Option<f64>,
    /// When ‖Ũ‖ has the value.
    pub estimate: Option<f64>,
    /// By this time ‖u‖ has reached it.
    pub upper: Option<f64>,
}

/// A bound on ‖u‖ from t = 0 to some time.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Highest {
    /// The time.
    pub until: f64,
    /// The bound.
    pub bound: f64,
}

impl Highest {
    pub(crate) fn follow(&mut self, step: &CertifiedStep<'_>) {
        let bound = step.peak.bound() + step.error;
        if (step.start..step.end.time).contains(&self.until) && bound.is_finite() {
            *self = Self { until: step.end.time, bound: self.bound.max(bound) };
        }
    }
}

impl Crossing {
    /// What earlier steps show, or the initial data alone by comparison with an ODE. The latter bridges the first
    /// steps, whose bounds are large if the data are rough.
    pub(crate) fn new(equation: &Equation<'_>, level: f64, highest: Highest) -> Result<Self, Failure> {
        let mut safe_until = f64::MAX;
        for sign in SIGNS {
            let foot = Foot { level: equation.initial_bound(sign), natural_change: f64::NAN, size: level };
            safe_until = Rise { equation, sign, time: 0.0, foot }.time_below(level, safe_until, COARSE)?;
        }
        safe_until *= 1.0 - BRIDGE_ROUNDING;
        if highest.bound < level {
            safe_until = safe_until.max(highest.until);
        }
        Ok(Self { level, safe_until: Some(safe_until), estimate: None, upper: None })
    }

    /// Adds what a step shows.
    pub(crate) fn follow(&mut self, step: &CertifiedStep<'_>) {
        let end = step.end.time;
        let is_certified = step.error.is_finite();
        let error = if is_certified { step.error } else { 0.0 };
        let tolerance = (ERROR_SHARE * error).max(LEAST_TOLERANCE * self.level);
        let first_near = |level: f64| {
            (step.peak.bound() >= level).then(|| first_patch_near(step.series, level, tolerance)).flatten()
        };
        let time_at = |point: f64| step.start + 0.5 * (point + 1.0) * step.length;
        let first_beyond = |level: f64| {
            let within = first_near(level).and_then(|patch| time_beyond(step.series, &patch, level));
            within.map(time_at).or((step.peak.value.abs() >= level).then_some(end))
        };

        if let Some(earlier) = self.safe_until.filter(|time| is_certified && (step.start..end).contains(time))
        {
            let start_of = |patch: Patch| (time_at(patch.sides[TIME][0]) * (1.0 - TIME_ROUNDING)).min(end);
            self.safe_until = Some(first_near(self.level - error).map_or(end, start_of).max(earlier));
        }
        // When `digits` has started over, a step may come again to a time that an earlier run has found.
        if self.estimate.is_none_or(|estimate| estimate > step.start) {
            self.estimate = first_beyond(self.level).or(self.estimate);
        }
        if is_certified && self.upper.is_none_or(|upper| upper > step.start) {
            let found = first_beyond(self.level + error).map(|time| time * (1.0 + TIME_ROUNDING));
            self.upper = self.upper.into_iter().chain(found).reduce(f64::min);
        }
    }
}

/// The earliest patch on which |Ũ| is not seen to be below a level. Ũ varies by at most `tolerance` on it,
/// unless the work allowed ran out.
fn first_patch_near(series: &Field, level: f64, tolerance: f64) -> Option<Patch> {
    let ranges = cell_ranges(series);
    let is_below = |[low, high]: [f64; 2]| high < level && -low < level;
    let mut whole_cells = (0..ranges.len()).filter(|&cell| !is_below(ranges[cell]));
    let mut open: BinaryHeap<Queued<Patch>> = BinaryHeap::new();
    let mut work = MOST_WORK;
    loop {
        let patch = match whole_cells.next() {
            Some(cell) => Patch::whole(series, cell, 1.0),
            None => open.pop()?.item,
        };
        if patch.radius() <= tolerance || work == 0 {
            return Some(patch);
        }
        work = work.saturating_sub(patch.cost());
        for half in patch.halves() {
            if !is_below([half.mean() - half.radius(), half.mean() + half.radius()]) {
                open.push(Queued { priority: -half.sides[TIME][0], item: half });
            }
        }
    }
}

/// An early point of [−1, 1] at which |Ũ| has reached a level, in the middle of a patch.
fn time_beyond(series: &Field, patch: &Patch, level: f64) -> Option<f64> {
    let coefficients = Patch::whole(series, patch.cell, 1.0).series_at(patch.middle());
    let is_beyond = |point: f64| {
        let values = interval::legendre(coefficients.len(), point);
        values.iter().zip(&coefficients).map(|(value, c)| value * c).sum::<f64>().abs() >= level
    };
    let mut before = patch.sides[TIME][0];
    let samples = (0..=SAMPLES).map(|i| before + (1.0 - before) * f64::from(i) / f64::from(SAMPLES));
    let mut after = samples.map(|point| point.min(1.0)).find(|&point| is_beyond(point))?;
    while after - before > 2.0 * f64::EPSILON {
        let middle = 0.5 * (before + after);
        if is_beyond(middle) { after = middle } else { before = middle }
    }
    Some(after)
}
