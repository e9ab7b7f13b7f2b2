//! Elliptic problems on the unit cube whose solutions are known.

use std::sync::Arc;

use blowup_estimators::laboratory::Experiment;
use blowup_geometry::{Domain, Mark, Mesh, Point, Shape, distance};
use blowup_model::Failure;

/// A dimension and a shape of cell.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Family {
    pub dimension: usize,
    pub shape: Shape,
}

impl Family {
    /// Every kind of cell, with its name.
    pub const ALL: [(Self, &str); 5] = [
        (Self { dimension: 1, shape: Shape::Cube }, "intervals"),
        (Self { dimension: 2, shape: Shape::Cube }, "squares"),
        (Self { dimension: 2, shape: Shape::Simplex }, "triangles"),
        (Self { dimension: 3, shape: Shape::Cube }, "cubes"),
        (Self { dimension: 3, shape: Shape::Simplex }, "tetrahedra"),
    ];

    /// The unit cube in `side`^d cubes, each of which may be cut into d! simplices.
    pub fn uniform(self, side: usize) -> Arc<Mesh> {
        let d = self.dimension;
        let domain = if self.shape == Shape::Simplex {
            let stride = [1, side + 1, (side + 1).pow(2)];
            let position = |vertex: usize| stride.map(|step| vertex / step % (side + 1));
            let all = 0..(side + 1).pow(d as u32);
            let vertices: Vec<_> = all.clone().map(|v| position(v).map(|i| i as f64 / side as f64)).collect();
            // Each order of the axes is a path along the edges of a cube, which spans a simplex.
            let orders = [[0, 1, 2], [1, 0, 2], [0, 2, 1], [2, 0, 1], [1, 2, 0], [2, 1, 0]];
            let mut cells = Vec::new();
            for first in all.filter(|&vertex| !position(vertex).contains(&side)) {
                for order in &orders[..d * (d - 1)] {
                    cells.push(
                        (0..=d).map(|k| order[..k].iter().fold(first, |v, &i| v + stride[i])).collect(),
                    );
                }
            }
            Domain::from_cells(d, self.shape, &vertices, &cells)
        } else {
            Domain::cuboid(&[0.0; 3][..d], &[1.0; 3][..d], &[side; 3][..d])
        };
        Mesh::new(&Arc::new(domain.expect("the unit cube is a domain")))
    }

    /// A mesh whose cells are halved `levels` times towards a point; with hanging nodes on cubes.
    pub fn graded(self, towards: Point, levels: usize) -> Arc<Mesh> {
        let splits = if self.shape == Shape::Simplex { self.dimension } else { 1 };
        let reach = [2.0, 1.5, 0.6][self.dimension - 1];
        (0..levels * splits).fold(self.uniform(2), |mesh, _| {
            let near =
                |map: &blowup_geometry::Affine| distance(map.centre(), towards) < reach * map.diameter();
            let marks: Vec<_> =
                mesh.maps().iter().map(|map| if near(map) { Mark::Refine } else { Mark::Keep }).collect();
            mesh.adapt(&marks)
        })
    }
}

/// The solution w = exp(−`sharpness`·|x − `centre`|²)·Π 4xᵢ(1 − xᵢ).
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bump {
    dimension: usize,
    sharpness: f64,
    pub centre: Point,
}

impl Bump {
    pub fn new(dimension: usize, sharpness: f64) -> Self {
        let centre = std::array::from_fn(|i| if i < dimension { [0.41, 0.57, 0.46][i] } else { 0.0 });
        Self { dimension, sharpness, centre }
    }

    /// w and Δw.
    fn evaluate(&self, x: Point) -> [f64; 2] {
        let (mut value, mut laplacian, mut exponent) = (1.0, 0.0, 0.0);
        for (x, centre) in x.into_iter().zip(self.centre).take(self.dimension) {
            let (parabola, slope) = (4.0 * x * (1.0 - x), -2.0 * self.sharpness * (x - centre));
            let second =
                parabola * (slope * slope - 2.0 * self.sharpness) + 8.0 * ((1.0 - 2.0 * x) * slope - 1.0);
            (value, laplacian) = (value * parabola, laplacian * parabola + value * second);
            exponent += 0.5 * slope * (x - centre);
        }
        let gaussian = f64::exp(exponent);
        [value * gaussian, laplacian * gaussian]
    }

    pub fn value(&self, x: Point) -> f64 {
        self.evaluate(x)[0]
    }

    /// The Galerkin approximation of w.
    pub fn solve(&self, mesh: &Arc<Mesh>, degree: usize, diffusion: f64) -> Result<Experiment, Failure> {
        Experiment::galerkin(mesh, degree, diffusion, &|x| -diffusion * self.evaluate(x)[1])
    }

    /// The part of an experiment's error that comes from the modes of g above its degree. An estimator
    /// does not see those, and the solver bounds their effect separately.
    pub fn unseen_error(&self, experiment: &Experiment, diffusion: f64) -> Result<f64, Failure> {
        let (mesh, degree) = (experiment.source.mesh(), experiment.source.element().degree + 3);
        let mut unseen = self.solve(mesh, degree, diffusion)?.source;
        unseen.add(-1.0, &experiment.source.raised(degree));
        Ok(Experiment::of_field(unseen, diffusion)?.error(&|_| 0.0))
    }
}
