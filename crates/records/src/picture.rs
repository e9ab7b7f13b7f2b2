//! A solution sampled for display.

/// A solution sampled on a uniform lattice in each cell.
///
/// A cell has (`subdivisions` + 1)^d points, with the first lattice index fastest. On a simplex the
/// lattice is collapsed: the point with indices (a, b, c)/`subdivisions` has the reference
/// coordinates (a(1 − b)(1 − c), b(1 − c), c), so some points coincide.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Picture {
    /// The time of the solution.
    pub time: f64,
    /// d = 1, 2 or 3.
    pub dimension: usize,
    /// Whether the cells are simplices.
    pub simplices: bool,
    /// The number of lattice intervals along an edge.
    pub subdivisions: usize,
    /// The lattice points, cell after cell, padded with zeros. Cells have either orientation.
    pub points: Vec<[f64; 3]>,
    /// U at each point.
    pub values: Vec<f64>,
    /// The spatial refinement indicator of each cell.
    pub indicators: Vec<f64>,
    /// The estimator's own indicator of each cell; empty if it is not at hand.
    pub estimator: Vec<f64>,
    /// The densely sampled maximum of |u − U| on each cell; empty if u is not known.
    pub true_errors: Vec<f64>,
    /// Where |U| is largest.
    pub peak: [f64; 3],
    /// For the section of a round body, the power of r in its volume element; otherwise 0.
    pub radial_power: usize,
    /// No bound covers the solution at this time.
    pub uncertified: bool,
}
