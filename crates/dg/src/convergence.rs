//! When the iteration on a step stops, and which sweep it makes next.

use crate::step::{Accuracy, StepError};
use crate::system::Sweep;

/// The last correction is at most this part of the increment, however little accuracy is asked for.
const LARGEST_SHARE: f64 = 1e-2;

/// Corrections within this many units of rounding may be noise.
const NOISE: f64 = 1e4;

/// They are, if they fall by less than this factor.
const STALLED: f64 = 0.7;

/// A correction this many times the first shows divergence.
const DIVERGED: f64 = 100.0;

/// Once a correction is above this part of the one before, the error is no longer smooth.
const SLOW: f64 = 0.2;

/// The sizes of the corrections so far.
pub(crate) struct Convergence {
    accuracy: Accuracy,
    /// The size of U*.
    base: f64,
    first: Option<f64>,
    last: f64,
    is_smooth: bool,
    /// What the next iteration should be.
    pub sweep: Sweep,
}

impl Convergence {
    /// The error is taken to be smooth if the iteration starts from a guess.
    pub fn new(accuracy: Accuracy, base: f64, has_guess: bool) -> Self {
        let is_smooth = has_guess && !accuracy.newton && accuracy.damping == 0.0;
        Self { accuracy, base, first: None, last: f64::INFINITY, is_smooth, sweep: Sweep::Full }
    }

    /// Whether the iteration may stop with a correction of this size to an increment of size `whole`. It never may
    /// with the first, or with a smooth sweep.
    pub fn is_done(&mut self, size: f64, whole: f64) -> Result<bool, StepError> {
        let rounding = f64::EPSILON * (self.base + whole);
        let target = self.accuracy.correction.min(LARGEST_SHARE * whole).max(2.0 * rounding);
        let is_first = self.first.is_none();
        let first = *self.first.get_or_insert(size);
        let contraction = if is_first { 0.5 * SLOW } else { size / self.last };
        self.last = size;

        let is_noise = contraction > STALLED && size <= NOISE * rounding;
        if !is_first && self.sweep == Sweep::Full && (size <= target || is_noise) {
            return Ok(true);
        }
        if size > DIVERGED * first.max(NOISE * rounding) {
            return Err(StepError::Diverged);
        }
        self.is_smooth &= contraction < SLOW;
        let may_be_last = 0.5 * contraction * size <= target;
        self.sweep = if self.is_smooth && !may_be_last { Sweep::Smooth } else { Sweep::Full };
        Ok(false)
    }
}
