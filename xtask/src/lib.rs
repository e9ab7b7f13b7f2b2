//! The project's chores. `cargo xtask --help` lists them.

mod bench;
mod cargo;
mod dist;
mod measure;
mod new_plugin;
mod paper;
mod published;
mod snapshot;

use std::ffi::OsString;
use std::process::{Command, ExitCode};

use clap::Parser;

use cargo::{Profile, build, cargo, succeed};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// The project's chores.
#[derive(Parser)]
#[command(name = "cargo xtask", bin_name = "cargo xtask")]
enum Task {
    /// Build the program and its plugin libraries in release mode, then `blowup run`
    Run {
        /// The config, and any options of `blowup run`
        #[arg(
            value_name = "CONFIG [ARGS]",
            required = true,
            trailing_var_arg = true,
            allow_hyphen_values = true
        )]
        arguments: Vec<OsString>,
    },
    /// Run every test and snapshot
    Test {
        /// Options of `cargo test`, such as a filter
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
    /// Compare the snapshots of some configs, or the project's own
    Snapshot(snapshot::Args),
    /// Measure speed and memory against the targets
    Bench(bench::Args),
    /// Reproduce the paper's tables and figures
    Paper(paper::Args),
    /// Pack the program, its plugins and its manual into an archive
    Dist(dist::Args),
    /// Write a working plugin to start from
    NewPlugin(new_plugin::Args),
}

/// Runs the chore that the arguments of this process name.
pub fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Run { arguments } => return run(&arguments).unwrap_or_else(fail),
        Task::Test { arguments } => test(&arguments),
        Task::Snapshot(args) => return snapshot::run(&args).unwrap_or_else(fail),
        Task::Bench(args) => bench::run(&args),
        Task::Paper(args) => paper::run(&args),
        Task::Dist(args) => dist::run(&args),
        Task::NewPlugin(args) => new_plugin::run(args),
    };
    result.map_or_else(fail, |()| ExitCode::SUCCESS)
}

fn fail(error: Box<dyn std::error::Error + Send + Sync>) -> ExitCode {
    eprintln!("error: {error}");
    ExitCode::FAILURE
}

fn run(arguments: &[OsString]) -> Result<ExitCode> {
    let mut command = Command::new(build(Profile::Release)?.program);
    hand_over(command.arg("run").args(arguments))
}

/// Becomes the program, which hands it every signal and hands its exit status to the shell.
fn hand_over(command: &mut Command) -> Result<ExitCode> {
    #[cfg(unix)]
    return Err(std::os::unix::process::CommandExt::exec(command).into());
    #[cfg(not(unix))]
    return Ok(ExitCode::from(command.status()?.code().unwrap_or(1) as u8));
}

fn test(arguments: &[OsString]) -> Result {
    // `cargo test` alone does not put the plugin libraries beside the program.
    build(Profile::Debug)?;
    succeed(cargo().args(["test", "--workspace", "--no-fail-fast"]).args(arguments).env("INSTA_UPDATE", "no"))
}
