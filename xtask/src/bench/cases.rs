//! What is measured, and its targets.

use std::process::Command;

use blowup_records::Stopped;

use super::Target::{AtLeast, AtMost};
use super::{Bench, Job};
use crate::Result;
use crate::cargo::{cargo, root, succeed};
use crate::measure::{Measured, measure};

pub type Case = fn(&mut Bench<'_>) -> Result;

/// The cases that take seconds.
pub const SHORT: [(&str, Case); 13] = [
    ("sample", sample),
    ("peer", peer),
    ("point-record", |bench| depth(bench, "point-record", 2e5, 30.0, None).map(drop)),
    ("digits-1d", |bench| digits(bench, "sine", 9, &["estimator=green-1d"], 2.0)),
    ("ignition-2d", |bench| ignition(bench, 2, 5, 30.0)),
    ("scaling-2d", |bench| scaling(bench, 2, 8, [32, 101])),
    ("scaling-3d", |bench| scaling(bench, 3, 6, [7, 15])),
    ("threads", threads),
    ("boundary", boundary),
    ("formula", formula),
    ("guaranteed", guaranteed),
    ("triangles", triangles),
    ("kernels", |_| succeed(cargo().args(["bench", "--package", "blowup-driver"]))),
];

/// The cases that take minutes.
pub const LONG: [(&str, Case); 7] = [
    ("point-deep", point_deep),
    ("digits-2d", |bench| digits(bench, "point", 7, &["estimator=guaranteed"], 11.0)),
    ("digits-3d", |bench| digits(bench, "point-3d-deep", 4, &[], 300.0)),
    ("ignition-3d", |bench| ignition(bench, 3, 2, 180.0)),
    ("ring-deep", |bench| depth(bench, "ring-deep", 5e5, 1800.0, Some(12.0)).map(drop)),
    ("point-3d-deep", |bench| depth(bench, "point-3d-deep", 1e4, 60.0, Some(6.0)).map(drop)),
    ("outputs", outputs),
];

const NO_OUTPUT: &str = "output=(pictures: false, report: false, checkpoint_seconds: 1e9)";

fn depth(
    bench: &mut Bench<'_>,
    config: &'static str,
    norm: f64,
    seconds: f64,
    memory: Option<f64>,
) -> Result<Measured> {
    let [run] = bench.solve([Job::new("", config, &[])])?;
    bench.figure("‖U‖", run.summary.norm, AtLeast(norm));
    bench.figure("wall seconds", run.cost.wall, AtMost(seconds));
    memory.into_iter().for_each(|limit| bench.figure("GB", run.cost.memory, AtMost(limit)));
    Ok(run)
}

fn digits(
    bench: &mut Bench<'_>,
    config: &'static str,
    digits: u32,
    changes: &[&str],
    seconds: f64,
) -> Result {
    let digits = format!("digits={digits}");
    let changes = [&["space=None", "time=None", "stop=None", "output=None", &digits], changes].concat();
    let [run] = bench.solve([Job::new("", config, &changes).ending(Stopped::DigitsReached)])?;
    bench.figure("wall seconds", run.cost.wall, AtMost(seconds));
    Ok(())
}

/// d·e^u from rest in (−1, 1)^d, which is about a fifth above the critical value.
fn ignition(bench: &mut Bench<'_>, dimension: usize, count: u32, seconds: f64) -> Result {
    let domain = format!("problem.domain=Box(min: {:?}, max: {:?})", vec![-1; dimension], vec![1; dimension]);
    let scale = format!("problem.reaction.params.scale={dimension}");
    digits(bench, "ignition", count, &[&domain, &scale], seconds)
}

/// The wall time of the second variant over that of the first, both run to the same ‖U‖.
fn ratio(
    bench: &mut Bench<'_>,
    config: &'static str,
    norm: &str,
    variants: [(&str, &[&str]); 2],
    limit: f64,
) -> Result {
    let stop = format!("stop=(norm: {norm})");
    let [first, second] = bench.solve(variants.map(|(variant, changes)| {
        Job::new(variant, config, &[changes, &[&stop, NO_OUTPUT]].concat()).ending(Stopped::NormReached)
    }))?;
    let name = format!("time to ‖U‖ = {norm}, {} / {}", variants[1].0, variants[0].0);
    bench.figure(&name, second.cost.wall / first.cost.wall, AtMost(limit));
    Ok(())
}

fn sample(bench: &mut Bench<'_>) -> Result {
    let [run] = bench.solve([Job::new("", "paper-sample", &[]).ending(Stopped::ConditionFailed)])?;
    bench.figure("CPU seconds", run.cost.cpu, AtMost(0.42));
    Ok(())
}

fn peer(bench: &mut Bench<'_>) -> Result {
    let [ours] = bench.solve([Job::new("", "fixed-mesh", &[]).ending(Stopped::EndTime)])?;
    let (script, threads) = (root().join("xtask/peers/ngsolve_point.py"), bench.solver.threads.to_string());
    let run = |_| measure(Command::new(&bench.args.python).arg(&script).args(["--threads", &threads]), &[0]);
    let runs = (0..bench.args.repeat.max(1)).map(run).collect::<Result<Vec<_>>>().map_err(|error| {
        format!("{error}; the peer needs `pip install ngsolve numpy`, and perhaps --python")
    })?;
    let (cost, printed) = runs.into_iter().min_by(|a, b| a.0.wall.total_cmp(&b.0.wall)).ok_or("no run")?;
    let theirs: serde_json::Value = serde_json::from_str(printed.lines().last().unwrap_or_default())?;
    let [peak, seconds, steps, unknowns] =
        ["peak", "seconds", "steps", "unknowns"].map(|key| theirs[key].as_f64().unwrap_or(f64::NAN));
    bench.record("peer-ngsolve".into(), cost, (steps as usize, peak, unknowns as usize), Stopped::EndTime);
    bench.figure("relative difference in ‖U‖", (ours.summary.norm / peak - 1.0).abs(), AtMost(1e-8));
    // Their seconds leave out the start of Python and its imports; ours are of the whole process.
    bench.figure("wall time, ours / NGSolve's", ours.cost.wall / seconds, AtMost(1.0 / 8.0));
    bench.figure("memory, ours / NGSolve's", ours.cost.memory / cost.memory, AtMost(1.0));
    Ok(())
}

fn point_deep(bench: &mut Bench<'_>) -> Result {
    let estimate = depth(bench, "point-deep", 1e9, 600.0, Some(4.0))?.summary.blowup_time.estimate;
    let error = estimate.map_or(f64::INFINITY, |time| (time - crate::published::POINT.blowup_time).abs());
    bench.figure("error of the estimate of T∞", error, AtMost(1e-10));
    Ok(())
}

/// Eight steps on a uniform mesh. Their time includes the setting up.
fn uniform(variant: &str, dimension: usize, degree: usize, cells: usize) -> Job {
    let (cells, space) =
        (format!("problem.domain.cells={cells}"), format!("space=(degree: {degree}, adapt: false)"));
    let time = "time=(degree: 2, first_step: 0.0009765625, adapt: false)";
    let changes = [&cells, &space, time, "stop=(time: 0.0078125)", "estimator=None", NO_OUTPUT];
    Job::new(variant, if dimension == 2 { "point" } else { "point-3d" }, &changes).ending(Stopped::EndTime)
}

fn scaling(bench: &mut Bench<'_>, dimension: usize, degree: usize, cells: [usize; 2]) -> Result {
    let job = |(variant, cells)| uniform(variant, dimension, degree, cells);
    let [small, large] = bench.solve([("small", cells[0]), ("large", cells[1])].map(job))?;
    let per_step = |run: &Measured| run.cost.wall / run.summary.steps as f64;
    bench.figure(
        "unknowns, large / small",
        large.summary.peak_dofs as f64 / small.summary.peak_dofs as f64,
        AtLeast(10.0),
    );
    bench.figure("time per step, large / small", per_step(&large) / per_step(&small), AtMost(14.0));
    bench.figure("memory, large / small", large.cost.memory / small.cost.memory, AtMost(12.0));
    Ok(())
}

fn threads(bench: &mut Bench<'_>) -> Result {
    let job = |threads: usize| Job {
        threads: Some(threads),
        ..Job::new(&threads.to_string(), "fixed-mesh", &[]).ending(Stopped::EndTime)
    };
    let [one, two] = bench.solve([1, 2].map(job))?;
    bench.figure("speed-up of two threads", one.cost.wall / two.cost.wall, AtLeast(1.6));
    Ok(())
}

fn boundary(bench: &mut Bench<'_>) -> Result {
    let (_, printed) = measure(cargo().args(["bench", "--package", "blowup", "--bench", "boundary"]), &[0])?;
    print!("{printed}");
    let share = printed.split_whitespace().last().unwrap_or_default().trim_end_matches('%').parse()?;
    bench.figure("per cent of a run", share, AtMost(2.0));
    Ok(())
}

fn formula(bench: &mut Bench<'_>) -> Result {
    let change = "problem.reaction=(plugin: \"formula\", params: (f: \"u^2\"))";
    ratio(bench, "point", "1e4", [("power", &[]), ("formula", &[change])], 1.5)
}

/// The estimators differ in scale, so each gets the loosest spatial tolerance that takes it far enough.
fn guaranteed(bench: &mut Bench<'_>) -> Result {
    let mut seconds = |estimator: &str| -> Result<f64> {
        for exponent in 4..=10 {
            let (plugin, tolerance) =
                (format!("estimator={estimator}"), format!("space.tolerance=1e-{exponent}"));
            let changes = [&plugin, &tolerance, "stop=(norm: 1e4)", NO_OUTPUT];
            let [run] = bench.solve([Job::new(&format!("{estimator}-1e-{exponent}"), "point", &changes)])?;
            match run.summary.stopped {
                Stopped::NormReached => return Ok(run.cost.wall),
                Stopped::ConditionFailed => {}
                _ => break,
            }
        }
        Err(format!("{estimator} does not reach ‖U‖ = 1e4").into())
    };
    let ratio = seconds("guaranteed")? / seconds("demlow-kopteva")?;
    bench.figure("time to ‖U‖ = 1e4, guaranteed / demlow-kopteva", ratio, AtMost(1.5));
    Ok(())
}

/// Both runs have the degrees and tolerances of `point-triangles`.
fn triangles(bench: &mut Bench<'_>) -> Result {
    let boxes = ["problem.domain=Box(min: [-5, -5], max: [5, 5])"];
    ratio(bench, "point-triangles", "1e5", [("boxes", &boxes), ("triangles", &[])], 5.0)
}

/// Of the runs of about half a minute, this has the largest meshes to write and to draw.
fn outputs(bench: &mut Bench<'_>) -> Result {
    let job = |(variant, change)| Job::new(variant, "ring-deep", &[change]).ending(Stopped::NormReached);
    let [bare, usual] = bench.solve([("none", NO_OUTPUT), ("default", "output=None")].map(job))?;
    bench.figure("time, default outputs / none", usual.cost.wall / bare.cost.wall, AtMost(1.1));
    Ok(())
}
