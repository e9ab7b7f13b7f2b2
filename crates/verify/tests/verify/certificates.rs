//! Certificates of format 1 that are small enough to be checked on paper, and each way to spoil them.

use blowup_verify::certificate::Certificate;
use blowup_verify::{Fate, Rejection, Theorem, check};

/// u = (1 + t)·(1 − r²)², with barriers 0.001·(1 + t) away.
const BALL: &str = include_str!("../fixtures/ball.json");
/// u = 1/(1 − t).
const RUNAWAY: &str = include_str!("../fixtures/runaway.json");
const FOREVER: &str = include_str!("../fixtures/forever.json");

fn prove(text: &str) -> Result<Theorem, Rejection> {
    check(&Certificate::from_json(text.as_bytes())?)
}

fn with(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "{old}");
    text.replacen(old, new, 1)
}

#[test]
fn format_1_proves_what_it_did() {
    let ball = prove(BALL).unwrap();
    assert_eq!((ball.exists_until, ball.fate), (1.0, Fate::Unknown));
    assert!((0.002..0.00201).contains(&ball.bound), "{ball}");
    // u is 0.84375 at the reading, and the lower barrier is 0.0015 below that.
    assert!((0.00775..0.00776).contains(&ball.agreement.unwrap().distance), "{ball}");
    assert!(matches!(prove(RUNAWAY).unwrap().fate, Fate::BlowsUp { by: 1.0..1.1 }));
    assert!(matches!(prove(FOREVER).unwrap().fate, Fate::ExistsForever { sup_bound: 3.0..3.001 }));
}

#[test]
fn the_theorem_states_the_problem_and_rounds_outwards() {
    let theorem = prove(RUNAWAY).unwrap();
    let words = theorem.to_string();
    for part in
        ["u_t − κΔu = u^2", "0 < x < 1", "∂u/∂n = 0", "u = 1    at t = 0", "κ = 1", "0.12499999999999999 < T"]
    {
        assert!(words.contains(part), "{part} in {words}");
    }
    let proof: serde_json::Value = serde_json::from_str(&theorem.to_json()).unwrap();
    assert_eq!(proof["finding"], "blows_up");
    assert_eq!(proof["assumptions"], serde_json::json!([]));
    assert!(proof["blowup_time"]["lower"].as_f64().unwrap() < 0.125);
}

#[test]
fn each_condition_of_the_proof_is_checked() {
    // Spikes that are far too narrow for any point of a grid to see.
    let in_space = "exp(-1e9*(r - 0.4321)^2)";
    let in_time = "exp(-1e9*(t - 0.4321)^2)";
    let steady = r#""time_degree": 0, "coefficients": [-3, 0, -3, 0]"#;
    for (text, old, new, cause) in [
        (BALL, r#""version": 1"#, r#""version": 2"#, "version 2"),
        (BALL, r#""value": "12""#, r#""value": "12.002""#, "upper barrier may violate the differential"),
        (BALL, r#""value": "12""#, r#""value": "11.998""#, "lower barrier may violate the differential"),
        (BALL, r#""name": "a""#, r#""name": "r""#, "cannot name"),
        (BALL, r#""dimension": 3"#, r#""dimension": 2"#, "differential"),
        (BALL, r#""reaction": ""#, &format!(r#""reaction": "{in_space} + "#), "differential"),
        (BALL, r#""reaction": ""#, &format!(r#""reaction": "{in_time} + "#), "differential"),
        (BALL, r#""initial": ""#, &format!(r#""initial": "{in_space} + "#), "wrong side"),
        (BALL, r#""dirichlet": "0""#, &format!(r#""dirichlet": "{in_time}""#), "boundary condition"),
        (BALL, r#""dirichlet": "0""#, r#""dirichlet": "0.003*t""#, "boundary condition"),
        (BALL, r#""dirichlet": "0""#, r#""neumann": "1e-300""#, "boundary condition"),
        (BALL, r#""centre""#, r#"{"neumann": "0"}"#, "do not fit"),
        (BALL, r#"["0", "1"]"#, r#"["0.001", "1"]"#, "do not fit"),
        (BALL, "0.4995,  0, 0", "0.4995,  0, 1e-300", "slope at the centre"),
        (BALL, r#""diffusion": "1""#, r#""diffusion": "-1""#, "must be positive"),
        (BALL, r#""end": 1.0"#, r#""end": 0.0"#, "do not rise"),
        (BALL, r#""time": 0.5"#, r#""time": 1.5"#, "outside the steps"),
        (BALL, r#""nodes": [0, 1]"#, r#""nodes": [0, 0.5]"#, "differ in nodes"),
        (FOREVER, r#""coefficient": "2""#, r#""coefficient": "-2""#, "must not be negative"),
        (FOREVER, r#""ambient": "1""#, r#""ambient": "2.1""#, "boundary condition"),
        (FOREVER, "u - u^3", "u - u^3 + 1e-9/u", "singular between"),
        (FOREVER, "u - u^3", "u - u^3 + 1e-30*t", "after the last step"),
        (FOREVER, "sin(t)", "1e-30*t", "after the last step"),
        (FOREVER, "[3, 0, 3, 0]", "[1.9, 0, 1.9, 0]", "wrong side"),
        (
            FOREVER,
            steady,
            r#""time_degree": 1, "coefficients": [-3, 0, 0, 0, -3, 0, 0, 0]"#,
            "not depend on t",
        ),
        (RUNAWAY, r#""until": 1.25"#, r#""until": 0.99"#, "while the floor lasts"),
        (RUNAWAY, "[0.1, 0, 0.1, 0]", "[1.2, 0, 1.2, 0]", "wrong side"),
        (RUNAWAY, r#""curvature": 1e-6"#, r#""curvature": 1"#, "sinks below"),
        (RUNAWAY, r#""curvature": 1e-6"#, r#""curvature": -1"#, "out of range"),
        // The first two exist for ever. The third meets a pole, but one that holds it back.
        (RUNAWAY, "u^2", "u^2 - 1e-30*u^3", "not seen to drive"),
        (RUNAWAY, "u^2", "u^2/(1 + 1e-30*u)", "not seen to drive"),
        (RUNAWAY, "u^2", "u^2 - 1e-9/(1e9 - u)", "not seen to"),
    ] {
        let rejection = prove(&with(text, old, new)).expect_err(new);
        assert!(rejection.0.contains(cause), "{new}: {rejection}");
    }
}

#[test]
fn a_peak_at_a_cooled_end_proves_no_blowup() {
    let cooled =
        with(RUNAWAY, r#"{"neumann": "0"}"#, r#"{"robin": {"coefficient": "1", "ambient": "1 + t"}}"#);
    let cooled =
        with(&cooled, "[1.11, 0.10, 0, 0, 1.11, 0.10, 0, 0]", "[1.12, 0.10, 0, 0, 1.12, 0.10, 0, 0]");
    assert!(prove(&cooled).unwrap_err().0.contains("may cool"));
}

#[test]
fn a_pole_makes_it_quenching() {
    let theorem = prove(&with(RUNAWAY, "u^2", "u^2 + 1e-3/(100 - u)^2")).unwrap();
    // u reaches 100 at t = 0.99, a little sooner for the extra term.
    assert!(matches!(theorem.fate, Fate::Quenches { by: 0.99..1.1 }), "{theorem}");
}

#[test]
fn oversize_certificates_are_refused_before_any_step_is_checked() {
    assert!(Certificate::admit_size(200_000_001).unwrap_err().0.contains("limit"));
    let mut certificate = Certificate::from_json(BALL.as_bytes()).unwrap();
    certificate.steps = vec![certificate.steps[0].clone(); 40_000];
    assert!(check(&certificate).unwrap_err().0.contains("too many"));
    let mut certificate = Certificate::from_json(BALL.as_bytes()).unwrap();
    certificate.steps[0].barriers.iter_mut().for_each(|barrier| barrier.space_degree = usize::MAX);
    assert!(check(&certificate).unwrap_err().0.contains("degree is out of range"));
}

#[test]
fn the_checker_depends_on_no_crate_of_the_solver() {
    let manifest = include_str!("../../Cargo.toml");
    assert!(!manifest.lines().any(|line| line.starts_with("blowup")));
}
