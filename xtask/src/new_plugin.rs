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
    let target = write(root(), &name, args.kind, &directory)
        .map_err(|cause| format!("cannot write {}: {cause}", directory.display()))?;

    // The descriptor expects the library where Cargo puts it by default.
    let target =
        std::env::var_os("CARGO_TARGET_DIR").map_or(String::new(), |_| format!(" --target-dir {target}"));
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

/// Whether the workspace takes in a package in this directory, which must exist.
fn is_member(workspace: &Path, directory: &Path) -> Result<bool> {
    let directory = directory.canonicalize()?;
    Ok(["plugins", "crates"].iter().any(|home| directory.parent() == Some(&workspace.join(home))))
}

/// Writes the files, and returns the path from them to Cargo's target directory.
fn write(workspace: &Path, name: &str, kind: Kind, directory: &Path) -> Result<&'static str> {
    fs::create_dir_all(directory.join("src/snapshots"))?;
    let root = workspace.canonicalize()?;
    let is_member = is_member(&root, directory)?;
    let target = if is_member { "../../target" } else { "target" };
    let rename = |text: &str| text.replace("my_plugin", &name.replace('-', "_")).replace("my-plugin", name);
    let files = match kind {
        Kind::Estimator => template!("estimator"),
        Kind::Reaction => template!("reaction"),
    };
    for (path, text) in files {
        fs::write(directory.join(rename(path)), rename(text).replace("\"target/", &format!("\"{target}/")))?;
    }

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
    fs::write(directory.join("Cargo.toml"), manifest)?;
    Ok(target)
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
        a_small_change_fails_the_snapshot(&program, &home.path().join("with space Fresh_Estimator"));
    }

    /// Nothing but `blowup snapshot` rebuilds the estimator here.
    fn a_small_change_fails_the_snapshot(program: &Path, plugin: &Path) {
        let edit = |file: &str, from: &str, to: &str| {
            let text = fs::read_to_string(plugin.join(file)).unwrap();
            assert!(text.contains(from), "{file}");
            fs::write(plugin.join(file), text.replace(from, to)).unwrap();
        };
        edit("fresh-estimator.ron", "target/release", "../target/debug");
        fs::copy(root().join("configs/sine.ron"), plugin.join("rod.ron")).unwrap();
        edit("rod.ron", "    problem: (", "    estimator: \"./fresh-estimator.ron\",\n    problem: (");
        let snapshot = |option: &[&str]| {
            let mut command = std::process::Command::new(program);
            command.args(["snapshot", "rod.ron"]).args(option).current_dir(plugin);
            let output = command.env("RUSTFLAGS", "-D warnings").output().unwrap();
            (output.status.code(), String::from_utf8(output.stdout).unwrap())
        };
        assert_eq!(snapshot(&["--accept"]).0, Some(0));
        assert_eq!(snapshot(&[]), (Some(0), "rod.ron: unchanged\n".into()));
        edit("src/lib.rs", "= self.constant *", "= 1.02 * self.constant *");
        let (status, said) = snapshot(&[]);
        assert!(status == Some(1) && said.contains("(+2%;"), "{said}");
    }

    #[test]
    fn a_member_of_the_workspace_names_the_library_that_cargo_makes() {
        let workspace = tempfile::tempdir().unwrap();
        let manifest = "[workspace]\nmembers = [\"plugins/*\"]\n";
        fs::write(workspace.path().join("Cargo.toml"), manifest).unwrap();
        let sdk = workspace.path().join("crates/plugin-sdk");
        fs::create_dir_all(sdk.join("src")).unwrap();
        fs::write(sdk.join("src/lib.rs"), "").unwrap();
        fs::write(sdk.join("Cargo.toml"), "[package]\nname = \"blowup-plugin-sdk\"\n").unwrap();

        for place in ["plugins/x", "elsewhere/x"] {
            let directory = workspace.path().join(place);
            write(workspace.path(), "x", Kind::Estimator, &directory).unwrap();
            let mut cargo = crate::cargo();
            cargo.args(["metadata", "--no-deps", "--format-version=1"]).current_dir(&directory);
            let printed = cargo.env_remove("CARGO_TARGET_DIR").output().unwrap().stdout;
            let metadata: serde_json::Value = serde_json::from_slice(&printed).unwrap();
            let release = Path::new(metadata["target_directory"].as_str().unwrap()).join("release");
            fs::create_dir_all(&release).unwrap();

            let descriptor = fs::read_to_string(directory.join("x.ron")).unwrap();
            let library = descriptor.split("library: \"").nth(1).unwrap().split('"').next().unwrap();
            let named = directory.join(library).parent().unwrap().canonicalize().unwrap();
            assert_eq!(named, release.canonicalize().unwrap());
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
        let mut files = [template!("estimator"), template!("reaction")].concat();
        let hierarchical = include_str!("../../crates/plugin-sdk/examples/hierarchical.rs");
        assert!(hierarchical.lines().count() <= 30);
        files.push(("hierarchical.rs", hierarchical));
        let blocks: Vec<_> = include_str!("../../docs/plugins.md").split("```rust").skip(1).collect();
        assert!(blocks.len() >= 2);
        for block in blocks {
            let code = block.split("```").next().unwrap().trim();
            assert!(files.iter().any(|(_, text)| text.contains(code)), "not in a template:\n{code}");
        }
    }
}
