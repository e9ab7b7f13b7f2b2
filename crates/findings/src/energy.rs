//! Blow-up from negative energy, which does not care about the sign of u.
//!
//! It serves where a positive and a negative peak are too close in height for either to be followed alone. The
//! energy E is never formed from gradients, whose errors are not bounded. Instead ½·⟨u²⟩′ = −2E + ⟨H(u)⟩, with the
//! *production* H = u·f − 2F, gives its mean over a step, and E only falls.
//!
//! Everything is in units of the peak's height and of the step's length, and ⟨·⟩ is the mean over the body.

mod convex;
mod moments;
mod polynomial;

use crate::equation::{CertifiedStep, Equation};
use blowup_model::Failure;

/// A time within which the solution blows up after the step, if f depends on u alone, the boundary data are zero
/// and the energy is negative enough.
pub(crate) fn longest_life(
    equation: &Equation<'_>,
    step: &CertifiedStep<'_>,
) -> Result<Option<f64>, Failure> {
    let traits = equation.reaction.traits();
    if traits.uses_position || traits.uses_time || !equation.boundary.is_zero() {
        return Ok(None);
    }
    let steps = match polynomial::longest_life(equation.reaction, step)? {
        None => convex::longest_life(equation, step)?,
        found => found,
    };
    Ok(steps.map(|steps| steps * step.length).filter(|life| life.is_normal() && *life > 0.0))
}
