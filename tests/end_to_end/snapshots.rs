//! Regression snapshots: work counts, and values to a few digits, which hold on every CPU.
//! Accuracy is asserted elsewhere. `cargo xtask snapshot --accept` stores new values.

use blowup::Problem;

use crate::sandbox::{SINE, checkout};

fn digest(problem: Problem, changes: &[(&str, &str)]) -> String {
    let problem = changes.iter().fold(problem, |problem, (field, value)| problem.set(field, value).unwrap());
    let mut simulation = problem.start().unwrap();
    let outcome = simulation.finish().unwrap();
    let steps = simulation.steps();
    let changes = |key: fn(&blowup::StepRecord) -> f64| {
        steps.windows(2).filter(|pair| (key(&pair[1]) / key(&pair[0]) - 1.0).abs() > 1e-6).count()
    };
    format!(
        "stopped: {:?}\nsteps: {}\nstep changes: {}\nmesh changes: {}\npeak unknowns: {}\ntime: {:.3e}\nnorm: {:.2e}\n\
         bound: {:.2e}\nassumptions: {:?}\nproves blow-up: {}",
        outcome.stopped.unwrap(),
        outcome.steps,
        changes(|step| step.k),
        changes(|step| step.dofs as f64),
        outcome.peak_dofs,
        outcome.time,
        outcome.norm,
        outcome.bound,
        outcome.assumptions,
        outcome.blowup_time.upper.is_some(),
    )
}

fn shipped(name: &str) -> Problem {
    Problem::load(checkout(&format!("configs/{name}.ron"))).unwrap()
}

#[test]
fn sine() {
    insta::assert_snapshot!(digest(Problem::parse(SINE).unwrap(), &[]));
}

#[test]
fn fast_ignition() {
    let changes =
        [("problem.reaction.params.scale", "3"), ("space.tolerance", "1e-3"), ("time.tolerance", "1e-5")];
    insta::assert_snapshot!(digest(shipped("ignition"), &changes));
}

#[test]
fn paper_sample() {
    insta::assert_snapshot!(digest(shipped("paper-sample"), &[]));
}

#[test]
fn manufactured() {
    insta::assert_snapshot!(digest(shipped("manufactured"), &[]));
}

/// A short run on a fixed discretisation, in which one thing at a time is changed.
const BASE: &str = r#"(
    problem: (
        domain: Box(min: [0], max: [1]),
        initial: "1 + cos(2*pi*x)/2",
        boundary: Neumann("0"),
        reaction: (plugin: "power", params: (exponent: 2)),
    ),
    space: (degree: 4, adapt: false),
    time: (degree: 1, first_step: 0.005, adapt: false),
    stop: (time: 0.02),
)"#;

/// The digests of [`BASE`] with each of some values of a field.
fn variants(common: &[(&str, &str)], field: &str, values: &[&str]) -> String {
    let section = |value: &&str| {
        let changes = [common, &[(field, *value)]].concat();
        let shown = value.rsplit('/').next().unwrap();
        format!("# {shown}\n{}\n", digest(Problem::parse(BASE).unwrap(), &changes))
    };
    values.iter().map(section).collect::<Vec<_>>().join("\n")
}

const AT_REST: [(&str, &str); 3] =
    [("problem.boundary", "None"), ("problem.initial", "0"), ("problem.reaction", "exponential")];

#[test]
fn estimators_on_an_interval() {
    let estimators = ["green-1d", "residual-1d", "guaranteed", "demlow-kopteva", "nochetto"];
    insta::assert_snapshot!(variants(&AT_REST, "estimator", &estimators));
}

#[test]
fn estimators_on_a_square() {
    let square = [&AT_REST[..], &[("problem.domain", "Box(min: [0, 0], max: [1, 1])")]].concat();
    let estimators = ["guaranteed", "vertex-patch", "demlow-kopteva", "nochetto"];
    insta::assert_snapshot!(variants(&square, "estimator", &estimators));
}

#[test]
fn reactions() {
    let reactions = [
        r#"(plugin: "power", params: (exponent: 2.5))"#,
        r#"(plugin: "exponential", params: (scale: 0.5))"#,
        r#"(plugin: "polynomial", params: (coefficients: [0, 1, 0, -1]))"#,
        r#"(plugin: "formula", params: (f: "(1 + t)*sin(u + x)"))"#,
    ];
    insta::assert_snapshot!(variants(&[], "problem.reaction", &reactions));
}

#[test]
fn boundaries() {
    let conditions = [
        r#"Dirichlet("1.5 + t")"#,
        r#"Neumann("t")"#,
        r#"Robin(coefficient: 2, ambient: "1.5")"#,
        "Periodic",
    ];
    insta::assert_snapshot!(variants(&[], "problem.boundary", &conditions));
}

#[test]
fn domains() {
    let gmsh = |name: &str| format!("Gmsh(path: {:?})", checkout("configs/meshes").join(name));
    let meshes = ["l-shape.msh", "square-triangles.msh", "wedge.msh"].map(gmsh);
    let bodies = [
        "Box(min: [0, 0, 0], max: [1, 1, 1], cells: 2)",
        "Ball(dimension: 3, radius: 1)",
        "Cylinder(radius: 1, min: 0, max: 1)",
    ];
    let domains: Vec<_> = bodies.into_iter().chain(meshes.iter().map(String::as_str)).collect();
    let coarse = [&AT_REST[..], &[("space.degree", "2")]].concat();
    insta::assert_snapshot!(variants(&coarse, "problem.domain", &domains));
}
