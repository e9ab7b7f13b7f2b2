//! The numbers that make the linearised bound tight and cheap. None of them bears on whether it holds.

/// In each dimension, the degree in space with which z starts, and its degree in time. z needs about three digits.
pub const SPACE_DEGREE: [usize; 3] = [7, 4, 3];
pub const TIME_DEGREE: [usize; 3] = [3, 2, 2];
/// On tetrahedra a lower degree errs by as much as Z along the edges.
pub const TETRAHEDRON_DEGREE: usize = 4;
/// The higher the degree of U, the larger are its cells, so z starts with at least this part of that degree.
pub const DEGREE_SHARE: f64 = 0.6;
/// The degree in space rises, up to that of U, while the elliptic error of z is above this part of Z.
pub const COARSE_SHARE: [f64; 3] = [0.004, 0.004, 0.02];

/// In each dimension, the last correction to z, relative to Z, for each natural time.
pub const ITERATION_ACCURACY: [f64; 3] = [1e-4, 1e-2, 1e-2];
/// In 3D the linear solver is inexact, and the elliptic error magnifies what it leaves by 1/k. So steps below this part
/// of the time of diffusion iterate further, in proportion.
pub const SHORT_STEP: f64 = 1e-3;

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
pub const RESOLVED_FADING: f64 = 0.01;

/// And it is at most this over k. Beyond 2, B′ would have to jump.
pub const STEEPEST_FADING: f64 = 1.5;
/// B does not fade if d²/κ, for the distance d from the walls to where f is steepest, is above this over max c̄, and
/// above this multiple of t.
pub const FELT_EXPONENT: f64 = 150.0;
pub const FELT_AGES: f64 = 20.0;
/// To keep the source at the walls continuous, B may start to rise, by this part of B + H in a step.
pub const LARGEST_RISE: f64 = 1.0;

/// About this part of H·max c̄ shows in the rise of ‖z‖. It is no growth of earlier errors.
pub const OUTSIDE_WEIGHT: f64 = 0.7;

/// A jump of V from cell to cell gives z an error of about this multiple of V·h²/(κp⁴).
pub const LAYER_PER_SOURCE: f64 = 4.0;
/// Where errors enter by their place, the elliptic error of z is expected to be this multiple of what it was, in
/// proportion to that of U, …
pub const OWN_ERROR_MARGIN: f64 = 1.2;
/// … and to grow at this part of the rate max c̄.
pub const OWN_ERROR_GROWTH: f64 = 0.5;

/// The maximum of c̄ is sought closely if k times its first bound is above this.
pub const NOTICEABLE_EXPONENT: f64 = 0.1;

/// z is not computed if k·max c̄ is above this, unless the solution is steady.
pub const HOPELESS_EXPONENT: f64 = 3.0;
/// Nor is it if E has raised k·max c̄ by this much, and by this factor. The bound is then running away.
pub const RUNAWAY_EXPONENT: f64 = 0.5;
pub const RUNAWAY_FACTOR: f64 = 1.5;

/// Before this part of the natural time, errors have not taken a shape, and a constant serves as Z.
pub const SHAPELESS_TIME: f64 = 0.1;
/// So it does in a start-up layer, while k·max |∂f/∂u| is below this.
pub const SHAPELESS_EXPONENT: f64 = 0.5;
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
