//! Runs on balls and cylinders, against exact solutions and reference times.

use crate::boundaries::{STABILITIES, data, order, random_condition};
use crate::guarantee::checked;
use crate::support::*;
use blowup_driver::{Problem, Run};
use blowup_geometry::{Condition, Domain};
use blowup_model::{EllipticProblem, Estimator, EstimatorTraits, Failure};
use blowup_records::{Assumption, Budget};
use fastrand::Rng;
use std::f64::consts::TAU;
use std::sync::Arc;

/// The solution u = sin(radial·r² + axial·z + frequency·t + 1). Formulas call r and z by the names x and y.
#[derive(Debug, Clone, Copy)]
struct Ripple {
    radial: f64,
    axial: f64,
    frequency: f64,
}

impl Ripple {
    /// The problem that it solves under the conditions of a body, with the reaction u² plus a source.
    fn problem(self, domain: Domain, diffusion: f64) -> Problem {
        let Self { radial, frequency, .. } = self;
        let (axial, height) = if domain.dimension() == 2 { (self.axial, "y") } else { (0.0, "0") };
        let phase = format!("(({radial})*x^2 + ({axial})*{height} + ({frequency})*t + 1)");
        let exact = format!("sin{phase}");
        let slope = format!("(2*({radial})*x*nx + ({axial})*ny)*cos{phase}");
        let drift = frequency - 2.0 * diffusion * radial * (domain.radial_power() + 1) as f64;
        let damping = format!("{diffusion}*(4*({radial})^2*x^2 + ({axial})^2)");
        let f = format!("u^2 - sin{phase}^2 + ({drift})*cos{phase} + {damping}*sin{phase}");
        let boundary = data(domain.conditions().iter().map(|condition| match condition {
            Condition::Neumann => slope.clone(),
            Condition::Robin(coefficient) => format!("{exact} + {slope}/{coefficient}"),
            _ => exact.clone(),
        }));
        let reaction = typed(&f, &domain);
        Problem { diffusion, boundary, exact: Some(formula(&exact)), ..problem(domain, &exact, reaction) }
    }
}

/// A ball of some dimension, or else a cylinder.
const BODIES: [Option<usize>; 6] = [Some(2), Some(3), Some(5), Some(10), None, None];

fn body(dimension: Option<usize>, inner: f64, cells: usize) -> Domain {
    match dimension {
        Some(dimension) => Domain::ball(dimension, inner, 1.0, cells).unwrap(),
        None => Domain::cylinder(inner, 1.0, [0.0, 1.0], [cells; 2]).unwrap(),
    }
}

#[test]
fn random_runs_stay_within_their_bound() {
    let rounds = std::env::var("BLOWUP_TEST_ROUNDS").map_or(8, |rounds| rounds.parse().unwrap());
    let mut steps = 0;
    let mut sharpest = 0.0_f64;
    for case in 0..rounds * BODIES.len() {
        let mut rng = Rng::with_seed(case as u64);
        let inner = if rng.bool() { 0.0 } else { 0.05 + 0.6 * rng.f64() };
        let domain = body(BODIES[case % BODIES.len()], inner, rng.usize(1..5));
        let mut conditions: Vec<_> = (0..domain.part_count()).map(|_| random_condition(&mut rng)).collect();
        let mut ripple = Ripple {
            radial: 8.0 * rng.f64() - 4.0,
            axial: 4.0 * rng.f64(),
            frequency: 60.0 * rng.f64().powi(2),
        };
        if domain.dimension() == 2 && rng.usize(..4) == 0 {
            conditions[2..].fill(Condition::Periodic);
            ripple.axial = TAU;
        }
        let domain = domain.with_conditions(&conditions).unwrap();
        let label = format!("case {case}: n = {}, {:?}", domain.body_dimension(), domain.conditions());
        let mut settings = fixed(rng.usize(1..=[8, 5][domain.dimension() - 1]), rng.usize(..4), 0.02, 0.08);
        let mut problem = ripple.problem(domain, 10f64.powf(3.0 * rng.f64() - 2.5));
        if rng.usize(..3) == 0 {
            problem.estimator = Arc::new(blowup_plugin_guaranteed::Guaranteed);
        }
        settings.space.adapt = rng.bool();
        settings.space.tolerance = 0.05;
        settings.space.budget = Budget::Step;
        settings.time.adapt = rng.bool();
        settings.time.tolerance = 0.02;
        settings.stability = STABILITIES[case / BODIES.len() % 2].into();
        let (run, ratio) = checked(problem, settings, &label);
        assert_eq!(run.outcome().assumptions, [Assumption::Rounding], "{label}");
        steps += run.records().len();
        sharpest = sharpest.max(ratio);
    }
    println!("{steps} steps, with errors up to {sharpest:.2} of the bound");
    assert!(steps > 15 * rounds && sharpest > 0.2, "the test is too weak: {steps} steps, ratio {sharpest}");
}

#[test]
fn the_order_in_space_is_p_plus_one() {
    let ripple = Ripple { radial: 1.5, axial: -1.5, frequency: 1.0 };
    let kinds = [Condition::Neumann, Condition::Robin(2.0), Condition::Dirichlet, Condition::Neumann];
    for (dimension, inner) in [(Some(2), 0.0), (Some(3), 0.0), (Some(3), 0.5), (Some(10), 0.0), (None, 0.0)] {
        for p in [2, 3] {
            let run = |cells: usize| {
                let domain = body(dimension, inner, cells);
                let conditions = &kinds[..domain.part_count()];
                solve(
                    ripple.problem(domain.with_conditions(conditions).unwrap(), 1.0),
                    fixed(p, 3, 0.01, 0.01),
                )
            };
            let runs = [1, 2].map(|finer| run(finer * if dimension.is_some() { 16 } else { 6 }));
            let error = |run: &Run| run.outcome().true_error.unwrap();
            let of_error = order(&runs, error);
            let of_bound = order(&runs, |run| run.outcome().bound);
            let label =
                format!("{dimension:?}, inner {inner}, p = {p}: orders {of_error:.2} and {of_bound:.2}");
            println!("{label}, effectivity {:.1}", runs[1].outcome().bound / error(&runs[1]));
            assert!(of_error > p as f64 + 0.6 && of_bound > p as f64 + 0.5, "{label}");
            assert!(error(&runs[1]) < 0.1f64.powi(p as i32 + 1), "{label}");
        }
    }
}

#[test]
fn an_estimator_that_knows_no_round_bodies_is_refused() {
    struct Flat;
    impl Estimator for Flat {
        fn traits(&self) -> EstimatorTraits {
            EstimatorTraits::default().with_any_boundary()
        }

        fn estimate(&self, _: &EllipticProblem<'_>, _: &mut [f64]) -> Result<f64, Failure> {
            unreachable!("it is refused first")
        }
    }
    let problem =
        Problem { estimator: Arc::new(Flat), ..problem(body(Some(3), 0.0, 4), "0", exponential(4.0)) };
    let cause = Run::new(problem, adaptive(4, 2, 1e-6)).err().expect("a refusal").to_string();
    assert!(cause.contains("Flat") && cause.contains("`round_bodies`"), "{cause}");
}
