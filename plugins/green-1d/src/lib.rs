//! The `green-1d` estimator: the error itself, from the Green's function of an interval.
//!
//! It holds for any w_h. `docs/elliptic-bound.md` gives the formulas.

mod error;
mod nodes;
#[cfg(test)]
mod tests;

use blowup_plugin_sdk::{
    Create, EllipticProblem, Estimator, EstimatorTraits, Failure, Needs, Setup, export_estimator,
};

/// The plugin's descriptor.
pub const DESCRIPTOR: &str = include_str!("../green-1d.ron");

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
        EstimatorTraits::new(needs).with_known_constant().with_any_function()
    }

    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
        if problem.dimension != 1 || problem.degree == 0 {
            return Err(Failure("it needs one dimension and a degree of at least 1".into()));
        }
        error::maximum(problem, indicators)
    }
}

export_estimator!(green_1d, Green);
