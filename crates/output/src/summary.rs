//! `summary.json`.

use std::path::Path;
use std::{fmt, fs, io};

use blowup_records::{Assumption, BlowupTime, CrossingTime, Finding, Outcome, Stopped};
use serde::{Deserialize, Serialize};

use crate::{Error, ProbeValue, write_atomic};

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
    #[doc(hidden)]
    pub fn new(name: &str, kind: &str, origin: &str, version: &str, hash: &str) -> Self {
        let [name, kind, origin, version, hash] = [name, kind, origin, version, hash].map(String::from);
        Self { name, kind, origin, version, hash }
    }
}

/// The domain as it was read, by which a wrong mesh or a wrong unit shows.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DomainRecord {
    /// The dimension of the body: 3 for a cylinder.
    pub dimension: usize,
    /// Its length, area or volume.
    pub volume: f64,
    /// The cells of its first mesh.
    pub cells: usize,
}

impl DomainRecord {
    /// A record with these fields.
    #[doc(hidden)]
    pub fn new(dimension: usize, volume: f64, cells: usize) -> Self {
        Self { dimension, volume, cells }
    }
}

impl fmt::Display for DomainRecord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { dimension, volume, cells } = *self;
        let measure = match dimension {
            1 => " (its length)",
            2 => " (its area)",
            _ => "",
        };
        write!(
            f,
            "{dimension}D, {cells} cells at first, volume {}{measure}",
            crate::number::nearest(volume, 7)
        )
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
    /// The answer.
    #[serde(default)]
    pub finding: Finding,
    /// The bound on u − U at t_N alone, if any step is certified.
    pub final_bound: Option<f64>,
    /// If the solution exists for ever, a bound on ‖u‖ from t_N on.
    pub sup_bound: Option<f64>,
    /// When ‖u‖ first reaches `stop.norm`, if ‖U‖ has.
    pub crossing_time: Option<CrossingTime>,
    /// U(t_N⁻) at each of `output.probes`.
    #[serde(default)]
    pub probes: Vec<ProbeValue>,
    /// The steps taken after step N with no proof. Only the two `estimate`s may rest on them.
    #[serde(default)]
    pub uncertified_steps: usize,
    /// The domain. Summaries of the first release do not have it.
    pub domain: Option<DomainRecord>,
}

impl Summary {
    /// Summarises a run; one that has no reason for stopping counts as failed. Numbers that are not
    /// finite are left out, and so is an enclosure that rests on an unknown constant.
    #[doc(hidden)]
    pub fn new(outcome: &Outcome, plugins: Vec<PluginRecord>, seconds: f64) -> Self {
        let finite = |value: Option<f64>| value.filter(|value| value.is_finite());
        let certified = |value: Option<f64>| finite(value).filter(|_| outcome.steps > 0);
        let constant_is_known = !outcome.assumptions.contains(&Assumption::UnknownConstant);
        let proved = |value: Option<f64>| finite(value).filter(|_| constant_is_known);
        let mut blowup_time = outcome.blowup_time;
        blowup_time.estimate = finite(blowup_time.estimate);
        blowup_time.lower = proved(blowup_time.lower);
        blowup_time.upper = proved(blowup_time.upper);
        let crossing_time = outcome.crossing_time.map(|mut time| {
            time.estimate = finite(time.estimate);
            time.lower = proved(time.lower);
            time.upper = proved(time.upper);
            time
        });
        let mut summary = Self {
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
            finding: outcome.finding,
            final_bound: certified(Some(outcome.final_bound)),
            sup_bound: proved(outcome.sup_bound),
            crossing_time,
            probes: Vec::new(),
            uncertified_steps: outcome.uncertified_steps,
            domain: None,
        };
        if summary.finding == Finding::Nothing {
            summary.finding = summary.implied_finding();
        }
        summary
    }

    /// Writes the summary atomically.
    #[doc(hidden)]
    pub fn write(&self, path: &Path) -> Result<(), Error> {
        let text = serde_json::to_string_pretty(self).map_err(io::Error::from);
        write_atomic(path, (text.map_err(Error::system("write", path))? + "\n").as_bytes())
    }

    /// Reads a summary, ignoring keys that it does not know.
    #[doc(hidden)]
    pub fn read(path: &Path) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Layout {
            format: u32,
            finding: Option<serde::de::IgnoredAny>,
        }
        let bytes = fs::read(path).map_err(Error::system("read", path))?;
        let invalid = |error| Error::content(path, format!("it is not the summary of a run: {error}"));
        let layout: Layout = serde_json::from_slice(&bytes).map_err(invalid)?;
        if layout.format != FORMAT {
            return Err(Error::content(path, unknown_format(layout.format, FORMAT)));
        }
        let mut summary: Self = serde_json::from_slice(&bytes).map_err(invalid)?;
        if layout.finding.is_none() {
            summary.finding = summary.implied_finding();
            summary.final_bound = summary.bound;
        }
        Ok(summary)
    }

    /// The finding of a summary from before there was a key for it.
    fn implied_finding(&self) -> Finding {
        // With `digits`, an enclosure may be left from an earlier run while the last has no step yet.
        if self.bound.is_none() && self.blowup_time.upper.is_none() {
            Finding::Nothing
        } else if self.assumes(Assumption::UnknownConstant) {
            Finding::Estimated
        } else if self.blowup_time.upper.is_some() {
            Finding::BlowsUp
        } else if self.stopped == Stopped::EndTime {
            Finding::ReachedEnd
        } else {
            Finding::Exists
        }
    }

    /// Whether the solution is proved to blow up or to quench.
    pub(crate) fn proves_singularity(&self) -> bool {
        matches!(self.finding, Finding::BlowsUp | Finding::Quenches)
    }

    /// The latest finite time up to which the solution is known to exist.
    pub(crate) fn existence_time(&self) -> f64 {
        self.blowup_time.lower.map_or(self.time, |lower| lower.max(self.time))
    }

    pub(crate) fn assumes(&self, assumption: Assumption) -> bool {
        self.assumptions.contains(&assumption)
    }
}

pub(crate) fn unknown_format(found: u32, known: u32) -> String {
    format!("it has format {found}, and this program reads format {known}; use a newer blowup")
}

/// The reason for stopping as `summary.json` spells it.
pub fn stopped_name(stopped: Stopped) -> String {
    variant_name(stopped)
}

/// The finding as `summary.json` spells it.
pub fn finding_name(finding: Finding) -> String {
    variant_name(finding)
}

fn variant_name(variant: impl Serialize) -> String {
    serde_json::json!(variant).as_str().unwrap_or_default().to_owned()
}
