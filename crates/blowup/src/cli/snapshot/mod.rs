//! `blowup snapshot`: the results of configs against those stored beside them.

mod measure;
mod rebuild;
mod stored;

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use blowup_config::Document;
use blowup_output::write_atomic;
use blowup_runtime::Registry;

use super::{Status, console, signals};
use crate::Error;
use crate::setup::Setup;
use stored::Snapshot;

#[derive(clap::Args)]
pub struct Arguments {
    /// The config files; the snapshot of NAME.ron is NAME.snap
    #[arg(value_name = "CONFIG", required = true, value_hint = clap::ValueHint::FilePath)]
    configs: Vec<PathBuf>,
    /// Store the new values of those that have changed
    #[arg(long)]
    accept: bool,
    /// Use the plugins' libraries as they are, without rebuilding them
    #[arg(long)]
    no_build: bool,
}

pub fn command(arguments: &Arguments, plugins: &Registry) -> Result<Status, Error> {
    let documents: Result<Vec<_>, _> = arguments.configs.iter().map(|path| Document::load(path)).collect();
    let documents = documents?;
    if !arguments.no_build {
        // A library cannot be loaded twice, so all are built before the first run.
        rebuild::plugins_of(&documents, plugins)?;
    }
    signals::interrupt();
    let mut worst = Status::Finished;
    for (config, document) in arguments.configs.iter().zip(documents) {
        let status = examine(config, document, plugins, arguments.accept).unwrap_or_else(|error| {
            console::remark(format_args!("error: {}: {error}", config.display()));
            Status::of_error(&error)
        });
        worst = worst.max(status);
        if signals::interrupted() {
            return Ok(Status::CutShort);
        }
    }
    Ok(worst)
}

fn read(path: &Path) -> Result<Option<Snapshot>, Error> {
    match std::fs::read(path) {
        Ok(bytes) => Snapshot::parse(&String::from_utf8_lossy(&bytes))
            .map(Some)
            .map_err(|cause| Error::Input(format!("{}: {cause}", path.display()))),
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
        Err(cause) => Err(Error::at("read", path, cause)),
    }
}

fn examine(config: &Path, document: Document, plugins: &Registry, accept: bool) -> Result<Status, Error> {
    let path = config.with_extension("snap");
    let stored = read(&path)?;
    let (name, file) = (config.display(), path.display());
    // In continuous integration, a snapshot that nobody committed must not pass for a match.
    if stored.is_none() && !accept && std::env::var_os("CI").is_some_and(|value| !value.is_empty()) {
        console::print(format_args!("{name}: there is no {file}; store it with --accept"))?;
        return Ok(Status::Failed);
    }
    let mut setup = Setup::new(document, plugins)?;
    let mut now = measure::snapshot(&setup)?;
    if let Some(stored) = &stored {
        let changes = stored.changes(&now);
        if changes.is_empty() {
            return console::print(format_args!("{name}: unchanged")).map(|()| Status::Finished);
        }
        console::print(format_args!("{name}: CHANGED\n  {}", changes.join("\n  ")))?;
        if !accept {
            return console::print("  If this is intended, add --accept.").map(|()| Status::Failed);
        }
    }
    measure::allow_for_rounding(&mut now, &mut setup)?;
    write_atomic(&path, now.to_string().as_bytes())?;
    console::print(format_args!("{name}: stored in {file}")).map(|()| Status::Finished)
}
