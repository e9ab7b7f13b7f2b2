//! Findings, against exact solutions and against times from independent solvers (spectral elements with exponential
//! time stepping, or collocation with Radau's method), whose last digit may be off by 1.

use crate::support::*;
use blowup_driver::{BoundaryData, Problem, Progress, Run};
use blowup_formula::Formula;
use blowup_geometry::{Condition, Domain};
use blowup_model::{Failure, Growth, Minorant, Points, Reaction, ReactionTraits};
use blowup_records::{Finding, Outcome, Settings, Stopped};
use std::f64::consts::PI;
use std::sync::Arc;

/// A problem with a typed reaction, and with a condition and its data on each part.
fn posed_with(domain: Domain, parts: &[(Condition, &str)], initial: &str, f: &str) -> Problem {
    let parts: Vec<_> = parts.iter().cycle().take(domain.part_count()).collect();
    let conditions: Vec<_> = parts.iter().map(|part| part.0).collect();
    let boundary = BoundaryData::new(parts.iter().map(|part| formula(part.1)).collect::<Vec<Formula>>());
    Problem { boundary, ..posed(domain.with_conditions(&conditions).unwrap(), initial, f) }
}

fn interval(low: f64, high: f64) -> Domain {
    cube(1, low, high, 4)
}

fn ball(dimension: usize, radius: f64) -> Domain {
    Domain::ball(dimension, 0.0, radius, 4).unwrap()
}

const INSULATED: (Condition, &str) = (Condition::Neumann, "0");

/// The default settings, with tolerances looser by a factor.
fn loose(problem: &Problem, factor: f64) -> Settings {
    let mut settings = defaults(problem);
    settings.space.tolerance *= factor;
    settings.time.tolerance *= factor;
    settings
}

/// Runs until `is_done`, or until the run ends by itself.
fn run_until(problem: Problem, settings: Settings, is_done: impl Fn(&Outcome) -> bool) -> Outcome {
    let mut run = Run::new(problem, settings).unwrap();
    while !matches!(run.advance().unwrap(), Progress::Finished(_)) && !is_done(&run.outcome()) {}
    run.outcome()
}

fn relative_width(outcome: &Outcome) -> f64 {
    let ends = outcome.blowup_time.lower.zip(outcome.blowup_time.upper);
    ends.map_or(f64::INFINITY, |(lower, upper)| upper / lower - 1.0)
}

/// Runs until the end is enclosed to a relative width.
fn enclose(problem: Problem, width: f64) -> Outcome {
    let settings = loose(&problem, 10.0);
    let outcome = run_until(problem, settings, |outcome| relative_width(outcome) <= width);
    assert!(relative_width(&outcome) <= width, "{outcome:?}");
    outcome
}

/// The enclosure holds a time that is known to about eight digits.
fn assert_ends_at(outcome: &Outcome, finding: Finding, time: f64) {
    let holds = |lower: f64, upper: f64| lower <= time * (1.0 + 3e-8) && time * (1.0 - 3e-8) <= upper;
    let ends = outcome.blowup_time;
    assert!(
        outcome.finding == finding && holds(ends.lower.unwrap(), ends.upper.unwrap()),
        "{time}: {outcome:?}"
    );
    assert!((ends.lower..=ends.upper).contains(&ends.estimate) && outcome.sup_bound.is_none(), "{outcome:?}");
}

/// The `sup_bound` of a run that must end by itself.
fn sup_bound(problem: Problem) -> f64 {
    let settings = loose(&problem, 1.0);
    let outcome = solve(problem, settings).outcome();
    assert_eq!((outcome.stopped, outcome.finding), (Some(Stopped::ExistsForever), Finding::ExistsForever));
    assert_eq!((outcome.blowup_time.estimate, outcome.blowup_time.upper), (None, None));
    outcome.sup_bound.unwrap()
}

#[test]
fn quenching_is_enclosed() {
    let held = [(Condition::Dirichlet, "1")];
    for (problem, time) in [
        (posed(interval(0.0, 2.0), "0", "1/(1 - u)"), 0.778_900_51),
        (posed_with(interval(0.0, 2.0), &held, "1", "-1/u"), 0.778_900_51),
        (posed(interval(-0.5, 0.5), "0", "3/(1 - u)^2"), 0.151_512_622),
        (posed(ball(2, 1.0), "0", "1/(1 - u)^2"), 0.722_748_73),
        (posed_with(interval(0.0, 1.0), &[INSULATED], "0", "t/(1 - u)"), 1.0),
    ] {
        assert_ends_at(&enclose(problem, 1e-5), Finding::Quenches, time);
    }
}

#[test]
fn blow_up_is_enclosed_under_every_condition() {
    let cooled = [(Condition::Robin(1.0), "548")];
    let periodic = [(Condition::Periodic, "0")];
    for (problem, time) in [
        (posed_with(interval(0.0, 1.0), &[INSULATED], "4 + 3*cos(pi*x)", "u^2"), 0.212_773_342),
        (posed_with(interval(0.0, 1.0), &[INSULATED], "2", "u^2"), 0.5),
        (posed_with(interval(0.0, 1.0), &periodic, "50*(1 + cos(2*pi*x))", "u^2"), 0.011_859_633),
        (posed_with(interval(-1.0, 1.0), &cooled, "548", "0.5*exp(u - 548)"), 3.275_140_78),
        (posed(ball(3, 1.0), "0", "4*exp(u)"), 0.604_579_132),
        (posed(ball(5, 4.0), "40*exp(-2*x^2)", "u^2"), 0.051_420_373),
        (posed(ball(2, 10.0), "10*x^2*exp(-x^2/2)", "u^2"), 0.166_461_055_740),
    ] {
        assert_ends_at(&enclose(problem, 1e-5), Finding::BlowsUp, time);
    }
}

/// u = 1/(1 − t) + shape solves u_t − u_xx = (u − shape)² − shape″, with its peak where the shape has one.
/// The time is from an independent solver. Without the walls, u would blow up at 0.5.
#[test]
fn radial_comparisons_enclose_an_ignition_from_rest() {
    const BLOW_UP: f64 = 1.434_394_31;
    let square = || problem(cube(2, -1.0, 1.0, 2), "0", exponential(2.0));
    let mut settings = loose(&square(), 100.0);
    settings.limits.steps = 1;
    let by_equal_area = solve(square(), settings).outcome().blowup_time.lower.unwrap();
    assert!((0.75 * BLOW_UP..BLOW_UP).contains(&by_equal_area), "{by_equal_area}");

    let at_last = solve(square(), loose(&square(), 100.0)).outcome();
    assert!(relative_width(&at_last) < 3e-3, "{at_last:?}");
    assert_ends_at(&at_last, Finding::BlowsUp, BLOW_UP);
}

/// The time is from an independent solver. Without the walls, u would blow up at 1/12.
#[test]
fn a_layer_on_tetrahedra_keeps_one_mesh_within_the_unknowns() {
    const BLOW_UP: f64 = 0.195_325;
    const MOST_UNKNOWNS: usize = 5000;
    let problem = problem(Cells::Simplices.domain(3, 1), "0", exponential(12.0));
    let mut settings = defaults(&problem);
    settings.space.most_unknowns = Some(MOST_UNKNOWNS);
    settings.limits.steps = 4;
    let run = solve(problem, settings);
    let unknowns: Vec<_> = run.records().iter().map(|record| record.dofs).collect();
    assert!(
        unknowns == [unknowns[0]; 4] && (MOST_UNKNOWNS / 3..MOST_UNKNOWNS).contains(&unknowns[0]),
        "{unknowns:?}"
    );
    let lower = run.outcome().blowup_time.lower.unwrap();
    assert!((0.6 * BLOW_UP..BLOW_UP).contains(&lower), "{lower}");
}

#[test]
fn blow_up_is_enclosed_at_walls_with_a_flux() {
    for (shape, curvature, parts) in [
        ("x", 0.0, [(Condition::Neumann, "-1"), (Condition::Neumann, "1")]),
        ("(-x^2)", -2.0, [INSULATED, (Condition::Neumann, "-2")]),
        ("(-(x - 0.01)^2)", -2.0, [(Condition::Neumann, "-0.02"), (Condition::Neumann, "-1.98")]),
    ] {
        let f = format!("(u - {shape})^2 - ({curvature})");
        let problem = posed_with(interval(0.0, 1.0), &parts, &format!("1 + {shape}"), &f);
        assert_ends_at(&enclose(problem, 1e-4), Finding::BlowsUp, 1.0);
    }
}

#[test]
fn coefficients_that_grow_with_time_get_a_tight_enclosure() {
    // y′ = t·y² from 2 blows up at 1.
    let uniform = posed_with(interval(0.0, 1.0), &[INSULATED], "2", "t*u^2");
    assert_ends_at(&enclose(uniform, 1e-6), Finding::BlowsUp, 1.0);
    let time = enclose(posed(interval(0.0, 1.0), "20*sin(pi*x)", "100*(0.001 + t)*u^2"), 1e-6).blowup_time;
    assert!(time.lower > Some(0.035_745_5) && time.upper < Some(0.035_748_6), "{time:?}");
}

/// By symmetry, each peak alone on its half has the same time.
#[test]
fn peaks_of_both_signs_blow_up_when_one_alone_would() {
    for (f, height, width) in [
        ("u^3", 60.0, 1e-4),
        ("u^3 - 50*u", 30.0, 1e-4),
        ("abs(u)*u", 200.0, 1e-2),
        ("100*sinh(u)", 3.0, 5e-2),
    ] {
        let initial = format!("{height}*sin(2*pi*x)");
        let alone = enclose(posed(interval(0.0, 0.5), &initial, f), 1e-5).blowup_time;
        let both = enclose(posed(interval(0.0, 1.0), &initial, f), width).blowup_time;
        assert!(both.lower <= alone.upper && alone.lower <= both.upper, "{f}: {both:?} against {alone:?}");
    }
}

#[test]
fn steady_states_are_bounded_closely_from_above() {
    // The steady states of λe^u: in the slab 2·ln cosh θ with λ = 2θ²/cosh²θ, and in the disc 2·ln(1 + b) with
    // λ = 8b/(1 + b)². They are stable for θ < 1.19968 and for b < 1.
    let slab = |theta: f64| (2.0 * (theta / theta.cosh()).powi(2), 2.0 * theta.cosh().ln());
    let disc = |b: f64| (8.0 * b / (1.0 + b).powi(2), 2.0 * b.ln_1p());
    for (domain, (scale, height)) in
        [(interval(-1.0, 1.0), slab(1.0)), (interval(-1.0, 1.0), slab(1.198)), (ball(2, 1.0), disc(0.997))]
    {
        let bound = sup_bound(problem(domain, "0", exponential(scale)));
        assert!((height..1.02 * height).contains(&bound), "{bound} for {height}");
    }
    let walls = [(Condition::Neumann, "1"), (Condition::Robin(2.0), "548")];
    for (problem, height) in [
        (posed_with(interval(0.0, 1.0), &walls, "548", "2"), 551.5),
        (posed_with(interval(0.0, 1.0), &[INSULATED], "0", "cos(pi*x) - u"), 1.0 / (1.0 + PI * PI)),
        (posed_with(interval(0.0, 1.0), &[(Condition::Dirichlet, "1 - exp(-t)")], "0", "8"), 2.0),
        (posed(interval(0.0, 1.0), "0", "8*(1 - exp(-t))"), 1.0),
        (posed(interval(0.0, 1.0), "0", "16*step(x - 0.3)*step(0.7 - x)"), 1.28),
    ] {
        let bound = sup_bound(problem);
        assert!(bound >= height && bound <= height + 0.1 * height.min(1.0), "{bound} for {height}");
    }
}

#[test]
fn barriers_are_found_on_every_kind_of_cell() {
    for (d, cells) in FAMILIES.into_iter().filter(|(_, cells)| *cells != Cells::Sheared) {
        // The steady state is the product of sines, which u approaches from below.
        let shape = cells.coordinates(d).iter().map(|s| format!("sin(pi*{s})")).collect::<Vec<_>>().join("*");
        let f = format!("u^2 + {d}*pi^2*{shape} - ({shape})^2");
        let problem = posed(cells.domain(d, 2), "0", &f);
        let mut settings = loose(&problem, 100.0);
        settings.limits.steps = 2;
        let bound = solve(problem, settings).outcome().sup_bound;
        assert!(bound.is_some_and(|bound| (1.0..1.2).contains(&bound)), "{d} {cells:?}: {bound:?}");
    }
}

#[test]
fn solutions_that_decay_or_saturate_end_by_themselves() {
    let unit = |initial: &str, f: &str| sup_bound(posed(interval(0.0, 1.0), initial, f));
    assert_eq!(unit("0", "0"), 0.0);
    assert_eq!(unit("0", "100*u + u^2"), 0.0);
    assert!(unit("sin(pi*x)", "0") < 1.01);
    assert!(unit("5*sin(pi*x)", "u^2") < 6.0);
    assert!(unit("2*sin(2*pi*x)", "u^3") < 3.0);
    assert!(unit("sin(pi*x)", "9.8*u") < 2.0);
    assert!((1e7..1.01e7).contains(&unit("20*sin(pi*x)", "u^2 - 1e-7*u^3")));
    let saturated = sup_bound(posed(interval(0.0, 10.0), "0.1*sin(pi*x/10)", "u - u^3"));
    assert!((0.99..1.01).contains(&saturated), "{saturated}");
}

#[test]
fn no_solution_exists_for_ever_whose_source_grows_later() {
    let mut random = fastrand::Rng::with_seed(12);
    let growths = ["1e-9*t", "1e-3*max(t - T, 0)", "1e3*exp(-(t - T)^2)", "1e3*step(t - T)", "exp(t - T)"];
    for (case, growth) in growths.into_iter().cycle().take(20).enumerate() {
        let later = growth.replace('T', &format!("{:e}", 10f64.powf(2.0 + 8.0 * random.f64())));
        let d = if case < 15 { 1 } else { 2 };
        let sign = if random.bool() { "+" } else { "-" };
        let domain = cube(d, 0.0, 1.0, 2);
        let problem = match case / growths.len() {
            0 => posed(domain, "0", &format!("exp(u)*(0.5 + {later})")),
            1 => posed_with(domain, &[(Condition::Robin(1.0), &format!("{sign}{later}"))], "0", "u^3"),
            _ => posed(domain, "0", &format!("u^3 {sign} {later}")),
        };
        let mut settings = loose(&problem, 100.0);
        settings.limits.steps = 12;
        let outcome = solve(problem, settings).outcome();
        assert!(outcome.steps > 0 && outcome.sup_bound.is_none(), "{case}, {later}: {outcome:?}");
    }
}

#[test]
fn no_solution_exists_for_ever_just_above_the_critical_scale() {
    // The critical scales are 0.87845767978, 2, 2/e² and 1.400016477.
    for problem in [
        posed(interval(-1.0, 1.0), "0", "0.87845769*exp(u)"),
        posed(ball(2, 1.0), "0", "2.0000001*exp(u)"),
        posed_with(interval(-1.0, 1.0), &[(Condition::Robin(1.0), "0")], "0", "0.27067058*exp(u)"),
        posed(interval(-0.5, 0.5), "0", "1.4000165/(1 - u)^2"),
    ] {
        let mut settings = loose(&problem, 1.0);
        settings.limits.steps = 100;
        assert_eq!(solve(problem, settings).outcome().sup_bound, None);
    }
}

/// With u = a·e^{λt}·sin πx, the norm is a·e^{λt}.
#[test]
fn crossing_times_and_sup_bounds_hold_for_exact_solutions() {
    let mut random = fastrand::Rng::with_seed(3);
    for case in 0..24 {
        let d = if case % 6 == 5 { 2 } else { 1 };
        let amplitude = (0.5 + random.f64()) * if random.bool() { 1.0 } else { -1.0 };
        let rate = 10.0 * random.f64() * if case % 4 == 0 { -0.9 } else { 1.0 };
        let shape = ["sin(pi*x)", "sin(pi*x)*sin(pi*y)"][d - 1];
        let f = format!("({rate} + {d}*pi^2)*u");
        let problem = posed(cube(d, 0.0, 1.0, 3), &format!("{amplitude}*{shape}"), &f);
        let mut settings = loose(&problem, 10f64.powi(random.i32(0..if d == 1 { 6 } else { 2 })));
        let level = amplitude.abs() * (1.5 + 3.0 * random.f64());
        settings.stop.norm = Some(level);
        let outcome = solve(problem, settings).outcome();
        if rate < 0.0 {
            let norm = amplitude.abs() * (rate * outcome.time).exp();
            assert!((norm..level).contains(&outcome.sup_bound.unwrap()), "{outcome:?}");
            assert_eq!(outcome.crossing_time, None);
            continue;
        }
        let exact = (level / amplitude.abs()).ln() / rate;
        let time = outcome.crossing_time.unwrap();
        assert!((time.lower..=time.upper).contains(&Some(exact)), "{exact}: {outcome:?}");
        assert!((time.lower..=time.upper).contains(&time.estimate), "{outcome:?}");
        // An error B shifts the time by B/(rate·level).
        let width = time.upper.unwrap() - time.lower.unwrap();
        assert!(width < 2.5 * outcome.bound / (rate * level), "{outcome:?}");
    }
}

/// The problem in units in which u, x and t are larger by these factors. In `f`, U stands for the original u.
fn rescaled([height, length, duration]: [f64; 3], initial: &str, f: &str) -> Problem {
    let initial = format!("{height:e}*({})", initial.replace('X', &format!("(x/{length:e})")));
    let f = format!("{:e}*({})", height / duration, f.replace('U', &format!("(u/{height:e})")));
    Problem { diffusion: length * length / duration, ..posed(interval(0.0, length), &initial, &f) }
}

#[test]
fn findings_do_not_depend_on_the_units() {
    let mut random = fastrand::Rng::with_seed(10);
    for (initial, f) in [
        ("20*sin(pi*X)", "U^2"),
        ("1.5*sin(pi*X)", "U^14"),
        ("60*sin(2*pi*X)", "U^3"),
        ("0", "12*exp(U)"),
        ("0", "3/(1 - U)^2"),
        ("0", "3*exp(U)"),
        ("sin(pi*X)", "U^4"),
    ] {
        let run = |units: [f64; 3]| {
            let problem = rescaled(units, initial, f);
            let mut settings = adaptive(8, 4, 1e-8 * units[0]);
            settings.limits.steps = 2000;
            run_until(problem, settings, |outcome| relative_width(outcome) < 1e-3)
        };
        let plain = run([1.0; 3]);
        assert!(relative_width(&plain) < 1e-3 || plain.sup_bound.is_some(), "{f}: {plain:?}");
        for _ in 0..4 {
            let units = [80, 20, 60]
                .map(|most: i32| 10f64.powi(random.i32(most / 4..=most) * [-1, 1][random.usize(..2)]));
            let scaled = run(units);
            let context = format!("{f} in units {units:?}: {scaled:?}");
            assert_eq!(scaled.finding, plain.finding, "{context}");
            if let Some(bound) = scaled.sup_bound {
                assert!((0.5..2.0).contains(&(bound / units[0] / plain.sup_bound.unwrap())), "{context}");
            } else {
                let [lower, upper] =
                    [scaled.blowup_time.lower, scaled.blowup_time.upper].map(|end| Some(end? / units[2]));
                assert!(relative_width(&scaled) < 1e-3, "{context}");
                assert!(lower <= plain.blowup_time.upper && plain.blowup_time.lower <= upper, "{context}");
            }
        }
    }
}

/// u², with a minorant that is ten times too large.
struct Boastful;

impl Reaction for Boastful {
    fn traits(&self) -> ReactionTraits {
        ReactionTraits::default().with_polynomial_degree(2)
    }

    fn values(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        points.map_into(out, |u| u * u)
    }

    fn derivatives(&self, points: &Points<'_>, out: &mut [f64]) -> Result<(), Failure> {
        points.map_into(out, |u| 2.0 * u)
    }

    fn lipschitz(&self, _times: &[f64], a: &[f64], b: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        out.iter_mut().zip(a).zip(b).for_each(|((out, a), b)| *out = a + b);
        Ok(())
    }

    fn majorant(&self, a: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        out.iter_mut().zip(a).for_each(|(out, a)| *out = a * a);
        Ok(())
    }

    fn minorant(&self, sign: f64, _floor: f64, _level: f64) -> Result<Option<Minorant>, Failure> {
        Ok((sign > 0.0).then_some(Minorant::new(Growth::Power(2.0), 10.0, 0.0)))
    }
}

#[test]
fn a_contradiction_is_a_failure_and_no_verdict() {
    let problem = problem(interval(0.0, 1.0), "20*sin(pi*x)", Arc::new(Boastful));
    let mut run = Run::new(problem, adaptive(6, 3, 1e-6)).unwrap();
    let error = loop {
        match run.advance() {
            Ok(progress) => assert!(matches!(progress, Progress::Step(_))),
            Err(error) => break error,
        }
    };
    assert!(error.to_string().contains("contradict"), "{error}");
    let outcome = run.outcome();
    assert_eq!((outcome.stopped, outcome.blowup_time.upper), (Some(Stopped::Failed), None));
}
