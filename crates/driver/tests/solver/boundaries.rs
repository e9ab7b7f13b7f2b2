//! Runs under every kind of boundary condition, against exact solutions.

use crate::guarantee::checked;
use crate::support::*;
use blowup_driver::{BoundaryData, Error, Problem, Run};
use blowup_formula::Formula;
use blowup_geometry::{Condition, Domain};
use blowup_model::{EllipticProblem, Estimator, EstimatorTraits, Failure};
use blowup_records::{Assumption, Budget, Stability, Stopped};
use fastrand::Rng;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

pub const STABILITIES: [Stability; 2] = [Stability::Lipschitz, Stability::Linearised];

pub fn data<T: AsRef<str>>(texts: impl IntoIterator<Item = T>) -> BoundaryData {
    let parse = |text: T| Formula::parse(text.as_ref(), &["x", "y", "z", "t", "nx", "ny", "nz"]).unwrap();
    BoundaryData::new(texts.into_iter().map(parse).collect())
}

/// The solution u = level + sin(numbers·x + frequency·t + 1).
#[derive(Debug, Clone, Copy)]
struct Wave {
    level: f64,
    numbers: [f64; 3],
    frequency: f64,
}

impl Wave {
    /// The problem that it solves under the conditions of a domain, with the reaction (u − level)² plus a source.
    fn problem(self, domain: Domain, diffusion: f64) -> Problem {
        let Self { level, mut numbers, frequency } = self;
        numbers[domain.dimension()..].fill(0.0);
        let [a, b, c] = numbers;
        let term = |axis: usize| format!("({})*{} + ", numbers[axis], ["x", "y", "z"][axis]);
        let phase = format!("({}({frequency})*t + 1)", String::from_iter((0..domain.dimension()).map(term)));
        let exact = format!("{level} + sin{phase}");
        let slope = format!("(({a})*nx + ({b})*ny + ({c})*nz)*cos{phase}");
        let damping = diffusion * (a * a + b * b + c * c);
        let f = format!("(u - {level})^2 - sin{phase}^2 + ({frequency})*cos{phase} + {damping}*sin{phase}");
        let boundary = data(domain.conditions().iter().map(|condition| match condition {
            Condition::Neumann => slope.clone(),
            Condition::Robin(coefficient) => format!("{exact} + {slope}/{coefficient}"),
            _ => exact.clone(),
        }));
        let reaction = typed(&f, &domain);
        Problem { diffusion, boundary, exact: Some(formula(&exact)), ..problem(domain, &exact, reaction) }
    }
}

pub fn random_condition(rng: &mut Rng) -> Condition {
    [Condition::Dirichlet, Condition::Neumann, Condition::Robin(100f64.powf(1.5 * rng.f64() - 0.5))]
        [rng.usize(..3)]
}

/// A box, of which some axes may be periodic, or a mesh that lacks a corner, with its faces in three parts.
fn random_domain(rng: &mut Rng, d: usize, cells: Cells) -> Domain {
    if cells != Cells::Boxes {
        let domain = cells.without_corner(d);
        let parts: Vec<_> = domain
            .boundary_faces()
            .enumerate()
            .map(|(i, _)| if i < 3 { i } else { rng.usize(..3) })
            .collect();
        return domain
            .with_parts(&parts)
            .unwrap()
            .with_conditions(&[(); 3].map(|()| random_condition(rng)))
            .unwrap();
    }
    let mut conditions: Vec<_> = (0..2 * d).map(|_| random_condition(rng)).collect();
    if rng.usize(..3) == 0 {
        conditions[2 * rng.usize(..d)..][..2].fill(Condition::Periodic);
    }
    cube(d, 0.0, 1.0, 1 + rng.usize(..5 - d)).with_conditions(&conditions).unwrap()
}

#[test]
fn random_runs_stay_within_their_bound() {
    let rounds = std::env::var("BLOWUP_TEST_ROUNDS").map_or(8, |rounds| rounds.parse().unwrap());
    let mut steps = 0;
    let mut sharpest = 0.0_f64;
    for case in 0..rounds * FAMILIES.len() {
        let mut rng = Rng::with_seed(case as u64);
        let (d, cells) = FAMILIES[case % FAMILIES.len()];
        let domain = random_domain(&mut rng, d, cells);
        let is_periodic = |axis: usize| domain.conditions().get(2 * axis) == Some(&Condition::Periodic);
        let numbers = [0, 1, 2]
            .map(|axis| if is_periodic(axis) { TAU } else { (2.0 * rng.f64() - 1.0) * 9.0 / d as f64 });
        let wave = Wave { level: 0.0, numbers, frequency: 60.0 * rng.f64().powi(2) };
        let label = format!("case {case}: {d}D {cells:?}, {:?}", domain.conditions());
        let mut problem = wave.problem(domain, 10f64.powf(3.0 * rng.f64() - 2.5));
        if d == 1 && rng.bool() {
            problem.estimator = Arc::new(blowup_plugin_guaranteed::Guaranteed);
        }
        let mut settings = fixed(1 + rng.usize(..[8, 5, 3][d - 1]), rng.usize(..4), 0.02, 0.08);
        settings.space.adapt = d < 3 && rng.bool();
        settings.space.tolerance = 0.05;
        settings.space.budget = Budget::Step;
        settings.time.adapt = rng.bool();
        settings.time.tolerance = 0.02;
        settings.stability = STABILITIES[case / FAMILIES.len() % 2].into();
        let (run, ratio) = checked(problem, settings, &label);
        assert_eq!(run.outcome().assumptions, [Assumption::Rounding], "{label}");
        steps += run.records().len();
        sharpest = sharpest.max(ratio);
    }
    println!("{steps} steps, with errors up to {sharpest:.2} of the bound");
    assert!(steps > 20 * rounds && sharpest > 0.2, "the test is too weak: {steps} steps, ratio {sharpest}");
}

/// Each kind of condition on some part.
fn mixed(d: usize, cells: Cells, n: usize) -> Domain {
    let kinds = [Condition::Robin(2.0), Condition::Dirichlet, Condition::Neumann];
    let mut domain = cells.domain(d, n);
    if !domain.is_box() {
        let part = |normal: [f64; 3]| if normal[0] > 0.1 { 1 } else { 2 * usize::from(normal[1] > 0.9) };
        let parts: Vec<_> = domain.facets().iter().map(|facet| part(facet.normal)).collect();
        domain = domain.with_parts(&parts).unwrap();
    }
    let conditions: Vec<_> = (0..domain.part_count()).map(|part| kinds[part % 3]).collect();
    domain.with_conditions(&conditions).unwrap()
}

pub fn order(runs: &[Run; 2], measure: impl Fn(&Run) -> f64) -> f64 {
    (measure(&runs[0]) / measure(&runs[1])).log2()
}

#[test]
fn the_order_in_space_is_p_plus_one() {
    let wave = Wave { level: 0.0, numbers: [2.0, -1.5, 1.0], frequency: 1.0 };
    for (d, cells) in FAMILIES {
        for &p in [&[1, 2, 5][..], &[2, 3], &[2]][d - 1] {
            let run = |n: usize| solve(wave.problem(mixed(d, cells, n), 1.0), fixed(p, 3, 0.01, 0.01));
            let runs = [1, 2].map(|finer| run([4, 8, 2][d - 1] * finer));
            let of_error = order(&runs, |run| run.outcome().true_error.unwrap());
            let of_bound = order(&runs, |run| run.outcome().bound);
            let label = format!("{d}D {cells:?}, p = {p}: orders {of_error:.2} and {of_bound:.2}");
            println!(
                "{label}, effectivity {:.1}",
                runs[1].outcome().bound / runs[1].outcome().true_error.unwrap()
            );
            assert!((of_error - (p + 1) as f64).abs() < 0.4 && of_bound > p as f64 + 0.5, "{label}");
            assert!(runs[1].outcome().true_error.unwrap() < 0.2f64.powi(p as i32 + 1), "{label}");
        }
    }
}

#[test]
fn the_order_in_time_is_r_plus_one_with_data_that_move() {
    let wave = Wave { level: 0.0, numbers: [1.0; 3], frequency: 5.0 };
    for condition in [Condition::Dirichlet, Condition::Neumann, Condition::Robin(3.0)] {
        for r in 0..=3 {
            let domain = || cube(1, 0.0, 1.0, 4).with_conditions(&[condition; 2]).unwrap();
            let runs = [16.0, 32.0].map(|n| solve(wave.problem(domain(), 1.0), fixed(10, r, 0.25 / n, 0.25)));
            let of_error = order(&runs, |run| run.outcome().true_error.unwrap());
            let of_bound = order(&runs, |run| run.outcome().bound_dg);
            let label = format!("{condition:?}, r = {r}: orders {of_error:.2} and {of_bound:.2}");
            assert!(of_error > r as f64 + 0.7 && (of_bound - (r + 1) as f64).abs() < 0.4, "{label}");
            assert!(
                runs.iter().all(|run| run.outcome().bound >= run.outcome().true_error.unwrap()),
                "{label}"
            );
        }
    }
}

/// A rod at rest with no reaction, whose left end has these data and whose right end is insulated.
fn rod(condition: Condition, left: &str) -> Problem {
    let domain = cube(1, 0.0, 1.0, 4).with_conditions(&[condition, Condition::Neumann]).unwrap();
    let reaction = typed("0", &domain);
    Problem { boundary: data([left, "0"]), ..problem(domain, "0", reaction) }
}

#[test]
fn a_pulse_between_all_samples_is_in_the_bound() {
    // A unit flux for a time τ raises the end of a long rod by 2·√(τ/π).
    let peaks = [(Condition::Dirichlet, 1.0), (Condition::Neumann, 2.0 * (2e-5 / PI).sqrt())];
    for ((condition, peak), stability) in peaks.into_iter().flat_map(|case| STABILITIES.map(|s| (case, s))) {
        let mut settings = fixed(4, 1, 0.01, 0.01);
        settings.stability = stability.into();
        let outcome = solve(rod(condition, "step(1e-5 - abs(t - 0.0031))"), settings).outcome();
        assert!(outcome.norm == 0.0 && (peak..3.0).contains(&outcome.bound), "{condition:?}: {outcome:?}");
        assert_eq!(outcome.assumptions, [Assumption::Rounding]);
    }
}

#[test]
fn a_flux_that_switches_on_is_followed() {
    let mut settings = adaptive(6, 3, 1e-5);
    settings.stop.time = Some(3.0);
    let run = solve(rod(Condition::Neumann, "step(t - 0.3)"), settings);
    // Once the transient has faded, u = (t − 0.3) + (1 − x)²/2 − 1/6.
    let error = (run.value_at(&[0.0]).unwrap() - (2.7 + 1.0 / 3.0)).abs();
    let outcome = run.outcome();
    assert!(
        outcome.stopped == Some(Stopped::EndTime) && error <= outcome.bound && outcome.bound < 1e-2,
        "{outcome:?}"
    );
}

#[test]
fn a_level_far_from_zero_costs_next_to_nothing() {
    for d in 1..=2 {
        let [near, far] = [0.0, 548.0].map(|level| {
            let wave = Wave { level, numbers: [3.0, 2.0, 0.0], frequency: 4.0 };
            let mut settings = adaptive(6, 3, 1e-7);
            settings.stop.time = Some(0.5);
            settings.stability = Stability::Linearised.into();
            checked(wave.problem(mixed(d, Cells::Boxes, 2), 1.0), settings, "level").0
        });
        assert_eq!(far.outcome().stopped, Some(Stopped::EndTime));
        assert!(
            far.outcome().bound < 3.0 * near.outcome().bound
                && far.records().len() < 2 * near.records().len()
        );
    }
}

/// An estimator that claims no more than a released one can.
struct Released;

impl Estimator for Released {
    fn traits(&self) -> EstimatorTraits {
        EstimatorTraits::new(residual_estimator().traits().needs)
    }

    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
        assert!(problem.robin.is_empty() && problem.shift == 0.0);
        residual_estimator().estimate(problem, indicators)
    }
}

#[test]
fn an_estimator_is_refused_on_conditions_that_it_cannot_know() {
    let start = |conditions: [Condition; 2], value: &str| {
        let domain = cube(1, 0.0, 1.0, 4).with_conditions(&conditions).unwrap();
        let boundary = data([value, "0"]);
        let problem =
            Problem { boundary, estimator: Arc::new(Released), ..problem(domain, "sin(pi*x)", power(2.0)) };
        Run::new(problem, fixed(2, 1, 0.01, 0.01))
    };
    let dirichlet = [Condition::Dirichlet; 2];
    for refused in
        [start(dirichlet, "t"), start([Condition::Neumann; 2], "0"), start([Condition::Periodic; 2], "0")]
    {
        assert!(matches!(refused.err(), Some(Error::Input { field: "estimator", .. })));
    }
    assert_eq!(finish(start(dirichlet, "0").unwrap()).outcome().stopped, Some(Stopped::EndTime));
}

#[test]
fn data_that_are_not_finite_are_bad_input() {
    for text in ["ln(x)", "sqrt(0.015 - t)"] {
        let error = Run::new(rod(Condition::Neumann, text), fixed(2, 1, 0.01, 0.02))
            .and_then(|mut run| (0..1000).try_for_each(|_| run.advance().map(drop)));
        assert!(matches!(error, Err(Error::Input { field: "problem.boundary", .. })), "{text}: {error:?}");
    }
}
