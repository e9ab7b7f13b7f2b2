//! Tests what a reaction claims about whole regions: its signed slope, its curvature and its branches.

use blowup_model::{Failure, Region};

use super::{Finding, Point, Probe, ROUNDING, place, require, sample, violation, with_u};

/// The regions in one batch.
const BATCH: usize = 37;

fn around(centre: Point, radii: Point) -> Region {
    let [low, high] = [-1.0, 1.0].map(|side| std::array::from_fn(|i| centre[i] + side * radii[i]));
    Region { low, high }
}

impl Probe<'_> {
    /// f for order 0, or ∂f/∂u for order 1, with the error to allow in it.
    fn measure(&self, order: usize, point: Point) -> Result<Measured, Failure> {
        if order == 0 {
            return Ok(Measured { value: self.f(point)?, noise: self.noise(point)? });
        }
        let value = self.batch(&[point], true)?[0];
        let unit = Some(self.batch(&[with_u(point, 1.0)], true)?[0].abs()).filter(|slope| slope.is_finite());
        Ok(Measured { value, noise: ROUNDING * (value.abs() + unit.unwrap_or(0.0)) + f64::MIN_POSITIVE })
    }

    /// The claimed ranges of the derivative of this order.
    fn claim(&self, order: usize, regions: &[Region]) -> Result<Vec<[f64; 2]>, Failure> {
        let mut out = vec![[f64::NAN; 2]; regions.len()];
        match order {
            0 => self.reaction.ranges(regions, &mut out),
            1 => self.reaction.slope_ranges(regions, &mut out),
            _ => self.reaction.curvature_ranges(regions, &mut out),
        }?;
        Ok(out)
    }
}

struct Measured {
    value: f64,
    noise: f64,
}

/// Compares the range of the derivative of this order with a difference quotient of the one before.
fn holds_quotients(probe: &mut Probe<'_>, order: usize) -> Result<bool, Failure> {
    let (centre, radii) = probe.small_box();
    let [least, most] = probe.claim(order, &[around(centre, radii)])?[0];
    let first = probe.inside(centre, radii);
    // A near partner shows the slope at one place, and a far one any jump.
    let share = if probe.rng.bool() { 1.0 } else { 1e-3 };
    let second = with_u(first, first[4] + share * (probe.inside(centre, radii)[4] - first[4]));
    let [here, there] = [probe.measure(order - 1, first)?, probe.measure(order - 1, second)?];
    let is_bounded = (most - least).is_finite();
    require(!is_bounded || !here.value.is_nan() || probe.f(first)?.is_infinite(), || {
        format!("it is [{least:e}, {most:e}] around {}, where f is undefined", place(first))
    })?;
    let quotient = (there.value - here.value) / (second[4] - first[4]);
    let noise = (here.noise + there.noise + f64::MIN_POSITIVE) / (second[4] - first[4]).abs();
    require(!(quotient + noise).is_finite() || (least - noise..=most + noise).contains(&quotient), || {
        let (place, w) = (place(first), second[4]);
        format!("the quotient from {place} to u = {w:.6e} is {quotient:e}, outside [{least:e}, {most:e}]")
    })?;
    Ok(is_bounded)
}

pub(super) fn slope_range(probe: &mut Probe<'_>) -> Finding {
    if !probe.reaction.traits().encloses_slope {
        return Ok("not offered, so ±𝔏 stands in and the bound cannot see damping".to_owned());
    }
    if sample(probe, true, |probe| holds_quotients(probe, 1))? == "not offered" {
        return violation("it is nowhere finite, so no step could be certified".to_owned());
    }
    // The slope itself, which quotients show only to within their noise.
    sample(probe, true, |probe| {
        let (centre, radii) = probe.small_box();
        let [least, most] = probe.claim(1, &[around(centre, radii)])?[0];
        let Measured { value, noise } = probe.measure(1, centre)?;
        require(!value.is_finite() || (least - noise..=most + noise).contains(&value), || {
            format!("∂f/∂u is {value:e} at {}, outside [{least:e}, {most:e}]", place(centre))
        })?;
        Ok((most - least).is_finite())
    })
}

pub(super) fn curvature_range(probe: &mut Probe<'_>) -> Finding {
    sample(probe, true, |probe| holds_quotients(probe, 2))
}

/// Each entry of a batch must belong to its own region. What fails alone too is left to the other checks.
pub(super) fn batches(probe: &mut Probe<'_>) -> Finding {
    let boxes: Vec<_> = (0..BATCH).map(|_| probe.small_box()).collect();
    let regions: Vec<_> = boxes.iter().map(|&(centre, radii)| around(centre, radii)).collect();
    let orders = if probe.reaction.traits().encloses_slope { 2 } else { 1 };
    for (order, name) in ["f", "∂f/∂u"].into_iter().enumerate().take(orders) {
        for (i, together) in probe.claim(order, &regions)?.into_iter().enumerate() {
            let centre = boxes[i].0;
            let Measured { value, noise } = probe.measure(order, centre)?;
            let holds = |[least, most]: [f64; 2]| (least - noise..=most + noise).contains(&value);
            require(holds(together) || !holds(probe.claim(order, &regions[i..=i])?[0]), || {
                format!("{name} is {value:e} at {}, outside {together:?}", place(centre))
            })?;
        }
    }
    Ok(format!("hold on {BATCH} regions at once"))
}

/// The test of [`super::spread`], for the branch of f or of ∂f/∂u on a region.
fn holds_variation(probe: &mut Probe<'_>, order: usize) -> Result<bool, Failure> {
    let (centre, radii) = probe.small_box();
    let (region, mut claimed) = (around(centre, radii), [f64::NAN]);
    if order == 0 {
        probe.reaction.spread_within(&region, &[centre], &[radii], &mut claimed)?;
    } else {
        probe.reaction.slope_spread(&region, &[centre], &[radii], &mut claimed)?;
    }
    let there = probe.inside(centre, radii);
    let opposite = std::array::from_fn(|i| 2.0 * centre[i] - there[i]);
    let [middle, first, second] = [centre, there, opposite].map(|point| probe.measure(order, point));
    let (middle, first, second) = (middle?, first?, second?);
    let odd = 0.5 * (first.value - second.value);
    let even = 0.5 * (first.value + second.value) - middle.value;
    let seen = odd.abs() + even.abs();
    require(!seen.is_finite() || seen <= claimed[0] + middle.noise + first.noise + second.noise, || {
        format!("it is {:e}, but the variation is {seen:e} within {radii:?} of {}", claimed[0], place(centre))
    })?;
    Ok(claimed[0].is_finite())
}

pub(super) fn spread_within(probe: &mut Probe<'_>) -> Finding {
    sample(probe, probe.reaction.traits().encloses, |probe| holds_variation(probe, 0))
}

pub(super) fn slope_spread(probe: &mut Probe<'_>) -> Finding {
    sample(probe, probe.reaction.traits().encloses, |probe| holds_variation(probe, 1))
}
