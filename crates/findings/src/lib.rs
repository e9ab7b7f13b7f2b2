//! What a run concludes from its certified steps: blow-up, quenching, existence for ever, and when ‖u‖ reaches
//! a value. `docs/findings.md` gives the arguments.
//!
//! Each argument deals with v = ±u going up, and takes its units from f. So no sign, scale or origin of u is
//! special. An argument whose numbers are not finite proves nothing.

mod anisotropy;
mod barrier;
mod boundary;
mod crossing;
mod directed;
mod energy;
mod equation;
mod excess;
mod extrapolation;
mod extreme;
mod findings;
mod forever;
mod kernels;
mod ladder;
mod lifespan;
mod lines;
mod minorant;
mod neighbourhood;
mod patch;
mod profile;
mod radial;
mod runaway;
mod state;
mod steady;

pub use crossing::{Crossing, Highest};
pub use equation::{CertifiedStep, CertifiedValue, Equation};
pub use extrapolation::{Extrapolation, extrapolate};
pub use findings::Findings;
pub use forever::{Effort, SupBound};
pub use lines::Line;
pub use radial::{Comparison, RadialProblem, ShapedValue, comparison};
