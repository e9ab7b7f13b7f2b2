//! The cases of a sweep, and their directories.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use blowup_config::{Document, split_values};
use blowup_output::{Summary, names, remove_results, write_atomic};
use blowup_runtime::Registry;

use crate::Error;
use crate::cli::checkpoint::Checkpoint;
use crate::cli::{Status, directory};
use crate::setup::Setup;

const MOST_CASES: usize = 10_000;
/// The config that a case runs.
const INPUT: &str = "case.ron";
const LOG: &str = "log.txt";

/// One `--vary`.
pub struct Variation {
    pub key: String,
    pub values: Vec<String>,
}

impl Variation {
    pub fn parse_all(arguments: &[String]) -> Result<Vec<Self>, Error> {
        let mut all: Vec<Self> = Vec::new();
        for argument in arguments {
            let bad = |cause: &str| Error::Input(format!("--vary {argument}: {cause}"));
            let (key, list) =
                argument.split_once('=').ok_or_else(|| bad("expected KEY=V1,V2, as in time.degree=1,2"))?;
            let values = split_values(list);
            if values.contains(&"") {
                return Err(bad("a value is empty"));
            } else if values.len() > MOST_CASES {
                return Err(Error::Input(format!(
                    "--vary {key}: a sweep may have at most {MOST_CASES} cases"
                )));
            } else if values.iter().enumerate().any(|(index, value)| values[..index].contains(value)) {
                return Err(bad(
                    "a value is given twice; commas separate values, so write decimals with a point",
                ));
            } else if all.iter().any(|other| other.key == key.trim()) {
                return Err(bad("this field is varied twice"));
            }
            all.push(Self {
                key: key.trim().to_owned(),
                values: values.into_iter().map(str::to_owned).collect(),
            });
        }
        Ok(all)
    }

    /// The last part of the key, such as `scale`.
    pub fn short_key(&self) -> &str {
        self.key.rsplit('.').next().unwrap_or_default()
    }
}

pub struct Case {
    /// Its values, for messages.
    pub label: String,
    /// The name of its directory. It depends on the values alone, so a sweep can be extended.
    pub name: String,
    /// For each variation, the position of this case's value.
    pub choices: Vec<usize>,
    directory: PathBuf,
    document: Document,
    /// The text of its complete config, or why it has none.
    input: Result<String, Error>,
}

/// What a case's directory tells of it.
pub struct CaseResult {
    pub status: Status,
    pub summary: Option<Summary>,
    /// Why it is not finished.
    pub problem: Option<String>,
}

impl Case {
    /// Every combination, with the last variation fastest. It is an error if none is valid.
    pub fn all(
        base: &Document,
        variations: &[Variation],
        plugins: &Registry,
        out: &Path,
    ) -> Result<Vec<Self>, Error> {
        let count =
            variations.iter().fold(1_usize, |count, variation| count.saturating_mul(variation.values.len()));
        if count > MOST_CASES {
            return Err(Error::Input(format!(
                "--vary: a sweep may have at most {MOST_CASES} cases, not {count}"
            )));
        }
        let mut cases = Vec::new();
        for number in 0..count {
            let (mut document, mut choices, mut parts, mut stride) =
                (base.clone(), Vec::new(), Vec::new(), count);
            for variation in variations {
                stride /= variation.values.len();
                let choice = number / stride % variation.values.len();
                document.set("--vary", &format!("{}={}", variation.key, variation.values[choice]))?;
                parts.push(format!("{}={}", variation.short_key(), variation.values[choice]));
                choices.push(choice);
            }
            let name = directory_name(&parts.join("_"));
            let input = complete_config(&document, plugins);
            cases.push(Self {
                directory: out.join("cases").join(&name),
                label: parts.join(", "),
                name,
                choices,
                document,
                input,
            });
        }
        match &cases[0].input {
            Err(error) if cases.iter().all(|case| case.input.is_err()) => Err(error.clone()),
            _ => Ok(cases),
        }
    }

    /// Makes the directories ready, and returns the cases that have work left.
    pub fn prepare<'a>(
        cases: &'a [Self],
        plugins: &Registry,
        overwrite: bool,
    ) -> Result<Vec<&'a Self>, Error> {
        let valid = || cases.iter().filter_map(|case| Some((case, case.input.as_ref().ok()?)));
        for (case, _) in valid().filter(|(case, _)| !overwrite && !case.is_current()) {
            // Refuses a changed problem before any case is touched; a later `stop` is let through.
            Checkpoint::read(&case.directory, &Setup::new(case.document.clone(), plugins)?)?;
        }
        let mut pending = Vec::new();
        for (case, input) in valid().filter(|(case, _)| overwrite || case.result().status != Status::Finished)
        {
            let _lock = directory::claim(&case.directory)?;
            if overwrite {
                remove_results(&case.directory)?;
            }
            // The summary and the log tell how the coming attempt ends.
            directory::remove(&case.directory.join(names::SUMMARY))?;
            directory::remove(&case.log())?;
            write_atomic(&case.directory.join(INPUT), input.as_bytes())?;
            pending.push(case);
        }
        Ok(pending)
    }

    fn is_current(&self) -> bool {
        fs::read_to_string(self.directory.join(INPUT)).is_ok_and(|stored| self.input.as_ref() == Ok(&stored))
    }

    /// The arguments of the `blowup` process that runs or continues this case.
    pub fn arguments(&self, threads: usize) -> [OsString; 6] {
        let (input, out) = (self.directory.join(INPUT).into(), self.directory.clone().into());
        ["run".into(), input, "--out".into(), out, "--resume".into(), format!("--threads={threads}").into()]
    }

    pub fn log(&self) -> PathBuf {
        self.directory.join(LOG)
    }

    pub fn result(&self) -> CaseResult {
        let without_summary =
            |status, problem: String| CaseResult { status, summary: None, problem: Some(problem) };
        if let Err(error) = &self.input {
            return without_summary(Status::of_error(error), error.to_string());
        }
        let current = self.is_current();
        if let Some(summary) = Summary::read(&self.directory.join(names::SUMMARY)).ok().filter(|_| current) {
            let status = Status::of(summary.stopped);
            let problem = summary.notes.last().filter(|_| status != Status::Finished).cloned();
            return CaseResult { status, summary: Some(summary), problem };
        }
        let log = fs::read_to_string(self.log()).ok().filter(|_| current).unwrap_or_default();
        match log.lines().find_map(|line| line.strip_prefix("error: ")) {
            Some(message) => without_summary(Status::Failed, message.to_owned()),
            None => without_summary(Status::CutShort, "not finished".to_owned()),
        }
    }
}

fn complete_config(document: &Document, plugins: &Registry) -> Result<String, Error> {
    let setup = Setup::new(document.clone(), plugins)?;
    setup.start()?;
    crate::results::probe_points(&setup)?;
    // With these, a changed library or mesh changes the text.
    let [reaction, estimator] = setup.plugins.each_ref().map(|plugin| &plugin.record.hash);
    Ok(format!(
        "// Plugins {reaction} and {estimator}; mesh {:016x}\n{}",
        setup.domain.fingerprint(),
        setup.config
    ))
}

/// `text` if it is safe as a name on every file system; otherwise its safe part and a checksum.
fn directory_name(text: &str) -> String {
    let safe = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || "=._-+".contains(c);
    let name: String = text.to_lowercase().chars().map(|c| if safe(c) { c } else { '_' }).take(80).collect();
    if name == text && !name.ends_with('.') {
        name
    } else {
        format!("{name}-{:08x}", crc32fast::hash(text.as_bytes()))
    }
}
