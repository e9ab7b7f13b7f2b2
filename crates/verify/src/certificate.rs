//! The file `certificate.json`, which `docs/certificate.md` describes.

use serde::{Deserialize, Serialize};

use crate::barrier::{Barrier, Side};
use crate::{Rejection, require};

/// What every certificate gives as its `format`.
pub const FORMAT: &str = "blowup-certificate";

/// The version of the format that this program writes, and the only one that there is.
pub const VERSION: u32 = 1;

/// The largest file that is read. In memory it takes at most a few times as much.
pub const MOST_BYTES: u64 = 200_000_000;

/// A problem, with all that is needed to prove a theorem about it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    /// [`FORMAT`].
    pub format: String,
    /// [`VERSION`].
    pub version: u32,
    /// The one part that is believed.
    pub problem: Statement,
    /// The barriers from t = 0 on.
    pub steps: Vec<Step>,
    /// What happens after the last step, if that is claimed.
    pub ending: Option<Ending>,
    /// Values that are to be compared with u.
    pub readings: Option<Readings>,
}

/// The problem u_t − κ·(u_xx + (d − 1)·u_x/x) = f as text. All its numbers are formulas of constants.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Statement {
    /// Names for constants. Each may use those before it.
    pub parameters: Vec<Parameter>,
    /// d: 1 for an interval, and more for a ball, whose formulas call the coordinate r.
    pub dimension: u32,
    /// The least and the greatest coordinate.
    pub ends: [String; 2],
    /// The conditions at those ends.
    pub boundary: [Condition<String, String>; 2],
    /// κ.
    pub diffusion: String,
    /// f, in the coordinate, t and u.
    pub reaction: String,
    /// u₀, in the coordinate.
    pub initial: String,
}

/// A name for a constant.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Parameter {
    /// The name.
    pub name: String,
    /// A formula of constants.
    pub value: String,
}

/// A boundary condition with a `Number` and with `Data` in the coordinate and t. The normal n points outwards.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Condition<Number, Data> {
    /// u = data.
    Dirichlet(Data),
    /// ∂u/∂n = data.
    Neumann(Data),
    /// ∂u/∂n = −coefficient·(u − ambient).
    Robin {
        /// It is not negative.
        coefficient: Number,
        /// The value outside.
        ambient: Data,
    },
    /// u continues at the other end.
    Periodic,
    /// No boundary, but the centre of a ball.
    Centre,
}

/// Barriers from the end of the step before, or from t = 0, up to `end`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Step {
    /// The time at which the step ends.
    pub end: f64,
    /// The subsolution and the supersolution, which have the same nodes.
    pub barriers: [Barrier; 2],
}

/// The claim about the time after the last step.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Ending {
    /// u exists for ever, between these two barriers, which do not depend on t.
    Forever([Barrier; 2]),
    /// u blows up or quenches.
    Runaway(Runaway),
}

/// Hints for the proof that u blows up or quenches.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Runaway {
    /// The barrier that drives u: the lower one drives it up.
    pub side: Side,
    /// A time by which it is over.
    pub until: f64,
    /// A crude barrier on that side, from the last step up to then.
    pub floor: Barrier,
    /// Where the peak is, as a share of the way from the first end to the second.
    pub centre: f64,
    /// The factor A of a parabola m − A·(s − centre)² that fits under the peak.
    pub curvature: f64,
}

/// Values of some approximation to u, at one time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Readings {
    /// That time.
    pub time: f64,
    /// Pairs of a coordinate and a value.
    pub values: Vec<[f64; 2]>,
}

impl Certificate {
    /// Reads the text of a certificate.
    pub fn from_json(bytes: &[u8]) -> Result<Self, Rejection> {
        /// The fields that every version will have.
        #[derive(Deserialize)]
        struct Label {
            format: String,
            version: u32,
        }
        Self::admit_size(bytes.len() as u64)?;
        let unreadable = |error| Rejection(format!("it is no certificate, or it is damaged: {error}"));
        let Label { format, version } = serde_json::from_slice(bytes).map_err(unreadable)?;
        require(format == FORMAT, "it is no certificate")?;
        require(version == VERSION, format_args!("it has version {version}; this program reads {VERSION}"))?;
        serde_json::from_slice(bytes).map_err(unreadable)
    }

    /// Refuses a file of this length if it is too large to be read.
    pub fn admit_size(bytes: u64) -> Result<(), Rejection> {
        require(bytes <= MOST_BYTES, format_args!("it has more than the limit of {MOST_BYTES} bytes"))
    }
}
