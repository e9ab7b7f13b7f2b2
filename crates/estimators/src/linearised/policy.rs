//! The numbers that make the linearised bound tight and cheap. None of them bears on whether it holds.

/// In each dimension, the highest degree of z in space, and its degree in time. z needs about three digits.
pub const SPACE_DEGREE: [usize; 3] = [7, 4, 3];
pub const TIME_DEGREE: [usize; 3] = [3, 2, 2];

/// In each dimension, the last correction to z, relative to Z, for each natural time.
pub const ITERATION_ACCURACY: [f64; 3] = [1e-4, 1e-2, 3e-2];

/// How closely ‖z + B‖ is bracketed. The excess does not carry over to the next step.
pub const TIGHTNESS: f64 = 0.01;

/// E is this multiple of the predicted bound, …
pub const REACH_MARGIN: f64 = 1.2;
/// … or this one, which saves a second try, …
pub const GENEROUS_MARGIN: f64 = 8.0;
/// … while the bound is below this part of ‖U‖ and so hardly changes the slopes.
pub const NEGLIGIBLE_ERROR: f64 = 1e-6;
/// The values of E to try.
pub const MOST_TRIES: usize = 4;
/// No prediction grows by more than the exponential of this, or counts more of these natural times of its source.
pub const PREDICTED_EXPONENT: f64 = 1.0;
pub const PREDICTED_TIMES: f64 = 100.0;

/// Before this part of the natural time, errors have not taken a shape, and a constant serves as Z.
pub const SHAPELESS_TIME: f64 = 0.1;
/// z is dropped when a constant is below this part of Z.
pub const DROP_SHARE: f64 = 0.5;
/// z is poorly resolved if its residual adds this part of Z in one step.
pub const POOR_SHARE: f64 = 0.05;

/// Steps double while k·max ∂f/∂u is below this. Errors within a step are multiplied by its exponential.
pub const ROOMY_EXPONENT: f64 = 0.3;
/// They halve once it is above this.
pub const CROWDED_EXPONENT: f64 = 0.7;
/// A step is long if it is beyond that, or lasts this many natural times.
pub const LONG_STEP: f64 = 2.0;
/// The solution is steady if it changes by less than this part of itself in a natural time.
pub const STEADY_CHANGE: f64 = 0.01;
/// On long steps of a steady solution, G is the sum of these multiples of s and of z's residual, …
pub const SUPPLY_PER_SOURCE: f64 = 2.0;
pub const SUPPLY_PER_RESIDUAL: f64 = 1.25;
/// … and at least this part of what it was.
pub const SUPPLY_KEPT: f64 = 0.5;
/// A step with k·max ∂f/∂u above 1 is too long if Z ends above these multiples of z + B and of k·max s together.
pub const WASTE_OF_FIELD: f64 = 1.25;
pub const WASTE_OF_SOURCE: f64 = 8.0;

/// c̄ stops at this many times the positive rates, or at this many over k: stiffer damping gains little, and makes z
/// harder to compute.
pub const FLOOR_PER_RATE: f64 = 10.0;
pub const FLOOR_PER_STEP: f64 = 2.0;
