//! A hierarchical estimator: the size of the correction that one more degree would make.

use blowup_plugin_sdk::{Create, EllipticProblem, Estimator, EstimatorTraits, Failure, Inputs, Needs, Setup};

struct Hierarchical {
    constant: f64,
}

impl Create for Hierarchical {
    fn create(setup: &Setup) -> Result<Self, Failure> {
        Ok(Self { constant: setup.positive("constant")? })
    }
}

impl Estimator for Hierarchical {
    fn traits(&self) -> EstimatorTraits {
        EstimatorTraits::new(Needs::default().with_enrichment(1))
    }

    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
        for cell in problem.cells() {
            indicators[cell.index()] = self.constant * cell.correction()?.maximum();
        }
        Ok(indicators.iter().copied().fold(0.0, f64::max))
    }
}

blowup_plugin_sdk::export_estimator!(hierarchical, Hierarchical);
