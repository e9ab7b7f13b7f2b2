//! Calls to Cargo.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::Result;

/// The top of the checkout.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}

pub fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(root());
    // Build scripts watch these, and would run again under the values that `cargo run` gave to us.
    let inherited = std::env::vars_os().filter_map(|(name, _)| name.into_string().ok());
    for name in inherited.filter(|name| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_"))
    {
        command.env_remove(name);
    }
    command
}

pub fn succeed(command: &mut Command) -> Result {
    let program = command.get_program().to_string_lossy().into_owned();
    let status = command.status().map_err(|error| format!("cannot start {program}: {error}"))?;
    if status.success() { Ok(()) } else { Err(format!("{program} failed ({status})").into()) }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Profile {
    Debug,
    Release,
}

pub struct Built {
    pub program: PathBuf,
    /// The dynamic libraries of the stock plugins.
    pub plugins: Vec<PathBuf>,
}

/// Builds the workspace, and learns from Cargo where the files are.
pub fn build(profile: Profile) -> Result<Built> {
    build_in(root(), cargo(), profile)
}

/// The same for the sources in `workspace`, by a prepared call to Cargo.
pub fn build_in(workspace: &Path, mut command: Command, profile: Profile) -> Result<Built> {
    // With the tests, dependencies get the features that `cargo test` gives them, and are built once.
    let targets: &[&str] = match profile {
        Profile::Debug => &["--lib", "--bins", "--tests", "--examples"],
        Profile::Release => &["--release"],
    };
    command.current_dir(workspace).args(["build", "--workspace", "--message-format=json-render-diagnostics"]);
    let output = command.args(targets).stderr(Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err("the build failed".into());
    }
    let (mut program, mut plugins) = (None, Vec::new());
    for line in String::from_utf8_lossy(&output.stdout).lines() {
        let Ok(message) = serde_json::from_str::<serde_json::Value>(line) else { continue };
        let name = message["target"]["name"].as_str().unwrap_or_default();
        if let Some(path) =
            message["executable"].as_str().filter(|_| name == "blowup" && message["profile"]["test"] == false)
        {
            program = Some(PathBuf::from(path));
        } else if message["manifest_path"]
            .as_str()
            .is_some_and(|path| Path::new(path).starts_with(workspace.join("plugins")))
        {
            let files =
                message["filenames"].as_array().into_iter().flatten().filter_map(|file| file.as_str());
            plugins
                .extend(files.filter(|file| file.ends_with(std::env::consts::DLL_SUFFIX)).map(PathBuf::from));
        }
    }
    Ok(Built { program: program.ok_or("Cargo built no `blowup` program")?, plugins })
}
