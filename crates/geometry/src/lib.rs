//! Forests of refinement trees, their unions and their faces.
//!
//! A [`Domain`] is a conforming mesh of affine cubes or simplices: the roots. A [`Mesh`] is a set of
//! leaves. Cubes split into 2^d children, and cells that share an edge differ by at most one level.
//! Simplices are bisected by Maubach's rule, and stay conforming.

mod affine;
mod boundary;
mod cell;
mod domain;
mod grading;
mod inradius;
mod key;
mod mesh;
mod round;
mod topology;
mod trace;
mod vertices;

pub use affine::{Affine, Point, distance};
pub use blowup_model::{Neighbour, Shape};
pub use boundary::{Condition, Wall};
pub use cell::{CellId, Placement};
pub use domain::{Domain, DomainError, Facet};
pub use grading::Grading;
pub use mesh::{Mark, Mesh};
pub use round::unit_ball_volume;
pub use topology::{Across, Entity, Incidence, Orientation, Topology};
