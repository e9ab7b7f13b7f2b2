//! The bound that follows the linearised problem holds on long runs, and stays small where errors do. Reference
//! values are from independent solvers (spectral elements, or collocation with Radau's method).

use crate::guarantee::checked;
use crate::support::*;
use blowup_driver::{Problem, Run};
use blowup_model::{EllipticProblem, Estimator, EstimatorTraits, Failure};
use blowup_plugin_green_1d::Green;
use blowup_records::{Assumption, Budget, Stability, Stopped};
use fastrand::Rng;
use std::f64::consts::PI;
use std::sync::Arc;

/// Stiffly damped, bistable, unstable, of both signs, curved, and damped in one place while unstable in another.
const REACTIONS: [&str; 6] = ["-40*u", "u - u^3", "2*u", "sin(3*u)", "exp(u)/2", "(3 - 9*x)*u"];

#[test]
fn long_random_runs_stay_within_their_bound() {
    let rounds =
        std::env::var("BLOWUP_TEST_ROUNDS").map_or(REACTIONS.len(), |rounds| rounds.parse().unwrap());
    let mut finished = 0;
    let mut sharpest = 0.0_f64;
    for case in 0..rounds * FAMILIES.len() {
        let mut rng = Rng::with_seed(case as u64);
        let (d, cells) = FAMILIES[case % FAMILIES.len()];
        let reaction = REACTIONS[case / FAMILIES.len() % REACTIONS.len()];
        let factor = |s: &str| match rng.bool() {
            true => sine(s),
            false => bell(s, 0.2 * d as f64 + 0.3 * rng.f64(), rng.f64(), 0.0),
        };
        let factors: Vec<_> = cells.coordinates(d).into_iter().map(factor).collect();
        let amplitude = [["cos(t)", "-sin(t)"], ["1", "0"], ["tanh(t)", "1/cosh(t)^2"]][rng.usize(..3)];
        let diffusion = 10f64.powf(1.5 * rng.f64() - 1.5);
        let problem = manufactured_with(reaction, cells, rng.usize(1..5 - d), diffusion, amplitude, &factors);

        let degree = rng.usize([2..8, 2..6, 3..4][d - 1].clone());
        let mut settings = fixed(degree, rng.usize(..3), 0.125, [6.0, 3.0, 1.0][d - 1]);
        settings.stability = Some(Stability::Linearised);
        settings.space.adapt = d == 1 && rng.bool();
        settings.space.tolerance = 1e-3;
        settings.space.budget = Budget::Step;
        settings.time.adapt = rng.bool();
        settings.time.tolerance = 1e-2;
        settings.limits.steps = 60;
        let label = format!("case {case}: {d}D {cells:?}, {reaction}");
        let (run, ratio) = checked(problem, settings, &label);
        assert_eq!(run.outcome().assumptions, [Assumption::Rounding], "{label}");
        finished += usize::from(run.outcome().stopped == Some(Stopped::EndTime));
        sharpest = sharpest.max(ratio);
    }
    println!("{finished} runs reached their end, with errors up to {sharpest:.2} of the bound");
    assert!(
        finished > 2 * rounds && sharpest > 0.2,
        "the test is too weak: {finished} runs, ratio {sharpest}"
    );
}

#[test]
fn an_error_in_the_unstable_mode_is_followed_closely() {
    for d in 1..=2 {
        // The error of the scheme in time has the shape of the solution, and grows with it by e^8.
        let shape = ["sin(pi*x)", "sin(pi*x)*sin(pi*y)"][d - 1];
        let linear = posed(cube(d, 0.0, 1.0, 2), shape, &format!("({d}*pi^2 + 4)*u"));
        let problem = Problem { exact: Some(formula(&format!("exp(4*t)*{shape}"))), ..linear };
        let (run, _) = checked(problem, fixed(8, 0, 1.0 / 128.0, 2.0), shape);
        let outcome = run.outcome();
        assert_eq!(outcome.stopped, Some(Stopped::EndTime));
        assert!(outcome.bound < 30.0 * outcome.true_error.unwrap(), "{outcome:?}");
    }
}

/// `green-1d`, which claims a further lasting error of U on the two cells at the walls.
struct AtWalls;

impl AtWalls {
    const ERROR: f64 = 1e-4;
    /// The degree of U, which z does not reach.
    const DEGREE: usize = 12;
}

impl Estimator for AtWalls {
    fn traits(&self) -> EstimatorTraits {
        Green.traits()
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
        let estimate = Green.estimate_by_cell(problem, indicators, bounds)?;
        if problem.degree != Self::DEGREE || problem.time_mode.is_some() {
            return Ok(estimate);
        }
        bounds[0] += Self::ERROR;
        bounds[bounds.len() - 1] += Self::ERROR;
        Ok(estimate + Self::ERROR)
    }
}

/// Under f = π²u, an error ε within a distance w of the walls feeds the mode sin πx at the rate 4π·(1 − cos πw)·ε, and
/// nothing damps that mode. The same error everywhere would feed it thirteen times as fast.
#[test]
fn an_error_at_the_walls_counts_by_its_place() {
    let (cells, end) = (8, 16.0);
    // The small term puts the steepest point of f in the middle.
    let neutral = posed(cube(1, 0.0, 1.0, cells), "sin(pi*x)", "(pi^2 + 1e-3*x*(1 - x))*u");
    let settings = fixed(AtWalls::DEGREE, 2, 1.0 / 64.0, end);
    let outcome = solve(Problem { estimator: Arc::new(AtWalls), ..neutral }, settings).outcome();
    let response = 4.0 * PI * (1.0 - (PI / cells as f64).cos()) * AtWalls::ERROR * end;
    assert_eq!(outcome.stopped, Some(Stopped::EndTime));
    assert!((1.0..1.3).contains(&(outcome.bound / response)), "{:e} for {response:e}", outcome.bound);
}

fn until(problem: Problem, end: f64) -> Run {
    let mut settings = defaults(&problem);
    settings.stop.time = Some(end);
    let run = solve(problem, settings);
    assert_eq!(run.outcome().stopped, Some(Stopped::EndTime));
    assert_eq!(run.outcome().assumptions, [Assumption::Rounding]);
    run
}

#[test]
fn a_steady_state_is_held_with_long_steps() {
    let outcome = until(problem(cube(1, -1.0, 1.0, 4), "0", exponential(0.87)), 1e4).outcome();
    assert!(outcome.bound < 1e-7 && outcome.steps < 500, "{outcome:?}");
    // The steady state has the height 2·ln cosh θ, where 2θ²/cosh²θ = 0.87.
    assert!((outcome.norm - 1.030_226_905_042).abs() < outcome.final_bound + 1e-13, "{outcome:?}");
}

#[test]
fn fronts_and_flames_reach_their_end() {
    let allen_cahn = posed(cube(1, -1.0, 1.0, 4), "0.47*sin(-1.5*pi*x) - 0.47*x", "(u + x) - (u + x)^3");
    let fisher = posed(cube(1, 0.0, 50.0, 4), "exp(-x) - 1 + x/50", "(u + 1 - x/50)*(x/50 - u)");
    let flame = posed(cube(1, -1.0, 1.0, 4), "0", "0.25*(1 - u)*exp(20*u/(1 + u))");
    // The end, the largest bound, a place, the value there and its last digit.
    for (problem, [end, largest, place, value, digit]) in [
        (Problem { diffusion: 0.01, ..allen_cahn }, [100.0, 1e-4, 0.1, 0.508_859_37, 1e-8]),
        (fisher, [20.0, 0.05, 36.713_975, 0.234_279_5, 1e-7]),
        (flame, [0.27, 1e-4, 0.530_273_81, 0.5, 1e-5]),
    ] {
        let run = until(problem, end);
        let outcome = run.outcome();
        let error = (run.value_at(&[place]).unwrap() - value).abs();
        assert!(outcome.bound < largest && error < outcome.final_bound + digit, "{error:e}: {outcome:?}");
    }
}
