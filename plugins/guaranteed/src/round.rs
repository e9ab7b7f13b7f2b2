//! From the section of a round body to the body itself. `docs/round-bodies.md` has the proof.
//!
//! ρ and F are built on the section as on any mesh. In the body, the divergence of F has the further term m·F_r/r,
//! and the residual a part that is no polynomial. Both are at most c·m/r on a cell, for some c. And m/r is a
//! constant plus the divergence of a small field that does not leave the cell.

use crate::talenti::Remainder;
use blowup_plugin_sdk::EllipticProblem;
use std::f64::consts::TAU;

/// Smaller fractions of the body are raised to this, so that no power of the radius underflows.
const SMALLEST_FRACTION: f64 = 1e-200;

/// The volume of the unit ball.
pub(crate) fn unit_ball_volume(dimension: usize) -> f64 {
    match dimension {
        0 => 1.0,
        1 => 2.0,
        _ => TAU / dimension as f64 * unit_ball_volume(dimension - 2),
    }
}

/// The sizes in the body, from those on the `section` of a cell. `unit` is the unit of length, and the section's
/// fraction is its measure over the body's.
pub(crate) fn in_body(
    problem: &EllipticProblem<'_>,
    cell: usize,
    unit: f64,
    section: Remainder,
) -> Remainder {
    let power = problem.radial_power;
    let m = power as f64;
    let half_width = problem.jacobians[cell][0][0].abs();
    let outer = problem.origins[cell][0] + half_width;
    let thickness = (2.0 * half_width / outer).min(1.0);
    // The mean of (r/outer)^m.
    let mean_weight = (0..=power).map(|i| (1.0 - thickness).powi(i as i32)).sum::<f64>() / (m + 1.0);
    // Bounds of the two parts of m/r.
    let field = (m * thickness).min(1.0);
    let constant = (m + 1.0).min(m / (1.0 - thickness)) * unit / outer;

    let remainder = problem.radial_remainders.get(cell).map_or(0.0, |bound| bound * unit / problem.diffusion);
    let excess = section.peak + remainder / m;
    let peak = section.peak + excess * field;
    let root_mean_square = section.peak * (section.fullness / mean_weight).sqrt() + excess * field;
    let sphere = (m + 1.0) * unit_ball_volume(power + 1) * outer.powi(power as i32);
    let fullness = if peak > 0.0 { (root_mean_square / peak).min(1.0).powi(2) } else { 0.0 };
    Remainder {
        fraction: (section.fraction * sphere * mean_weight).max(SMALLEST_FRACTION),
        density: section.density.abs() + excess * constant,
        peak,
        fullness,
        quartic_fullness: fullness,
    }
}
