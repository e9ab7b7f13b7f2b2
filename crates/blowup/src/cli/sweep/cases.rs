//! The cases of a sweep, and their directories.

use std::path::Path;

use blowup_config::{Document, split_values};
use blowup_runtime::Registry;

use super::folder::{CaseResult, Folder, Start};
use crate::Error;
use crate::cli::Status;
use crate::cli::checkpoint::Checkpoint;
use crate::cli::console::Ticker;
use crate::setup::Setup;

const MOST_CASES: usize = 10_000;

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
    pub folder: Folder,
    document: Document,
    /// The text of its complete config, or why it has none.
    input: Result<String, Error>,
}

/// A case that has work left.
pub struct Attempt<'a> {
    pub case: &'a Case,
    config: &'a str,
    start: Start,
}

impl Attempt<'_> {
    pub fn stage(&self) -> Result<(), Error> {
        self.case.folder.stage(self.config, self.start)
    }
}

/// Which earlier results to keep.
#[derive(Clone, Copy, PartialEq)]
pub enum Keep {
    /// All; it is an error if some are of another problem.
    Everything,
    /// Those of the same config, unless they failed.
    Sound,
    Nothing,
}

impl Case {
    /// Every combination, with the last variation fastest. It is an error if none is valid.
    pub fn all(
        base: &Document,
        variations: &[Variation],
        plugins: &Registry,
        out: &Path,
        ticker: &mut Ticker,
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
            ticker.progress(format_args!("checking case {} of {count}", number + 1));
            let mut document = base.clone();
            let (mut choices, mut parts) = (Vec::new(), Vec::new());
            let mut stride = count;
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
                folder: Folder(out.join("cases").join(&name)),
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

    /// The attempt that this case needs, if any. Nothing is written.
    pub fn attempt(&self, plugins: &Registry, keep: Keep) -> Result<Option<Attempt<'_>>, Error> {
        let Ok(config) = &self.input else { return Ok(None) };
        let is_current = self.folder.has_config(config);
        let start = match (keep, self.result().status) {
            (Keep::Nothing, _) => Start::Afresh,
            (_, Status::Finished) => return Ok(None),
            _ if is_current && self.folder.staged() == Some(Start::Afresh) => Start::Afresh,
            (Keep::Sound, status) if !is_current || status == Status::Failed => Start::Afresh,
            _ => Start::Resume,
        };
        if start == Start::Resume && !is_current {
            // Refuses a changed problem; a later `stop` is let through.
            Checkpoint::read(&self.folder.0, &Setup::new(self.document.clone(), plugins)?)?;
        }
        Ok(Some(Attempt { case: self, config, start }))
    }

    /// A checksum of the configs of these cases.
    pub fn fingerprint(cases: &[Self]) -> String {
        let mut hasher = crc32fast::Hasher::new();
        cases.iter().flat_map(|case| &case.input).for_each(|config| hasher.update(config.as_bytes()));
        format!("{:08x}", hasher.finalize())
    }

    pub fn result(&self) -> CaseResult {
        match &self.input {
            Err(error) => CaseResult::without_summary(Status::of_error(error), error),
            Ok(config) if self.folder.has_config(config) => self.folder.result(),
            Ok(_) => CaseResult::unfinished(),
        }
    }
}

fn complete_config(document: &Document, plugins: &Registry) -> Result<String, Error> {
    let setup = Setup::new(document.clone(), plugins)?;
    setup.start()?;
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
