//! `compare`, `snapshot` and `plugins check`, as a researcher uses them.

use crate::sandbox::{Sandbox, expect};

/// u = e^(−π²t)·sin(πx) solves the heat equation.
const DECAY: &str = r#"(
    problem: (
        domain: Box(min: [0], max: [1], cells: [4]),
        initial: "sin(pi*x)",
        reaction: (plugin: "polynomial", params: (coefficients: [0])),
        exact: "exp(-pi^2*t)*sin(pi*x)",
    ),
    space: (degree: 2, tolerance: 1e-3),
    time: (degree: 1, tolerance: 1e-3),
    stop: (time: 0.125),
)"#;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("decay.ron", DECAY);
    sandbox
}

#[track_caller]
fn assert_ends_near(values: &[f64], expected: f64) {
    assert!((values[values.len() - 1] - expected).abs() < 0.2, "{values:?} should tend to {expected}");
}

#[test]
fn a_snapshot_shows_a_small_change_in_the_estimator_and_nothing_else() {
    let sandbox = sandbox();
    let with_constant = |constant: f64| {
        let estimator = format!("estimator: (plugin: \"nochetto\", params: (constant: {constant})), stop:");
        sandbox.write("decay.ron", DECAY.replace("stop:", &estimator));
    };
    with_constant(1.0);
    expect(1, sandbox.command("snapshot decay.ron").env("CI", "true")).mentions("--accept");
    expect(0, sandbox.command("snapshot decay.ron").env_remove("CI")).mentions("stored in decay.snap");
    let stored = sandbox.read("decay.snap");
    assert_eq!(sandbox.blowup(0, "snapshot decay.ron").out, "decay.ron: unchanged\n");

    with_constant(1.02);
    let said = sandbox.blowup(1, "snapshot decay.ron");
    assert!(!said.mentions("estimator.estimate").mentions("(+2%;").out.contains("stopped"));
    assert_eq!(sandbox.read("decay.snap"), stored);
    sandbox.blowup(0, "snapshot decay.ron --accept");
    sandbox.blowup(0, "snapshot decay.ron");
}

#[test]
fn a_file_that_is_no_snapshot_is_left_alone() {
    let sandbox = sandbox();
    sandbox.write("decay.snap", "my notes");
    sandbox.blowup(2, "snapshot decay.ron --accept").mentions("left alone");
    assert_eq!(sandbox.read("decay.snap"), "my notes");
    sandbox.write("decay.snap", "# blowup snapshot 1\nnorm = 1 +- lots");
    sandbox.blowup(2, "snapshot decay.ron").mentions("line 2");
}

#[cfg(unix)]
#[test]
fn a_snapshot_never_judges_a_stale_library() {
    let sandbox = Sandbox::new();
    sandbox.use_square(1.0, 1.0);
    sandbox.blowup(0, "snapshot a.ron --accept");
    sandbox.write("plugins/square.c", "/* changed */");
    sandbox.blowup(2, "snapshot a.ron").mentions("square.c is newer");
    sandbox.blowup(0, "snapshot a.ron --no-build");
}

#[test]
fn an_estimator_is_checked_on_a_problem_of_the_users() {
    let sandbox = sandbox();
    sandbox.blowup(0, "plugins check residual-1d --problem decay.ron --csv trials.csv").mentions("decay");
    let rows = sandbox.rows("trials.csv");
    let orders: Vec<f64> = rows
        .iter()
        .filter(|row| row["problem"] == "decay")
        .flat_map(|row| row["error_order"].parse())
        .collect();
    assert_ends_near(&orders, 3.0);

    sandbox.blowup(2, "plugins check residual-1d --csv decay.ron").mentions("no table of trials");
    sandbox.blowup(2, "plugins check vertex-patch --problem decay.ron").mentions("vertex-patch");
}

#[test]
fn a_comparison_shows_the_elliptic_parts_and_keeps_all_steps() {
    let sandbox = sandbox();
    sandbox.blowup(0, "compare decay.ron --estimators green-1d,residual-1d,nochetto --out versus");
    let rows = sandbox.rows("versus/compare.csv");
    for row in rows.iter().filter(|row| row["solution"] == "same") {
        let steps = sandbox.rows(&format!("versus/{}/steps-same-solution.csv", row["estimator"]));
        let largest = steps.iter().map(|step| step["eta_space"].parse().unwrap()).fold(0.0, f64::max);
        assert_eq!(row["elliptic"].parse::<f64>().unwrap(), largest);
        let over_best: f64 = row["elliptic_over_best"].parse().unwrap();
        assert_eq!(over_best > 10.0, row["estimator"] == "nochetto", "{row:?}");
    }
}
