//! How a run discretises, adapts and stops.

use serde::{Deserialize, Serialize};

/// Everything that steers a run, apart from the problem itself.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Settings {
    /// The discretisation in space.
    pub space: SpaceSettings,
    /// The discretisation in time.
    pub time: TimeSettings,
    /// When to stop.
    pub stop: StopSettings,
    /// Choose `space` and `time` so as to give the blow-up time to this many digits.
    pub digits: Option<u32>,
    /// The resources that the run may use.
    pub limits: Limits,
    /// How errors are carried forward. By default `Linearised` if the estimator's constant is known, and
    /// otherwise `Lipschitz`.
    pub stability: Option<Stability>,
    /// Go on without a bound once no step can be certified.
    pub uncertified: bool,
}

/// How the bound carries earlier errors forward.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stability {
    /// By a supersolution of the linearised problem, which grows only as errors really can.
    Linearised,
    /// By the paper's recursion, which multiplies them by exp ∫𝔏.
    Lipschitz,
}

impl Settings {
    /// The defaults for a kind of domain, for data of size 1. They give a good answer in seconds.
    pub fn for_domain(dimension: usize, simplices: bool) -> Self {
        let (degrees, tolerance) = match (dimension, simplices) {
            (1, _) => ([10, 5], 1e-12),
            (2, false) => ([8, 3], 1e-7),
            (2, true) => ([6, 3], 1e-6),
            (_, false) => ([5, 2], 1e-4),
            (_, true) => ([4, 1], 3e-3),
        };
        Self {
            space: SpaceSettings {
                degree: degrees[0],
                tolerance,
                budget: Budget::Step,
                ..SpaceSettings::default()
            },
            time: TimeSettings { degree: degrees[1], tolerance, ..TimeSettings::default() },
            ..Self::default()
        }
    }
}

/// What the spatial tolerance applies to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Budget {
    /// The error added per unit of time, as in the paper.
    Rate,
    /// The error added per step, like the time tolerance. Far cheaper close to blow-up.
    Step,
}

/// The discretisation in space.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SpaceSettings {
    /// The polynomial degree p.
    pub degree: usize,
    /// The refinement threshold stol⁺.
    pub tolerance: f64,
    /// Whether the mesh may change.
    pub adapt: bool,
    /// What `tolerance` applies to.
    pub budget: Budget,
    /// The tolerance gives way where the mesh would need more unknowns than about this.
    pub most_unknowns: Option<usize>,
}

impl Default for SpaceSettings {
    fn default() -> Self {
        Self { degree: 8, tolerance: 1e-5, adapt: true, budget: Budget::Rate, most_unknowns: None }
    }
}

/// The nonlinear iteration.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Iteration {
    /// Fixed-point iteration on the reaction term.
    Picard,
    /// Newton's method, with GMRES for the linearised problem.
    Newton,
}

/// The discretisation in time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TimeSettings {
    /// The polynomial degree r, or r₀ under the hp rule.
    pub degree: usize,
    /// The length of the first step tried; by default, one chosen from the data.
    pub first_step: Option<f64>,
    /// The refinement threshold ttol.
    pub tolerance: f64,
    /// Whether the step length may change.
    pub adapt: bool,
    /// σ in the hp rule r = max(0, ⌈r₀ + σ·ln(k/k₀)⌉); 0 keeps r fixed.
    pub degree_slope: f64,
    /// The nonlinear iteration.
    pub iteration: Iteration,
}

impl Default for TimeSettings {
    fn default() -> Self {
        Self {
            degree: 3,
            first_step: None,
            tolerance: 1e-7,
            adapt: true,
            degree_slope: 0.0,
            iteration: Iteration::Picard,
        }
    }
}

/// Reasons to stop before the condition fails.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct StopSettings {
    /// The end time.
    pub time: Option<f64>,
    /// The value of ‖U‖ to reach.
    pub norm: Option<f64>,
}

/// The resources that a run may use. One that meets a limit keeps its certified steps.
#[derive(Debug, Clone, PartialEq)]
pub struct Limits {
    /// Spatial unknowns.
    pub unknowns: usize,
    /// Bytes of memory, as predicted from the mesh and the degrees.
    pub memory: u64,
    /// Accepted steps.
    pub steps: usize,
    /// Seconds of wall time since the run was started or resumed.
    pub seconds: f64,
}

impl Limits {
    /// The largest spatial degree.
    pub const SPACE_DEGREE: usize = 16;
    /// The largest spatial degree on tetrahedra.
    pub const TETRAHEDRON_DEGREE: usize = 8;
    /// The largest temporal degree.
    pub const TIME_DEGREE: usize = 12;
    /// The largest value of `digits`.
    pub const DIGITS: u32 = 12;
}

impl Default for Limits {
    fn default() -> Self {
        Self { unknowns: 50_000_000, memory: 16 << 30, steps: 1_000_000, seconds: 604_800.0 }
    }
}
