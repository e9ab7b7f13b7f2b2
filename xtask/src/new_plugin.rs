//! Writes a working plugin, with its descriptor, a test and a snapshot.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Result;
use crate::cargo::root;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Estimator,
    Reaction,
}

#[derive(clap::Args)]
pub struct Args {
    /// The plugin's name: letters, digits and hyphens
    name: String,
    /// What the plugin does
    #[arg(long, value_enum, default_value = "estimator")]
    kind: Kind,
    /// The directory to write, new or empty, inside this repository or not [default: ./NAME]
    #[arg(long, visible_alias = "out")]
    dir: Option<PathBuf>,
}

/// The files of one kind, as paths and contents in which the plugin is called `my-plugin`.
macro_rules! template {
    ($kind:literal) => {
        [
            ("my-plugin.ron", include_str!(concat!("../templates/", $kind, "/descriptor.ron"))),
            ("src/lib.rs", include_str!(concat!("../templates/", $kind, "/lib.rs"))),
            ("src/tests.rs", include_str!(concat!("../templates/", $kind, "/tests.rs"))),
            (
                "src/snapshots/blowup_plugin_my_plugin__tests__snapshot.snap",
                include_str!(concat!("../templates/", $kind, "/snapshot.txt")),
            ),
        ]
    };
}

pub fn run(args: Args) -> Result {
    let name = args.name.to_lowercase().replace('_', "-");
    let is_word = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
    if !is_word || !name.starts_with(|c: char| c.is_ascii_alphabetic()) || name.len() > 64 {
        return Err(format!(
            "`{name}` is no plugin name: use up to 64 letters, digits and hyphens, starting with a letter"
        )
        .into());
    }
    if ["abi", "sdk"].contains(&name.as_str()) {
        return Err(format!("the package name blowup-plugin-{name} is taken; choose another name").into());
    }
    let directory = std::path::absolute(args.dir.unwrap_or_else(|| name.clone().into()))?;
    if fs::read_dir(&directory).is_ok_and(|mut entries| entries.next().is_some()) {
        return Err(format!("{} is not empty; choose another --dir", directory.display()).into());
    }
    write(&name, args.kind, &directory)
        .map_err(|cause| format!("cannot write {}: {cause}", directory.display()))?;

    // The descriptor expects the library under the plugin's own `target`.
    let target = if std::env::var_os("CARGO_TARGET_DIR").is_some() { " --target-dir target" } else { "" };
    let field = match args.kind {
        Kind::Estimator => "estimator",
        Kind::Reaction => "reaction",
    };
    let descriptor = directory.join(format!("{name}.ron"));
    println!("Wrote the {field} `{name}`. Next:\n\n    cd {directory:?}\n    cargo test");
    println!("    cargo build --release{target}\n    blowup plugins check {name}.ron\n");
    println!("In a config:\n\n    {field}: (plugin: {descriptor:?}),");
    Ok(())
}

fn write(name: &str, kind: Kind, directory: &Path) -> Result {
    fs::create_dir_all(directory.join("src/snapshots"))?;
    let rename = |text: &str| text.replace("my_plugin", &name.replace('-', "_")).replace("my-plugin", name);
    let files = match kind {
        Kind::Estimator => template!("estimator"),
        Kind::Reaction => template!("reaction"),
    };
    for (path, text) in files {
        fs::write(directory.join(rename(path)), rename(text))?;
    }

    let root = root().canonicalize()?;
    let is_member = ["plugins", "crates"]
        .map(|home| Some(root.join(home)))
        .contains(&directory.canonicalize()?.parent().map(Path::to_owned));
    let sdk = if is_member {
        PathBuf::from("../../crates/plugin-sdk")
    } else {
        root.join("crates").join("plugin-sdk")
    };
    // A JSON string is also a TOML string.
    let mut manifest =
        rename(include_str!("../templates/manifest.toml")).replace("SDK_PATH", &serde_json::to_string(&sdk)?);
    if !is_member {
        manifest += "\n# Stands alone, even inside another workspace's directory.\n[workspace]\n";
        fs::write(directory.join(".gitignore"), "/target\n")?;
    }
    Ok(fs::write(directory.join("Cargo.toml"), manifest)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scaffold(name: &str, kind: Kind, directory: &Path) -> Result {
        run(Args { name: name.to_owned(), kind, dir: Some(directory.to_owned()) })
    }

    #[test]
    fn scaffolds_build_pass_their_tests_and_conform_outside_the_workspace() {
        let home = tempfile::tempdir().unwrap();
        let target = home.path().join("target");
        let program = crate::build(crate::Profile::Debug).unwrap().program;
        for (name, kind) in [("Fresh_Estimator", Kind::Estimator), ("fresh-reaction", Kind::Reaction)] {
            let directory = home.path().join(format!("with space {name}"));
            scaffold(name, kind, &directory).unwrap();
            // The same versions as this workspace, which are on disk already.
            fs::copy(root().join("Cargo.lock"), directory.join("Cargo.lock")).unwrap();
            for command in ["test", "build"] {
                let mut cargo = crate::cargo();
                cargo.args([command, "--quiet", "--target-dir"]).arg(&target).current_dir(&directory);
                crate::succeed(cargo.env("INSTA_UPDATE", "no").env("RUSTFLAGS", "-D warnings")).unwrap();
            }

            let mut check = std::process::Command::new(&program);
            check.args(["plugins", "check"]).arg(&directory).arg("--plugin-dir").arg(target.join("debug"));
            crate::succeed(&mut check).unwrap();
        }
    }

    #[test]
    fn nothing_is_overwritten_and_names_are_checked() {
        let home = tempfile::tempdir().unwrap();
        for name in ["", "2fast", "../up", "a b", "sdk"] {
            assert!(scaffold(name, Kind::Estimator, home.path()).is_err(), "{name}");
        }
        scaffold("first", Kind::Estimator, home.path()).unwrap();
        assert!(
            scaffold("second", Kind::Reaction, home.path()).unwrap_err().to_string().contains("not empty")
        );
    }

    #[test]
    fn the_tutorial_shows_the_code_that_is_compiled() {
        let files = [template!("estimator"), template!("reaction")].concat();
        let blocks: Vec<_> = include_str!("../../docs/plugins.md").split("```rust").skip(1).collect();
        assert!(blocks.len() >= 2);
        for block in blocks {
            let code = block.split("```").next().unwrap().trim();
            assert!(files.iter().any(|(_, text)| text.contains(code)), "not in a template:\n{code}");
        }
    }
}
