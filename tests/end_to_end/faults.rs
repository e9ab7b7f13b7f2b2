//! Inputs that invite a claim beyond the proof, or a crash. Reference values are from independent solvers.

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, number};

/// A config on (0, 1) with these parameters of the `formula` plugin.
fn rod(initial: &str, parameters: &str, rest: &str) -> String {
    format!(
        r#"(problem: (domain: Box(min: [0], max: [1]), initial: "{initial}",
            reaction: (plugin: "formula", params: ({parameters}))), {rest})"#
    )
}

fn solved(config: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox.write("a.ron", config);
    sandbox.blowup(0, "run a.ron --out o --set output=(pictures:false,report:false)");
    sandbox.summary("o")
}

fn enclosure(summary: &Value) -> [f64; 2] {
    ["lower", "upper"].map(|end| number(&summary["blowup_time"][end]))
}

#[test]
fn digits_are_reached_under_a_coefficient_that_grows() {
    let summary = solved(&rod("20*sin(pi*x)", r#"f: "100*(0.001 + t)*u^2""#, "digits: 6"));
    let [lower, upper] = enclosure(&summary);
    assert_eq!(summary["stopped"], "digits_reached");
    assert!(0.0357455 < lower && upper < 0.0357486 && upper - lower <= 1e-6 * upper, "{summary}");
}

#[test]
fn no_digits_are_claimed_of_a_solution_that_saturates() {
    let summary = solved(&rod("20*sin(pi*x)", r#"f: "u^2 - 1e-7*u^3""#, "digits: 3"));
    assert_ne!(summary["stopped"], "digits_reached");
    assert!(summary["blowup_time"]["upper"].is_null(), "{summary}");
}

#[test]
fn cancellation_in_f_is_in_the_bound() {
    let summary = solved(&rod("1e-17*sin(pi*x)", r#"f: "20*(exp(u) - 1)""#, "stop: (time: 0.1)"));
    let exact = 1e-17 * ((20.0 - std::f64::consts::PI.powi(2)) * number(&summary["time"])).exp();
    assert!((number(&summary["norm"]) - exact).abs() <= number(&summary["bound"]), "{summary}");
}

#[test]
fn overflow_and_underflow_yield_no_claim() {
    let huge = r#"(problem: (domain: Box(min: [0], max: [1]), initial: "1e80*sin(pi*x)",
        reaction: (plugin: "power", params: (exponent: 4, scale: 1e-240))), stop: (time: 1))"#;
    let summary = solved(huge);
    assert!(summary["blowup_time"]["upper"].is_null(), "{summary}");
    assert!((number(&summary["norm"]) / 5.297e75 - 1.0).abs() < 2e-4, "{summary}");

    let summary = solved(&rod("1.5e25*sin(pi*x)", r#"f: "u + 1e25*(u/1e25)^14""#, "stop: (time: 1e-5)"));
    assert!(number(&summary["blowup_time"]["lower"]) < 4.14716e-4, "{summary}");
}

#[test]
fn a_declared_lipschitz_bound_is_refuted_or_listed() {
    let declared = |bound: &str| {
        rod("sin(pi*x)", &format!(r#"f: "60*x*(u - 1)", lipschitz: "{bound}""#), "stop: (time: 0.01)")
    };
    assert_eq!(solved(&declared("60"))["assumptions"], json!(["rounding", "declared_lipschitz"]));
    let sandbox = Sandbox::new();
    sandbox.write("a.ron", declared("1"));
    let output = sandbox.command("run a.ron --out o").output().unwrap();
    assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains("lipschitz"));
}

#[test]
fn a_steep_source_gives_its_value() {
    let summary =
        solved(&rod("0", r#"f: "(1 + tanh(20*(x - 0.5)))/2""#, "stop: (time: 0.04), limits: (steps: 300)"));
    assert!((number(&summary["norm"]) - 0.028909).abs() < 1e-6, "{summary}");
}

#[test]
fn an_end_time_that_has_passed_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.blowup(0, "run a.ron --out o --set stop.time=0.05");
    sandbox.blowup(2, "run a.ron --out o --resume --set stop.time=0.01").mentions("has reached t = 0.05");
    assert_eq!(sandbox.summary("o")["time"], 0.05);
}

#[test]
fn requests_beyond_the_limits_are_refused_in_plain_units() {
    let sandbox = Sandbox::new();
    let plane = "--set problem.domain=Box(min:[0,0],max:[1,1],cells:2000) --set problem.initial=0";
    sandbox.blowup(2, &format!("run a.ron {plane}")).mentions("limits.");
    let output = sandbox.command("run a.ron --set limits.memory=1000").output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(said.contains("limits.memory") && !said.contains("0.00 "), "{said}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_broken_library_is_bad_input() {
    use crate::sandbox::{checkout, expect};
    let sandbox = Sandbox::new();
    sandbox.use_square(1.0, 1.0);
    let library = format!("plugins/{}", blowup_runtime::library_file("square"));
    let whole = std::fs::read(sandbox.path(&library)).unwrap();
    for length in [0, 100, whole.len() / 3, whole.len() / 2] {
        sandbox.write(&library, &whole[..length]);
        sandbox.blowup(2, "run a.ron").mentions(&library);
    }

    sandbox.write("missing.h", "double nowhere(void);");
    let mut compiler = std::process::Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
    compiler.args([
        "-shared",
        "-fPIC",
        "-DFACTOR=nowhere()",
        "-DSLOPE=1",
        "-include",
        "missing.h",
        "-o",
        &library,
    ]);
    compiler.arg("-I").arg(checkout("include")).arg(checkout("tests/fixtures/square/square.c"));
    expect(0, compiler.current_dir(sandbox.path("")));
    sandbox.blowup(2, "run a.ron").mentions("nowhere");
}
