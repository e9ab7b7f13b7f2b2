//! Theorems against exact solutions, and against times from independent solvers (a tenth-order radial one, and
//! spectral elements), in which the last digit may be off by 1.

use blowup_certify::{ACCURACY, Error, Goal, admit};
use blowup_verify::certificate::{Condition, Statement};
use blowup_verify::interval::Interval;
use blowup_verify::{Fate, check};
use fastrand::Rng;

use crate::{insulated, interval, search};

/// Enough for 5 digits, at a fraction of the cost.
const MODEST: f64 = 1e-9;

/// Enough to tell what happens.
const ROUGH: f64 = 1e-6;

/// Proves that the solution ends within `width` of `time`, whose own error is `doubt`.
#[track_caller]
fn ends_at(statement: &Statement, accuracy: f64, [time, doubt]: [f64; 2], width: f64) -> Fate {
    let theorem = check(&search(statement, Goal::Runaway, time, accuracy)).unwrap();
    let (Fate::BlowsUp { by } | Fate::Quenches { by }) = theorem.fate else { panic!("{theorem}") };
    assert!(theorem.exists_until < time + doubt && time - doubt <= by, "{theorem}");
    assert!(by - theorem.exists_until <= width, "{theorem}");
    theorem.fate
}

fn ball(dimension: u32, radius: &str, reaction: &str, initial: &str) -> Statement {
    let boundary = [Condition::Centre, Condition::Dirichlet("0".into())];
    Statement { dimension, boundary, ..interval(["0", radius], reaction, initial) }
}

#[test]
fn the_sine_and_the_point_on_a_disc_blow_up_on_time() {
    let sine = ends_at(&interval(["0", "1"], "u^2", "20*sin(pi*x)"), ACCURACY, [0.082437396886, 1e-12], 1e-9);
    let point = ends_at(&ball(2, "5", "u^2", "10*exp(-2*r^2)"), ACCURACY, [0.217028770921, 1e-12], 1e-8);
    assert!(matches!([sine, point], [Fate::BlowsUp { .. }, Fate::BlowsUp { .. }]));
}

#[test]
fn a_slab_ignites_just_above_the_critical_scale_and_not_below() {
    ends_at(&interval(["-1", "1"], "0.9*exp(u)", "0"), 0.1 * MODEST, [9.9338624, 1e-8], 1e-5 * 9.93);
    let theorem =
        check(&search(&interval(["-1", "1"], "0.87*exp(u)", "0"), Goal::Forever, 1.0, ROUGH)).unwrap();
    // The steady state has the height 1.030226905.
    assert!(matches!(theorem.fate, Fate::ExistsForever { sup_bound: 1.030226905..1.2 }), "{theorem}");
}

#[test]
fn a_membrane_touches_down() {
    let membrane = interval(["-0.5", "0.5"], "3/(1 - u)^2", "0");
    assert!(matches!(ends_at(&membrane, MODEST, [0.151512622, 1e-9], 1e-5 * 0.15), Fate::Quenches { .. }));
}

#[test]
fn peaks_may_be_negative_or_lie_on_an_insulated_end_or_on_a_seam() {
    ends_at(&insulated("-u^2", "-4 - 3*cos(pi*x)"), ROUGH, [0.212773342, 1e-9], 1e-3);
    let boundary = [Condition::Periodic, Condition::Periodic];
    let ring = Statement { boundary, ..insulated("u^2", "50*(1 + cos(2*pi*x))") };
    ends_at(&ring, ROUGH, [0.011859633, 1e-9], 1e-4);
}

#[test]
fn flat_solutions_end_when_their_ordinary_equations_do() {
    for (reaction, initial, time) in [
        ("odd_power(u, 1.5)", "-4", 1.0),
        ("2*t*u^2", "1", 1.0),
        ("1 + u^2", "0", std::f64::consts::FRAC_PI_2),
        ("cosh(u)", "0", std::f64::consts::FRAC_PI_2),
        ("1/(0.09 - u^2)", "0", 0.018),
        ("-1/sqrt(u)", "1", 2.0 / 3.0),
        ("1e-160*u^3", "1e80", 0.5),
    ] {
        ends_at(&insulated(reaction, initial), MODEST, [time, 1e-15], 1e-5 * time);
    }
}

#[test]
fn a_reaction_that_overflows_on_the_way_gives_existence_alone() {
    let theorem = check(&search(&insulated("1e-200*u^3", "1e100"), Goal::Runaway, 0.5, ROUGH)).unwrap();
    assert!(
        matches!(theorem.fate, Fate::Unknown) && (0.49..0.5).contains(&theorem.exists_until),
        "{theorem}"
    );
}

#[test]
fn a_wrong_goal_gives_a_true_theorem() {
    // u = 1/(1 − t·t/2) looks harmless at first.
    let late = check(&search(&insulated("t*u^2", "1"), Goal::Forever, 0.01, ROUGH)).unwrap();
    assert!(matches!(late.fate, Fate::BlowsUp { by } if by >= 2.0_f64.sqrt()), "{late}");
    let calm =
        check(&search(&interval(["0", "1"], "u^2", "5*sin(pi*x)"), Goal::Runaway, 0.01, ROUGH)).unwrap();
    assert!(matches!(calm.fate, Fate::ExistsForever { .. }), "{calm}");
}

/// The solution c + b·e^(−t)·cos(w·x), or the same with r² for x in a ball, under random conditions.
#[test]
fn barriers_enclose_exact_solutions_under_every_condition() {
    let mut rng = Rng::with_seed(3);
    for case in 0..12 {
        let dimension = [1, 2, 1, 5][case % 4];
        let [c, b, w, kappa] = [(); 4].map(|()| f64::from(rng.u32(2..20)) / 10.0);
        let is_periodic = case % 8 == 0;
        let w = if is_periodic { std::f64::consts::TAU } else { w };
        let from = if dimension > 1 && case < 6 { 0.0 } else { 0.5 };
        let exact = |x: f64, t: f64| c + b * (-t).exp() * (w * if dimension == 1 { x } else { x * x }).cos();

        let (phase, phase_slope, phase_laplacian) = match dimension {
            1 => (format!("{w}*x"), format!("{w}"), 0.0),
            _ => (format!("{w}*r^2"), format!("2*{w}*r"), 2.0 * w * f64::from(dimension)),
        };
        let [cosine, sine] = ["cos", "sin"].map(|function| format!("{b}*exp(-t)*{function}({phase})"));
        let u = format!("({c} + {cosine})");
        let laplacian = format!("(-({phase_slope})^2*{cosine} - {phase_laplacian}*{sine})");
        let condition = |end: usize| {
            let flux = format!("({})*{phase_slope}*{sine}", 1 - 2 * end as i32);
            match (case / 2 + end * (1 + case % 2)) % 3 {
                _ if is_periodic => Condition::Periodic,
                _ if end == 0 && from == 0.0 => Condition::Centre,
                0 => Condition::Dirichlet(u.clone()),
                1 => Condition::Neumann(flux),
                _ => Condition::Robin { coefficient: "3".into(), ambient: format!("{u} + {flux}/3") },
            }
        };
        let statement = Statement {
            parameters: Vec::new(),
            dimension,
            ends: [from, from + 1.0].map(|end| end.to_string()),
            boundary: [0, 1].map(condition),
            diffusion: kappa.to_string(),
            reaction: format!("u^2 - {u}^2 - {cosine} - {kappa}*{laplacian}"),
            initial: u.clone(),
        };
        let certificate = search(&statement, Goal::Existence, 0.3, MODEST);
        let theorem = check(&certificate).unwrap();
        assert!(theorem.exists_until > 0.3 && theorem.bound < 1e-5, "{theorem}");
        for step in &certificate.steps {
            let [lower, upper] = step.barriers.each_ref().map(|barrier| barrier.profile(Interval::ONE));
            for share in [0.0, rng.f64(), rng.f64(), 1.0] {
                let u = exact(from + share, step.end);
                assert!(lower.value(share.into()).high < u && u < upper.value(share.into()).low, "{theorem}");
            }
        }
    }
}

#[test]
fn rough_data_are_refused_with_the_reason() {
    for (reaction, initial, cause) in [
        ("u^2", "1 - abs(x)", "`abs` is not smooth"),
        ("max(u, 0)", "0", "`max` is not smooth"),
        ("u^2", "sqrt(1 - x^2)", "initial data are not smooth near the coordinate -0.99"),
        ("u^1.5", "1 - x^2", "reaction is not smooth"),
        ("u^2", "10", "miss the boundary condition by 1.000e1"),
    ] {
        let Err(Error::NotCovered(said)) = admit(&interval(["-1", "1"], reaction, initial)) else {
            panic!("{cause}")
        };
        assert!(said.contains(cause), "{said}");
    }
}
