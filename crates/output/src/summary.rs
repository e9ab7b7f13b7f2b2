//! `summary.json`.

use std::path::Path;
use std::{fs, io};

use blowup_records::{Assumption, BlowupTime, Outcome, Stopped};
use serde::{Deserialize, Serialize};

use crate::{Error, write_atomic};

const FORMAT: u32 = 1;

/// A plugin that a run used.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PluginRecord {
    /// Its name.
    pub name: String,
    /// `reaction` or `estimator`.
    pub kind: String,
    /// The path of its library, or `built-in`.
    pub origin: String,
    /// The version that it declares.
    #[serde(default)]
    pub version: String,
    /// A hash of its code.
    #[serde(default)]
    pub hash: String,
}

impl PluginRecord {
    /// A record with these fields.
    pub fn new(name: &str, kind: &str, origin: &str, version: &str, hash: &str) -> Self {
        let [name, kind, origin, version, hash] = [name, kind, origin, version, hash].map(String::from);
        Self { name, kind, origin, version, hash }
    }
}

/// What a run established, as `summary.json` holds it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The version of this layout.
    pub format: u32,
    /// Why the run stopped.
    pub stopped: Stopped,
    /// The number N of certified steps.
    pub steps: usize,
    /// t_N.
    pub time: f64,
    /// ‖U(t_N⁻)‖.
    pub norm: f64,
    /// The bound on u − Ũ over (0, t_N), if any step is certified.
    pub bound: Option<f64>,
    /// The bound on u − U over (0, t_N), if any step is certified.
    pub bound_dg: Option<f64>,
    /// What the bounds rest on.
    pub assumptions: Vec<Assumption>,
    /// The sampled maximum of |u − Ũ|, if the exact solution is given.
    pub true_error: Option<f64>,
    /// What is known of T∞.
    pub blowup_time: BlowupTime,
    /// The plugins used.
    pub plugins: Vec<PluginRecord>,
    /// The largest number of spatial unknowns.
    pub peak_dofs: usize,
    /// Wall time.
    pub seconds: f64,
    /// Sentences for the user.
    #[serde(default)]
    pub notes: Vec<String>,
}

impl Summary {
    /// Summarises a run; one that has no reason for stopping counts as failed. Numbers that are not
    /// finite are left out, and so is an enclosure that rests on an unknown constant.
    pub fn new(outcome: &Outcome, plugins: Vec<PluginRecord>, seconds: f64) -> Self {
        let finite = |value: Option<f64>| value.filter(|value| value.is_finite());
        let certified = |value: Option<f64>| finite(value).filter(|_| outcome.steps > 0);
        let constant_is_known = !outcome.assumptions.contains(&Assumption::UnknownConstant);
        let mut blowup_time = outcome.blowup_time;
        blowup_time.estimate = finite(blowup_time.estimate);
        blowup_time.lower = finite(blowup_time.lower).filter(|_| constant_is_known);
        blowup_time.upper = finite(blowup_time.upper).filter(|_| constant_is_known);
        Self {
            format: FORMAT,
            stopped: outcome.stopped.unwrap_or(Stopped::Failed),
            steps: outcome.steps,
            time: outcome.time,
            norm: outcome.norm,
            bound: certified(Some(outcome.bound)),
            bound_dg: certified(Some(outcome.bound_dg)),
            assumptions: outcome.assumptions.clone(),
            true_error: certified(outcome.true_error),
            blowup_time,
            plugins,
            peak_dofs: outcome.peak_dofs,
            seconds,
            notes: outcome.notes.clone(),
        }
    }

    /// Writes the summary atomically.
    pub fn write(&self, path: &Path) -> Result<(), Error> {
        let text = serde_json::to_string_pretty(self).map_err(io::Error::from);
        write_atomic(path, (text.map_err(Error::system("write", path))? + "\n").as_bytes())
    }

    /// Reads a summary, ignoring keys that it does not know.
    pub fn read(path: &Path) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        let bytes = fs::read(path).map_err(Error::system("read", path))?;
        let invalid = |error| Error::content(path, format!("it is not the summary of a run: {error}"));
        match serde_json::from_slice::<Versioned>(&bytes).map_err(invalid)?.format {
            FORMAT => serde_json::from_slice(&bytes).map_err(invalid),
            other => Err(Error::content(path, unknown_format(other, FORMAT))),
        }
    }

    pub(crate) fn assumes(&self, assumption: Assumption) -> bool {
        self.assumptions.contains(&assumption)
    }
}

pub(crate) fn unknown_format(found: u32, known: u32) -> String {
    format!("it has format {found}, and this program reads format {known}; use a newer blowup")
}

/// The reason for stopping as `summary.json` spells it.
pub fn stopped_name(stopped: Stopped) -> &'static str {
    match stopped {
        Stopped::ConditionFailed => "condition_failed",
        Stopped::EndTime => "end_time",
        Stopped::NormReached => "norm_reached",
        Stopped::DigitsReached => "digits_reached",
        Stopped::Limit => "limit",
        Stopped::Interrupted => "interrupted",
        _ => "failed",
    }
}
