//! The numbers that steer the search. They decide how sharp and how large a certificate is.

/// The degree of the barriers in x. High degrees make for few cells, at the accuracy that is wanted.
pub(crate) const SPACE_DEGREE: usize = 12;

/// The stages of a step, one more than the degree in t.
pub(crate) const STAGES: usize = 10;

/// The best accuracy that leaves room for rounding: a step magnifies that by the square of its stages.
pub const ACCURACY: f64 = 2e-13;

/// A search that grows too large starts over with an accuracy that is worse by this factor, …
pub(crate) const RELAXATION: f64 = 1e3;

/// … unless it is this bad already.
pub(crate) const LEAST_ACCURACY: f64 = 1e-7;

/// The most cells over all steps, which keeps the file within what the checker reads.
pub(crate) const MOST_CELLS: usize = 30_000;

/// The most cells in one step.
pub(crate) const MOST_CELLS_PER_STEP: usize = 400;

/// The cells of the first mesh.
pub(crate) const FIRST_CELLS: usize = 4;

/// No cell is a smaller share of the domain, so that the nodes stay exact.
pub(crate) const SMALLEST_CELL: f64 = 1.0 / (1_u64 << 44) as f64;

/// No step is a smaller share of the time so far.
pub(crate) const SHORTEST_STEP: f64 = 1e-15;

/// Where the gap between the barriers grows by itself, a step may add this share of that growth.
pub(crate) const SHARE_OF_GROWTH: f64 = 0.002;

/// The share of a step's allowance by which each barrier is lifted at its start, to clear the one before.
pub(crate) const LIFT: f64 = 0.15;

/// The share of the allowance, per length of the domain, by which fluxes exceed their data.
pub(crate) const FLUX_MARGIN: f64 = 0.1;

/// The share of a flux that covers rounding in its check.
pub(crate) const FLUX_ROUNDING: f64 = 3e-14;

/// The source exceeds the rounding that the checker met on the last attempt by this factor.
pub(crate) const ROUNDING_MARGIN: f64 = 5.0;

/// The relative noise in nodal values, as it shows in second derivatives on a cell of unit length.
pub(crate) const NODAL_NOISE: f64 = 2e-14;

/// The share of the source that errors in time may use up.
pub(crate) const TIME_SHARE: f64 = 0.4;

/// The share of the source that errors in space may use up.
pub(crate) const SPACE_SHARE: f64 = 0.35;

/// A cell that has used this much of its share is split for the next step, which spares a rejection.
pub(crate) const EARLY_SPLIT: f64 = 0.6;

/// Two cells are merged if that is predicted to use at most this much of the source, and of the lift.
pub(crate) const MERGE_SHARE: f64 = 0.04;

/// The next step aims at this much of the share of time.
pub(crate) const TIME_AIM: f64 = 0.4;

/// A step is at most this many times as long as the last, and at least [`MOST_SHRINKING`] times.
pub(crate) const MOST_GROWTH: f64 = 2.0;

/// See [`MOST_GROWTH`].
pub(crate) const MOST_SHRINKING: f64 = 0.1;

/// After this many rejections in a row, each further one doubles the allowance.
pub(crate) const PATIENCE: usize = 6;

/// The first step has to find the scale of the layers at t = 0, and gets this much more patience.
pub(crate) const FIRST_PATIENCE: usize = 40;

/// A step is given up after this many more rejections.
pub(crate) const MOST_REJECTIONS: usize = 45;

/// What remains, after a step, of an allowance that rejections have raised.
pub(crate) const RECOVERY: f64 = 0.7;

/// Newton's method stops at a defect of this share of the source.
pub(crate) const NEWTON_TOLERANCE: f64 = 0.003;

/// It renews its matrix if an iteration leaves more than this share of the defect.
pub(crate) const SLOW_CONTRACTION: f64 = 0.3;

/// Its most iterations.
pub(crate) const MOST_ITERATIONS: usize = 20;

/// The barriers have parted if their ∂f/∂u differ by this share of the larger, …
pub(crate) const PARTED_SHARE: f64 = 0.6;

/// … and by this many times the reciprocal of the time so far.
pub(crate) const PARTED_RATE: f64 = 100.0;

/// u₀ may miss Dirichlet data by this share of the size of u. The gap between the barriers covers that.
pub(crate) const MOST_MISMATCH: f64 = 1e-4;

/// A runaway is followed for up to this many times the duration of the run.
pub(crate) const RUNAWAY_HORIZON: f64 = 8.0;

/// How often the time is doubled in search of an ending.
pub(crate) const FOREVER_ATTEMPTS: usize = 12;

/// The share of the lift that a step may lose by starting elsewhere.
pub(crate) const JUMP_SHARE: f64 = 0.6;

/// The share of the source that each of the checker's own errors may use up.
pub(crate) const REMAINDER_SHARE: f64 = 0.25;

/// The load that stands for a failure which cannot be measured. It halves the step.
pub(crate) const FAILED_LOAD: f64 = 300.0;

/// A step follows a decay whose rate, times its length, is below this.
pub(crate) const RESOLVED_DECAY: f64 = 30.0;
