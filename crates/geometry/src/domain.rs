//! The initial mesh, whose cells are the roots of the refinement trees.

use crate::affine::{Affine, Point, difference, distance, dot, enclose};
use crate::cell::{Cell, Family};
use crate::key::{Key, scramble};
use blowup_model::Shape;
use rustc_hash::FxHashMap;
use std::array::from_fn;

/// Why some cells do not form a domain.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DomainError {
    /// The description as a whole is wrong.
    #[error("{0}")]
    Invalid(String),
    /// One cell is wrong.
    #[error("cell {index} {cause}")]
    Cell {
        /// Its position in the list.
        index: usize,
        /// What is wrong, as the end of a sentence.
        cause: &'static str,
    },
}

#[derive(Debug)]
struct Wall {
    anchor: Point,
    normal: Point,
    bounds: [Point; 2],
}

/// A bounded polyhedral domain, given by a conforming mesh of affine cubes or of simplices.
#[derive(Debug)]
pub struct Domain {
    pub(crate) family: Family,
    pub(crate) roots: Vec<Cell>,
    /// The map from each root's unit cube or reference simplex.
    pub(crate) maps: Vec<Affine>,
    walls: Vec<Wall>,
    volume: f64,
    bounds: [Point; 2],
    radial_power: usize,
}

impl Domain {
    /// The most cells that a domain may have.
    pub const MOST_CELLS: usize = 4_000_000;

    /// The box with these corners, divided evenly.
    pub fn cuboid(min: &[f64], max: &[f64], cells: &[usize]) -> Result<Self, DomainError> {
        let (d, invalid) = (min.len(), |message: String| Err(DomainError::Invalid(message)));
        if !(1..=3).contains(&d) || max.len() != d || cells.len() != d {
            return invalid("`min`, `max` and `cells` need the same number of entries: 1, 2 or 3".into());
        }
        if let Some(i) = (0..d).find(|&i| !(min[i] < max[i] && (max[i] - min[i]).is_finite())) {
            return invalid(format!(
                "`min` must be below `max`, and both finite, but got {} and {}",
                min[i], max[i]
            ));
        }
        let total = cells.iter().fold(1usize, |n, &c| n.saturating_mul(c));
        if total == 0 || total > Self::MOST_CELLS {
            return invalid(format!("`cells` must give between 1 and {} cells in all", Self::MOST_CELLS));
        }
        let counts: [usize; 3] = from_fn(|i| cells.get(i).copied().unwrap_or(1));
        let sides: [usize; 3] = from_fn(|i| cells.get(i).map_or(1, |c| c + 1));
        let split = |n: usize, by: [usize; 3]| [n % by[0], n / by[0] % by[1], n / (by[0] * by[1])];
        let width = |i: usize| (max[i] - min[i]) / cells[i] as f64;
        let (mut roots, mut maps) = (Vec::new(), Vec::new());
        for index in 0..total {
            let at = split(index, counts);
            let vertex = |v: usize| (0..3).rev().fold(0, |n, i| n * sides[i] + at[i] + (v >> i & 1));
            let keys = from_fn(|v| if v < 1 << d { Key::of_vertex(vertex(v)) } else { Key::default() });
            roots.push(Cell::root(index, keys));
            let origin = from_fn(|i| if i < d { min[i] + at[i] as f64 * width(i) } else { 0.0 });
            let axes = from_fn(|i| from_fn(|c| if c == i && i < d { width(i) } else { 0.0 }));
            maps.push(Affine { dimension: d, shape: Shape::Cube, origin, axes });
        }
        Self::assemble(Family { dimension: d, shape: Shape::Cube }, roots, maps)
    }

    /// The domain that these cells cover. A cube lists its 2^d vertices so that bit i of the position
    /// is the side along axis i; a simplex lists its vertices in any order.
    pub fn from_cells(
        dimension: usize,
        shape: Shape,
        vertices: &[Point],
        cells: &[Vec<usize>],
    ) -> Result<Self, DomainError> {
        if !(1..=3).contains(&dimension) || cells.is_empty() || cells.len() > Self::MOST_CELLS {
            let most = Self::MOST_CELLS;
            return Err(DomainError::Invalid(format!(
                "a mesh needs 1 to {most} cells, in 1 to 3 dimensions"
            )));
        }
        let shape = if dimension == 1 { Shape::Cube } else { shape };
        let family = Family { dimension, shape };
        let at = |v: usize| -> Point { from_fn(|i| if i < dimension { vertices[v][i] } else { 0.0 }) };
        let (mut roots, mut maps) = (Vec::new(), Vec::new());
        for (index, cell) in cells.iter().enumerate() {
            if cell.len() != family.vertices() || cell.iter().any(|&v| v >= vertices.len()) {
                return Err(DomainError::Cell { index, cause: "does not list the vertices that it should" });
            }
            let mut cell = cell.clone();
            if family.is_simplex() {
                order_for_bisection(&mut cell, at);
            }
            let origin = at(cell[0]);
            let tip = |i: usize| cell[if family.is_simplex() { i + 1 } else { 1 << i }];
            let axes = from_fn(|i| if i < dimension { difference(at(tip(i)), origin) } else { [0.0; 3] });
            let map = Affine { dimension, shape, origin, axes };
            let misplaced = |v: usize| {
                distance(map.point(from_fn(|i| (v >> i & 1) as f64)), at(cell[v])) > 1e-6 * map.diameter()
            };
            if !family.is_simplex() && (0..cell.len()).any(misplaced) {
                return Err(DomainError::Cell { index, cause: "is not a parallelogram or parallelepiped" });
            }
            roots.push(Cell::root(
                index,
                from_fn(|v| cell.get(v).map_or(Key::default(), |&v| Key::of_vertex(v))),
            ));
            maps.push(map);
        }
        Self::assemble(family, roots, maps)
    }

    fn assemble(family: Family, roots: Vec<Cell>, maps: Vec<Affine>) -> Result<Self, DomainError> {
        let mut domain = Self {
            family,
            roots,
            maps,
            walls: Vec::new(),
            volume: 0.0,
            bounds: [[0.0; 3]; 2],
            radial_power: 0,
        };
        let cells: Vec<_> = domain.roots.iter().map(|root| root.map(&domain)).collect();
        let mut uses: FxHashMap<Key, u8> = FxHashMap::default();
        for (index, (root, map)) in domain.roots.iter().zip(&cells).enumerate() {
            let (size, fail) = (map.diameter(), |cause| Err(DomainError::Cell { index, cause }));
            if !(1e-30..1e30).contains(&size) || !map.origin.iter().all(|v| v.is_finite()) {
                return fail("has a size outside 1e-30 to 1e30; change the units");
            }
            if map.volume() <= 1e-12 * size.powi(family.dimension as i32) {
                return fail("is degenerate: it has next to no volume");
            }
            for face in 0..family.faces() {
                let count = uses.entry(root.face_key(family, face)).or_default();
                *count += 1;
                if *count > 2 {
                    return fail("has a face that two other cells have too");
                }
            }
        }
        for (root, map) in domain.roots.iter().zip(&cells) {
            for face in (0..family.faces()).filter(|&face| uses[&root.face_key(family, face)] == 1) {
                let corners = map.face_vertices(face);
                let (anchor, normal) = (corners[0], map.normal(face));
                domain.walls.push(Wall { anchor, normal, bounds: enclose(corners.into_iter()) });
            }
        }
        if domain.walls.is_empty() {
            return Err(DomainError::Invalid("the cells have no boundary, so they overlap".into()));
        }
        domain.volume = cells.iter().map(Affine::volume).sum();
        domain.bounds = enclose(domain.walls.iter().flat_map(|wall| wall.bounds));
        Ok(domain)
    }

    /// The round body of which this box is the section.
    pub(crate) fn revolved(mut self, radial_power: usize) -> Self {
        self.walls.retain(|wall| wall.bounds[1][0] > 0.0);
        Self { radial_power, ..self }
    }

    /// The power m in the weight r^m of a round body, whose first coordinate is r. It is 0 for other domains.
    pub fn radial_power(&self) -> usize {
        self.radial_power
    }

    /// The dimension of the mesh: d = 1, 2 or 3.
    pub fn dimension(&self) -> usize {
        self.family.dimension
    }

    /// The shape of every cell.
    pub fn shape(&self) -> Shape {
        self.family.shape
    }

    /// The number of cells in the initial mesh.
    pub fn cell_count(&self) -> usize {
        self.roots.len()
    }

    /// The measure of the mesh, which for a round body is that of its section.
    pub fn volume(&self) -> f64 {
        self.volume
    }

    /// The lowest and highest corner of the bounding box.
    pub fn bounds(&self) -> [Point; 2] {
        self.bounds
    }

    /// A lower bound of the distance from `x` to the boundary.
    pub fn clearance(&self, x: Point) -> f64 {
        let to_wall = |wall: &Wall| {
            let nearest = from_fn(|i| x[i].clamp(wall.bounds[0][i], wall.bounds[1][i]));
            distance(x, nearest).max(dot(wall.normal, difference(x, wall.anchor)).abs())
        };
        self.walls.iter().map(to_wall).fold(f64::INFINITY, f64::min)
    }

    /// A hash of the cells and of the names of their vertices, the same on every machine.
    pub fn fingerprint(&self) -> u64 {
        let numbers = self.maps.iter().flat_map(|map| map.axes.into_iter().chain([map.origin]).flatten());
        let names = self.roots.iter().flat_map(|root| root.keys).map(Key::low_bits);
        numbers
            .map(f64::to_bits)
            .chain(names)
            .fold(self.radial_power as u64, |hash, word| scramble(hash ^ word))
    }
}

/// Orders the vertices of a root, whose first bisection cuts the edge from the first to the last.
///
/// In 2D any choice has a conforming closure, so take the longest edge. In 3D one order of all the
/// mesh's vertices ensures it; sorting along a diagonal tends to pick a long edge.
fn order_for_bisection(cell: &mut [usize], at: impl Fn(usize) -> Point) {
    if let [a, b, c] = *cell {
        let opposite = [(b, c), (a, c), (a, b)].map(|(v, w)| distance(at(v), at(w)));
        let apex = (0..3).max_by(|&i, &j| opposite[i].total_cmp(&opposite[j])).unwrap_or(1);
        cell.swap(apex, 1);
    } else {
        let height = |v: usize| dot(at(v), [1.0, 1.01, 1.02]);
        cell.sort_by(|&v, &w| height(v).total_cmp(&height(w)).then(v.cmp(&w)));
    }
}
