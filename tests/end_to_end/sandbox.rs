//! An empty directory in which to run the program.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_blowup");

/// A run of a few dozen steps in 1D, which changes its mesh and its step length.
pub const SINE: &str = r#"(
    problem: (
        domain: Box(min: [0], max: [1]),
        initial: "20*sin(pi*x)",
        reaction: (plugin: "power", params: (exponent: 2)),
    ),
    space: (degree: 5, tolerance: 1e-2),
    time: (degree: 2, tolerance: 1e-5),
)"#;
/// Its blow-up time, from an independent solver.
pub const SINE_BLOWUP: f64 = 0.082437396886;

pub fn checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

pub struct Sandbox(tempfile::TempDir);

/// What the program printed.
pub struct Said {
    pub out: String,
    pub err: String,
}

impl Said {
    #[track_caller]
    pub fn mentions(&self, text: &str) -> &Self {
        let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(
            words(&format!("{} {}", self.out, self.err)).contains(text),
            "no {text:?} in:\n{}{}",
            self.out,
            self.err
        );
        self
    }
}

/// Runs `command`, which must end with `status`; `None` stands for death by a signal.
#[track_caller]
pub fn expect(status: impl Into<Option<i32>>, command: &mut Command) -> Said {
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert_eq!(output.status.code(), status.into(), "{command:?}\n{out}{err}");
    Said { out, err }
}

impl Sandbox {
    /// It holds [`SINE`] as `a.ron`.
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write("a.ron", SINE);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The program with these arguments, which are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.env_remove("BLOWUP_PLUGIN_PATH").env("RAYON_NUM_THREADS", "1");
        command
    }

    #[track_caller]
    pub fn blowup(&self, status: i32, arguments: &str) -> Said {
        expect(status, &mut self.command(arguments))
    }

    #[track_caller]
    pub fn summary(&self, directory: &str) -> Value {
        serde_json::from_str(&self.read(&format!("{directory}/summary.json"))).unwrap()
    }

    #[track_caller]
    pub fn steps(&self, directory: &str) -> String {
        self.read(&format!("{directory}/steps.csv"))
    }

    /// The rows of a CSV file, by column name.
    pub fn rows(&self, name: &str) -> Vec<HashMap<String, String>> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    /// Compiles the plugin `square` into `plugins/`, as `factor`·u² with 𝔏 scaled by `slope`, and makes
    /// `a.ron` use it.
    #[cfg(unix)]
    pub fn use_square(&self, factor: f64, slope: f64) {
        self.write("a.ron", SINE.replace("\"power\", params: (exponent: 2)", "\"plugins/square.ron\""));
        self.write("plugins/square.ron", include_str!("../fixtures/square/square.ron"));
        let mut compiler = Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
        compiler.args(["-shared", "-fPIC", &format!("-DFACTOR={factor}"), &format!("-DSLOPE={slope}")]);
        compiler.arg("-I").arg(checkout("include")).arg(checkout("tests/fixtures/square/square.c"));
        expect(0, compiler.arg("-o").arg(self.path("plugins").join(blowup_runtime::library_file("square"))));
    }
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}
