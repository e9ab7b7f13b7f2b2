//! Polynomials on the cells of a mesh: kernels, conforming spaces and transfer.
//!
//! A [`Field`] stores each cell's polynomial in an orthogonal basis, whether or not the function is
//! continuous. Mass matrices are then diagonal, projection is truncation, and high modes keep their
//! relative accuracy, which is what makes the rounding floor low. Continuity belongs to a [`Space`],
//! which numbers the unknowns that cells share.

mod basis;
mod calculus;
pub mod dense;
mod element;
mod field;
mod grid;
mod jumps;
mod lifting;
mod matrices;
mod memo;
pub mod memory;
mod radial;
mod simplex_basis;
mod space;
mod transfer;
mod walls;

pub use basis::{Basis, Flavour};
pub use calculus::{laplacian, radial_remainders, stiffness};
pub use element::{Element, map_columns};
pub use field::{Field, maximum};
pub use grid::{Grid, project, project_polynomial};
pub use jumps::{normal_jumps, subtract_fluxes};
pub use matrices::Matrices;
pub use memo::Memo;
pub use radial::{Radial, Radii};
pub use space::{Space, Unknown};
pub use transfer::transfer;
pub use walls::{FaceFunctions, flux_load, wall_traces};
