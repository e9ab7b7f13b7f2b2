//! The orthogonal polynomials and the Gauss rules behind [`ReferenceCell`](crate::ReferenceCell), for
//! estimators that build tables of their own.

/// Legendre series on [−1, 1].
pub mod interval {
    pub use blowup_legendre::interval::{
        alternating, chebyshev_points, derivative, evaluation, legendre, projection,
    };
}

/// Gauss rules.
pub mod quadrature {
    pub use blowup_legendre::quadrature::{gauss, grid, simplex_rule};
}

/// Dubiner's basis on the simplex with the vertices 0, e₁, …, e_d.
pub mod simplex {
    pub use blowup_legendre::simplex::{
        collapse, count, derivative, face_point, function, indices, scaled_jacobi, trace,
    };
}
