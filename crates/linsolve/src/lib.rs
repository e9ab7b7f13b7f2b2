//! Solvers for (σM + κK)x = b, with σ ≥ 0 and κ > 0. K includes the term of any Robin condition.
//!
//! The interior of each cell is condensed, which leaves a system on the skeleton. That is factorised
//! by nested dissection or, in 3D where factors grow too fast, solved by conjugate gradients. Up to
//! eight right-hand sides share the SIMD lanes. No global matrix is ever assembled.

mod assembly;
mod cells;
mod class;
mod dissection;
mod elimination;
mod error;
mod frontal;
mod fronts;
mod galerkin;
mod iterative;
mod memory;
mod reference;
mod robin;
mod round;
mod solver;

pub use error::Singular;
pub use galerkin::{galerkin, galerkin_from};
pub use memory::solver_bytes_per_cell;
pub use solver::{Solution, Solver};
