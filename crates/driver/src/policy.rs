//! Every number that steers adaptivity, with its reason. None of them bears on whether the bound holds.
//!
//! A *share* is an error divided by what it is allowed. The *natural time* is 1/(rate of f + rate of diffusion).

use blowup_records::Budget;

/// What differs between the two meanings of the spatial tolerance.
#[derive(Debug)]
pub(crate) struct BudgetRules {
    /// The tolerance is for a whole step, not for a unit of time.
    pub per_step: bool,
    /// The most by which a start-up layer raises the spatial allowance.
    pub start_up_relief: f64,
    /// The least weight of η_space in an indicator. Sooner or later the mesh changes, and the elliptic error
    /// then enters ψ in full.
    pub least_elliptic_weight: f64,
    /// The share that η_time must be predicted to stay below before the step doubles.
    pub doubling_share: f64,
    /// The error allowed in u₀, in spatial tolerances: that of a few steps. `None` stands for the paper's stol⁻.
    pub initial_error: Option<f64>,
    /// A step without a δ is tried shorter if ∫𝔏 is above this, …
    pub long_step_integral: f64,
    /// … and the error bound has raised ∫𝔏 by no more than this factor.
    pub harmless_inflation: f64,
}

impl BudgetRules {
    /// The paper's rules. It stops at the first step without a δ, so only a step that hardly any error bound
    /// could have passed is tried again.
    pub const RATE: Self = Self {
        per_step: false,
        start_up_relief: 20.0,
        least_elliptic_weight: 0.0,
        doubling_share: 0.1,
        initial_error: None,
        long_step_integral: 0.5,
        harmless_inflation: 1.015,
    };

    /// The default rules, under which a run goes on until the bound rivals the solution.
    pub const STEP: Self = Self {
        per_step: true,
        start_up_relief: 5.0,
        least_elliptic_weight: 0.5,
        doubling_share: 0.6,
        initial_error: Some(4.0),
        long_step_integral: 0.1,
        harmless_inflation: 1.2,
    };

    pub fn of(budget: Budget) -> &'static Self {
        match budget {
            Budget::Rate => &Self::RATE,
            Budget::Step => &Self::STEP,
        }
    }
}

/// Threads share a step from this many unknowns on, each counted once for every mode in time and every equation that
/// is solved. A smaller step would gain a tenth of its time for half as much work again.
pub(crate) const SHARED_UNKNOWNS: usize = 50_000;

/// How much a step may add to the bound.
pub(crate) mod allowance {
    /// A start-up layer happens only once, so it is allowed more, until this part of the natural time.
    pub const START_UP_TIME: f64 = 0.02;
    /// No step counts for less than this part of the natural time: dividing by tiny steps asks for absurd meshes.
    pub const SHORTEST_SPAN: f64 = 0.05;
    /// No allowance grows beyond this part of the largest ‖U‖. θ̃ can grow without end while u does not, and the
    /// solution should stay meaningful even then.
    pub const LARGEST: f64 = 0.05;
    /// In 1D the linearised bound relaxes no tolerance until errors have grown by this factor. The early steps are
    /// close to the rounding floor, and it is cheap to keep the later ones from adding as much.
    pub const UNRELAXED_ON_LINE: f64 = 100.0;
    /// Likewise in 2D and 3D. Late errors are hardly damped, so they would otherwise undo what the bound has gained.
    pub const UNRELAXED: f64 = 10.0;
    /// The same after a start-up layer, or under `digits`.
    pub const UNRELAXED_AFTER_DEAR_START: f64 = 20.0;
}

/// The start-up layer, whose errors the heat flow soon forgets.
pub(crate) mod layer {
    /// In each dimension, the part of the natural time that it lasts. On coarse meshes it is slow to be resolved.
    pub const DURATION: [f64; 3] = [0.02, 0.05, 0.15];
    /// An error on the finest scale of a cell lasts this multiple of h²/(κp⁴).
    pub const LIFETIME: f64 = 10.0;
    /// The most by which errors in the layer may exceed the tolerance, where `bound` is what the user asks for or
    /// the layer is cheap to resolve.
    pub const MODEST_RELIEF: f64 = 10.0;
    /// Data that miss their boundary values by more than this part of their size are rough.
    pub const ROUGH_MISMATCH: f64 = 1e-6;
    /// Rough data are first smoothed by a step that costs this part of the tolerance.
    pub const SMOOTHING_COST: f64 = 0.1;
}

/// Thin cells along the walls of a box. A pair of numbers is for 2D and 3D.
pub(crate) mod grading {
    /// The estimated error where two walls meet, over source·h²/(κp⁴).
    pub const CORNER_ERROR: [f64; 2] = [4.0, 14.0];
    /// The error on the widest layer, over source·h²/κ, before the degree has gained anything.
    pub const LAYER_ERROR: f64 = 0.03;
    /// A boundary value that u₀ misses counts as a source of this many times itself per time of diffusion.
    pub const MISMATCH_RATE: f64 = 30.0;
    /// The factor between the widths of two layers. Beyond the largest, the wider one limits the accuracy.
    pub const LEAST_RATIO: f64 = 2.0;
    pub const LARGEST_RATIO: f64 = 5.0;
    /// These cells are never merged, so more layers than this would cost too much.
    pub const MOST_LAYERS: [f64; 2] = [8.0, 3.0];
}

/// Kinks and jumps, where errors fall slowly and so fewer digits are asked. Each is a power of the relative
/// tolerance, in each dimension.
pub(crate) mod rough {
    /// The smallest cell for u₀, relative to the distance that heat spreads.
    pub const SMALLEST_CELL: [f64; 3] = [0.75, 0.25, 0.125];
    /// What the cells on which f is rough may add in a step, relative to the data.
    pub const ALLOWANCE: [f64; 3] = [0.67, 0.5, 0.5];
}

/// Which cells are split.
pub(crate) mod refinement {
    /// When the mesh changes anyway, cells above this share are split along with it.
    pub const COMPANION_SHARE: f64 = 0.25;
    /// A hexahedron becomes eight and takes its neighbours along, so it waits for this share. So does a rectangle
    /// whose split gains this much, which is far more than is needed.
    pub const LATE_COMPANION_SHARE: f64 = 0.6;
    pub const LARGE_GAIN: f64 = 256.0;
    /// A cell above this share is split before the next step, which saves a rejection.
    pub const ANTICIPATED_SHARE: f64 = 0.7;
    /// The allowance rises by this factor at a time, until the mesh that it asks for is within `space.most_unknowns`.
    pub const RELIEF_STEP: f64 = 1.5;
    /// The changes of mesh to try within a step, unless it is the first.
    pub const MOST_PER_STEP: usize = 12;
}

/// Which cells are merged.
pub(crate) mod coarsening {
    /// The share that a merged cell should be left with: the factor in the paper's stol⁻.
    pub const SHARE_AFTER: f64 = 0.1;
    /// A new mesh costs a factorisation, so merging alone must remove this part of the cells.
    pub const LEAST_SAVING: f64 = 0.125;
    /// The elliptic error of a merged cell enters ψ as it jumps, and again as the jump fades.
    pub const ELLIPTIC_COST: f64 = 2.0;
    /// The jump of U enters η_time this many times, for each mode in time.
    pub const JUMP_COST: f64 = 4.0;
    /// The indicators show only the local part of what a merge has cost, so this part of the rise in ψ counts too.
    pub const GLOBAL_WEIGHT: f64 = 0.5;
    /// A merge that has cost more than this share is undone, and its cost becomes a penalty on later predictions.
    pub const REGRETTED_SHARE: f64 = 4.0;
    /// The most by which one regretted merge raises the penalty.
    pub const LARGEST_PENALTY: f64 = 1e3;
    /// What is left of the penalty after each accepted step.
    pub const PENALTY_DECAY: f64 = 0.9;
}

/// The length of steps.
pub(crate) mod step_length {
    /// The first step is the largest power of two below this part of the natural time.
    pub const FIRST: f64 = 0.25;
    /// A first step whose η_time is above this share says nothing about the mesh.
    pub const HOPELESS_SHARE: f64 = 8.0;
    /// One rejection shortens the step by no more than would gain this many bits of η_time.
    pub const MOST_BITS: f64 = 12.0;
    /// Orders of η_time that show a start-up layer, where it is 1 and not r + 2.
    pub const LAYER_ORDERS: std::ops::Range<f64> = 0.9..1.2;
    /// No step is shorter than this part of the natural time.
    pub const SHORTEST: f64 = 1e-25;
    /// A step is stretched by up to this factor to land on a given time.
    pub const STRETCH: f64 = 1.0 + 1e-6;
    /// Fewer steps than this before such a time become two halves, rather than a whole step and a sliver.
    pub const SLIVER: f64 = 1.25;
    /// A step doubles once η_time is below this part of its rounding errors, …
    pub const BELOW_ROUNDING: f64 = 0.2;
    /// … or below this part of the error of the quadrature in space, which no step length changes.
    pub const BELOW_ALIASING: f64 = 0.4;
    /// A step for which no supersolution is found is tried shorter if it lasts more natural times than this, …
    pub const SHORT_STEP_EXPONENT: f64 = 0.05;
    /// … and the error bound has raised the slopes of f by no more than this factor.
    pub const HARMLESS_SLOPE_RISE: f64 = 1.3;
    /// On a step twice as long, ‖R‖ is at most about this many allowances over the present length.
    pub const RESIDUAL_AFTER_DOUBLING: f64 = 2.5;
    /// With no end time, a run stops after this many times the time scale of diffusion.
    pub const HORIZON: f64 = 1e40;
}

/// When the nonlinear iteration stops.
pub(crate) mod iteration {
    /// The last correction is at most this part of the errors that steer the run.
    pub const SHARE: f64 = 0.05;
    /// Under the linearised bound, a step with k·max ∂f/∂u in this range will not double, whatever its η_time.
    pub const SETTLED_EXPONENTS: std::ops::Range<f64> = 0.3..1.0;
    /// Then only this share of its allowance need be seen.
    pub const SETTLED_SHARE: f64 = 0.2;
    /// A fixed discretisation is for studies of the scheme, whose nodal errors are far below the bound. There
    /// the last correction is this part of what the last step added to ψ, …
    pub const STUDY_SHARE: f64 = 1e-4;
    /// … within these limits relative to ‖U‖.
    pub const STUDY_LIMITS: [f64; 2] = [3e-14, 1e-9];
}

/// Where rounding makes refinement useless. All are in units in the last place.
pub(crate) mod rounding {
    /// Of the two highest degrees of U, relative to ‖U‖.
    pub const TOP_MODES: f64 = 4.0;
    /// Of the oscillation, relative to the integral of f, for each mode of a cell.
    pub const OSCILLATION: f64 = 40.0;
    /// Of η_time, relative to the changes in the step, for each mode in time and along a cell.
    pub const CHANGES: f64 = 4.0;
    /// The part of the bound on cancellation in f that is typically attained.
    pub const CANCELLATION: f64 = 0.05;
    /// Of η_time, relative to ‖U‖, for each (r + 3)².
    pub const VALUE: f64 = 0.5;
    /// Of t, in a step that is as short as it need get around a jump of the boundary data.
    pub const AROUND_JUMP: f64 = 4096.0;
    /// Of the boundary data on a face, relative to ‖U‖, for each mode of a cell.
    pub const BOUNDARY: f64 = 40.0;
    /// Of u₀, for each domain's width between the origin and the domain: there coordinates have few digits.
    pub const REMOTENESS: f64 = 30.0;
}

/// The first mesh.
pub(crate) mod first_mesh {
    /// An error that falls by less than this factor in one refinement has stalled, …
    pub const STALLED: f64 = 0.7;
    /// … and is rounding if it is within this factor of the expected rounding, since formulas lose digits too.
    pub const LOST_DIGITS: f64 = 1e4;
    /// Each round splits at least the cells above this part of the worst local error, …
    pub const WORST_PART: f64 = 0.5;
    /// … but none below this part of the target.
    pub const NEGLIGIBLE_PART: f64 = 0.01;
    /// No mesh removes a value of u₀ on the boundary, so the target is at least this multiple of it.
    pub const MISMATCH: f64 = 4.0;
}

/// The long step to which the mesh of a start-up layer on tetrahedra is fitted.
pub(crate) mod survey {
    /// Its length, in natural times.
    pub const LENGTH: f64 = 0.5;
    /// It does not show the layer on a face while that is thinner than the cell. That costs this multiple of
    /// source·lifetime²/duration, where the lifetime is that of errors on the cell, and the duration the layer's.
    pub const FACE_ERROR: f64 = 2.3;
    /// Each round splits the cells above this part of the worst indicator, and this share of the tolerance.
    pub const WORST_PART: f64 = 0.4;
    pub const COMPANION_SHARE: f64 = 0.6;
    /// In the last round that level rises by this factor at a time, until the mesh is within `space.most_unknowns`.
    pub const LEVEL_STEP: f64 = 1.05;
    pub const MOST_ROUNDS: usize = 40;
    /// The rest of `space.most_unknowns` is left for the peak.
    pub const SHARE_OF_UNKNOWNS: f64 = 0.75;
    /// Afterwards a lasting error counts in full where k·|∂f/∂u| reaches this, and elsewhere down to this part.
    pub const FULL_EXPOSURE: f64 = 0.5;
    pub const LEAST_EXPOSURE: f64 = 0.15;
}

/// The runs that `digits` makes.
pub(crate) mod digits {
    pub const MOST_RUNS: u32 = 5;
    /// The tolerance of a cheap first run, relative to the size of the data.
    pub const PILOT_TOLERANCE: f64 = 1e-5;
    /// In 2D and 3D no run is cheap, so the first one aims at the digits, unless that needs a tolerance below this.
    pub const TIGHTEST_FIRST_TOLERANCE: f64 = 1e-11;
    /// It expects a relative width of this many tolerances in 2D and 3D, each on cubes and on simplices.
    pub const WIDTH_PER_TOLERANCE: [[f64; 2]; 2] = [[300.0, 600.0], [300.0, 2000.0]];
    /// Beyond these digits it expects twice as many for each digit, since more steps add their errors.
    pub const USUAL_DIGITS: u32 = 5;
    /// Tolerances below this, relative to the size of the data, drown in rounding.
    pub const FLOOR: f64 = 1e-15;
    /// A run aims at this part of the width asked for, and tightens the tolerance by at least as much.
    pub const SAFETY: f64 = 0.2;
    /// The factor on the tolerance after a run that gave no width.
    pub const BLIND_FACTOR: f64 = 1e-5;
    /// The degree in time for each decade of the tolerance, and its limit.
    pub const TIME_DEGREE: Degree = Degree { base: 0.5, per_decade: 0.5, most: 7.0 };
    /// In 2D, under the linearised bound. A solve costs little more for eight modes than for five.
    pub const PLANE_TIME_DEGREE: Degree = Degree { base: -1.0, per_decade: 0.8, most: 7.0 };
    pub const INTERVAL_DEGREE: Degree = Degree { base: 1.0, per_decade: 1.0, most: 12.0 };
    /// In 2D and 3D, on cubes and on simplices. The linearised problem needs the higher degrees.
    pub const LINEARISED_DEGREES: [[Degree; 2]; 2] = [
        [
            Degree { base: 3.0, per_decade: 0.85, most: 10.0 },
            Degree { base: 2.0, per_decade: 0.8, most: 10.0 },
        ],
        [Degree { base: 1.5, per_decade: 0.85, most: 8.0 }, Degree { base: 2.5, per_decade: 0.8, most: 6.0 }],
    ];
    /// On hexahedra with no start-up layer, in space and in time.
    pub const SMOOTH_HEXAHEDRON_DEGREE: Degree = Degree { base: 2.5, per_decade: 1.5, most: 12.0 };
    pub const SMOOTH_HEXAHEDRON_TIME_DEGREE: Degree = Degree { base: 0.0, per_decade: 0.8, most: 6.0 };
    /// The same under the paper's recursion. Checkpoints rely on all these rules, so they cannot change.
    pub const PLANE_DEGREE: Degree = Degree { base: 1.0, per_decade: 0.9, most: 10.0 };
    pub const HEXAHEDRON_DEGREE: Degree = Degree { base: 1.0, per_decade: 0.8, most: 8.0 };
    pub const TETRAHEDRON_DEGREE: Degree = Degree { base: 1.0, per_decade: 0.6, most: 6.0 };

    /// The cheapest degree for a tolerance, as measured on the benchmarks.
    #[derive(Clone, Copy)]
    pub struct Degree {
        pub base: f64,
        pub per_decade: f64,
        pub most: f64,
    }
}

/// The runs on balls that enclose a solution in 2D or 3D.
pub(crate) mod comparison {
    /// They are made as the bound passes these parts of f/f′ at the peak. Earlier the peak is less round, and later
    /// the bound grows faster than the solution.
    pub const ERRORS: [f64; 4] = [0.015, 0.04, 0.1, 0.2];
    /// They cannot narrow an enclosure of this many times the delay that the bound amounts to.
    pub const NARROW: f64 = 4.0;
    /// Nor are they worth their cost at this relative width, unless digits are asked for.
    pub const WIDTH_ENOUGH: f64 = 3e-3;
    /// Within this factor of the digits, a few more steps are cheaper, until the bound passes this part of f/f′.
    pub const NEARLY_ENOUGH: f64 = 4.0;
    pub const LAST_CHANCE: f64 = 0.1;
    /// The digits of the time that is left, and the effort to spend on them.
    pub const DIGITS: u32 = 3;
    pub const FIRST_CELLS: usize = 4;
    pub const MOST_STEPS: usize = 600;
    pub const MOST_RUNS: usize = 2;
}

/// When to look for a proof of existence for ever, and how long to go on for a better answer.
pub(crate) mod findings {
    /// The step of the first search after that at step 1. Earlier ones would find little that is new.
    pub const SECOND_SEARCH: usize = 8;
    /// From this step on, the run has cost enough for some searches to use its own mesh.
    pub const FINE_SEARCH: usize = 64;
    /// A rise of ‖U‖ that quickens by less than this share is noise. While it quickens, no steady state is near.
    pub const LEAST_ACCELERATION: f64 = 1e-6;
    /// A run with a `sup_bound` far above its solution goes on to this step, which has a search, for a closer one.
    pub const STEPS_FOR_CLOSE_BOUND: usize = 96;
    /// The most further steps to take once ‖U‖ has passed `stop.norm`, until ‖u‖ is sure to have too.
    pub const STEPS_BEYOND_NORM: usize = 50;
}
