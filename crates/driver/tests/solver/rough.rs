//! Data with kinks and jumps, and initial values that miss the boundary condition.

use crate::support::*;
use blowup_driver::{Problem, Progress, Run};
use blowup_geometry::{Condition, Shape};
use blowup_records::{Assumption, Stability, Stopped};
use fastrand::Rng;

/// The heat flow on (0, 1) from 1 beyond `edge` and 0 before it, by images whose `sign` is −1 for Dirichlet ends.
fn spreading_jump(coordinate: &str, edge: f64, sign: f64) -> String {
    let block = |from: f64, to: f64| {
        format!("(erf(({coordinate} - ({from}))/sqrt(4*t)) - erf(({coordinate} - ({to}))/sqrt(4*t)))/2")
    };
    let period = |shift: f64| {
        format!("{} + ({sign})*{}", block(shift + edge, shift + 1.0), block(shift - 1.0, shift - edge))
    };
    format!("({})", [-2.0, 0.0, 2.0].map(period).join(" + "))
}

#[test]
fn jumps_anywhere_stay_within_the_final_bound() {
    let families = [(1, Cells::Boxes), (1, Cells::Boxes), (2, Cells::Boxes), (2, Cells::Simplices)];
    for case in 0..12 {
        let mut rng = Rng::with_seed(case as u64);
        let (d, cells) = families[case % families.len()];
        let (condition, sign) = [(Condition::Dirichlet, -1.0), (Condition::Neumann, 1.0)][rng.usize(..2)];
        let domain = cells.domain(d, 2);
        let conditions = vec![condition; domain.part_count()];
        let domain = domain.with_conditions(&conditions).unwrap();
        let edges: Vec<_> = cells.coordinates(d).into_iter().map(|axis| (axis, 0.8 * rng.f64())).collect();
        let initial: Vec<_> = edges.iter().map(|(axis, edge)| format!("step({axis} - {edge})")).collect();
        let factors: Vec<_> = edges.iter().map(|&(axis, edge)| spreading_jump(axis, edge, sign)).collect();
        let rate = rng.i32(-20..20);
        let exact = formula(&format!("exp(({rate})*t)*{}", factors.join("*")));

        let on_triangles = domain.shape() == Shape::Simplex;
        let mut settings = adaptive([6, 3][d - 1], [3, 1][d - 1], [1e-6, 2e-2][d - 1]);
        settings.stop.time = Some(0.02);
        settings.limits.steps = if on_triangles { 12 } else { 1000 };
        settings.stability = Some(if case < 8 { Stability::Linearised } else { Stability::Lipschitz });
        let problem = posed(domain, &initial.join("*"), &format!("({rate})*u"));
        let mut run = Run::new(problem, settings).unwrap();
        while let Progress::Step(record) = run.advance().unwrap() {
            for _ in 0..40 {
                // Half of the points are as close to a jump as the heat has spread.
                let mut place = |axis: usize| match rng.bool() {
                    true => rng.f64(),
                    false => (edges[axis % d].1 + record.t.sqrt() * (2.0 * rng.f64() - 1.0)).clamp(0.0, 1.0),
                };
                let point = [place(0), place(1)];
                let mut value = [0.0];
                exact.eval_many(&[&point[..1], &point[1..], &[0.0], &[record.t]], &mut value);
                let error = (run.value_at(&point[..d]).unwrap() - value[0]).abs();
                assert!(error <= record.final_bound, "case {case}: {error:e} at {point:?}, {record:?}");
            }
        }
        let outcome = run.outcome();
        assert!(
            outcome.steps > 3 && outcome.assumptions == [Assumption::Rounding],
            "case {case}: {outcome:?}"
        );
        assert!(d > 1 || outcome.final_bound < 1e-3, "case {case}: {outcome:?}");
    }
}

fn with_defaults(problem: Problem, end: Option<f64>) -> Run {
    let mut settings = defaults(&problem);
    settings.stop.time = end;
    let run = solve(problem, settings);
    assert_eq!(run.outcome().assumptions, [Assumption::Rounding]);
    run
}

#[test]
fn a_kink_and_a_mismatch_leave_the_enclosure_tight() {
    // From an independent solver with spectral elements, to 1e-9.
    for (initial, time) in [("10*(1 - abs(x))", 0.159_987_631), ("10", 0.103_398_957)] {
        let outcome = with_defaults(problem(cube(1, -1.0, 1.0, 3), initial, power(2.0)), None).outcome();
        let [lower, upper] = [outcome.blowup_time.lower.unwrap(), outcome.blowup_time.upper.unwrap()];
        assert!(lower < time + 1e-9 && time - 1e-9 < upper && upper - lower < 1e-5 * time, "{outcome:?}");
    }
}

#[test]
fn a_source_with_a_jump_leads_to_its_steady_state() {
    const EDGE: f64 = 0.37;
    let run = with_defaults(posed(cube(1, 0.0, 1.0, 4), "0", &format!("step(x - {EDGE})")), Some(4.0));
    let outcome = run.outcome();
    assert!(outcome.stopped == Some(Stopped::EndTime) && outcome.final_bound < 1e-5, "{outcome:?}");
    for x in (0..=100).map(|index| f64::from(index) / 100.0) {
        let steady = 0.5 * ((1.0 - EDGE).powi(2) * x - (x - EDGE).max(0.0).powi(2));
        assert!((run.value_at(&[x]).unwrap() - steady).abs() <= outcome.final_bound, "x = {x}: {outcome:?}");
    }
}
