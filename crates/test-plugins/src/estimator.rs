//! A residual estimator with a fault.

use blowup_plugin_sdk::{EllipticProblem, Estimator, EstimatorTraits, Failure, Needs, export_estimator};

use crate::Faulty;

impl Estimator for Faulty {
    fn traits(&self) -> EstimatorTraits {
        EstimatorTraits::new(Needs::default().with_residual_norms().with_jump_norms())
    }

    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
        let estimate = problem.weigh_residuals(indicators, |h| [h * h, h]);
        match self.next_fault() {
            "nan" => Ok(f64::NAN),
            "negative" => Ok(-1.0),
            "indicator" => {
                indicators[0] = f64::NAN;
                Ok(estimate)
            }
            "fast" => Ok(problem.weigh_residuals(indicators, |h| [h.powi(4), h.powi(3)])),
            "error" => Err("€".repeat(1000).into()),
            _ => Ok(estimate),
        }
    }
}

export_estimator!(faulty_estimator, Faulty);
