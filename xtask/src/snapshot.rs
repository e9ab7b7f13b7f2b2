//! `cargo xtask snapshot`: the snapshots of any configs, or the project's own.

use std::path::PathBuf;
use std::process::{Command, ExitCode};

use crate::cargo::{Profile, build, cargo, succeed};
use crate::{Result, hand_over};

#[derive(clap::Args)]
pub struct Args {
    /// Configs for `blowup snapshot` [default: run the project's snapshot tests]
    #[arg(value_name = "CONFIG")]
    configs: Vec<PathBuf>,
    /// Store the new values
    #[arg(long)]
    accept: bool,
    /// Look for the configs' plugins here first; may be repeated
    #[arg(long, value_name = "DIR", requires = "configs")]
    plugin_dir: Vec<PathBuf>,
    /// Run the configs with the build that the tests use, and not with a release build
    #[arg(long, requires = "configs")]
    debug: bool,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    if args.configs.is_empty() {
        // `cargo test` alone does not put the plugin libraries beside the program.
        build(Profile::Debug)?;
        let mut tests = cargo();
        tests.args(["test", "--quiet", "--workspace", "--test", "end_to_end", "snapshots::"]);
        succeed(tests.env("INSTA_UPDATE", if args.accept { "always" } else { "no" }))?;
        return Ok(ExitCode::SUCCESS);
    }
    let mut command =
        Command::new(build(if args.debug { Profile::Debug } else { Profile::Release })?.program);
    command.arg("snapshot").args(args.accept.then_some("--accept"));
    for directory in &args.plugin_dir {
        command.arg("--plugin-dir").arg(directory);
    }
    hand_over(command.arg("--").args(&args.configs))
}
