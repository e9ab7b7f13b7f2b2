//! Proves a theorem about u_t − κΔu = f(x, t, u) from a certificate, with rounding enclosed.
//!
//! A certificate holds two piecewise polynomials, the *barriers*. If one is a subsolution and the other
//! a supersolution, then u exists and lies between them, wherever they came from. So nothing in a
//! certificate is believed but the statement of the problem. `docs/verify.md` gives the proof.
//!
//! | Read in this order | For |
//! |---|---|
//! | [`interval`], `elementary` | Arithmetic, and exp, ln, sin, … from their series |
//! | [`formula`], `parser`, `function`, `growth` | Ranges, Taylor coefficients and growth of a formula |
//! | [`certificate`], [`problem`], [`barrier`] | The file, and what its parts mean |
//! | `polynomial`, `chebyshev` | The range of a function on a cell, from its values on a grid |
//! | [`inequalities`] | What makes a barrier a sub- or supersolution |
//! | [`runaway`] | A time by which u has blown up or quenched |
//! | [`check`], [`Theorem`] | The proof from start to end, and its result |

pub mod barrier;
pub mod certificate;
mod chebyshev;
mod elementary;
pub mod formula;
mod function;
mod growth;
pub mod inequalities;
pub mod interval;
mod parser;
mod polynomial;
pub mod problem;
mod proof;
pub mod runaway;
mod theorem;

pub use function::Function;
pub use proof::{MOST_WORK, check, check_barrier, check_forever, check_runaway, work_per_cell};
pub use theorem::{Agreement, Fate, Theorem};

/// Why a certificate proves nothing.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Rejection(pub String);

impl std::fmt::Display for Rejection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Rejection {}

impl Rejection {
    /// The same cause, with the place at which it was found.
    fn within(self, place: impl std::fmt::Display) -> Self {
        Self(format!("{place}: {self}"))
    }
}

/// Rejects unless `condition` holds. Conditions are written so that a NaN makes them false.
fn require(condition: bool, cause: impl std::fmt::Display) -> Result<(), Rejection> {
    if condition { Ok(()) } else { Err(Rejection(cause.to_string())) }
}
