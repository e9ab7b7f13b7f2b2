//! Estimates max |w − w_h| for −κΔw = g from the cell residuals R and the face jumps J.

use blowup_plugin_sdk::{Create, EllipticProblem, Estimator, EstimatorTraits, Failure, Needs, Setup};

struct Residual {
    constant: f64,
}

impl Create for Residual {
    fn create(setup: &Setup) -> Result<Self, Failure> {
        Ok(Self { constant: setup.positive("constant")? })
    }
}

impl Estimator for Residual {
    fn traits(&self) -> EstimatorTraits {
        EstimatorTraits::new(Needs::default().with_residual_norms().with_jump_norms())
    }

    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
        let factor = self.constant * (2.0 + 1.0 / problem.smallest_size).ln();
        for (cell, indicator) in indicators.iter_mut().enumerate() {
            let h = problem.sizes[cell];
            let residual = problem.residual_norms[cell] / problem.diffusion;
            *indicator = factor * (h * h * residual + h * problem.jump_norms[cell]);
        }
        Ok(indicators.iter().copied().fold(0.0, f64::max))
    }
}

blowup_plugin_sdk::export_estimator!(my_plugin, Residual);

#[cfg(test)]
mod tests;
