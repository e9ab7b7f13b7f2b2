//! The cells around a vertex, and the directions in which they are long.

use std::array::from_fn;

use blowup_plugin_sdk::{CellMap, CellView, EllipticProblem, Failure, Inputs, Neighbour, Shape};

/// A direction is long if the patch extends this many times further along it than across its thinnest.
/// Patches of well-shaped simplices stay below it.
const STRETCH: f64 = 4.0;

/// A face lies along a direction if the cosine between that and its normal is less than this.
const GRAZING: f64 = 0.5;

pub type Vector = [f64; 3];

pub fn dot(a: Vector, b: Vector) -> f64 {
    (0..3).map(|axis| a[axis] * b[axis]).sum()
}

/// A cell of a patch.
pub struct Member<'p, 'a> {
    pub cell: CellView<'p, 'a>,
    pub map: CellMap,
    /// Which of the cell's vertices is the patch's centre.
    pub corner: usize,
    /// The reference coordinates of that vertex.
    centre: Vector,
    /// The size that the host asks for over the cell's diameter: above 1 where the mesh has just changed.
    pub coarsening: f64,
}

impl Member<'_, '_> {
    /// The vector from the patch's centre to the point with reference coordinates `xi`.
    pub fn offset(&self, xi: Vector) -> Vector {
        self.map.vector(from_fn(|axis| xi[axis] - self.centre[axis]))
    }
}

/// A unit vector, and how far the patch extends from its centre along it.
#[derive(Clone, Copy)]
pub struct Direction {
    pub unit: Vector,
    pub extent: f64,
}

pub struct Patch<'p, 'a> {
    shape: Shape,
    pub members: Vec<Member<'p, 'a>>,
    pub long_directions: Vec<Direction>,
    /// The largest extent in the other directions.
    pub thin_extent: f64,
}

/// Orthogonal directions, longest first: each points to the farthest vertex, the earlier ones projected out.
fn principal_directions(mut offsets: Vec<Vector>, dimension: usize) -> Vec<Direction> {
    let mut directions = Vec::new();
    for _ in 0..dimension {
        let farthest = offsets.iter().copied().max_by(|&a, &b| dot(a, a).total_cmp(&dot(b, b)));
        let farthest = farthest.expect("a patch has vertices");
        let extent = dot(farthest, farthest).sqrt();
        let unit = farthest.map(|component| component / extent);
        for offset in &mut offsets {
            let along = dot(*offset, unit);
            *offset = from_fn(|axis| offset[axis] - along * unit[axis]);
        }
        directions.push(Direction { unit, extent });
    }
    directions
}

impl<'p, 'a> Patch<'p, 'a> {
    pub fn new(problem: &'p EllipticProblem<'a>, vertex: usize, cells: &[usize]) -> Result<Self, Failure> {
        let corners = problem.reference_cell().vertices();
        let mut members = Vec::new();
        for cell in cells.iter().map(|&index| problem.cell(index)) {
            let map = cell.map()?;
            let corner = cell.vertices()?.iter().position(|&number| number as usize == vertex);
            let corner = corner.expect("a cell has the vertex of its patch");
            let coarsening = cell.size() / map.diameter();
            members.push(Member { cell, map, corner, centre: corners[corner], coarsening });
        }
        // Edges alone, since a diagonal would tilt the directions of a box.
        let is_edge =
            |from: usize, to: usize| problem.shape == Shape::Simplex || (from ^ to).count_ones() == 1;
        let mut edges = Vec::new();
        for member in &members {
            let ends = (0..corners.len()).filter(|&end| is_edge(member.corner, end));
            edges.extend(ends.map(|end| member.offset(corners[end])));
        }
        let mut long_directions = principal_directions(edges, problem.dimension);
        let thinnest = long_directions[problem.dimension - 1].extent;
        let long =
            long_directions.iter().take_while(|direction| direction.extent > STRETCH * thinnest).count();
        let thin_extent = long_directions[long].extent;
        long_directions.truncate(long);
        Ok(Self { shape: problem.shape, members, long_directions, thin_extent })
    }

    pub fn is_stretched(&self) -> bool {
        !self.long_directions.is_empty()
    }

    /// The faces of a member that hold the patch's centre.
    pub fn faces_at_centre(&self, member: &Member<'_, '_>) -> impl Iterator<Item = usize> + use<> {
        let (shape, corner) = (self.shape, member.corner);
        member.cell.faces().filter(move |&face| match shape {
            Shape::Simplex => face != corner,
            _ => (corner >> (face / 2)) & 1 == face % 2,
        })
    }

    /// Whether a long side through the centre lies where w is given. The Green's function vanishes there,
    /// so it is small on the whole patch, and only the thin extent counts.
    pub fn lies_along_boundary(&self) -> Result<bool, Failure> {
        for member in &self.members {
            for face in self.faces_at_centre(member) {
                let has_no_residual =
                    member.cell.jump(face)?.coefficients().iter().all(|&value| value == 0.0);
                if member.cell.neighbour(face)? != Neighbour::Boundary || !has_no_residual {
                    continue;
                }
                let normal = member.map.normal(face);
                if self.long_directions.iter().all(|direction| dot(direction.unit, normal).abs() < GRAZING) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
