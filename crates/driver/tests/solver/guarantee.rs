//! The bound is never below the true error.

use crate::support::*;
use blowup_driver::{Problem, Progress, Run};
use blowup_records::{Assumption, Budget, Iteration, Settings, Stopped};

/// Checks the bound after every step, and returns the run with its largest ratio of error to bound.
pub fn checked(problem: Problem, settings: Settings, label: &str) -> (Run, f64) {
    let (mut run, mut sharpest) = (Run::new(problem, settings).unwrap(), 0.0f64);
    while let Progress::Step(record) = run.advance().unwrap() {
        let error = run.outcome().true_error.unwrap();
        assert!(record.bound >= error, "{label}: the error is {error:e} at {record:?}");
        sharpest = sharpest.max(error / record.bound);
    }
    (run, sharpest)
}

#[test]
fn random_runs_stay_within_their_bound() {
    let (mut random, mut steps, mut sharpest) = (fastrand::Rng::with_seed(7), 0, 0.0f64);
    for case in 0..84 {
        let (d, cells) = FAMILIES[case % FAMILIES.len()];
        let factor = |s: &str| match random.usize(..3) {
            0 => sine(s),
            _ => bell(s, 0.1 * d as f64 + 0.3 * random.f64(), random.f64(), 2.0 * random.f64() - 1.0),
        };
        let factors: Vec<_> = cells.coordinates(d).into_iter().map(factor).collect();
        let (diffusion, speed) = (10f64.powf(3.0 * random.f64() - 2.5), 1 + random.usize(..20));
        let amplitude = [format!("cos({speed}*t)"), format!("-{speed}*sin({speed}*t)")];
        let problem = manufactured(
            cells,
            1 + random.usize(..5 - d),
            diffusion,
            [&amplitude[0], &amplitude[1]],
            &factors,
        );
        let mut settings = fixed(1 + random.usize(..[8, 5, 3][d - 1]), random.usize(..4), 0.02, 0.1);
        (settings.space.adapt, settings.time.adapt) = (d < 3 && random.bool(), random.bool());
        (settings.space.tolerance, settings.space.budget, settings.time.tolerance) =
            (0.05, Budget::Step, 0.02);

        settings.time.iteration = if case % 5 == 0 { Iteration::Newton } else { Iteration::Picard };
        let (run, ratio) = checked(problem, settings, &format!("case {case}"));
        assert_eq!(run.outcome().assumptions, [Assumption::Rounding], "case {case}");
        (steps, sharpest) = (steps + run.records().len(), sharpest.max(ratio));
    }
    assert!(steps > 150 && sharpest > 0.1, "the test is too weak: {steps} steps, ratio {sharpest}");
}

#[test]
fn the_bound_holds_across_refinement_coarsening_and_changes_of_degree() {
    for (d, cells) in FAMILIES {
        let coordinates = cells.coordinates(d);
        let mut factors: Vec<_> =
            coordinates.iter().map(|s| if d < 3 { bell(s, 0.3, 0.4, 0.0) } else { sine(s) }).collect();
        if d < 3 {
            factors[0] = bell(coordinates[0], 0.07 * d as f64, 0.3, [1.0, 4.0][d - 1]);
        }
        // The solution fades, so that cells are merged and steps grow.
        let problem =
            manufactured(cells, if d < 3 { 2 } else { 1 }, 0.1, ["exp(-30*t)", "-30*exp(-30*t)"], &factors);
        let mut settings = adaptive([4, 4, 3][d - 1], 1, [1e-5, 3e-3, 0.01][d - 1]);
        (settings.time.degree_slope, settings.stop.time) = (0.7, Some(0.6));
        let label = format!("{d}D {cells:?}");
        let (run, _) = checked(problem, settings, &label);
        let (outcome, records) = (run.outcome(), run.records());
        assert_eq!((outcome.stopped, outcome.time), (Some(Stopped::EndTime), 0.6), "{label}");
        assert!(outcome.peak_dofs > 2 * records[records.len() - 1].dofs, "{label}: nothing was merged");
        assert!(
            d == 3 || records.windows(2).any(|pair| pair[1].dofs > pair[0].dofs),
            "{label}: nothing was split"
        );
        assert!(records.iter().any(|record| record.r != 1), "{label}: r never changed");
    }
}

#[test]
fn a_spike_between_all_samples_is_in_the_bound() {
    for d in 1..=2 {
        let square = ["(x - 0.31)^2", "(x - 0.31)^2 + (y - 0.17)^2"][d - 1];
        let domain = cube(d, 0.0, 1.0, 2);
        let zero = typed("0", &domain);
        let mut run =
            Run::new(problem(domain, &format!("exp(-1e8*({square}))"), zero), fixed(4, 1, 0.01, 0.01))
                .unwrap();
        run.advance().unwrap();
        assert!(run.outcome().norm < 1e-6, "the mesh should miss the spike");
        assert!((1.0..3.0).contains(&run.outcome().bound), "{:?}", run.outcome());
    }
}

#[test]
fn a_source_between_all_samples_is_in_the_bound() {
    let domain = cube(1, 0.0, 1.0, 2);
    let source = typed("exp(-1e8*(x - 0.31)^2)", &domain);
    let run = solve(Problem { diffusion: 1e-12, ..problem(domain, "0", source) }, fixed(4, 1, 0.01, 0.01));
    // With next to no diffusion, u(0.31, t) is t.
    assert!(run.outcome().norm < 1e-6 && run.outcome().bound >= 0.0099, "{:?}", run.outcome());
}

#[test]
fn what_is_only_sampled_is_declared() {
    let run = solve(problem(cube(1, 0.0, 1.0, 4), "sin(pi*x)", power(1.5)), fixed(4, 1, 0.01, 0.01));
    assert_eq!(run.outcome().assumptions, [Assumption::SampledMaxima, Assumption::Rounding]);
}
