//! `cargo xtask dist`: the release archive.

use std::env::consts::{ARCH, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Result;
use crate::cargo::{Profile, build, root, succeed};

/// What the archive takes from the checkout, under the same names.
const DOCUMENTS: [&str; 6] = ["README.md", "LICENSE-APACHE", "LICENSE-MIT", "configs", "docs", "include"];
const COMPLETIONS: [(&str, &str); 4] =
    [("bash", "blowup.bash"), ("zsh", "_blowup"), ("fish", "blowup.fish"), ("powershell", "_blowup.ps1")];

#[derive(clap::Args)]
pub struct Args {
    /// The directory for the archive [default: dist]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Pack the debug build, to test the packing
    #[arg(long)]
    debug: bool,
}

pub fn run(args: &Args) -> Result {
    let built = build(if args.debug { Profile::Debug } else { Profile::Release })?;
    let name =
        format!("blowup-{}-{ARCH}-{OS}{}", env!("CARGO_PKG_VERSION"), if args.debug { "-debug" } else { "" });
    let out = args.out.clone().unwrap_or_else(|| root().join("dist"));
    let staging = out.join(".staging");
    if staging.exists() {
        fs::remove_dir_all(&staging)?;
    }
    let top = staging.join(&name);
    fs::create_dir_all(top.join("completions"))?;

    // The program finds its plugins beside itself.
    for file in built.plugins.iter().chain([&built.program]) {
        copy(file, &top.join(file.file_name().unwrap_or_default()))?;
    }
    DOCUMENTS.iter().try_for_each(|name| copy(&root().join(name), &top.join(name)))?;
    for (shell, file) in COMPLETIONS {
        let script = fs::File::create(top.join("completions").join(file))?;
        succeed(Command::new(&built.program).args(["completions", shell]).stdout(script))?;
    }

    let archive = out.join(format!("{name}.tar.gz"));
    succeed(Command::new("tar").arg("-czf").arg(&archive).arg("-C").arg(&staging).arg(&name))?;
    fs::remove_dir_all(&staging)?;
    println!("{}", archive.display());
    Ok(())
}

fn copy(from: &Path, to: &Path) -> Result {
    if from.is_dir() {
        fs::create_dir_all(to)?;
        for entry in fs::read_dir(from)? {
            let name = entry?.file_name();
            copy(&from.join(&name), &to.join(&name))?;
        }
    } else {
        fs::copy(from, to).map_err(|error| format!("cannot copy {}: {error}", from.display()))?;
    }
    Ok(())
}
