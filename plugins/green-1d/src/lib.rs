//! The `green-1d` estimator: the error itself, from the Green's function of an interval.
//!
//! It holds for any w_h. `docs/elliptic-bound.md` gives the formulas, and `docs/boundaries.md` those for
//! other conditions. `docs/round-bodies.md` has those for balls.

mod ball;
mod basis;
mod cell;
mod error;
mod nodes;
#[cfg(test)]
mod tests;

use blowup_plugin_sdk::{
    Create, EllipticProblem, Estimator, EstimatorTraits, Failure, Needs, Setup, export_estimator,
};

/// The plugin's descriptor.
pub const DESCRIPTOR: &str = include_str!("../green-1d.ron");

/// The limit on σh²/4, which keeps the walk along the nodes stable. The solver's own shift gives at most 1.
const LARGEST_SHIFT_FACTOR: f64 = 1.25;

/// The estimator.
pub struct Green;

impl Create for Green {
    fn create(_: &Setup) -> Result<Self, Failure> {
        Ok(Self)
    }
}

impl Estimator for Green {
    fn traits(&self) -> EstimatorTraits {
        let needs = Needs::default().with_geometry().with_polynomials();
        EstimatorTraits::new(needs)
            .with_known_constant()
            .with_any_function()
            .with_any_boundary()
            .with_round_bodies()
    }

    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
        if problem.dimension != 1 || problem.degree == 0 {
            return Err(Failure("it needs one dimension and a degree of at least 1".into()));
        }
        if problem.radial_power > 0 {
            return ball::maximum(problem, indicators);
        }
        if (0..indicators.len()).any(|cell| error::shift_factor(problem, cell) > LARGEST_SHIFT_FACTOR) {
            return Err(Failure("the shift is too large for these cells".into()));
        }
        error::maximum(problem, indicators)
    }
}

export_estimator!(green_1d, Green);
