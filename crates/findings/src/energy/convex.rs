//! The energy argument for any f that is strictly convex for large u, and strictly concave for large −u.

use super::moments::Moments;
use crate::directed::{Directed, SIGNS};
use crate::equation::{CertifiedStep, Equation};
use crate::patch::{Patch, Queued, TIME, cell_ranges};
use blowup_fem::{Field, maximum};
use blowup_model::Failure;
use std::collections::BinaryHeap;

/// The rungs of the table of H. With e^u at u = 30, it is then right to 1.5%.
const RUNGS: usize = 2048;

/// The mean of H is bounded to this share of itself, …
const MEAN_TOLERANCE: f64 = 0.01;

/// … unless that takes more than so many multiplications for each coefficient of Ũ.
const WORK_PER_COEFFICIENT: usize = 2000;

/// What is known of H = u·f − 2F.
struct Production {
    /// The table covers |u| up to this level.
    top: f64,
    /// At evenly spaced |u|, a growing, convex function that is at least H and at least 0.
    above: Vec<f64>,
    /// −H is never above this.
    shortfall: f64,
    /// A positive lower bound of sign(u)·f″ beyond the table.
    curvature: f64,
}

impl Production {
    fn new(equation: &Equation<'_>, height: f64, duration: f64, top: f64) -> Result<Option<Self>, Failure> {
        let mut production =
            Self { top, above: vec![0.0; RUNGS + 1], shortfall: 0.0, curvature: f64::INFINITY };
        for sign in SIGNS {
            if !production.add_side(&equation.directed(sign, [0.0; 2]), height, duration)? {
                return Ok(None);
            }
        }
        let above = &mut production.above;
        let mut slope = 0.0;
        for knot in 1..=RUNGS {
            above[knot] = above[knot].max(above[knot - 1] + slope);
            slope = above[knot] - above[knot - 1];
        }
        Ok(Some(production))
    }

    /// Enters one sign of u, and tells whether f is as it must be there.
    fn add_side(&mut self, reaction: &Directed<'_>, height: f64, duration: f64) -> Result<bool, Failure> {
        let range = |from: f64, to: f64| {
            reaction.range([from * height, to * height]).map(|ends| ends.map(|end| end / height * duration))
        };
        let level = self.top * height;
        let curvature = reaction.curvature([level, f64::INFINITY])?[0] * height * duration;
        // H′ = u·f′ − f.
        let rises = self.top * reaction.slope([level, level.next_up()])?[0] * duration
            >= range(self.top, self.top)?[1];
        if !(curvature.is_normal() && curvature > 0.0 && rises) {
            return Ok(false);
        }
        self.curvature = self.curvature.min(curvature);

        let length = self.top / RUNGS as f64;
        let mut antiderivative = [0.0; 2];
        for rung in 0..RUNGS {
            let [from, to] = [rung, rung + 1].map(|knot| knot as f64 * length);
            let [least, most] = range(from, to)?;
            if !(most - least).is_finite() {
                return Ok(false);
            }
            let highest = (from * most).max(to * most) - 2.0 * (antiderivative[0] + length * least.min(0.0));
            let lowest = (from * least).min(to * least) - 2.0 * (antiderivative[1] + length * most.max(0.0));
            self.above[rung] = self.above[rung].max(highest);
            self.shortfall = self.shortfall.max(-lowest);
            antiderivative = [antiderivative[0] + length * least, antiderivative[1] + length * most];
        }
        Ok(true)
    }

    /// The convex function above H, continued linearly beyond the table.
    fn at(&self, modulus: f64) -> f64 {
        let place = modulus / self.top * RUNGS as f64;
        let rung = (place as usize).min(RUNGS - 1);
        self.above[rung] + (place - rung as f64) * (self.above[rung + 1] - self.above[rung])
    }

    /// At least the mean of H(u) over the body and the step, where u is within `error` of the series.
    fn mean(&self, series: &Field, height: f64, error: f64) -> f64 {
        // A patch's priority is about the excess of its part of the sum.
        let queued = |patch: Patch| {
            let at = |offset: f64| self.at((patch.mean() + offset).abs() / height + error);
            let chord = 0.5 * (at(-patch.radius()) + at(patch.radius()));
            let [least, most] = weights(series, &patch);
            Queued { priority: most * chord - least * at(0.0), item: (most * chord, patch) }
        };
        let cells = 0..series.mesh().cell_count();
        let mut work =
            WORK_PER_COEFFICIENT * cells.len() * series.components() * series.element().cube_modes();
        let mut open: BinaryHeap<_> = cells.map(|cell| queued(Patch::whole(series, cell, 1.0))).collect();
        loop {
            let sum: f64 = open.iter().map(|entry| entry.item.0).sum();
            let excess: f64 = open.iter().map(|entry| entry.priority).sum();
            if excess <= MEAN_TOLERANCE * sum || work == 0 || !sum.is_finite() {
                return sum;
            }
            for _ in 0..open.len().div_ceil(4) {
                let Some(Queued { item: (_, patch), .. }) = open.pop() else { break };
                work = work.saturating_sub(patch.cost());
                open.extend(patch.halves().map(queued));
            }
        }
    }
}

/// The share of the body and the step that a patch would have, if the density on it were its least or its greatest.
fn weights(series: &Field, patch: &Patch) -> [f64; 2] {
    let domain = series.mesh().domain();
    let element = series.element();
    let lengths =
        (0..element.dimension).chain([TIME]).map(|axis| 0.5 * (patch.sides[axis][1] - patch.sides[axis][0]));
    let share = lengths.product::<f64>() * (series.mesh().maps()[patch.cell].volume() / domain.volume());
    [0, 1].map(|end| {
        if element.is_simplex() {
            // The Jacobian of Duffy's map, divided by its mean.
            let factor =
                |axis: usize| (axis + 1) as f64 * (0.5 - 0.5 * patch.sides[axis][1 - end]).powi(axis as i32);
            share * (0..element.dimension).map(factor).product::<f64>()
        } else if domain.is_round() {
            let [[inner, ..], [outer, ..]] = domain.bounds();
            let power = domain.radial_power() as i32;
            let mean = (0..=power).map(|i| (inner / outer).powi(i)).sum::<f64>() / f64::from(power + 1);
            share * (patch.bounds(series)[end][0] / outer).powi(power) / mean
        } else {
            share
        }
    })
}

/// A time within which the solution blows up after the step, in units of its length.
pub(super) fn longest_life(
    equation: &Equation<'_>,
    step: &CertifiedStep<'_>,
) -> Result<Option<f64>, Failure> {
    let height = step.peak.value.abs();
    let error = step.error / height;
    let top = maximum(cell_ranges(step.series).into_iter().flatten().map(f64::abs)) / height + error;
    let moments = Moments::new(step.series, height, 2);
    let rise = moments.rise(error);
    if rise <= 0.0 || !top.is_finite() {
        return Ok(None);
    }
    let Some(production) = Production::new(equation, height, step.length, top)? else { return Ok(None) };
    let surplus = 0.25 * rise - 0.5 * (production.mean(step.series, height, error) + production.shortfall);

    // The mean of u² grows exponentially until u is twice the top on average. From there the cubic term takes over.
    let square = moments.final_square(error);
    let exponential = square / (4.0 * surplus) * (1.0 + (4.0 * top * top / square).ln().max(0.0));
    Ok((surplus > 0.0).then(|| exponential + 24.0 / (production.curvature * top)))
}
