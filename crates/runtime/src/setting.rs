//! What a plugin is told of its problem.

use blowup_model::Shape;

/// The problem that a plugin is to serve.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Setting {
    /// d = 1, 2 or 3.
    pub dimension: usize,
    /// The shape of the cells.
    pub shape: Shape,
    /// The spatial degree, if it is known before the run.
    pub degree: Option<usize>,
    /// The lower corner of the domain's bounding box, padded with zeros.
    pub low: [f64; 3],
    /// The upper corner.
    pub high: [f64; 3],
}

impl Setting {
    /// Boxes of any degree on (0, 1)^d.
    pub fn unit_cube(dimension: usize) -> Self {
        let high = std::array::from_fn(|axis| f64::from(axis < dimension));
        Self { dimension, shape: Shape::Cube, degree: None, low: [0.0; 3], high }
    }
}
