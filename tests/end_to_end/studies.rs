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
    sandbox
        .write("decay.ron", planar.replace("sin(pi*x)", "sin(pi*x)*sin(pi*y)").replace("-pi^2", "-2*pi^2"));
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

/// With linear elements on equal cells of length h, M is h/6·(1, 4, 1) and K is (−1, 2, −1)/h.
#[test]
fn the_matrices_of_a_config_are_those_of_the_textbook() {
    let sandbox = sandbox();
    sandbox.write("linear.ron", DECAY.replace("degree: 2", "degree: 1"));
    sandbox.blowup(0, "matrices linear.ron --out here").mentions("3 unknowns");
    for (name, diagonal, beside) in [("mass", 1.0 / 6.0, 1.0 / 24.0), ("stiffness", 8.0, -4.0)] {
        let matrix = read_matrix(&sandbox, &format!("here/{name}.mtx"));
        assert_eq!(matrix.nnz(), 7);
        for (&entry, (row, column)) in &matrix {
            assert!((entry - if row == column { diagonal } else { beside }).abs() < 1e-13, "{matrix:?}");
        }
    }
    sandbox.write("here/mass.mtx", "%%MatrixMarket of my own");
    sandbox.blowup(2, "matrices linear.ron --out here").mentions("in the way");
}

fn read_matrix(sandbox: &Sandbox, name: &str) -> sprs::CsMat<f64> {
    sprs::io::read_matrix_market::<f64, usize, _>(sandbox.path(name)).unwrap().to_csr()
}

/// ∫u² = e^(−2π²t)/2, and ∫u_x² is π² times that.
#[test]
fn the_matrices_of_a_run_give_the_norms_of_its_solution() {
    let sandbox = sandbox();
    sandbox.blowup(0, "run decay.ron --out results --set output.times=[0.05] --set time.degree=3");
    for (option, time) in [("", 0.125), ("--time 0.05", 0.05), ("--time 0", 0.0)] {
        sandbox.blowup(0, &format!("matrices results {option}"));
        let solution = read_matrix(&sandbox, "results/solution.mtx");
        let eigenvalue = std::f64::consts::PI.powi(2);
        let square = (-2.0 * eigenvalue * time).exp() / 2.0;
        for (name, expected) in [("mass", square), ("stiffness", eigenvalue * square)] {
            let matrix = read_matrix(&sandbox, &format!("results/{name}.mtx"));
            let form = &solution.transpose_view() * &(&matrix * &solution);
            assert!((form.data()[0] / expected - 1.0).abs() < 1e-3, "{name} {option}: {form:?}");
        }
    }
    sandbox.blowup(2, "matrices results --time 7").mentions("ends at t = 0.125");
}

/// `green-1d` is the error itself but for a few per cent, and here the error in time is far smaller.
#[test]
fn indicators_and_true_errors_are_shown_cell_by_cell() {
    let sandbox = sandbox();
    let fixed = "--set space.adapt=false --set time.degree=4 --set problem.domain.cells=[16]";
    sandbox.blowup(0, &format!("run decay.ron --out results {fixed}"));
    let picture = sandbox.read("results/solution-0001.vtu");
    let [indicators, errors] = ["estimator", "true_error"].map(|name| -> Vec<f64> {
        let start = format!("Name=\"{name}\" format=\"binary\">");
        let text = picture.split_once(&start).unwrap().1.split_once('<').unwrap().0;
        let bytes = base64::Engine::decode(&base64::prelude::BASE64_STANDARD, text).unwrap();
        bytes[8..].as_chunks().0.iter().map(|&number| f64::from_le_bytes(number)).collect()
    });
    assert!(errors.len() >= 16);
    for (indicator, error) in indicators.iter().zip(&errors) {
        assert!((0.7..1.3).contains(&(indicator / error)), "{indicators:?} {errors:?}");
    }
    let report = sandbox.read("results/report.html");
    assert!(report.contains("last-estimator.svg") && report.contains("last-error.svg"));
}
