//! The numbers that make the linearised bound tight and cheap. None of them bears on whether it holds.

/// In each dimension, the degree in space with which z starts, and its degree in time. z needs about three digits.
pub const SPACE_DEGREE: [usize; 3] = [7, 4, 3];
pub const TIME_DEGREE: [usize; 3] = [3, 2, 2];
/// The degree in space rises, up to that of U, while the elliptic error of z is above this part of Z.
pub const COARSE_SHARE: f64 = 0.004;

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

/// On a step of s times of diffusion, B falls by the exponential of this multiple of √s. While it lasts it heats the
/// walls, and the faster it falls, the sharper is the layer in z.
pub const FADING: f64 = 4.0;
/// Its rate is at most this multiple of κp⁴/h² on the thinnest cell at a wall, which keeps z accurate in corners.
pub const RESOLVED_FADING: f64 = 0.003;

/// About this part of H·max c̄ shows in the rise of ‖z‖. It is no growth of earlier errors.
pub const OUTSIDE_WEIGHT: f64 = 0.7;

/// The maximum of c̄ is sought closely if k times its first bound is above this.
pub const NOTICEABLE_EXPONENT: f64 = 0.1;

/// z is not computed if k·max c̄ is above this, unless the solution is steady.
pub const HOPELESS_EXPONENT: f64 = 3.0;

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
