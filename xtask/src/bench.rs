//! `cargo xtask bench`: whole runs of the release build, against the project's targets.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use blowup_output::{Table, number, stopped_name};
use blowup_records::Stopped;
use clap::builder::PossibleValuesParser;

use crate::Result;
use crate::cargo::{cargo, root, succeed};
use crate::measure::{Cost, Measured, Solver, SolverArgs, measure};
use Target::{AtLeast, AtMost};

type Case = fn(&mut Bench<'_>) -> Result;

/// The cases that take seconds.
const SHORT: [(&str, Case); 13] = [
    ("sample", sample),
    ("peer", peer),
    ("point-record", |bench| bench.depth("point-record", 2e5, 30.0, None).map(drop)),
    ("digits-1d", |bench| bench.digits("sine", 9, "green-1d", 2.0)),
    ("scaling-2d", |bench| scaling(bench, 2, 8, [32, 101])),
    ("scaling-3d", |bench| scaling(bench, 3, 6, [7, 15])),
    ("threads", threads),
    ("boundary", boundary),
    ("formula", formula),
    ("guaranteed", guaranteed),
    ("triangles", triangles),
    ("outputs", outputs),
    ("kernels", |_| succeed(cargo().args(["bench", "--package", "blowup-driver"]))),
];

/// The cases that take minutes.
const LONG: [(&str, Case); 4] = [
    ("point-deep", point_deep),
    ("digits-2d", |bench| bench.digits("point", 7, "guaranteed", 600.0)),
    ("ring-deep", |bench| bench.depth("ring-deep", 5e5, 1800.0, Some(12.0)).map(drop)),
    ("point-3d-deep", |bench| bench.depth("point-3d-deep", 1e4, 1800.0, Some(12.0)).map(drop)),
];

const NO_OUTPUT: &str = "output=(pictures: false, report: false, checkpoint_seconds: 1e9)";

#[derive(clap::Args)]
pub struct Args {
    /// The cases to run [default: all but the long ones]
    #[arg(value_parser = PossibleValuesParser::new(SHORT.iter().chain(&LONG).map(|case| case.0)))]
    cases: Vec<String>,
    /// Also run point-deep, digits-2d, ring-deep and point-3d-deep, which may take 80 minutes
    #[arg(long)]
    long: bool,
    /// Take the quickest of this many runs, for runs under 10 seconds
    #[arg(long, value_name = "N", default_value_t = 3)]
    repeat: usize,
    /// A Python that has ngsolve and numpy, for the peer
    #[arg(long, value_name = "PATH", default_value = "python3")]
    python: PathBuf,
    /// The directory for the results
    #[arg(long, value_name = "DIR", default_value = "out/bench")]
    out: PathBuf,
    #[command(flatten)]
    solver: SolverArgs,
}

enum Target {
    AtMost(f64),
    AtLeast(f64),
}

struct Bench<'a> {
    args: &'a Args,
    solver: Solver,
    case: &'static str,
    figures: Table,
    runs: Table,
}

pub fn run(args: &Args) -> Result {
    let mut bench = Bench {
        args,
        solver: Solver::new(&args.solver)?,
        case: "",
        figures: Table::new(&["case", "figure", "measured", "target", "verdict"]),
        runs: Table::new(&["run", "wall s", "CPU s", "GB", "steps", "norm", "unknowns", "stopped"]),
    };
    fs::create_dir_all(&args.out)?;
    let named = |name| args.cases.iter().any(|case| case == name);
    let short = SHORT.into_iter().filter(|(name, _)| args.cases.is_empty() || named(*name));
    let mut failed = Vec::new();
    for (name, case) in short.chain(LONG.into_iter().filter(|(name, _)| args.long || named(*name))) {
        eprintln!("{name}");
        bench.case = name;
        if let Err(error) = case(&mut bench) {
            eprintln!("error: {name}: {error}");
            failed.push(name);
        }
        bench.figures.write_csv(&args.out.join("figures.csv"))?;
        bench.runs.write_csv(&args.out.join("runs.csv"))?;
    }
    println!("\n{}\n{}", bench.runs, bench.figures);
    if failed.is_empty() { Ok(()) } else { Err(format!("not measured: {}", failed.join(", ")).into()) }
}

impl Bench<'_> {
    fn quickest<T>(&self, run: impl Fn() -> Result<T>, cost: fn(&T) -> Cost) -> Result<T> {
        let mut best = run()?;
        for _ in 1..if cost(&best).wall < 10.0 { self.args.repeat } else { 1 } {
            let next = run()?;
            if cost(&next).wall < cost(&best).wall {
                best = next;
            }
        }
        Ok(best)
    }

    fn solve(&mut self, variant: &str, config: &str, changes: &[&str]) -> Result<Measured> {
        let name = if variant.is_empty() { self.case.to_owned() } else { format!("{}-{variant}", self.case) };
        let best =
            self.quickest(|| self.solver.run(config, changes, &self.args.out.join(&name)), |run| run.cost)?;
        let Measured { cost, summary } = &best;
        self.runs.push(vec![
            name.into(),
            cost.wall.into(),
            cost.cpu.into(),
            cost.memory.into(),
            summary.steps.into(),
            summary.norm.into(),
            summary.peak_dofs.into(),
            stopped_name(summary.stopped).into(),
        ]);
        Ok(best)
    }

    /// A run whose time means nothing unless it ends for the reason `wanted`.
    fn solve_to(
        &mut self,
        wanted: Stopped,
        variant: &str,
        config: &str,
        changes: &[&str],
    ) -> Result<Measured> {
        let run = self.solve(variant, config, changes)?;
        if run.summary.stopped == wanted {
            return Ok(run);
        }
        Err(format!(
            "{config} ended with {}, not {}",
            stopped_name(run.summary.stopped),
            stopped_name(wanted)
        )
        .into())
    }

    fn figure(&mut self, name: &str, measured: f64, target: Target) {
        let (met, text) = match target {
            AtMost(limit) => (measured <= limit, format!("≤ {}", number::short(limit))),
            AtLeast(limit) => (measured >= limit, format!("≥ {}", number::short(limit))),
        };
        let verdict = if met { "met" } else { "MISSED" };
        self.figures.push(vec![self.case.into(), name.into(), measured.into(), text.into(), verdict.into()]);
    }

    fn depth(&mut self, config: &str, norm: f64, seconds: f64, memory: Option<f64>) -> Result<Measured> {
        let run = self.solve("", config, &[])?;
        self.figure("‖U‖", run.summary.norm, AtLeast(norm));
        self.figure("wall seconds", run.cost.wall, AtMost(seconds));
        memory.into_iter().for_each(|limit| self.figure("GB", run.cost.memory, AtMost(limit)));
        Ok(run)
    }

    fn digits(&mut self, config: &str, digits: u32, estimator: &str, seconds: f64) -> Result {
        let (digits, estimator) = (format!("digits={digits}"), format!("estimator={estimator}"));
        let changes = ["space=None", "time=None", "stop=None", "output=None", &digits, &estimator];
        let run = self.solve_to(Stopped::DigitsReached, "", config, &changes)?;
        self.figure("wall seconds", run.cost.wall, AtMost(seconds));
        Ok(())
    }

    /// The wall time of the second variant over that of the first, both run to the same ‖U‖.
    fn ratio(&mut self, norm: &str, variants: [(&str, &str, &[&str]); 2], limit: f64) -> Result {
        let stop = format!("stop=(norm: {norm})");
        let mut seconds = Vec::new();
        for (variant, config, changes) in variants {
            let changes = [changes, &[&stop, NO_OUTPUT]].concat();
            seconds.push(self.solve_to(Stopped::NormReached, variant, config, &changes)?.cost.wall);
        }
        let name = format!("time to ‖U‖ = {norm}, {} / {}", variants[1].0, variants[0].0);
        self.figure(&name, seconds[1] / seconds[0], AtMost(limit));
        Ok(())
    }
}

fn sample(bench: &mut Bench<'_>) -> Result {
    let run = bench.solve_to(Stopped::ConditionFailed, "", "paper-sample", &[])?;
    bench.figure("CPU seconds", run.cost.cpu, AtMost(1.0));
    Ok(())
}

fn peer(bench: &mut Bench<'_>) -> Result {
    let ours = bench.solve_to(Stopped::EndTime, "", "fixed-mesh", &[])?;
    let (script, threads) = (root().join("xtask/peers/ngsolve_point.py"), bench.solver.threads.to_string());
    let run = || measure(Command::new(&bench.args.python).arg(&script).args(["--threads", &threads]), &[0]);
    let (cost, printed) = (bench.quickest(run, |run| run.0)).map_err(|error| {
        format!("{error}; the peer needs `pip install ngsolve numpy`, and perhaps --python")
    })?;
    let theirs: serde_json::Value = serde_json::from_str(printed.lines().last().unwrap_or_default())?;
    let [peak, seconds, steps, unknowns] =
        ["peak", "seconds", "steps", "unknowns"].map(|key| theirs[key].as_f64().unwrap_or(f64::NAN));
    bench.runs.push(vec![
        "peer-ngsolve".into(),
        cost.wall.into(),
        cost.cpu.into(),
        cost.memory.into(),
        (steps as usize).into(),
        peak.into(),
        (unknowns as usize).into(),
        "end_time".into(),
    ]);
    bench.figure("relative difference in ‖U‖", (ours.summary.norm / peak - 1.0).abs(), AtMost(1e-8));
    // Their seconds leave out the start of Python and its imports; ours are of the whole process.
    bench.figure("wall time, ours / NGSolve's", ours.cost.wall / seconds, AtMost(1.0 / 3.0));
    bench.figure("memory, ours / NGSolve's", ours.cost.memory / cost.memory, AtMost(1.0));
    Ok(())
}

fn point_deep(bench: &mut Bench<'_>) -> Result {
    let estimate = bench.depth("point-deep", 1e8, 600.0, Some(4.0))?.summary.blowup_time.estimate;
    let error = estimate.map_or(f64::INFINITY, |time| (time - crate::published::POINT.blowup_time).abs());
    bench.figure("error of the estimate of T∞", error, AtMost(1e-10));
    Ok(())
}

/// Eight steps on a uniform mesh. Their time includes the setting up.
fn uniform(
    bench: &mut Bench<'_>,
    variant: &str,
    dimension: usize,
    degree: usize,
    cells: usize,
) -> Result<Measured> {
    let (cells, space) =
        (format!("problem.domain.cells={cells}"), format!("space=(degree: {degree}, adapt: false)"));
    let time = "time=(degree: 2, first_step: 0.0009765625, adapt: false)";
    let changes = [&cells, &space, time, "stop=(time: 0.0078125)", "estimator=None", NO_OUTPUT];
    bench.solve_to(Stopped::EndTime, variant, if dimension == 2 { "point" } else { "point-3d" }, &changes)
}

fn scaling(bench: &mut Bench<'_>, dimension: usize, degree: usize, cells: [usize; 2]) -> Result {
    let small = uniform(bench, "small", dimension, degree, cells[0])?;
    let large = uniform(bench, "large", dimension, degree, cells[1])?;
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
    let usual = bench.solver.threads;
    let [one, two] = [1, 2].map(|threads| {
        bench.solver.threads = threads;
        uniform(bench, &threads.to_string(), 2, 8, 63)
    });
    bench.solver.threads = usual;
    bench.figure("speed-up of two threads", one?.cost.wall / two?.cost.wall, AtLeast(1.6));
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
    bench.ratio("1e4", [("power", "point", &[]), ("formula", "point", &[change])], 1.5)
}

/// The estimators differ in scale, so each gets the loosest spatial tolerance that takes it far enough.
fn guaranteed(bench: &mut Bench<'_>) -> Result {
    let mut seconds = |estimator: &str| -> Result<f64> {
        for exponent in 4..=10 {
            let (plugin, tolerance) =
                (format!("estimator={estimator}"), format!("space.tolerance=1e-{exponent}"));
            let changes = [&plugin, &tolerance, "stop=(norm: 1e4)", NO_OUTPUT];
            let run = bench.solve(&format!("{estimator}-1e-{exponent}"), "point", &changes)?;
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
    bench.ratio("1e5", [("boxes", "point-triangles", &boxes), ("triangles", "point-triangles", &[])], 5.0)
}

fn outputs(bench: &mut Bench<'_>) -> Result {
    let bare = bench.solve("none", "point-record", &[NO_OUTPUT])?.cost.wall;
    let usual = bench.solve("default", "point-record", &["output=None"])?.cost.wall;
    bench.figure("seconds that the default outputs add", usual - bare, AtMost(3.0));
    bench.figure("time, default outputs / none", usual / bare, AtMost(1.1));
    Ok(())
}
