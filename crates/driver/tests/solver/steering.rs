//! How a run adapts, stops, resumes and refuses.

use crate::support::*;
use blowup_driver::{Error, Problem, Run};
use blowup_records::{Settings, Stopped};

fn sine_case() -> Problem {
    problem(cube(1, 0.0, 1.0, 4), "20*sin(pi*x)", power(2.0))
}

#[test]
fn a_step_that_does_not_converge_is_retried_shorter() {
    // The step is fixed, so nothing else shortens it. From rest, nothing shows how stiff f will become.
    let stiff = || posed(cube(1, 0.0, 1.0, 16), "0", "100 - 100*u^4");
    let mut settings = fixed(8, 3, 1.0, 1.0);
    settings.limits.steps = 1;
    let first = solve(stiff(), settings).records()[0].clone();
    assert!(first.k < 0.1 && first.k.log2().fract() == 0.0, "{first:?}");
    let short_steps = solve(stiff(), fixed(8, 3, first.k / 16.0, first.k)).outcome();
    assert!((first.norm - short_steps.norm).abs() <= first.bound + short_steps.bound, "{first:?}");
}

#[test]
fn steps_grow_out_of_a_start_up_layer_and_land_on_the_end() {
    let mut settings = Settings::for_domain(1, false);
    settings.stop.time = Some(3.0);
    let run = solve(problem(cube(1, -1.0, 1.0, 4), "0", exponential(1.0)), settings);
    let (outcome, first) = (run.outcome(), run.records()[0].k);
    assert_eq!((outcome.stopped, outcome.time), (Some(Stopped::EndTime), 3.0));
    assert!(run.records().iter().any(|record| record.k > 1e4 * first) && outcome.steps < 300);
    // The peak from an independent radial solver.
    assert!((outcome.norm - 1.732_776_700).abs() < 1e-8, "{outcome:?}");
}

#[test]
fn the_hp_rule_lowers_the_degree_with_the_step() {
    let mut settings = adaptive(8, 4, 1e-9);
    settings.time.degree_slope = 0.47;
    let run = solve(sine_case(), settings);
    let first = run.records()[0].k;
    for record in run.records() {
        assert_eq!(record.r as f64, (4.0 + 0.47 * (record.k / first).ln()).ceil().max(0.0));
    }
    assert!(run.records().last().unwrap().r < 3);
}

#[test]
fn a_tolerance_below_rounding_is_noticed() {
    let mut settings = adaptive(8, 5, 1e-30);
    settings.stop.time = Some(0.05);
    let outcome = solve(sine_case(), settings).outcome();
    assert_eq!(outcome.notes.iter().filter(|note| note.contains("rounding floor")).count(), 2, "{outcome:?}");
    assert!(outcome.peak_dofs < 2000 && outcome.steps < 2000 && outcome.bound < 1e-8, "{outcome:?}");
    assert!((outcome.norm - 41.416_280_31).abs() < 1e-8);
}

#[test]
fn a_resumed_run_takes_the_same_steps() {
    for (d, cells) in [(1, Cells::Boxes), (2, Cells::Sheared), (2, Cells::Simplices)] {
        let initial = cells.coordinates(d).iter().fold("60".to_owned(), |u, s| format!("{u}*sin(pi*{s})"));
        let (problem, settings) = (problem(cells.domain(d, 2), &initial, power(2.0)), adaptive(5, 2, 1e-2));
        let unbroken = solve(problem.clone(), settings.clone());
        let mut run = Run::new(problem.clone(), settings.clone()).unwrap();
        for _ in unbroken.records() {
            run = Run::resume(problem.clone(), settings.clone(), run.state()).unwrap();
            run.advance().unwrap();
        }
        assert_eq!(finish(run).outcome(), unbroken.outcome());
    }
}

#[test]
fn a_shadow_with_the_same_estimator_gives_the_same_records() {
    let mut run = Run::new(sine_case(), adaptive(6, 2, 1e-4)).unwrap();
    run.add_shadow(sine_case().estimator);
    run.add_shadow(residual_estimator());
    let run = finish(run);
    assert_eq!(run.shadow_records(0), run.records());
    assert!(run.shadow_records(1)[0].bound > run.records()[0].bound);
}

#[test]
fn limits_keep_the_certified_steps() {
    let mut settings = adaptive(8, 2, 1e-6);
    settings.limits.steps = 5;
    let outcome = solve(sine_case(), settings).outcome();
    assert_eq!((outcome.stopped, outcome.steps), (Some(Stopped::Limit), 5));
    let mut settings = adaptive(1, 2, 1e-12);
    settings.limits.unknowns = 1000;
    let outcome = solve(sine_case(), settings).outcome();
    assert!(outcome.stopped == Some(Stopped::Limit) && outcome.notes[0].contains("limits.unknowns"));
}

#[test]
fn bad_initial_data_are_refused_with_the_place() {
    for (initial, words) in [
        ("x*(1 - x)/(x - 0.30001)", "not finite at or near x = 0.30001"),
        ("x*(1 - x)*sqrt(0.7 - x)", "not finite"),
    ] {
        let run = Run::new(problem(cube(1, 0.0, 1.0, 4), initial, power(2.0)), Settings::default());
        match run.and_then(|mut run| run.advance()) {
            Err(Error::Input { field: "problem.initial", message }) => {
                assert!(message.contains(words), "{message}")
            }
            other => panic!("{initial}: {other:?}"),
        }
    }
}

#[test]
fn errors_that_no_shorter_step_removes_do_not_stall_a_run() {
    let (unit, remote) = (|| cube(1, 0.0, 1.0, 4), cube(1, 1e6, 1e6 + 1.0, 4));
    for (problem, reached) in [
        // f is not smooth at the boundary, so its quadrature in space is poor there.
        (problem(unit(), "500*sin(pi*x)", power(1.5)), 1e6),
        // Near t = 1, and far from x = 0, the formulas lose most of their digits.
        (problem(unit(), "0", typed("1/(1 - t)", &unit())), 20.0),
        (problem(remote, "80*(x - 1e6)*(1000001 - x)", power(2.0)), 1e4),
    ] {
        let mut settings = Settings::for_domain(1, false);
        (settings.stop.norm, settings.limits.steps, settings.limits.unknowns) = (Some(reached), 2000, 10_000);
        assert_eq!(solve(problem, settings).outcome().stopped, Some(Stopped::NormReached), "{reached}");
    }
}

#[test]
fn steep_sources_take_few_steps() {
    let mut rng = fastrand::Rng::with_seed(5);
    for case in 0..12 {
        let argument = format!("({}*(x - {}))", rng.u32(10..200), 0.1 + 0.8 * rng.f64());
        let shape = ["tanh(S)", "exp(-S^2)", "1/(1 + S^2)", "atan(S)"][case % 4];
        let source = shape.replace('S', &argument);
        let problem = posed(cube(1, 0.0, 1.0, 4), "0", &source);
        let mut settings = defaults(&problem);
        settings.stop.time = Some(0.04);
        settings.limits.steps = 400;
        let outcome = solve(problem, settings).outcome();
        assert!(outcome.stopped == Some(Stopped::EndTime) && outcome.bound < 1e-6, "{source}: {outcome:?}");
    }
}

#[test]
fn a_cap_on_the_unknowns_relaxes_the_tolerance_and_keeps_the_proof() {
    let run = |most_unknowns| {
        let mut settings = adaptive(4, 2, 1e-5);
        settings.space.most_unknowns = most_unknowns;
        settings.stop.time = Some(0.005);
        solve(point(4), settings).outcome()
    };
    let [free, capped] = [None, Some(8000)].map(run);
    assert!(free.peak_dofs > 16_000 && capped.peak_dofs < 10_000, "{free:?} {capped:?}");
    assert_eq!(capped.stopped, Some(Stopped::EndTime));
    assert!(free.bound < capped.bound && (free.norm - capped.norm).abs() < free.bound + capped.bound);
}
