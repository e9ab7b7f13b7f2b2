//! What a search has established, as `critical.json` holds it.

use blowup_records::{Assumption, BlowupTime, Finding, Stopped};
use serde::{Deserialize, Serialize};

/// The version of the layout of `critical.json`.
pub(crate) const FORMAT: u32 = 1;

/// The values of a field between which the fate of the solution changes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Critical {
    /// The version of this layout.
    pub format: u32,
    /// A value for which the solution is proved to exist for ever: the closest to `blows_up`.
    pub exists_forever: Option<f64>,
    /// A value for which it is proved to blow up or to quench: the closest to `exists_forever`.
    pub blows_up: Option<f64>,
    /// The same as `blows_up` if the solution quenches there.
    pub quenches: Option<f64>,
    /// The field that is varied.
    pub field: String,
    /// The values between which the search is made, ascending.
    pub range: [f64; 2],
    /// The digits asked for.
    pub digits: u32,
    /// Why the search stopped.
    pub stopped: SearchEnd,
    /// What the proofs at the two values rest on.
    pub assumptions: Vec<Assumption>,
    /// Sentences for the user.
    pub notes: Vec<String>,
    /// A checksum of the problem, by which a search is resumed.
    pub problem: String,
    /// Every run, in the order in which they were made.
    pub runs: Vec<CriticalRun>,
}

/// Why a search stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SearchEnd {
    /// The two values agree to the digits asked for, or are neighbouring whole numbers.
    DigitsReached,
    /// Runs between the two values, or at an end of the range, prove nothing at any tolerance.
    Undecided,
    /// Both ends of the range have the same fate.
    SameFate,
    /// A run met one of `limits`.
    Limit,
    /// The search was asked to stop, or has not ended yet.
    Interrupted,
}

/// One run of a search.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CriticalRun {
    /// The value of the field.
    pub value: f64,
    /// What the run proved.
    pub finding: Finding,
    /// What is known of the time of blow-up or quenching.
    pub blowup_time: BlowupTime,
    /// If the solution exists for ever, a bound on ‖u‖ from `time` on.
    pub sup_bound: Option<f64>,
    /// The end of its last step.
    pub time: f64,
    /// Why it stopped; `None` if the search ended it, having learnt enough or having given up.
    pub stopped: Option<Stopped>,
    /// What its proof rests on.
    pub assumptions: Vec<Assumption>,
    /// The `--set` options with which `blowup run` repeats it.
    pub set: Vec<String>,
    /// How often the tolerances of the config were tightened for it.
    pub tightenings: u32,
    /// Whether tighter tolerances could still change it.
    pub can_tighten: bool,
    /// The number of its steps.
    pub steps: usize,
    /// Its wall time.
    pub seconds: f64,
    /// Its notes, and the error that ended it, if any did.
    pub notes: Vec<String>,
}

/// The two fates that a search tells apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fate {
    Lasts,
    Ends,
}

impl Fate {
    pub fn of(finding: Finding) -> Option<Self> {
        match finding {
            Finding::ExistsForever => Some(Self::Lasts),
            Finding::BlowsUp | Finding::Quenches => Some(Self::Ends),
            _ => None,
        }
    }
}

impl Critical {
    /// The run that proves what is said of `value`.
    pub fn proof(&self, value: f64) -> Option<&CriticalRun> {
        self.runs.iter().find(|run| run.value == value && Fate::of(run.finding).is_some())
    }
}
