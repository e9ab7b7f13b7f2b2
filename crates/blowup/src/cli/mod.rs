//! The command line: its commands, and the exit status that each ending gives.

mod certificate;
mod checkpoint;
mod compare;
mod console;
mod converge;
mod critical;
mod directory;
mod examples;
mod matrices;
mod plugins;
mod recorder;
mod run;
mod signals;
mod snapshot;
mod sweep;

use std::path::PathBuf;
use std::process::ExitCode;

use blowup_config::Document;
use blowup_records::Stopped;
use clap::{Args, CommandFactory, Parser, Subcommand, ValueHint};

use crate::Error;

const AFTER_HELP: &str = "\
To start:
  blowup init > point.ron
  blowup run point.ron --out results

Exit status:
  0  finished, whatever was found; near blow-up a step that cannot be certified is the normal end
  1  the solver, a plugin or the disk failed; for verify, the certificate does not hold
  2  bad input
  3  cut short by a limit or a signal; --resume continues";

/// Solves u_t − κΔu = f(x, t, u) up to blow-up, with a bound on the error in the maximum norm.
#[derive(Parser)]
#[command(name = "blowup", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Threads for each run; results do not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Look for plugins here first; may be repeated
    #[arg(long, global = true, value_name = "DIR", value_hint = ValueHint::DirPath)]
    plugin_dir: Vec<PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    /// Solve the problem in a config, and write the results
    Run(run::Arguments),
    /// Validate a config and its plugins without solving
    Check(Input),
    /// Check the certificate of a run with rounding enclosed, and state the theorem that it proves
    Verify(certificate::Arguments),
    /// Print a commented config to start from
    Init(examples::Arguments),
    /// List plugins, or test one
    #[command(subcommand)]
    Plugins(plugins::Command),
    /// Run several estimators side by side
    Compare(compare::Arguments),
    /// Measure orders of convergence and effectivities, in h, k, p, r or the tolerances
    Converge(converge::Arguments),
    /// Compare the results of configs with those stored beside them; the exit status is 1 on a change
    Snapshot(snapshot::Arguments),
    /// Write the mass and stiffness matrices of a run's mesh, as Matrix Market files
    Matrices(matrices::Arguments),
    /// Run a config for many values of its fields, here or through Slurm
    Sweep(sweep::Arguments),
    /// Find the value of a field at which the solution stops existing for ever, with a proof on each side
    Critical(critical::Arguments),
    /// Run one case of a sweep, as a Slurm task does
    #[command(hide = true)]
    SweepTask { directory: PathBuf },
    /// Print a completion script for a shell
    Completions {
        /// The shell that will read the script
        shell: clap_complete::Shell,
    },
}

/// A config, and the changes to it.
#[derive(Args)]
struct Input {
    /// The config file; `blowup init` prints one
    #[arg(value_hint = ValueHint::FilePath)]
    config: PathBuf,
    /// Change a field of the config, as in time.degree=3; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl Input {
    fn document(&self) -> Result<Document, Error> {
        let mut document = Document::load(&self.config)?;
        self.set.iter().try_for_each(|assignment| document.set("--set", assignment))?;
        Ok(document)
    }

    fn title(&self) -> String {
        self.config.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }
}

/// Where results go, and what is said meanwhile.
#[derive(Args)]
struct Output {
    /// The directory for the results [default: one in out/, named after the config]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// Replace the results that the directory holds
    #[arg(long, visible_alias = "force")]
    overwrite: bool,
    /// Print nothing but errors
    #[arg(long, short)]
    quiet: bool,
}

impl Output {
    fn directory(&self, input: &Input, suffix: &str) -> PathBuf {
        let mut name = input.config.file_stem().unwrap_or_default().to_owned();
        name.push(suffix);
        self.out.clone().unwrap_or_else(|| PathBuf::from("out").join(name))
    }
}

/// How a command ended, from best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Finished,
    CutShort,
    Failed,
    BadInput,
}

impl Status {
    fn of(stopped: Stopped) -> Self {
        match stopped {
            Stopped::Limit | Stopped::Interrupted => Self::CutShort,
            Stopped::Failed => Self::Failed,
            _ => Self::Finished,
        }
    }

    fn of_error(error: &Error) -> Self {
        match error {
            Error::Input(_) => Self::BadInput,
            Error::Failed(_) => Self::Failed,
        }
    }

    fn code(self) -> u8 {
        match self {
            Self::Finished => 0,
            Self::Failed => 1,
            Self::BadInput => 2,
            Self::CutShort => 3,
        }
    }
}

/// Runs the `blowup` program on the arguments of this process.
pub fn command_line() -> ExitCode {
    let cli = Cli::parse();
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from)).stack_size(16 << 20);
    let result = match pool.build_global() {
        // This thread stays outside the pool, so that it can give up a step that is under way.
        Ok(()) => {
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| dispatch(&cli))).unwrap_or_else(|_| {
                Err(Error::Failed("this is a bug in blowup; please report it with the config".into()))
            })
        }
        Err(error) => Err(Error::Failed(format!("cannot start the threads: {error}"))),
    };
    let status = result.unwrap_or_else(|error| {
        console::remark(format_args!("error: {error}"));
        Status::of_error(&error)
    });
    ExitCode::from(status.code())
}

fn dispatch(cli: &Cli) -> Result<Status, Error> {
    let plugins = || crate::setup::registry(&cli.plugin_dir);
    let threads = cli.threads.map(usize::from);
    match &cli.command {
        Command::Run(arguments) => run::command(arguments, &plugins()?),
        Command::Check(input) => run::check(input, &plugins()?),
        Command::Verify(arguments) => certificate::verify(arguments),
        Command::Init(arguments) => examples::command(arguments),
        Command::Plugins(command) => plugins::command(command, &plugins()?),
        Command::Compare(arguments) => compare::command(arguments, &plugins()?),
        Command::Sweep(arguments) => sweep::command(arguments, &cli.plugin_dir, threads),
        Command::Critical(arguments) => critical::command(arguments, &cli.plugin_dir),
        Command::SweepTask { directory } => sweep::task(directory, &cli.plugin_dir, threads),
        Command::Converge(arguments) => converge::command(arguments, &plugins()?),
        Command::Matrices(arguments) => matrices::command(arguments, &plugins()?),
        Command::Snapshot(arguments) => snapshot::command(arguments, &plugins()?),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "blowup", &mut script);
            console::print(String::from_utf8_lossy(&script)).map(|()| Status::Finished)
        }
    }
}
