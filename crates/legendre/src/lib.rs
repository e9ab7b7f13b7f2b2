//! Orthogonal polynomials and quadrature on reference cells.
//!
//! The reference interval is [−1, 1], where Legendre's P_j has P_j(1) = 1. The reference simplex has
//! the vertices 0, e₁, …, e_d.

pub mod interval;
pub mod quadrature;
pub mod recurrence;
pub mod simplex;
