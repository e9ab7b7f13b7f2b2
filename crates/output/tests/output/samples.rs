//! Made-up runs and pictures whose properties are known.

use std::path::{Path, PathBuf};

use blowup_output::{PluginRecord, Summary};
use blowup_records::{Assumption, Outcome, Picture, StepRecord, Stopped};

pub const HOSTILE: &str = "</title><script>alert('x')</script> & \"q\" \u{1}";

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/output/fixtures").join(name)
}

/// Steps that follow u = 1/(0.25 − t) up to 4e6, with this error added by time and space in each.
pub fn records(count: usize, eta_time: f64, psi_space: f64) -> Vec<StepRecord> {
    let ratio = 1e6f64.powf(1.0 / count as f64);
    let mut last = StepRecord::default();
    let step = |step: usize| {
        let left = 0.25 / ratio.powi(step as i32);
        (last.step, last.k, last.t, last.norm) = (step, 0.25 - left - last.t, 0.25 - left, 1.0 / left);
        (last.r, last.dofs, last.h_min) = (3, 1000 * last.norm.ln() as usize, left.sqrt());
        (last.eta_time, last.psi_space) = (eta_time, psi_space);
        (last.psi, last.theta, last.delta) = (last.bound + eta_time + psi_space, ratio * ratio, 1.5);
        last.bound = last.theta * last.psi;
        last.clone()
    };
    (1..=count).map(step).collect()
}

/// The outcome of these steps, with an estimate of T∞ but no enclosure.
pub fn outcome(records: &[StepRecord], stopped: Stopped) -> Outcome {
    let mut outcome = Outcome::default();
    (outcome.stopped, outcome.steps) = (Some(stopped), records.len());
    outcome.assumptions = vec![Assumption::Rounding];
    if let Some(last) = records.last() {
        (outcome.time, outcome.norm, outcome.peak_dofs) = (last.t, last.norm, last.dofs);
        (outcome.bound, outcome.bound_dg) = (last.bound, 2.0 * last.bound);
        outcome.blowup_time.estimate = Some(0.25);
        (outcome.rates, outcome.expected_rate) = (vec![Some(0.95); records.len()], Some(1.0));
    }
    outcome
}

pub fn summary(outcome: &Outcome) -> Summary {
    Summary::new(outcome, vec![PluginRecord::new("power", "reaction", HOSTILE, "0.1.0", "00ff")], 1.5)
}

/// Where [`picture`] has its peak.
pub const PEAK: f64 = 0.25;

/// The cube (−1, 1)^d, bisected `levels` times towards a peak of this `width`. Cells have both
/// orientations.
pub fn picture(dimension: usize, simplices: bool, subdivisions: usize, levels: i32, width: f64) -> Picture {
    let within = |axis: usize, value: f64| if axis < dimension { value } else { 0.0 };
    let peak = [0, 1, 2].map(|axis| within(axis, PEAK));
    let mut picture = Picture { time: 0.125, dimension, simplices, subdivisions, peak, ..Picture::default() };
    let mut pending = vec![([0, 1, 2].map(|axis| within(axis, -1.0)), 2.0)];
    while let Some((low, side)) = pending.pop() {
        let is_near = (0..dimension).all(|axis| (low[axis] + side / 2.0 - PEAK).abs() <= side);
        if is_near && side > 2f64.powi(1 - levels) {
            let child =
                |bits: usize| [0, 1, 2].map(|axis| low[axis] + (bits >> axis & 1) as f64 * side / 2.0);
            pending.extend((0..1 << dimension).map(|bits| (child(bits), side / 2.0)));
            continue;
        }
        let orders = [[0, 1, 2], [1, 0, 2], [0, 2, 1], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
        let mirrored = picture.indicators.len() % 2 == 1;
        for order in &orders[..if simplices { [1, 2, 6][dimension - 1] } else { 1 }] {
            for n in 0..(subdivisions + 1).pow(dimension as u32) {
                let index = |axis| n / (subdivisions + 1).pow(axis) % (subdivisions + 1);
                let [a, b, c] = [0, 1, 2].map(|axis| index(axis) as f64 / subdivisions as f64);
                let [p, q] = [a * (1.0 - b) * (1.0 - c), b * (1.0 - c)];
                let offsets = if simplices {
                    [p + q + c, q + c, c]
                } else {
                    [if mirrored { 1.0 - a } else { a }, b, c]
                };
                picture.points.push([0, 1, 2].map(|axis| low[axis] + side * offsets[order[axis]]));
            }
            picture.indicators.push(side);
        }
    }
    picture.values = picture.points.iter().map(|point| bump(point, dimension, width)).collect();
    picture
}

/// A peak that falls to half its height at the distance `width`.
pub fn bump(point: &[f64], dimension: usize, width: f64) -> f64 {
    1.0 / (width * width + point[..dimension].iter().map(|x| (x - PEAK).powi(2)).sum::<f64>())
}
