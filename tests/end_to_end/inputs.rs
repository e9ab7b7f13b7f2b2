//! Bad input is refused with its place; input that is merely untidy gives the clean result.

use crate::sandbox::{SINE, Sandbox, checkout};

#[test]
fn bad_configs_give_status_2_and_their_place() {
    let cases = [
        ("tolerance: 1e-2", "tolerence: 1e-2", "bad.ron:7:24: space:", "did you mean `tolerance`"),
        ("sin(pi*x)", "sin(pi*x", "bad.ron:4:", "problem.initial"),
        ("20*sin(pi*x)", "20*sin(2x)", "bad.ron:4:27: problem.initial:", "2*x"),
        ("20*sin(pi*x)", "0,5*sin(pi*x)", "bad.ron:4:", "point"),
        ("sin(pi*x)", "sin(pi*y)", "bad.ron:4:29: problem.initial:", "no coordinate `y`"),
        ("20*sin(pi*x)", "sqrt(x - 0.5)*sin(pi*x)", "bad.ron:4:18: problem.initial:", "finite"),
        ("initial:", "diffusion: 0, initial:", "bad.ron:4:20: problem.diffusion:", "positive"),
        ("\"power\"", "\"powr\"", "bad.ron:5:28: problem.reaction.plugin:", "power"),
        ("\"power\"", "\"nochetto\"", "bad.ron:5:28: problem.reaction.plugin:", "estimator"),
        ("\"power\"", "\"missing/power.ron\"", "bad.ron:5:28: problem.reaction.plugin:", "missing"),
        ("exponent", "exponant", "bad.ron:5:56: problem.reaction.params.exponant:", "exponent"),
        ("exponent: 2", "exponent: \"two\"", "bad.ron:5:57: problem.reaction.params.exponent:", "a number"),
        ("degree: 5", "degree: 1000", "bad.ron:7:21: space.degree:", "16"),
        ("degree: 2", "degree: 1000", "bad.ron:8:20: time.degree:", "12"),
        ("max: [1]", "max: [1], cells: [1e9]", "bad.ron:3:17: problem.domain:", "cells"),
        (
            "Box(min: [0], max: [1])",
            "Gmsh(path: \"none.msh\")",
            "bad.ron:3:28: problem.domain.path:",
            "none.msh",
        ),
    ];
    let sandbox = Sandbox::new();
    for (from, to, place, cause) in cases {
        sandbox.write("bad.ron", SINE.replace(from, to));
        for command in ["check bad.ron", "run bad.ron --out results"] {
            sandbox.blowup(2, command).mentions(place).mentions(cause);
        }
    }
    assert!(!sandbox.path("results").exists());
}

#[test]
fn bad_arguments_give_status_2() {
    let sandbox = Sandbox::new();
    let plane = "--set problem.domain=Box(min:[0,0],max:[1,1]) --set problem.initial=0";
    for (arguments, cause) in [
        ("run none.ron", "none.ron: cannot read"),
        ("run a.ron --set time.degre=3", "did you mean `degree`"),
        ("run a.ron --set digits=5", "`digits` chooses `space`"),
        (&format!("run a.ron {plane} --set estimator=green-1d"), "green-1d"),
        ("run a.ron --threads 0", "--threads"),
        ("run a.ron --plugin-dir nowhere", "nowhere"),
        ("run a.ron --out a.ron", "not a directory"),
        ("init pont", "point"),
        ("compare a.ron --estimators green-1d,garanteed", "guaranteed"),
        ("sweep a.ron --vary time.degre=1,2", "did you mean `degree`"),
        ("sweep a.ron --vary time.degree", "KEY=V1,V2"),
        ("sweep a.ron --vary problem.diffusion=0,5,0,8", "decimals with a point"),
    ] {
        sandbox.blowup(2, arguments).mentions(cause);
    }
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_config_pasted_from_a_paper_gives_the_clean_result() {
    let sandbox = Sandbox::new();
    let clean = SINE
        .replace("20*sin(pi*x)", "20*sin(pi*x) - x^2*(1 - x)")
        .replace("    time:", "    estimator: (plugin: \"green-1d\"),\n    time:");
    let edits = [
        ("pi", "π"),
        (" - ", " − "),
        ("^2", "²"),
        ("1e-", "1e−"),
        ("power", "Power"),
        ("green-1d", "GREEN_1D"),
        ("\n", "\r\n"),
    ];
    let pasted = edits.iter().fold(format!("\u{feff}{clean}"), |text, (from, to)| text.replace(from, to));
    sandbox.write("clean.ron", clean);
    sandbox.write("pasted.ron", pasted.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    sandbox.blowup(0, "run clean.ron --set stop.time=0.02");
    sandbox.blowup(0, "run pasted.ron --set stop.time=0.02");
    assert_eq!(sandbox.steps("out/pasted"), sandbox.steps("out/clean"));
}

#[test]
fn bad_boundaries_and_round_bodies_give_status_2_and_their_place() {
    let sandbox = Sandbox::new();
    sandbox.write("strip.msh", std::fs::read(checkout("crates/gmsh/tests/meshes/strip-22.msh")).unwrap());
    let line = "Box(min: [0], max: [1])";
    let ball = "Ball(dimension: 3, radius: 1)";
    let strip = "Gmsh(path: \"strip.msh\")";
    let cases = [
        (
            line,
            "(x_mni: Neumann(\"0\"), rest: Periodic)",
            "3:12: problem.boundary",
            "`x_min`, `x_max`, `x`, `rest`",
        ),
        (
            line,
            "(x: Neumann(\"0\"), x_max: Neumann(\"1\"))",
            "3:29: problem.boundary",
            "`x_max` is given twice",
        ),
        (line, "(x_min: Neumann(\"0\"))", "3:11: problem.boundary", "no condition is given for `x_max`"),
        (line, "(x_min: Periodic, rest: Neumann(\"0\"))", "3:12: problem.boundary", "`x_max` is not"),
        (
            line,
            "Robin(coefficient: -1, ambient: \"0\")",
            "3:30: problem.boundary.coefficient",
            "not negative",
        ),
        (line, "Dirichlet(\"1/t\")", "3:11: problem.boundary", "not finite"),
        (line, "Dirichlet(\"u\")", "3:22: problem.boundary", "`u`"),
        (ball, "Dirichlet(\"x\")", "3:22: problem.boundary", "a ball has no coordinate `x`"),
        (ball, "(inner: Neumann(\"0\"), outer: Neumann(\"0\"))", "3:12: problem.boundary", "no part `inner`"),
        (ball, "Periodic", "3:11: problem.boundary", "cannot be periodic"),
        ("Ball(dimension: 99, radius: 1)", "None", "2:25: problem.domain.dimension", "between 2 and"),
        (strip, "{\"cold wall\": Neumann(\"0\")}", "3:12: problem.boundary", "did you mean `cooled wall`"),
        (strip, "{\"cooled wall\": Neumann(\"0\"), 8: Neumann(\"0\")}", "3:", "no condition is given"),
        (strip, "{7: Neumann(\"0\"), 8: Neumann(\"1\"), \"rest\": Neumann(\"0\")}", "3:", "given twice"),
    ];
    for (domain, boundary, place, cause) in cases {
        let rest = "initial: \"0\", reaction: exponential))";
        sandbox.write("bad.ron", format!("(problem: (\ndomain: {domain},\nboundary: {boundary},\n{rest}"));
        sandbox.blowup(2, "check bad.ron").mentions(&format!("bad.ron:{place}")).mentions(cause);
    }
}
