//! The stock estimators against true errors, through the solver's own finite elements.

mod conditions;
mod corner;
mod effectivity;
mod lattice;
mod random;
mod round;

use blowup_model::{EllipticProblem, Estimator, EstimatorTraits, Failure};
use blowup_plugin_guaranteed::Guaranteed;
use blowup_runtime::{Kind, Parameters};

/// `guaranteed` with z = 0, so that Talenti's bound has to cover the whole error.
struct Uncorrected;

impl Estimator for Uncorrected {
    fn traits(&self) -> EstimatorTraits {
        EstimatorTraits::new(Guaranteed.traits().needs.with_enrichment(0))
            .with_any_boundary()
            .with_round_bodies()
    }

    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
        self.estimate_by_cell(problem, indicators, &mut vec![0.0; indicators.len()])
    }

    fn estimate_by_cell(
        &self,
        problem: &EllipticProblem<'_>,
        indicators: &mut [f64],
        bounds: &mut [f64],
    ) -> Result<f64, Failure> {
        let (zeros, mut problem) = (vec![0.0; problem.residual.len()], *problem);
        problem.correction = &zeros;
        Guaranteed.estimate_by_cell(&problem, indicators, bounds)
    }
}

#[test]
fn every_stock_estimator_passes_the_check() {
    let registry = blowup_stock::registry(&[]).unwrap();
    for name in ["green-1d", "residual-1d", "guaranteed", "demlow-kopteva", "nochetto", "vertex-patch"] {
        let plugin = registry.find(name, Some(Kind::Estimator), ".".as_ref()).unwrap();
        let report = blowup_conformance::check_estimator(&plugin, &Parameters::new()).unwrap();
        println!("{report}");
        assert!(report.passed());
        assert_eq!(report.to_string().contains("tetrahedra"), !name.ends_with("1d"));
    }
}
