//! The short way to write a reaction.

use crate::{Failure, Growth, Points, Reaction, ReactionTraits, Region, slopes_from_lipschitz};

/// A reaction f(u), given one value at a time. Every such type is a [`Reaction`], whose batched
/// loops inline these functions.
pub trait ScalarReaction: Send + Sync {
    /// f(u).
    fn value(&self, u: f64) -> f64;

    /// f′(u).
    fn derivative(&self, u: f64) -> f64;

    /// 𝔏(a, b), which grows with a and b and obeys |f(v) − f(w)| ≤ 𝔏(|v|, |w|)·|v − w|.
    fn lipschitz_bound(&self, a: f64, b: f64) -> f64;

    /// The growth of f for large u, from which the blow-up time is estimated.
    fn growth(&self) -> Option<Growth> {
        None
    }

    /// The least and the greatest f′(u) for `low` ≤ u ≤ `high`, or any interval that holds them.
    /// Without it the solver takes ±𝔏, and cannot see where the reaction damps errors.
    fn slope_range(&self, _low: f64, _high: f64) -> Option<[f64; 2]> {
        None
    }
}

impl<T: ScalarReaction> Reaction for T {
    fn traits(&self) -> ReactionTraits {
        let mut traits = ReactionTraits::default().with_growth(self.growth());
        traits.encloses_slope = self.slope_range(0.0, 0.0).is_some();
        traits
    }

    fn values(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        points.map_into(out, |u| self.value(u))
    }

    fn derivatives(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        points.map_into(out, |u| self.derivative(u))
    }

    fn lipschitz(&self, _times: &[f64], a: &[f64], b: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        out.iter_mut().zip(a).zip(b).for_each(|((out, &a), &b)| *out = self.lipschitz_bound(a, b));
        Ok(())
    }

    fn slope_ranges(&self, regions: &[Region], out: &mut [[f64; 2]]) -> Result<(), Failure> {
        for (region, out) in regions.iter().zip(out) {
            let [low, high] = region.u();
            match self.slope_range(low, high) {
                Some(range) => *out = range,
                None => slopes_from_lipschitz(self, &[*region], std::slice::from_mut(out))?,
            }
        }
        Ok(())
    }
}

impl Points<'_> {
    /// Writes `f(u)` for each point. Fails unless `out` has one entry for each.
    #[inline]
    pub fn map_into(&self, out: &mut [f64], f: impl Fn(f64) -> f64) -> Result<(), Failure> {
        if out.len() != self.u.len() {
            return Err("the output is not as long as the batch".into());
        }
        out.iter_mut().zip(self.u).for_each(|(out, &u)| *out = f(u));
        Ok(())
    }
}
