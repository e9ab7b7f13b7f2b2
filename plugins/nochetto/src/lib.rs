//! A residual estimator with a squared logarithm, after Nochetto:
//!
//! C∞ · ℓ² · max over cells of h²·‖R‖/κ + h·‖J‖, with ℓ = ln(2 + 1/h_min).

use blowup_plugin_sdk::{
    Create, EllipticProblem, Estimator, EstimatorTraits, Failure, Needs, Setup, export_estimator,
};

/// The plugin's descriptor.
pub const DESCRIPTOR: &str = include_str!("../nochetto.ron");

/// The estimator, made by [`Create::create`] from `constant`.
pub struct Nochetto {
    constant: f64,
}

impl Create for Nochetto {
    fn create(setup: &Setup) -> Result<Self, Failure> {
        Ok(Self { constant: setup.positive("constant")? })
    }
}

impl Estimator for Nochetto {
    fn traits(&self) -> EstimatorTraits {
        EstimatorTraits::new(Needs::default().with_residual_norms().with_jump_norms())
            .with_any_boundary()
            .with_round_bodies()
    }

    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
        let logarithm = (2.0 + 1.0 / problem.smallest_size).ln();
        Ok(problem.weigh_residuals(indicators, |h| {
            [h * h, h].map(|size| self.constant * logarithm * logarithm * size)
        }))
    }
}

export_estimator!(nochetto, Nochetto);
