//! `blowup plugins list` and `blowup plugins check`.

use std::io::Read;
use std::path::{Path, PathBuf};

use blowup_config::Document;
use blowup_conformance::check_reaction;
use blowup_runtime::{Kind, Registry, Setting};

use super::{Status, console};
use crate::Error;
use crate::study::check;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show the plugins that are found, their parameters, and where they come from
    List,
    /// Run the conformance suite on a plugin; the exit status is 1 if it finds a violation
    Check(Check),
}

#[derive(clap::Args)]
pub struct Check {
    /// The path of a descriptor or of its directory, or the name of a plugin
    #[arg(value_name = "PATH", value_hint = clap::ValueHint::AnyPath)]
    plugin: String,
    /// A parameter of the plugin, as in exponent=3; may be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    param: Vec<String>,
    /// Also try an estimator on this config's domain, with its `initial` as the solution; may be repeated
    #[arg(long, value_name = "CONFIG", value_hint = clap::ValueHint::FilePath)]
    problem: Vec<PathBuf>,
    /// Write an estimator's trials to this file
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    csv: Option<PathBuf>,
}

pub fn command(command: &Command, registry: &Registry) -> Result<Status, Error> {
    match command {
        Command::List => list(registry),
        Command::Check(arguments) => check(registry, arguments),
    }
}

fn list(registry: &Registry) -> Result<Status, Error> {
    for found in registry.list() {
        match found {
            Ok(plugin) => console::print(plugin).and_then(|()| console::print(""))?,
            Err(error) => console::remark(format_args!("warning: {error}")),
        }
    }
    console::print("Searched, in this order:")?;
    registry
        .search_path()
        .iter()
        .try_for_each(|directory| console::print(format_args!("  {}", directory.display())))?;
    console::print("  the plugins built into this program")?;
    Ok(Status::Finished)
}

fn check(registry: &Registry, arguments: &Check) -> Result<Status, Error> {
    let bad = |error: blowup_runtime::Error| Error::Input(error.to_string());
    let plugin = registry.find(&arguments.plugin, None, Path::new("")).map_err(bad)?;
    let parameters = check::parameters(&plugin, &arguments.param)?;
    let descriptor = plugin.descriptor();
    let report = match descriptor.kind {
        Kind::Reaction if arguments.csv.is_some() || !arguments.problem.is_empty() => {
            let name = &descriptor.name;
            return Err(Error::Input(format!(
                "--problem and --csv are for estimators, and `{name}` is a reaction"
            )));
        }
        Kind::Reaction => {
            let setting = Setting::unit_cube(descriptor.dimensions.iter().copied().max().unwrap_or(1));
            check_reaction(&*plugin.reaction(&parameters, &setting).map_err(bad)?, &setting)
        }
        Kind::Estimator => {
            arguments.csv.as_deref().map(refuse_foreign).transpose()?;
            let mut configs = Vec::new();
            for path in &arguments.problem {
                let name = path.file_stem().unwrap_or_default().to_string_lossy();
                configs.push((name.into_owned(), Document::load(path)?));
            }
            let (report, trials) = check::estimator(&plugin, &parameters, configs, registry)?;
            arguments.csv.as_deref().map(|path| trials.write_csv(path)).transpose()?;
            report
        }
    };
    console::print(&report)?;
    Ok(if report.passed() { Status::Finished } else { Status::Failed })
}

/// Fails if `path` holds anything but an earlier table of trials.
fn refuse_foreign(path: &Path) -> Result<(), Error> {
    if !path.is_file() {
        return Ok(());
    }
    let header = check::COLUMNS.join(",");
    let mut start = Vec::new();
    let read =
        std::fs::File::open(path).and_then(|file| file.take(header.len() as u64).read_to_end(&mut start));
    read.map_err(|cause| Error::at("read", path, cause))?;
    if start.is_empty() || start == header.as_bytes() {
        return Ok(());
    }
    Err(Error::Input(format!(
        "--csv: {} exists and is no table of trials; choose another name",
        path.display()
    )))
}
