//! About how many bytes a solver takes, so that a mesh can be refused before it is built.

use blowup_geometry::Shape;

/// Cubes share their cell matrices, which leaves the factors of the skeleton or the vectors of an iteration.
const BYTES_PER_CUBE_MODE: usize = 700;

/// A simplex may have a condensed matrix of its own, and half as much again on the skeleton.
const BYTES_PER_SIMPLEX_ENTRY: usize = 12;

/// The bytes that a [`Solver`](crate::Solver) holds for each cell.
pub fn solver_bytes_per_cell(shape: Shape, dimension: usize, degree: usize) -> usize {
    let modes = shape.modes(dimension, degree);
    if shape == Shape::Simplex {
        BYTES_PER_SIMPLEX_ENTRY * modes * modes
    } else {
        BYTES_PER_CUBE_MODE * modes
    }
}
