//! Blow-up times, against an independent radial solver (tenth-order differences with regridding, and
//! Radau's method in time), of which two resolutions agree in every digit given here.

use crate::support::*;
use blowup_driver::{Problem, Progress, Run};
use blowup_records::{Assumption, Outcome, Settings, Stopped};

fn with_digits(problem: Problem, digits: u32) -> Outcome {
    solve(problem, Settings { digits: Some(digits), ..Settings::default() }).outcome()
}

fn assert_encloses(outcome: &Outcome, time: f64, width: f64) {
    let (lower, upper) = (outcome.blowup_time.lower.unwrap(), outcome.blowup_time.upper.unwrap());
    assert!(outcome.time < time && lower <= time && time <= upper && upper - lower <= width, "{outcome:?}");
    assert_eq!(outcome.assumptions, [Assumption::Rounding]);
}

#[test]
fn one_dimensional_times_are_enclosed() {
    let unit = |initial| problem(cube(1, 0.0, 1.0, 4), initial, power(2.0));
    let ignition = |scale| problem(cube(1, -1.0, 1.0, 4), "0", exponential(scale));
    for (problem, time, digits, width) in [
        (unit("20*sin(pi*x)"), 0.082_437_396_886, 9, 1e-10),
        (unit("(192/5)*x*(x - 1)*(x^2 - x - 1)"), 0.309_094_092_119, 8, 1e-8),
        (ignition(3.0), 0.388_676_374_549, 6, 1e-6),
    ] {
        let outcome = with_digits(problem, digits);
        assert_eq!(outcome.stopped, Some(Stopped::DigitsReached), "{outcome:?}");
        assert_encloses(&outcome, time, width);
    }
    assert_encloses(&solve(ignition(1.0), adaptive(12, 7, 1e-15)).outcome(), 3.544_664_599_10, 1e-6);
}

#[test]
fn starting_over_keeps_the_enclosure_and_what_it_assumes() {
    for (exponent, sampled) in [(2.0, false), (2.5, true)] {
        let problem = problem(cube(1, 0.0, 1.0, 4), "20*sin(pi*x)", power(exponent));
        let mut run = Run::new(problem, Settings { digits: Some(9), ..Settings::default() }).unwrap();
        let mut before = run.outcome();
        while matches!(run.advance().unwrap(), Progress::Step(_)) {
            before = run.outcome();
        }
        let after = run.outcome();
        assert!(
            after.steps == 0 && after.stopped.is_none() && after.blowup_time.upper.is_some(),
            "{after:?}"
        );
        let ends = |outcome: &Outcome| (outcome.blowup_time.lower, outcome.blowup_time.upper);
        assert_eq!(ends(&after), ends(&before));
        assert_eq!(after.assumptions.contains(&Assumption::SampledMaxima), sampled);
    }
}

#[test]
fn the_point_and_the_ring_are_enclosed() {
    let outcome = solve(point(4), adaptive(8, 4, 2e-9)).outcome();
    assert_encloses(&outcome, 0.217_028_770_921, 1e-5);
    assert!((outcome.blowup_time.estimate.unwrap() - 0.217_028_770_921).abs() < 1e-6);
    assert!((outcome.rates.last().unwrap().unwrap() - 1.0).abs() < 1e-9);

    let ring = problem(cube(2, -10.0, 10.0, 4), "10*(x^2 + y^2)*exp(-(x^2 + y^2)/2)", power(2.0));
    assert_encloses(&solve(ring, adaptive(7, 3, 2e-5)).outcome(), 0.166_461_055_740, 1e-3);
}

#[test]
fn the_point_in_3d_is_enclosed() {
    let point = problem(cube(3, -5.0, 5.0, 4), "20*exp(-2*(x^2 + y^2 + z^2))", power(2.0));
    let mut settings = adaptive(6, 2, 1e-3);
    settings.space.tolerance = 4e-3;
    assert_encloses(&solve(point, settings).outcome(), 0.102_237_685_999, 1.0);
}

#[test]
fn blow_up_downwards_mirrors_blow_up_upwards_at_the_rate_of_the_reaction() {
    let [up, down] = ["10*sin(pi*x)", "-10*sin(pi*x)"]
        .map(|u| with_digits(problem(cube(1, 0.0, 1.0, 4), u, power(3.0)), 6));
    assert_encloses(&down, up.blowup_time.estimate.unwrap(), 1e-8);
    assert_eq!(up.expected_rate, Some(0.5));
    assert!((up.rates[up.steps - 10].unwrap() - 0.5).abs() < 0.02);
}

#[test]
fn with_little_diffusion_the_time_is_that_of_the_reaction() {
    for q in [1.5, 2.0, 5.0] {
        let problem = Problem { diffusion: 1e-9, ..problem(cube(1, 0.0, 1.0, 4), "4*sin(pi*x)^2", power(q)) };
        let (time, exact) = (with_digits(problem, 4).blowup_time, 4f64.powf(1.0 - q) / (q - 1.0));
        assert!(time.lower.unwrap() <= exact * (1.0 + 1e-7) && exact <= time.upper.unwrap(), "{time:?}");
        assert!(time.upper.unwrap() - time.lower.unwrap() <= 1e-4 * exact, "{time:?}");
    }
}

#[test]
fn global_solutions_end_by_themselves_and_claim_no_blow_up() {
    let bistable = typed("u - u^3", &cube(1, 0.0, 10.0, 4));
    for problem in [
        problem(cube(1, 0.0, 1.0, 4), "5*sin(pi*x)", power(2.0)),
        problem(cube(1, -1.0, 1.0, 4), "0", exponential(0.8)),
        problem(cube(1, -1.0, 1.0, 4), "0", exponential(0.878)),
        problem(cube(1, 0.0, 10.0, 4), "0.1*sin(pi*x/10)", bistable),
    ] {
        for outcome in
            [solve(problem.clone(), Settings::for_domain(1, false)).outcome(), with_digits(problem, 4)]
        {
            assert_eq!(outcome.stopped, Some(Stopped::ExistsForever));
            assert_eq!((outcome.blowup_time.estimate, outcome.blowup_time.upper), (None, None));
            assert!(outcome.sup_bound >= Some(outcome.norm), "{outcome:?}");
        }
    }
}

#[test]
fn ignition_from_rest_is_enclosed_in_a_square() {
    // From an independent solver with spectral elements.
    const TIME: f64 = 1.434_394_31;
    let outcome = with_digits(problem(cube(2, -1.0, 1.0, 4), "0", exponential(2.0)), 3);
    assert_eq!(outcome.stopped, Some(Stopped::DigitsReached));
    assert_encloses(&outcome, TIME, 1e-3 * TIME);
    // Cells that are thin in one direction resolve the layer along the walls.
    assert!(outcome.peak_dofs < 30_000, "{outcome:?}");
}

#[test]
fn runs_on_balls_enclose_a_solution_that_the_mesh_cannot_follow() {
    for d in [2, 3] {
        let problem = problem(cube(d, -1.0, 1.0, 4), "0", exponential(3.0 * d as f64));
        let mut settings = fixed(2, 1, 0.004, 1.0);
        settings.stop.time = None;
        let coarse = solve(problem.clone(), settings).outcome();
        let [lower, upper] = [coarse.blowup_time.lower.unwrap(), coarse.blowup_time.upper.unwrap()];
        // Diffusion delays the ordinary differential equation, and with so large a scale not by much.
        let without_diffusion = 1.0 / (3.0 * d as f64);
        assert!(without_diffusion < lower && upper < 1.2 * without_diffusion, "{coarse:?}");
        if d == 2 {
            let close = with_digits(problem, 4).blowup_time;
            assert!(lower <= close.upper.unwrap() && close.lower.unwrap() <= upper, "{coarse:?} {close:?}");
        }
    }
}
