//! Rebuilds the plugins that configs name, so that a snapshot never judges a stale library.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

use blowup_config::Document;
use blowup_runtime::{Kind, Registry};

use crate::Error;

/// The endings of the files from which a library may have been compiled.
const SOURCE_ENDINGS: [&str; 8] = ["rs", "c", "cc", "cpp", "h", "hpp", "f90", "zig"];

const REMEDY: &str = "add --no-build to use the library as it is";

pub fn plugins_of(documents: &[Document], registry: &Registry) -> Result<(), Error> {
    let mut named = Vec::new();
    for document in documents {
        let config = document.config()?;
        named.push((config.problem.reaction.plugin, Kind::Reaction));
        named.extend(config.estimator.map(|estimator| (estimator.plugin, Kind::Estimator)));
    }
    let mut built = Vec::new();
    for (name, kind) in named {
        // A name that leads nowhere is reported with its place in the config, when that is set up.
        let Ok((descriptor, Some(path))) = registry.describe(&name, kind) else { continue };
        if built.contains(&path) {
            continue;
        }
        let home = path.parent().expect("a descriptor lies in a directory");
        let found =
            || registry.find(&name, Some(kind), Path::new("")).ok().map(|p| PathBuf::from(p.origin()));
        let library = found().unwrap_or_else(|| home.join(&descriptor.library));
        let outcome = match build_command(home, &library) {
            Some(command) => run(command),
            None => refuse_stale(home, &library),
        };
        outcome.map_err(|cause| {
            Error::Input(format!("cannot rebuild the plugin `{}`: {cause}", descriptor.name))
        })?;
        built.push(path);
    }
    Ok(())
}

/// The command that makes `library` from the sources beside its descriptor, if there is one.
fn build_command(home: &Path, library: &Path) -> Option<Command> {
    let mut command = if home.join("Makefile").is_file() {
        let mut make = Command::new("make");
        make.arg("--silent");
        make
    } else if home.join("Cargo.toml").is_file() {
        // Cargo writes to TARGET/PROFILE, and calls the directory of its profile `dev` "debug".
        let directory = library.parent()?;
        let profile = match directory.file_name()?.to_str()? {
            "debug" => "dev",
            name if name == "release" || directory.join(".cargo-lock").exists() => name,
            _ => return None,
        };
        let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
        cargo.args(["build", "--quiet", "--profile", profile, "--target-dir"]).arg(directory.parent()?);
        cargo
    } else {
        return None;
    };
    command.current_dir(home);
    Some(command)
}

fn run(mut command: Command) -> Result<(), String> {
    let program = command.get_program().to_string_lossy().into_owned();
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("{program} failed ({status})")),
        Err(cause) => Err(format!("cannot start {program}: {cause}; {REMEDY}")),
    }
}

fn modified(path: &Path) -> Option<SystemTime> {
    fs::metadata(path).and_then(|data| data.modified()).ok()
}

/// Where nothing says how to build a library, a source that is newer must not go unnoticed.
fn refuse_stale(home: &Path, library: &Path) -> Result<(), String> {
    let Some(built) = modified(library) else { return Ok(()) };
    let listings = [home.to_owned(), home.join("src")].map(fs::read_dir);
    let files = listings.into_iter().flatten().flatten().flatten().map(|entry| entry.path());
    let is_source =
        |path: &PathBuf| SOURCE_ENDINGS.iter().any(|ending| path.extension() == Some(OsStr::new(ending)));
    match files.filter(is_source).find(|source| modified(source).is_some_and(|changed| changed > built)) {
        None => Ok(()),
        Some(source) => Err(format!(
            "{} is newer than {}; rebuild it, put a Makefile beside the descriptor, or {REMEDY}",
            source.display(),
            library.display()
        )),
    }
}
