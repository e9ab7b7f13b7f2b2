//! The meshes on which estimators are tried.

use std::array::from_fn;
use std::sync::Arc;

use blowup_geometry::{Affine, Domain, Mark, Mesh, Point, Shape, distance};

/// A dimension and a shape of cell.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Family {
    pub dimension: usize,
    pub shape: Shape,
    pub name: &'static str,
}

/// Each order of the axes is a path along the edges of a box, which spans a simplex.
const AXIS_ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [1, 0, 2], [0, 2, 1], [2, 0, 1], [1, 2, 0], [2, 1, 0]];

/// A box, cut evenly into smaller ones.
struct Grid {
    low: Point,
    high: Point,
    counts: [usize; 3],
}

impl Grid {
    fn unit_cube(counts: [usize; 3]) -> Self {
        Self { low: [0.0; 3], high: [1.0; 3], counts }
    }
}

/// Vertices and cells, before they become a mesh.
struct Cells {
    vertices: Vec<Point>,
    cells: Vec<Vec<usize>>,
}

impl Family {
    /// Every kind of cell.
    pub const ALL: [Self; 5] = [
        Self { dimension: 1, shape: Shape::Cube, name: "intervals" },
        Self { dimension: 2, shape: Shape::Cube, name: "squares" },
        Self { dimension: 2, shape: Shape::Simplex, name: "triangles" },
        Self { dimension: 3, shape: Shape::Cube, name: "cubes" },
        Self { dimension: 3, shape: Shape::Simplex, name: "tetrahedra" },
    ];

    /// The kind of a domain's cells.
    pub fn of(domain: &Domain) -> Self {
        let matches =
            |family: &Self| family.dimension == domain.dimension() && family.shape == domain.shape();
        Self::ALL.into_iter().find(matches).expect("every domain has a kind of cell")
    }

    /// The refinements that halve every cell's size.
    pub fn splits_per_halving(self) -> usize {
        if self.shape == Shape::Simplex { self.dimension } else { 1 }
    }

    /// The boxes of a grid whose lowest corner is `kept`, each of which may be cut into d! simplices.
    fn cut(self, grid: &Grid, kept: impl Fn(Point) -> bool) -> Cells {
        let d = self.dimension;
        let points: [usize; 3] = from_fn(|axis| if axis < d { grid.counts[axis] + 1 } else { 1 });
        let stride = [1, points[0], points[0] * points[1]];
        let position = |vertex: usize, axis: usize| vertex / stride[axis] % points[axis];
        let coordinate = |vertex: usize, axis: usize| {
            let share = position(vertex, axis) as f64 / grid.counts[axis] as f64;
            grid.low[axis] + share * (grid.high[axis] - grid.low[axis])
        };
        let vertices: Vec<Point> =
            (0..points.iter().product()).map(|vertex| from_fn(|axis| coordinate(vertex, axis))).collect();

        let mut cells = Vec::new();
        for first in 0..vertices.len() {
            if (0..d).any(|axis| position(first, axis) == grid.counts[axis]) || !kept(vertices[first]) {
                continue;
            }
            if self.shape == Shape::Simplex {
                for order in &AXIS_ORDERS[..d * (d - 1)] {
                    let after =
                        |steps: usize| first + order[..steps].iter().map(|&axis| stride[axis]).sum::<usize>();
                    cells.push((0..=d).map(after).collect());
                }
            } else {
                let corner =
                    |bits: usize| first + (0..d).map(|axis| (bits >> axis & 1) * stride[axis]).sum::<usize>();
                cells.push((0..1 << d).map(corner).collect());
            }
        }
        Cells { vertices, cells }
    }

    fn mesh(self, Cells { vertices, cells }: &Cells) -> Arc<Mesh> {
        let domain = Domain::from_cells(self.dimension, self.shape, vertices, cells);
        Mesh::new(&Arc::new(domain.expect("the boxes of a grid make a domain")))
    }

    /// The unit cube, with `side` boxes along each axis.
    pub fn uniform(self, side: usize) -> Arc<Mesh> {
        self.stretched(side, 1)
    }

    /// The same, with `aspect` times as many boxes along the last axis.
    pub fn stretched(self, side: usize, aspect: usize) -> Arc<Mesh> {
        let counts = from_fn(|axis| if axis + 1 == self.dimension { side * aspect } else { side });
        self.mesh(&self.cut(&Grid::unit_cube(counts), |_| true))
    }

    /// The cells of [`uniform`](Self::uniform) in another order, and the number that each has there.
    pub fn shuffled(self, side: usize) -> (Arc<Mesh>, Vec<usize>) {
        let Cells { vertices, cells } = self.cut(&Grid::unit_cube([side; 3]), |_| true);
        let mut order: Vec<_> = (0..cells.len()).collect();
        fastrand::Rng::with_seed(1).shuffle(&mut order);
        let cells = order.iter().map(|&cell| cells[cell].clone()).collect();
        (self.mesh(&Cells { vertices, cells }), order)
    }

    /// (−1, 1)² without the quarter x > 0 > y, times (0, 1) in 3D, with `side` boxes to a unit of length.
    pub fn l_shape(self, side: usize) -> Arc<Mesh> {
        let grid = Grid { low: [-1.0, -1.0, 0.0], high: [1.0; 3], counts: [2 * side, 2 * side, side] };
        self.mesh(&self.cut(&grid, |[x, y, _]| x < 0.0 || y >= 0.0))
    }

    /// The unit cube, with cells halved `levels` times towards a point; with hanging nodes on boxes.
    pub fn graded(self, towards: Point, levels: usize) -> Arc<Mesh> {
        // In diameters. It is shorter where cells are dearer.
        let reach = [2.0, 1.5, 0.6][self.dimension - 1];
        let mark = |map: &Affine| {
            if distance(map.centre(), towards) < reach * map.diameter() { Mark::Refine } else { Mark::Keep }
        };
        let refine = |mesh: Arc<Mesh>, _| mesh.adapt(&mesh.maps().iter().map(mark).collect::<Vec<_>>());
        (0..levels * self.splits_per_halving()).fold(self.uniform(2), refine)
    }
}
