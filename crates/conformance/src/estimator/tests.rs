//! Each check against an estimator with the fault that it is there to find.

use blowup_model::{EllipticProblem, Estimator, EstimatorTraits, Failure, Needs};
use blowup_plugin_green_1d::Green;

use super::*;

type Change = fn(&EllipticProblem<'_>, &mut [f64], f64) -> f64;

/// `green-1d`, with its result changed.
struct Altered {
    known_constant: bool,
    change: Change,
}

impl Estimator for Altered {
    fn traits(&self) -> EstimatorTraits {
        let traits = EstimatorTraits::new(Green.traits().needs);
        if self.known_constant { traits.with_known_constant().with_any_function() } else { traits }
    }

    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
        let estimate = Green.estimate(problem, indicators)?;
        Ok((self.change)(problem, indicators, estimate))
    }
}

/// A residual estimator, whose function writes the indicators.
struct Residuals(fn(&EllipticProblem<'_>, &mut [f64]) -> f64);

impl Estimator for Residuals {
    fn traits(&self) -> EstimatorTraits {
        EstimatorTraits::new(Needs::default().with_residual_norms().with_jump_norms().with_geometry())
    }

    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
        Ok(self.0(problem, indicators))
    }
}

fn found(estimator: impl Estimator + 'static, family: Family, degrees: (usize, usize)) -> String {
    let (report, _) = check("faulty", &[Subject { estimator: Arc::new(estimator), family, degrees }], &[]);
    println!("{report}");
    report.violations().join(" ")
}

fn violations(known_constant: bool, change: Change) -> String {
    found(Altered { known_constant, change }, Family::ALL[0], (1, 16))
}

#[test]
fn each_fault_is_found_by_its_own_check() {
    assert_eq!(violations(true, |_, _, estimate| estimate), "");
    assert_eq!(violations(false, |_, _, estimate| 0.9 * estimate), "");
    assert_eq!(violations(true, |_, _, estimate| 0.9 * estimate), "constant");
    assert_eq!(violations(true, |_, cells, _| 1.2 * cells.iter().copied().fold(0.0, f64::max)), "constant");
    assert_eq!(violations(false, |problem, _, estimate| problem.smallest_size * estimate), "order");
    assert_eq!(violations(true, |problem, _, estimate| 1e9 * problem.smallest_size * estimate), "order");
    assert_eq!(violations(false, |problem, _, estimate| problem.smallest_size.sqrt() * estimate), "order");
    assert_eq!(violations(true, |_, _, _| 10.0), "order");
    assert_eq!(violations(false, |problem, _, estimate| problem.diffusion * estimate), "diffusion");
    assert_eq!(violations(false, |_, _, _| 0.0), "order constant");
    assert_eq!(violations(false, |_, _, _| f64::INFINITY), "values");
}

/// `green-1d`, with this multiple of its estimate as the bound on the first cell.
struct ByCell(f64);

impl Estimator for ByCell {
    fn traits(&self) -> EstimatorTraits {
        EstimatorTraits::new(Green.traits().needs).with_known_constant().with_any_function()
    }

    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
        Green.estimate(problem, indicators)
    }

    fn estimate_by_cell(
        &self,
        problem: &EllipticProblem<'_>,
        indicators: &mut [f64],
        bounds: &mut [f64],
    ) -> Result<f64, Failure> {
        let estimate = self.estimate(problem, indicators)?;
        bounds.fill(estimate);
        bounds[0] *= self.0;
        Ok(estimate)
    }
}

#[test]
fn a_bound_below_the_error_on_one_cell_is_found() {
    assert_eq!(found(ByCell(1.0), Family::ALL[0], (1, 16)), "");
    assert_eq!(found(ByCell(0.01), Family::ALL[0], (1, 16)), "constant");
}

#[test]
fn indicators_that_cannot_steer_are_found() {
    let forgotten: Change = |_, indicators, estimate| {
        indicators.fill(0.0);
        estimate
    };
    let uniform: Change = |_, indicators, estimate| {
        indicators.fill(estimate);
        estimate
    };
    assert_eq!(violations(true, forgotten), "indicators adaptivity");
    assert_eq!(violations(true, uniform), "adaptivity");
}

#[test]
fn indicators_on_the_wrong_cells_are_found() {
    let reversed = Residuals(|problem, indicators| {
        let estimate = problem.weigh_residuals(indicators, |h| [h * h, h]);
        indicators.reverse();
        estimate
    });
    let off_by_one = Residuals(|problem, indicators| {
        let estimate = problem.weigh_residuals(indicators, |h| [h * h, h]);
        indicators.rotate_left(1);
        estimate
    });
    assert_eq!(found(reversed, Family::ALL[1], (1, 3)), "placement adaptivity");
    assert!(found(off_by_one, Family::ALL[2], (1, 3)).starts_with("placement"));
}

#[test]
fn a_missing_jump_term_is_found() {
    for family in [Family::ALL[1], Family::ALL[2]] {
        let no_jumps = Residuals(|problem, indicators| problem.weigh_residuals(indicators, |h| [h * h, 0.0]));
        assert_eq!(found(no_jumps, family, (1, 3)), "corner");
    }
}

#[test]
fn weights_by_the_thin_side_are_found() {
    let thin = Residuals(|problem, indicators| {
        for (cell, indicator) in indicators.iter_mut().enumerate() {
            let [across, up, _] = problem.jacobians[cell];
            let h = 2.0 * across[0].abs().min(up[1].abs());
            *indicator =
                h * h * problem.residual_norms[cell] / problem.diffusion + h * problem.jump_norms[cell];
        }
        indicators.iter().copied().fold(0.0, f64::max)
    });
    assert_eq!(found(thin, Family::ALL[1], (1, 3)), "stretching");
}

#[test]
fn keeps_to_the_declared_degrees() {
    let change: Change =
        |problem, _, estimate| if (4..=5).contains(&problem.degree) { estimate } else { f64::NAN };
    assert_eq!(found(Altered { known_constant: true, change }, Family::ALL[0], (4, 5)), "");
    assert_eq!(found(Altered { known_constant: true, change }, Family::ALL[0], (4, 6)), "values");
}
