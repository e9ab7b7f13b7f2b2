//! Orders of convergence of the error and of the estimators.

use crate::support::*;
use blowup_driver::{Problem, Run};

fn assert_order(what: &str, [coarse, fine]: [f64; 2], order: usize) {
    let observed = (coarse / fine).log2();
    assert!(
        (observed - order as f64).abs() < 0.4,
        "{what}: order {observed:.2} from {coarse:e}, not {order}"
    );
}

#[test]
fn the_order_in_space_is_p_plus_one() {
    for (d, cells) in FAMILIES {
        let degrees: &[usize] = [&[1, 2, 3, 4, 5][..], &[1, 2, 3, 4], &[2]][d - 1];
        for &p in degrees {
            let factors: Vec<_> = cells.coordinates(d).into_iter().map(sine).collect();
            let runs = [1, 2].map(|finer| {
                let mut problem = manufactured(
                    cells,
                    [8, if p == 1 { 24 } else { 8 }, 4][d - 1] * finer,
                    1.0,
                    ["1 + t", "1"],
                    &factors,
                );
                problem.estimator =
                    if p % 2 == 1 && d > 1 { residual_estimator() } else { problem.estimator };
                solve(problem, fixed(p, 1, 0.01, 0.01))
            });
            let (label, outcomes) = (format!("{d}D {cells:?}, p = {p}"), runs.each_ref().map(Run::outcome));
            assert_order(&label, outcomes.each_ref().map(|outcome| outcome.true_error.unwrap()), p + 1);
            assert!(outcomes.iter().all(|outcome| outcome.bound >= outcome.true_error.unwrap()), "{label}");
            assert!(outcomes[1].true_error.unwrap() < 0.3f64.powi(p as i32 + 1), "{label}");
            let [coarse, fine] = runs.each_ref().map(|run| run.records()[0].eta_space);
            assert!((coarse / fine).log2() > p as f64 + 0.5, "{label}: η_space {coarse:e}, {fine:e}");
            if d == 1 || p % 2 == 1 {
                assert_order(&label, [coarse, fine], p + 1);
                assert_order(&label, runs.each_ref().map(|run| run.records()[0].psi_space), p + 1);
            }
        }
    }
}

/// A solution that the space holds exactly, with so little diffusion that the steps are not stiff.
fn in_time_only() -> Problem {
    manufactured(Cells::Boxes, 2, 1e-6, ["0.3*exp(3*t)", "0.9*exp(3*t)"], &[parabola("x")])
}

#[test]
fn the_order_in_time_is_r_plus_one_and_2r_plus_one_at_the_nodes() {
    for r in 0..=3 {
        let steps = [[64.0, 128.0], [12.0, 24.0], [12.0, 24.0], [5.0, 10.0]][r];
        let runs = steps.map(|n| solve(in_time_only(), fixed(10, r, 0.5 / n, 0.5)));
        let (label, outcomes) = (format!("r = {r}"), runs.each_ref().map(Run::outcome));
        let nodal = runs.each_ref().map(|run| (run.value_at(&[0.5]).unwrap() - 0.3 * 1.5f64.exp()).abs());
        assert_order(&label, nodal, 2 * r + 1);
        // U − Ũ is the jump, and u − Ũ is smaller by an order unless r = 0.
        assert_order(&label, outcomes.each_ref().map(|outcome| outcome.bound_dg - outcome.bound), r + 1);
        assert_order(&label, outcomes.each_ref().map(|o| o.true_error.unwrap()), (r + 2).min(2 * r + 1));
        assert_order(
            &label,
            runs.each_ref().map(|run| run.records().iter().map(|m| m.eta_time).sum()),
            r + 1,
        );
        assert!(outcomes.iter().all(|outcome| outcome.bound >= outcome.true_error.unwrap()), "{label}");
    }
}

#[test]
fn high_degrees_reach_rounding() {
    for (d, p, r) in [(1, 16, 12), (2, 12, 8)] {
        let factors: Vec<_> = Cells::Boxes.coordinates(d).into_iter().map(sine).collect();
        let problem = manufactured(Cells::Boxes, 3, 1.0, ["exp(t)", "exp(t)"], &factors);
        let outcome = solve(problem, fixed(p, r, 0.1, 0.2)).outcome();
        assert!(outcome.true_error.unwrap() < 1e-13 && outcome.bound < 1e-10, "{outcome:?}");
        assert!(outcome.bound >= outcome.true_error.unwrap());
    }
}
