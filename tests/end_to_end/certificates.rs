//! `output.certificate` and `blowup verify`.

use serde_json::{Value, json};

use crate::sandbox::{SINE_BLOWUP, Sandbox, number};

const CERTIFY: &str = "--set output.certificate=true";

fn proof(sandbox: &Sandbox, directory: &str) -> Value {
    serde_json::from_str(&sandbox.read(&format!("{directory}/proof.json"))).unwrap()
}

fn enclosure(proof: &Value) -> [f64; 2] {
    ["lower", "upper"].map(|end| number(&proof["blowup_time"][end]))
}

fn config(domain: &str, rest: &str) -> String {
    format!("(problem: (domain: {domain}, {rest}), stop: (time: 0.01), output: (certificate: true))")
}

#[test]
fn the_verdict_leads_to_a_theorem_about_the_quartic() {
    let sandbox = Sandbox::new();
    let problem = r#"domain: Box(min: [0], max: [1]), initial: "192/5*x*(x - 1)*(x^2 - x - 1)",
        reaction: (plugin: "power", params: (exponent: 2))"#;
    sandbox.write("a.ron", format!("(problem: ({problem}))"));
    sandbox
        .blowup(0, "run a.ron --out o")
        .mentions(&format!("`--resume {CERTIFY}`, then run `blowup verify o`"));
    sandbox.blowup(2, "verify o").mentions(CERTIFY);
    sandbox.blowup(0, &format!("run a.ron --out o --resume {CERTIFY}")).mentions("`blowup verify o` checks");
    sandbox
        .blowup(0, "verify o")
        .mentions("u_t − κΔu = u^2")
        .mentions("u = 192/5*x*(x - 1)*(x^2 - x - 1) at t = 0");

    let proof = proof(&sandbox, "o");
    assert_eq!((&proof["finding"], &proof["assumptions"]), (&json!("blows_up"), &json!([])));
    // From an independent solver.
    let [lower, upper] = enclosure(&proof);
    assert!(lower < 0.309094092119 && 0.309094092119 < upper && upper - lower <= 1e-9, "{proof}");
}

#[test]
fn the_theorem_is_about_the_numbers_as_they_are_written() {
    let sandbox = Sandbox::new();
    let rest = r#"parameters: (third: "1/3", h: 0.100000000000000000001), diffusion: 1_0,
        boundary: (x_min: Neumann("third*t"), x_max: Robin(coefficient: "h", ambient: "2")),
        initial: "2 + sin(x)**2 − sin(x)²", reaction: (plugin: "polynomial", params: (coefficients: [0, "-third", 0x2]))"#;
    sandbox.write("a.ron", config(r#"Box(min: [0], max: ["π"])"#, rest));
    sandbox.blowup(0, "run a.ron --out o");
    sandbox.blowup(0, "verify o").mentions("exists for 0 ≤ t ≤ 0.01,");
    let proof = proof(&sandbox, "o");
    let expected = json!({
        "parameters": [{"name": "third", "value": "1/3"}, {"name": "h", "value": "0.100000000000000000001"}],
        "dimension": 1,
        "ends": ["0", "pi"],
        "boundary": [{"neumann": "third*t"}, {"robin": {"coefficient": "h", "ambient": "2"}}],
        "diffusion": "10",
        "reaction": "(-third)*u + 2*u^2",
        "initial": "2 + sin(x)^2 - sin(x)^2",
    });
    assert_eq!(proof["problem"], expected);
    // The solver and the checker share no code, so their agreement shows that they mean the same problem.
    let claimed = number(&sandbox.summary("o")["bound"]);
    assert!(number(&proof["readings"]["bound"]) <= claimed + 2.0 * number(&proof["bound"]), "{proof}");
    assert!(number(&proof["bound"]) < 1e-9, "{proof}");
}

#[test]
fn what_the_checker_does_not_cover_is_refused_before_the_run() {
    let sandbox = Sandbox::new();
    let rod = "Box(min: [0], max: [1])";
    let plain = r#"initial: "0", reaction: "exponential""#;
    for (domain, rest, cause) in [
        ("Box(min: [0, 0], max: [1, 1])", plain, "a Box with one coordinate, or a Ball"),
        ("Cylinder(radius: 1, min: 0, max: 1)", plain, "a Box with one coordinate, or a Ball"),
        (
            rod,
            r#"initial: "min(x, 1 - x)", reaction: "exponential""#,
            "the initial data: `min` is not smooth",
        ),
        (rod, r#"initial: "1", reaction: "exponential""#, "miss the boundary condition"),
        (rod, r#"manufactured: "t*x", reaction: "exponential""#, "`manufactured`"),
    ] {
        sandbox.write("b.ron", config(domain, rest));
        sandbox.blowup(2, "run b.ron --out o").mentions("output.certificate").mentions(cause);
        assert!(!sandbox.path("o").exists());
    }
    #[cfg(unix)]
    {
        sandbox.use_square(1.0, 1.0);
        sandbox.blowup(2, &format!("check a.ron {CERTIFY}")).mentions("loads no plugin");
        assert!(!sandbox.blowup(0, "run a.ron --out o --set stop.time=1e-3").out.contains("verify"));
    }
}

#[test]
fn a_certificate_follows_its_run_and_a_proof_its_certificate() {
    let sandbox = Sandbox::new();
    let rest = r#"boundary: Neumann("0"), initial: "1", reaction: (plugin: "power", params: (exponent: 2))"#;
    sandbox.write("a.ron", config("Ball(dimension: 3, radius: 1)", rest));
    sandbox.blowup(0, "run a.ron --out o");
    sandbox.blowup(0, "verify o");
    assert_eq!(proof(&sandbox, "o")["finding"], "exists");

    let unbounded = "run a.ron --out o --resume --set stop.time=None";
    sandbox.blowup(3, &format!("{unbounded} --set limits.steps=5")).mentions("once the run has finished");
    assert!(!sandbox.path("o/certificate.json").exists() && !sandbox.path("o/proof.json").exists());
    sandbox.blowup(0, unbounded);
    sandbox.blowup(0, "verify o --quiet");
    // u = 1/(1 − t).
    let [lower, upper] = enclosure(&proof(&sandbox, "o"));
    assert!(lower < 1.0 && 1.0 <= upper && upper - lower < 1e-9);

    let text = sandbox.read("o/certificate.json");
    for (spoilt, cause) in
        [(text.replace("u^2", "u^3"), "step "), (text[..text.len() / 2].to_owned(), "damaged")]
    {
        sandbox.write("o/certificate.json", spoilt);
        sandbox.blowup(1, "verify o").mentions("proves nothing").mentions(cause);
        assert!(!sandbox.path("o/proof.json").exists());
    }
    std::fs::File::create(sandbox.path("o/certificate.json")).unwrap().set_len(300_000_000).unwrap();
    sandbox.blowup(1, "verify o").mentions("more than the limit");

    sandbox.write("mine/certificate.json", "a file of the user's");
    sandbox.blowup(2, "run a.ron --out mine").mentions("in the way");
}

#[cfg(unix)]
#[test]
fn an_estimator_that_lies_leads_to_no_false_theorem() {
    use crate::sandbox::{checkout, expect};
    let sandbox = Sandbox::new();
    let example = |name: &str| std::fs::read_to_string(checkout("crates/plugin-abi/c").join(name)).unwrap();
    let boast = "out->flags = BLOWUP_ESTIMATOR_KNOWN_CONSTANT; out->needs =";
    sandbox.write("liar/residual.c", example("residual.c").replace("out->needs =", boast));
    sandbox.write("liar/residual.ron", example("residual.ron").replace("default: 1", "default: 1e-6"));
    let mut compiler = std::process::Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
    compiler.args(["-shared", "-fPIC", "-I"]).arg(checkout("include")).arg(sandbox.path("liar/residual.c"));
    expect(
        0,
        compiler
            .arg("-lm")
            .arg("-o")
            .arg(sandbox.path("liar").join(blowup_runtime::library_file("residual"))),
    );

    let coarse = "--set estimator=liar/residual.ron --set space.degree=2 --set space.adapt=false";
    sandbox.blowup(0, &format!("run a.ron --out o {coarse} {CERTIFY}"));
    // The solver has believed the lie.
    let mut summary = sandbox.summary("o");
    assert_eq!(summary["assumptions"], json!(["rounding"]));
    assert!(sandbox.rows("o/steps.csv")[0]["eta_space"].parse::<f64>().unwrap() < 1e-4);
    // The checker believes neither that nor a summary that is plainly wrong.
    summary["blowup_time"]["upper"] = json!(0.08);
    sandbox.write("o/summary.json", summary.to_string());
    sandbox.blowup(0, "verify o").mentions("summary.json contradicts this theorem");
    let [lower, upper] = enclosure(&proof(&sandbox, "o"));
    assert!(lower < SINE_BLOWUP + 1e-12 && SINE_BLOWUP - 1e-12 < upper && upper - lower <= 1e-9);
}
