//! The points at which the data are sampled before any work is done.

use blowup_fem::Element;
use blowup_geometry::Point;
use blowup_legendre::quadrature;

/// About how many samples are taken, for each of the 2^d corners of a cube.
const SAMPLES: f64 = 4e3;

/// Evenly spaced points on the reference cell, its centre and its corners among them.
pub(crate) fn lattice(element: &Element, cell_count: usize) -> Vec<Point> {
    let per_cell = SAMPLES * f64::from(1 << element.dimension) / cell_count as f64;
    let intervals = (per_cell.powf(1.0 / element.dimension as f64) as usize / 2).max(1) * 2;
    let nodes = ndarray::Array1::linspace(-1.0, 1.0, intervals + 1).to_vec();
    quadrature::grid(element.dimension, &nodes).into_iter().map(|point| element.collapsed(point)).collect()
}

/// Whether a point of the reference cell lies on a face.
pub(crate) fn is_on_face(element: &Element, xi: Point, face: usize) -> bool {
    const ROUNDING: f64 = 1e-12;
    match (element.is_simplex(), face) {
        (false, _) => (xi[face / 2] + 1.0 - 2.0 * (face % 2) as f64).abs() < ROUNDING,
        (true, 0) => xi.iter().sum::<f64>() > 1.0 - ROUNDING,
        (true, _) => xi[face - 1] < ROUNDING,
    }
}
