//! `blowup plugins list` and `blowup plugins check`.

use std::path::Path;

use blowup_config::parse_parameter;
use blowup_conformance::{check_estimator, check_reaction};
use blowup_runtime::{Kind, Registry, Setting};

use super::{Status, console};
use crate::Error;
use crate::setup::to_value;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show the plugins that are found, their parameters, and where they come from
    List,
    /// Run the conformance suite on a plugin; the exit status is 1 if it finds a violation
    Check {
        /// The path of a descriptor or of its directory, or the name of a plugin
        #[arg(value_name = "PATH", value_hint = clap::ValueHint::AnyPath)]
        plugin: String,
        /// A parameter of the plugin, as in exponent=3; may be repeated
        #[arg(long, value_name = "NAME=VALUE")]
        param: Vec<String>,
    },
}

pub fn command(command: &Command, registry: &Registry) -> Result<Status, Error> {
    match command {
        Command::List => list(registry),
        Command::Check { plugin, param } => check(registry, plugin, param),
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

fn check(registry: &Registry, name: &str, assignments: &[String]) -> Result<Status, Error> {
    let bad = |error: blowup_runtime::Error| Error::Input(error.to_string());
    let plugin = registry.find(name, None, Path::new("")).map_err(bad)?;
    let mut parameters = plugin.example_parameters();
    for assignment in assignments {
        let (name, value) = parse_parameter("--param", assignment)?;
        parameters.insert(name, to_value(&value));
    }
    let descriptor = plugin.descriptor();
    let report = match descriptor.kind {
        Kind::Reaction => {
            let setting = Setting::unit_cube(descriptor.dimensions.iter().copied().max().unwrap_or(1));
            check_reaction(&*plugin.reaction(&parameters, &setting).map_err(bad)?, &setting)
        }
        Kind::Estimator => check_estimator(&plugin, &parameters).map_err(bad)?,
    };
    console::print(&report)?;
    Ok(if report.passed() { Status::Finished } else { Status::Failed })
}
