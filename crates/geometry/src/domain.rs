//! The initial mesh, whose cells are the roots of the refinement trees.

use crate::affine::{Affine, Point, difference, distance, dot, enclose};
use crate::boundary::Condition;
use crate::cell::{Cell, Family};
use crate::key::{Key, scramble};
use blowup_model::Shape;
use rustc_hash::FxHashMap;
use std::array::from_fn;
use std::sync::OnceLock;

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

/// A face of a root that lies in the boundary.
#[derive(Debug)]
pub struct Facet {
    /// The part of the boundary that holds it.
    pub part: usize,
    /// One of its points.
    pub anchor: Point,
    /// The outward unit normal.
    pub normal: Point,
    /// The lowest and highest corner of its bounding box.
    pub bounds: [Point; 2],
    pub(crate) root: usize,
    pub(crate) face: usize,
    /// Its sorted vertices, if the domain was made from cells.
    pub(crate) vertices: Vec<usize>,
}

/// The division of a box.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Grid {
    pub min: Point,
    pub max: Point,
    /// The number of cells along each axis, padded with ones.
    pub counts: [usize; 3],
}

impl Grid {
    /// The place of a cell along each axis.
    pub fn place(&self, index: usize) -> [usize; 3] {
        let [rows, columns, _] = self.counts;
        [index % rows, index / rows % columns, index / (rows * columns)]
    }

    /// The names of a cell's vertices. Along a `periodic` axis, the last vertex is the first.
    pub fn keys(&self, dimension: usize, index: usize, periodic: [bool; 3]) -> [Key; 8] {
        let place = self.place(index);
        let vertex = |corner: usize| {
            (0..dimension).rev().fold(0, |number, axis| {
                let count = self.counts[axis] + usize::from(!periodic[axis]);
                number * count + (place[axis] + (corner >> axis & 1)) % count
            })
        };
        from_fn(
            |corner| if corner < 1 << dimension { Key::of_vertex(vertex(corner)) } else { Key::default() },
        )
    }

    /// The width of the cells along an axis, if they are even.
    pub fn width(&self, axis: usize) -> f64 {
        (self.max[axis] - self.min[axis]) / self.counts[axis] as f64
    }
}

/// A bounded polyhedral domain, given by a conforming mesh of affine cubes or of simplices.
#[derive(Debug)]
pub struct Domain {
    pub(crate) family: Family,
    pub(crate) roots: Vec<Cell>,
    /// The map from each root's unit cube or reference simplex.
    pub(crate) maps: Vec<Affine>,
    pub(crate) facets: Vec<Facet>,
    /// Present for a box.
    pub(crate) grid: Option<Grid>,
    /// On other domains, the part for each root and side; 0 where there is no entry.
    pub(crate) parts: FxHashMap<(usize, usize), usize>,
    pub(crate) conditions: Vec<Condition>,
    pub(crate) trace_constants: OnceLock<[f64; 2]>,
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
        let padded = |corner: &[f64]| from_fn(|i| corner.get(i).copied().unwrap_or(0.0));
        let counts = from_fn(|i| cells.get(i).copied().unwrap_or(1));
        let grid = Grid { min: padded(min), max: padded(max), counts };
        Self::of_grid(grid, d, |index| {
            let place = grid.place(index);
            from_fn(|axis| [grid.min[axis] + place[axis] as f64 * grid.width(axis), grid.width(axis)])
        })
    }

    /// A box with Dirichlet walls. `extents` gives the lowest coordinate and the width of a cell along each axis.
    pub(crate) fn of_grid(
        grid: Grid,
        dimension: usize,
        extents: impl Fn(usize) -> [[f64; 2]; 3],
    ) -> Result<Self, DomainError> {
        let cells = 0..grid.counts.iter().product();
        let root = |index| Cell::root(index, grid.keys(dimension, index, [false; 3]));
        let map = |index| {
            let extents = extents(index);
            let axes = from_fn(|i| from_fn(|c| if c == i { extents[i][1] } else { 0.0 }));
            Affine { dimension, shape: Shape::Cube, origin: extents.map(|[low, _]| low), axes }
        };
        let family = Family { dimension, shape: Shape::Cube };
        let mut domain = Self::assemble(family, cells.clone().map(root).collect(), cells.map(map).collect())?;
        domain.facets.iter_mut().for_each(|facet| facet.part = facet.face);
        Ok(Self { grid: Some(grid), conditions: vec![Condition::Dirichlet; 2 * dimension], ..domain })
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
        let mut domain = Self::assemble(family, roots, maps)?;
        for facet in &mut domain.facets {
            let keys = domain.roots[facet.root].reference_keys(family);
            let on_face: Vec<_> = family.face_vertices(facet.face).map(|v| keys[v]).collect();
            facet.vertices = cells[facet.root].clone();
            facet.vertices.retain(|&vertex| on_face.contains(&Key::of_vertex(vertex)));
            facet.vertices.sort_unstable();
        }
        Ok(domain)
    }

    fn assemble(family: Family, roots: Vec<Cell>, maps: Vec<Affine>) -> Result<Self, DomainError> {
        let mut domain = Self {
            family,
            roots,
            maps,
            facets: Vec::new(),
            grid: None,
            parts: FxHashMap::default(),
            conditions: vec![Condition::Dirichlet],
            trace_constants: OnceLock::new(),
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
        for (index, (root, map)) in domain.roots.iter().zip(&cells).enumerate() {
            for face in (0..family.faces()).filter(|&face| uses[&root.face_key(family, face)] == 1) {
                let corners = map.face_vertices(face);
                domain.facets.push(Facet {
                    root: index,
                    face,
                    part: 0,
                    vertices: Vec::new(),
                    anchor: corners[0],
                    normal: map.normal(face),
                    bounds: enclose(corners.into_iter()),
                });
            }
        }
        if domain.facets.is_empty() {
            return Err(DomainError::Invalid("the cells have no boundary, so they overlap".into()));
        }
        domain.volume = cells.iter().map(Affine::volume).sum();
        domain.bounds = enclose(domain.facets.iter().flat_map(|facet| facet.bounds));
        Ok(domain)
    }

    /// The round body of which this box is the section.
    pub(crate) fn revolved(mut self, radial_power: usize) -> Self {
        self.facets.retain(|facet| facet.bounds[1][0] > 0.0);
        if self.bounds[0][0] == 0.0 {
            self.conditions[0] = Condition::Axis;
        }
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

    /// The faces of the roots that lie in the boundary, periodic ones included. Those on an axis are not.
    pub fn facets(&self) -> &[Facet] {
        &self.facets
    }

    /// A lower bound of the distance from `x` to the boundary.
    pub fn clearance(&self, x: Point) -> f64 {
        let to_wall = |wall: &Facet| {
            let nearest = from_fn(|i| x[i].clamp(wall.bounds[0][i], wall.bounds[1][i]));
            distance(x, nearest).max(dot(wall.normal, difference(x, wall.anchor)).abs())
        };
        self.facets.iter().map(to_wall).fold(f64::INFINITY, f64::min)
    }

    /// The largest distance from `x` to a point of the domain.
    pub fn reach_from(&self, x: Point) -> f64 {
        let corners = |wall: &Facet| self.roots[wall.root].map(self).face_vertices(wall.face);
        self.facets.iter().flat_map(corners).map(|corner| distance(x, corner)).fold(0.0, f64::max)
    }

    /// A hash of the cells, the names of their vertices and the kinds of conditions, the same on every machine.
    pub fn fingerprint(&self) -> u64 {
        let numbers = self.maps.iter().flat_map(|map| map.axes.into_iter().chain([map.origin]).flatten());
        let names = self.roots.iter().flat_map(|root| root.keys).map(Key::low_bits);
        let condition = |facet: &Facet| self.conditions[facet.part];
        let coefficients =
            self.facets.iter().map(|facet| condition(facet).robin_coefficient().unwrap_or(-1.0));
        let conditions = coefficients.filter(|_| !self.is_dirichlet()).map(f64::to_bits);
        numbers
            .map(f64::to_bits)
            .chain(names)
            .chain(conditions)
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
