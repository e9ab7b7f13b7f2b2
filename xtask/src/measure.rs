//! Runs a program and measures what it costs.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use blowup_output::{Summary, names};
use wait4::Wait4;

use crate::Result;
use crate::cargo::{Profile, build, root};

/// What a process cost, from its start to its end.
#[derive(Clone, Copy)]
pub struct Cost {
    pub wall: f64,
    /// User and system seconds, over all threads.
    pub cpu: f64,
    /// The peak of resident memory, in GB.
    pub memory: f64,
}

/// Returns the cost and the standard output of a command that ends with an `allowed` status.
pub fn measure(command: &mut Command, allowed: &[i32]) -> Result<(Cost, String)> {
    let begun = Instant::now();
    let mut child = command
        .stdout(Stdio::piped())
        .spawn()
        .map_err(|error| format!("cannot start {command:?}: {error}"))?;
    let mut printed = String::new();
    child.stdout.take().ok_or("no pipe")?.read_to_string(&mut printed)?;
    let ended = child.wait4()?;
    let wall = begun.elapsed().as_secs_f64();
    if !ended.status.code().is_some_and(|code| allowed.contains(&code)) {
        return Err(format!("{command:?} failed ({})", ended.status).into());
    }
    let usage = ended.rusage;
    Ok((
        Cost { wall, cpu: (usage.utime + usage.stime).as_secs_f64(), memory: usage.maxrss as f64 / 1e9 },
        printed,
    ))
}

/// Options that `bench` and `paper` share.
#[derive(clap::Args)]
pub struct SolverArgs {
    /// Threads for each run
    #[arg(long, value_name = "N", default_value_t = 2)]
    pub threads: usize,
    /// Change a field in every run, as in limits.seconds=60; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Use this program in place of a fresh release build
    #[arg(long, value_name = "PATH")]
    program: Option<PathBuf>,
}

/// The `blowup` program, ready to run configs from `configs/`.
#[derive(Clone)]
pub struct Solver {
    program: PathBuf,
    /// Another commit's configs, which take the place of those of the same name here.
    configs: Option<PathBuf>,
    pub threads: usize,
    changes: Vec<String>,
}

pub struct Measured {
    pub cost: Cost,
    pub summary: Summary,
}

impl Solver {
    pub fn new(args: &SolverArgs) -> Result<Self> {
        let program = match &args.program {
            Some(program) => program.clone(),
            None => build(Profile::Release)?.program,
        };
        Ok(Self { program, configs: None, threads: args.threads, changes: args.set.clone() })
    }

    /// Another commit's program with its configs, under the same options.
    pub fn with_program(&self, program: PathBuf, configs: PathBuf) -> Self {
        Self { program, configs: Some(configs), ..self.clone() }
    }

    /// A run that meets a limit is a result too: its summary says so.
    pub fn run(&self, config: &str, changes: &[impl AsRef<str>], out: &Path) -> Result<Measured> {
        let mut command = Command::new(&self.program);
        let file = format!("{config}.ron");
        let theirs = self.configs.as_ref().map(|configs| configs.join(&file)).filter(|path| path.exists());
        let config = theirs.unwrap_or_else(|| root().join("configs").join(file));
        command.arg("run").arg(config).arg("--out").arg(out);
        command.args(["--overwrite", "--quiet", "--threads", &self.threads.to_string()]);
        for change in changes.iter().map(AsRef::as_ref).chain(self.changes.iter().map(String::as_str)) {
            command.args(["--set", change]);
        }
        let (cost, _) = measure(&mut command, &[0, 3])?;
        Ok(Measured { cost, summary: Summary::read(&out.join(names::SUMMARY))? })
    }
}
