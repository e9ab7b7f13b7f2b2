//! Points at which data are looked at for mistakes. No bound rests on them.

use blowup_geometry::{Affine, Condition, Mesh, Point};

/// About this many points are taken inside, and as many on the boundary, unless there are more cells.
const POINTS: usize = 400;

/// The plastic numbers' reciprocals, whose multiples fill a cube evenly and share no period with any data.
const STRIDES: Point = [0.819_172_513_396_164_5, 0.671_043_606_703_789_3, 0.549_700_477_901_970_3];

/// A point of the boundary.
#[derive(Clone, Copy)]
pub struct WallPoint {
    pub point: Point,
    /// The outward unit normal.
    pub normal: Point,
    pub part: usize,
}

pub struct Samples {
    pub inside: Vec<Point>,
    /// On the boundary, but for its periodic parts.
    pub walls: Vec<WallPoint>,
    /// Pairs of points that a periodic condition joins, with their axis.
    pub joined: Vec<(usize, [Point; 2])>,
}

/// Points of the convex hull of some vertices, none on its edge.
fn scatter(vertices: &[Point], count: usize) -> impl Iterator<Item = Point> {
    (1..=count).map(move |index| {
        let weight = |vertex: usize| {
            let share = (index as f64 * STRIDES[vertex % 3] * (1 + vertex / 3) as f64).fract();
            -share.max(f64::EPSILON).ln()
        };
        let total: f64 = (0..vertices.len()).map(weight).sum();
        // By differences, so that a coordinate which all vertices share is kept exactly.
        let offset = |axis: usize| -> f64 {
            vertices
                .iter()
                .enumerate()
                .map(|(i, vertex)| weight(i) * (vertex[axis] - vertices[0][axis]))
                .sum()
        };
        std::array::from_fn(|axis| vertices[0][axis] + offset(axis) / total)
    })
}

fn vertices(map: &Affine) -> Vec<Point> {
    map.reference_vertices().map(|vertex| map.point(vertex)).collect()
}

impl Samples {
    pub fn of(mesh: &Mesh) -> Self {
        let domain = mesh.domain();
        let mut inside = Vec::new();
        for map in mesh.maps().iter().step_by(mesh.cell_count().div_ceil(POINTS)) {
            inside.extend(scatter(&vertices(map), POINTS.div_ceil(mesh.cell_count())));
        }

        let per_wall = if domain.dimension() == 1 { 1 } else { POINTS.div_ceil(mesh.walls().len().max(1)) };
        let mut walls = Vec::new();
        for wall in mesh.walls() {
            let map = &mesh.maps()[wall.cell];
            let normal = map.normal(wall.face);
            let corners = map.face_vertices(wall.face);
            walls.extend(scatter(&corners, per_wall).map(|point| WallPoint {
                point,
                normal,
                part: wall.part,
            }));
        }

        let is_periodic = |&axis: &usize| domain.conditions().get(2 * axis) == Some(&Condition::Periodic);
        let mut joined = Vec::new();
        for axis in (0..domain.dimension()).filter(is_periodic) {
            let at_end = |mut point: Point, end: Point| {
                point[axis] = end[axis];
                point
            };
            joined.extend(inside.iter().map(|&point| (axis, domain.bounds().map(|end| at_end(point, end)))));
        }
        Self { inside, walls, joined }
    }
}
