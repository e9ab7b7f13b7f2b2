//! `cargo xtask bench`: whole runs of the release build, against the project's targets.

mod baseline;
mod cases;

use std::fs;
use std::path::{Path, PathBuf};

use blowup_output::{Table, number, stopped_name};
use blowup_records::Stopped;
use clap::builder::PossibleValuesParser;

use crate::Result;
use crate::measure::{Cost, Measured, Solver, SolverArgs};
use Target::{AtLeast, AtMost};
use baseline::Baseline;
use cases::{LONG, SHORT};

/// Runs of more seconds than this are made once.
const LONGEST_REPEATED: f64 = 60.0;

#[derive(clap::Args)]
pub struct Args {
    /// The cases to run [default: all but the long ones]
    #[arg(value_parser = PossibleValuesParser::new(SHORT.iter().chain(&LONG).map(|case| case.0)))]
    cases: Vec<String>,
    /// Also run the long cases, which take up to a few minutes each
    #[arg(long)]
    long: bool,
    /// Take the quickest of this many runs, for runs under a minute
    #[arg(long, value_name = "N", default_value_t = 3)]
    repeat: usize,
    /// Also build this commit, let it take turns with the present code, and give the ratios
    #[arg(long, value_name = "COMMIT")]
    against: Option<String>,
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

/// One way to run a config.
struct Job {
    variant: String,
    config: &'static str,
    changes: Vec<String>,
    threads: Option<usize>,
    /// The time means nothing unless the run ends for this reason.
    wanted: Option<Stopped>,
}

impl Job {
    fn new(variant: &str, config: &'static str, changes: &[&str]) -> Self {
        let changes = changes.iter().map(ToString::to_string).collect();
        Self { variant: variant.into(), config, changes, threads: None, wanted: None }
    }

    fn ending(self, wanted: Stopped) -> Self {
        Self { wanted: Some(wanted), ..self }
    }

    /// Runs it, however it ends.
    fn attempt(&self, solver: &Solver, out: &Path) -> Result<Measured> {
        let mut solver = solver.clone();
        solver.threads = self.threads.unwrap_or(solver.threads);
        solver.run(self.config, &self.changes, out)
    }

    fn run(&self, solver: &Solver, out: &Path) -> Result<Measured> {
        let run = self.attempt(solver, out)?;
        let Some(wanted) = self.wanted.filter(|&wanted| wanted != run.summary.stopped) else {
            return Ok(run);
        };
        let [found, wanted] = [run.summary.stopped, wanted].map(stopped_name);
        Err(format!("{} ended with {found}, not {wanted}", self.config).into())
    }
}

struct Bench<'a> {
    args: &'a Args,
    solver: Solver,
    baseline: Option<Baseline>,
    case: &'static str,
    figures: Table,
    runs: Table,
}

pub fn run(args: &Args) -> Result {
    // An unknown commit is found before anything is built.
    let sources = args.against.as_deref().map(baseline::sources).transpose()?;
    let solver = Solver::new(&args.solver)?;
    let mut bench = Bench {
        args,
        baseline: sources.map(|sources| Baseline::build(&sources, &solver)).transpose()?,
        solver,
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
        if let Some(baseline) = &bench.baseline {
            baseline.table().write_csv(&args.out.join("against.csv"))?;
        }
    }
    println!("\n{}\n{}", bench.runs, bench.figures);
    if let (Some(commit), Some(baseline)) = (&args.against, &bench.baseline) {
        println!("Against {commit}; a ratio above 1 favours the present code:\n{}", baseline.table());
    }
    if failed.is_empty() { Ok(()) } else { Err(format!("not measured: {}", failed.join(", ")).into()) }
}

impl Bench<'_> {
    /// The quickest run of each job. They take turns, so that a slow spell of the machine hits them alike.
    fn solve<const N: usize>(&mut self, jobs: [Job; N]) -> Result<[Measured; N]> {
        let names =
            jobs.each_ref().map(|job| [self.case, &job.variant].join("-").trim_end_matches('-').to_owned());
        let mut best: Vec<Measured> = Vec::new();
        for _ in 0..self.args.repeat.max(1) {
            for (index, (job, name)) in jobs.iter().zip(&names).enumerate() {
                let run = job.run(&self.solver, &self.args.out.join(name))?;
                if let Some(baseline) = &mut self.baseline {
                    baseline.take_turn(name, job, &self.args.out);
                }
                match best.get_mut(index) {
                    Some(earlier) if run.cost.wall < earlier.cost.wall => *earlier = run,
                    Some(_) => {}
                    None => best.push(run),
                }
            }
            if best.iter().any(|run| run.cost.wall > LONGEST_REPEATED) {
                break;
            }
        }
        for (name, run @ Measured { cost, summary }) in names.into_iter().zip(&best) {
            if let Some(baseline) = &mut self.baseline {
                baseline.compare(&name, run);
            }
            self.record(name, *cost, (summary.steps, summary.norm, summary.peak_dofs), summary.stopped);
        }
        best.try_into().map_err(|_| "a job has no result".into())
    }

    fn record(
        &mut self,
        name: String,
        cost: Cost,
        (steps, norm, unknowns): (usize, f64, usize),
        stopped: Stopped,
    ) {
        self.runs.push(vec![
            name.into(),
            cost.wall.into(),
            cost.cpu.into(),
            cost.memory.into(),
            steps.into(),
            norm.into(),
            unknowns.into(),
            stopped_name(stopped).into(),
        ]);
    }

    fn figure(&mut self, name: &str, measured: f64, target: Target) {
        let (met, text) = match target {
            AtMost(limit) => (measured <= limit, format!("≤ {}", number::short(limit))),
            AtLeast(limit) => (measured >= limit, format!("≥ {}", number::short(limit))),
        };
        let verdict = if met { "met" } else { "MISSED" };
        self.figures.push(vec![self.case.into(), name.into(), measured.into(), text.into(), verdict.into()]);
    }
}
