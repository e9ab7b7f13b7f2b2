//! The description of the mesh that an estimator is given.

use blowup_geometry::{Mesh, Point};
use blowup_model::{EllipticProblem, Needs, Neighbour};

/// The arrays of [`EllipticProblem`] that depend on the mesh alone. Those not asked for are empty.
#[derive(Default)]
pub(super) struct Cells {
    origins: Vec<Point>,
    jacobians: Vec<[Point; 3]>,
    neighbours: Vec<Neighbour>,
    vertices: Vec<u32>,
    neighbour_faces: Vec<u32>,
    robin: Vec<f64>,
}

impl Cells {
    pub fn new(mesh: &Mesh, needs: Needs, zero_on_boundary: bool) -> Self {
        let topology = mesh.topology();
        let faces = || (0..mesh.cell_count()).flat_map(|cell| topology.across(cell));
        let mut cells = Self::default();
        if needs.geometry {
            cells.origins = mesh.maps().iter().map(|map| map.origin).collect();
            cells.jacobians = mesh.maps().iter().map(|map| map.axes).collect();
            cells.neighbours = faces().map(|across| across.neighbour).collect();
        }
        if needs.connectivity {
            cells.vertices = mesh.vertex_numbers();
            cells.neighbour_faces = faces().map(|across| across.face.into()).collect();
        }
        if !zero_on_boundary {
            cells.robin = vec![0.0; mesh.cell_count() * topology.faces()];
            for wall in mesh.walls() {
                let coefficient = wall.condition.robin_coefficient().unwrap_or(f64::INFINITY);
                cells.robin[wall.cell * topology.faces() + wall.face] = coefficient;
            }
        }
        cells
    }

    /// Lends the arrays to a problem.
    pub fn enter<'a>(&'a self, problem: &mut EllipticProblem<'a>) {
        problem.origins = &self.origins;
        problem.jacobians = &self.jacobians;
        problem.neighbours = &self.neighbours;
        problem.vertices = &self.vertices;
        problem.neighbour_faces = &self.neighbour_faces;
        problem.robin = &self.robin;
    }
}
