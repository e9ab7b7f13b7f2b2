//! About how many bytes each cell takes, so that a mesh can be refused before it is built.

use blowup_geometry::Shape;

/// The maps, the topology and the numbering of the few meshes that a step holds at once.
pub const MESH_BYTES_PER_CELL: usize = 2000;

/// The bytes of a [`Field`](crate::Field) with so many components.
pub fn field_bytes_per_cell(shape: Shape, dimension: usize, degree: usize, components: usize) -> usize {
    size_of::<f64>() * shape.modes(dimension, degree) * components
}
