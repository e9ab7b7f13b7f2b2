//! What a run has established.

use serde::{Deserialize, Serialize};

/// One accepted step. What ψ, δ and θ hold depends on the [`Stability`](crate::Stability).
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StepRecord {
    /// The number m of the step, from 1.
    pub step: usize,
    /// Its end t_m.
    pub t: f64,
    /// Its length k_m.
    pub k: f64,
    /// Its degree in time r_m.
    pub r: usize,
    /// The number of spatial unknowns.
    pub dofs: usize,
    /// The smallest cell diameter.
    pub h_min: f64,
    /// ‖U(t_m⁻)‖.
    pub norm: f64,
    /// The time estimator.
    pub eta_time: f64,
    /// The maximum of the space estimator over the step.
    pub eta_space: f64,
    /// What the spatial terms add to ψ.
    pub psi_space: f64,
    /// ψ_m.
    pub psi: f64,
    /// δ_m.
    pub delta: f64,
    /// θ_m.
    pub theta: f64,
    /// The bound on u − Ũ over (0, t_m).
    pub bound: f64,
    /// The nonlinear iterations of the accepted attempt.
    pub iterations: usize,
    /// The bound on u − U at t_m alone.
    #[serde(default)]
    pub final_bound: f64,
    /// The step was taken after the proof had failed. Its bounds are those of the last certified step, and
    /// say nothing of this one.
    #[serde(default)]
    pub uncertified: bool,
}

/// Why a run stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stopped {
    /// The next δ does not exist: nothing later can be certified.
    ConditionFailed,
    /// The end time was reached.
    EndTime,
    /// ‖U‖ reached the value asked for.
    NormReached,
    /// The blow-up time is known to the digits asked for.
    DigitsReached,
    /// A resource limit was met.
    Limit,
    /// The run was asked to stop.
    Interrupted,
    /// The solver, a plugin or the disk failed.
    Failed,
    /// The estimate of the blow-up time has the digits asked for, but no blow-up is proved.
    EstimateReached,
    /// The solution is proved to exist for ever, and no end time was given.
    ExistsForever,
}

/// The answer of a run.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Finding {
    /// The solution is proved to blow up, by `blowup_time.upper`.
    BlowsUp,
    /// The solution is proved to reach a pole of f, by `blowup_time.upper`.
    Quenches,
    /// The solution is proved to exist for all time, within `sup_bound`.
    ExistsForever,
    /// The solution is proved to exist up to `stop.time`.
    ReachedEnd,
    /// The solution is proved to exist up to the last certified step.
    Exists,
    /// The estimator's constant is unknown, so nothing is proved.
    Estimated,
    /// No step was certified.
    #[default]
    Nothing,
}

/// Something that the bound still rests on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Assumption {
    /// The estimator holds only up to a constant that nobody knows.
    UnknownConstant,
    /// Some maximum was sampled rather than bounded.
    SampledMaxima,
    /// Rounding errors are not enclosed.
    Rounding,
    /// The `lipschitz` formula of the config is believed.
    DeclaredLipschitz,
    /// Cells of the mesh file were moved slightly to make them parallelograms or parallelepipeds.
    SnappedCells,
}

/// What is known of the time T∞ of blow-up or quenching.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BlowupTime {
    /// An extrapolation of the last steps.
    pub estimate: Option<f64>,
    /// A time up to which the solution exists.
    pub lower: Option<f64>,
    /// A time by which the solution has blown up.
    pub upper: Option<f64>,
}

/// What is known of the first time at which ‖u‖ is `stop.norm`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CrossingTime {
    /// When ‖Ũ‖ has that value.
    pub estimate: Option<f64>,
    /// A time before which ‖u‖ is smaller.
    pub lower: Option<f64>,
    /// A time by which ‖u‖ has reached it.
    pub upper: Option<f64>,
}

/// The state of a run at its last certified step.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// Why it stopped, if it has.
    pub stopped: Option<Stopped>,
    /// The number N of certified steps.
    pub steps: usize,
    /// t_N.
    pub time: f64,
    /// ‖U(t_N⁻)‖.
    pub norm: f64,
    /// The theorem's bound on u − Ũ over (0, t_N).
    pub bound: f64,
    /// The corollary's bound on u − U over (0, t_N).
    pub bound_dg: f64,
    /// What the bounds rest on.
    pub assumptions: Vec<Assumption>,
    /// The sampled maximum of |u − Ũ| over (0, t_N), if the exact solution is given.
    pub true_error: Option<f64>,
    /// What is known of T∞.
    pub blowup_time: BlowupTime,
    /// The rate γ in each step: ‖U‖ ~ (T∞ − t)^−γ, or e^‖U‖ ~ (T∞ − t)^−γ for exponential growth.
    /// Empty without an estimate of T∞.
    pub rates: Vec<Option<f64>>,
    /// The limit of γ that the reaction's growth predicts.
    pub expected_rate: Option<f64>,
    /// The largest number of spatial unknowns.
    pub peak_dofs: usize,
    /// Sentences for the user: which limit was met, a tolerance below the rounding floor, and so on.
    pub notes: Vec<String>,
    /// The answer.
    pub finding: Finding,
    /// A bound on u − U at t_N alone.
    pub final_bound: f64,
    /// If the solution exists for ever, a bound on ‖u‖ from t_N on.
    pub sup_bound: Option<f64>,
    /// When ‖u‖ reaches `stop.norm`, if ‖U‖ has.
    pub crossing_time: Option<CrossingTime>,
    /// The steps taken after step N with no proof. No other field rests on them, but for
    /// `blowup_time.estimate` and `crossing_time.estimate`.
    pub uncertified_steps: usize,
}
