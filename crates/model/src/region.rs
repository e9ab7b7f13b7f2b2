//! Boxes in (x, y, z, t, u), over which a reaction is enclosed.

use crate::{Failure, Reaction};

/// A closed box in (x, y, z, t, u). An end may be infinite.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C)]
pub struct Region {
    /// The least x, y, z, t and u.
    pub low: [f64; 5],
    /// The greatest x, y, z, t and u.
    pub high: [f64; 5],
}

impl Region {
    /// The index of t.
    pub const T: usize = 3;
    /// The index of u.
    pub const U: usize = 4;
    /// The enclosure that says nothing.
    pub const UNBOUNDED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

    /// The product of a box in space, given by its corners, with intervals of t and of u.
    #[inline]
    pub fn new(corners: [[f64; 3]; 2], time: [f64; 2], u: [f64; 2]) -> Self {
        let corner = |end: usize| [corners[end][0], corners[end][1], corners[end][2], time[end], u[end]];
        Self { low: corner(0), high: corner(1) }
    }

    /// The box that holds one point.
    #[inline]
    pub fn point(point: [f64; 5]) -> Self {
        Self { low: point, high: point }
    }

    /// The interval of t.
    #[inline]
    pub fn time(&self) -> [f64; 2] {
        [self.low[Self::T], self.high[Self::T]]
    }

    /// The interval of u.
    #[inline]
    pub fn u(&self) -> [f64; 2] {
        [self.low[Self::U], self.high[Self::U]]
    }

    /// The same box with another interval of u.
    #[inline]
    #[must_use]
    pub fn with_u(mut self, u: [f64; 2]) -> Self {
        [self.low[Self::U], self.high[Self::U]] = u;
        self
    }

    /// Whether every interval has its ends in order, none of them NaN.
    #[inline]
    pub fn is_ordered(&self) -> bool {
        self.low.iter().zip(&self.high).all(|(low, high)| low <= high)
    }

    /// The same box, if it is ordered and bounded in all that matters: without `uses_time`, its
    /// interval of t shrinks to the start.
    #[inline]
    pub fn bounded(mut self, uses_time: bool) -> Option<Self> {
        if !uses_time {
            self.high[Self::T] = self.low[Self::T];
        }
        (self.is_ordered() && self.low.iter().chain(&self.high).all(|end| end.is_finite())).then_some(self)
    }
}

/// Encloses ∂f/∂u by ±𝔏(t, m, m), where m is the largest |u| in each region.
pub fn slopes_from_lipschitz<R: Reaction + ?Sized>(
    reaction: &R,
    regions: &[Region],
    out: &mut [[f64; 2]],
) -> Result<(), Failure> {
    let is_timed = reaction.traits().uses_time;
    let is_bounded = |region: &Region| region.bounded(is_timed).is_some();
    let size = |region: &Region| region.u()[0].abs().max(region.u()[1].abs());
    if is_timed {
        for (region, out) in regions.iter().zip(out) {
            let mut bound = [f64::INFINITY];
            if is_bounded(region) {
                reaction.lipschitz(&region.time(), &[size(region)], &[size(region)], &mut bound)?;
            }
            *out = [-bound[0], bound[0]];
        }
        return Ok(());
    }
    // f does not depend on t, so 𝔏 at t = 0 serves for all times, and one call for all regions.
    let sizes: Vec<f64> =
        regions.iter().map(|region| if is_bounded(region) { size(region) } else { 0.0 }).collect();
    let mut bounds = vec![f64::INFINITY; regions.len()];
    reaction.lipschitz(&vec![0.0; regions.len() + 1], &sizes, &sizes, &mut bounds)?;
    for ((region, bound), out) in regions.iter().zip(bounds).zip(out) {
        *out = if is_bounded(region) { [-bound, bound] } else { Region::UNBOUNDED };
    }
    Ok(())
}

/// Bounds the spread of ∂f/∂u by that of f at a radius in u that is wider by δ, divided by δ. This
/// holds term by term, because n·s^(n−1)·δ ≤ (s + δ)^n.
pub fn slope_spread_by_cauchy<R: Reaction + ?Sized>(
    reaction: &R,
    region: &Region,
    centres: &[[f64; 5]],
    radii: &[[f64; 5]],
    out: &mut [f64],
) -> Result<(), Failure> {
    /// δ is the radius itself, but at least this share of |u|, or this much at u = 0.
    const LEAST_WIDENING: f64 = 1e-3;
    let widening = |i: usize| {
        let natural = radii[i][Region::U].max(LEAST_WIDENING * centres[i][Region::U].abs());
        if natural > 0.0 { natural } else { LEAST_WIDENING }
    };
    let mut wider = radii.to_vec();
    wider.iter_mut().enumerate().for_each(|(i, radius)| radius[Region::U] += widening(i));
    reaction.spread_within(region, centres, &wider, out)?;
    out.iter_mut().enumerate().for_each(|(i, spread)| *spread /= widening(i));
    out.iter_mut().filter(|spread| spread.is_nan()).for_each(|spread| *spread = f64::INFINITY);
    Ok(())
}
