//! `converge`, `snapshot` and `plugins check`, as a researcher uses them.

use crate::sandbox::{Sandbox, checkout, expect};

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

/// Makes a study, whose bounds must all hold, and returns one of its columns without the gaps.
fn study(sandbox: &Sandbox, options: &str, column: &str) -> Vec<f64> {
    sandbox.blowup(0, &format!("converge decay.ron --out study --overwrite {options}"));
    let rows = sandbox.rows("study/converge.csv");
    for row in &rows {
        let [error, bound, effectivity] =
            ["true_error", "bound", "effectivity"].map(|name| row[name].parse::<f64>().unwrap());
        assert!(bound >= error && (effectivity * error / bound - 1.0).abs() < 1e-12, "{row:?}");
    }
    rows.iter().flat_map(|row| row[column].parse()).collect()
}

#[track_caller]
fn assert_ends_near(values: &[f64], expected: f64) {
    assert!((values[values.len() - 1] - expected).abs() < 0.2, "{values:?} should tend to {expected}");
}

/// The config's tolerance in time is far too loose for the finer meshes, so the study has to tighten it.
#[test]
fn the_order_in_h_is_p_plus_one() {
    let sandbox = sandbox();
    let orders = study(&sandbox, "--levels 4", "order");
    assert_eq!(orders.len(), 3);
    assert_ends_near(&orders, 3.0);
    let latex = sandbox.read("study/converge.tex");
    assert!(latex.contains(r"$3.12\times10^{-2}$ & $63$") && latex.ends_with("\\end{tabular}\n"), "{latex}");
    assert!(sandbox.read("study/converge.svg").contains("true error, order"));
    sandbox.blowup(2, "converge decay.ron --out study").mentions("--overwrite");
}

/// The reconstruction in time gains an order over U.
#[test]
fn the_order_in_k_is_r_plus_two() {
    assert_ends_near(&study(&sandbox(), "--in k --levels 4 --set space.degree=6", "order"), 3.0);
}

#[test]
fn errors_fall_with_the_degrees_and_the_tolerances() {
    let sandbox = sandbox();
    for options in ["--in p --set time.degree=4", "--in r --set space.degree=8", "--in tolerance"] {
        let errors = study(&sandbox, &format!("{options} --levels 3"), "true_error");
        assert!(errors.len() == 3 && errors[2] < errors[0] / 10.0, "{options}: {errors:?}");
    }
}

#[test]
fn a_gmsh_mesh_is_halved_too() {
    let sandbox = sandbox();
    sandbox.write("square.msh", std::fs::read(checkout("configs/meshes/l-shape.msh")).unwrap());
    let planar = DECAY.replace("Box(min: [0], max: [1], cells: [4])", "Gmsh(path: \"square.msh\")");
    sandbox.write("decay.ron", planar.replace("sin(pi*x)", "sin(pi*x)*sin(pi*y)").replace("-pi^2", "-2*pi^2"));
    let options = "--levels 3 --set stop.time=0.01 --set time.degree=2";
    assert_ends_near(&study(&sandbox, options, "order"), 3.0);
}

#[test]
fn impossible_studies_are_refused_before_any_run() {
    let sandbox = sandbox();
    sandbox.blowup(2, "converge a.ron").mentions("stop.time");
    sandbox.blowup(2, "converge decay.ron --in p --levels 20").mentions("20 levels are too many");
    sandbox.blowup(2, "converge decay.ron --estimators green-1d,vertex-patch").mentions("vertex-patch");
    assert!(!sandbox.path("out").exists());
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
    let orders: Vec<f64> =
        rows.iter().filter(|row| row["problem"] == "decay").flat_map(|row| row["error_order"].parse()).collect();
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
