//! Domains made of the boxes of a stretched and sheared lattice.

use blowup_geometry::{Affine, Domain, Mesh, Point, Shape};
use fastrand::Rng;
use std::array::from_fn;
use std::sync::Arc;

/// The boxes along each axis, and one that is left out.
#[derive(Debug, Clone, Copy)]
pub struct Plan {
    pub boxes: &'static [usize],
    pub gap: Option<[usize; 3]>,
}

pub const L_SHAPE: Plan = Plan { boxes: &[2, 2], gap: Some([1, 0, 0]) };

pub struct Lattice {
    plan: Plan,
    /// The positions of the lattice's planes along each axis, before the map.
    planes: Vec<Vec<f64>>,
    map: Affine,
}

impl Lattice {
    /// Boxes of side 1, with the second vertex of each axis at the origin.
    pub fn plain(plan: Plan) -> Self {
        let dimension = plan.boxes.len();
        let axes = from_fn(|i| from_fn(|k| f64::from(i == k && i < dimension)));
        let planes = plan.boxes.iter().map(|&n| (0..=n).map(|i| i as f64 - 1.0).collect()).collect();
        Self { plan, planes, map: Affine { dimension, shape: Shape::Cube, origin: [0.0; 3], axes } }
    }

    pub fn random(rng: &mut Rng, plan: Plan) -> Self {
        let mut lattice = Self::plain(plan);
        lattice.planes.iter_mut().flatten().for_each(|plane| *plane += 0.7 * rng.f64());
        let (dimension, size) = (plan.boxes.len(), 10f64.powf(6.0 * rng.f64() - 3.0));
        let shear = if rng.u8(..4) == 0 { 0.0 } else { 0.9 };
        for (i, axis) in lattice.map.axes[..dimension].iter_mut().enumerate() {
            let length = size * 4f64.powf(rng.f64());
            axis[..dimension].fill_with(|| length * shear * (rng.f64() - 0.5));
            axis[i] = length;
        }
        lattice
    }

    /// The initial mesh of the [`domain`](Self::domain).
    pub fn mesh(&self, rng: &mut Rng, shape: Shape) -> Arc<Mesh> {
        Mesh::new(&Arc::new(self.domain(rng, shape)))
    }

    /// Cubes come in random orientations, and the vertices of simplices in any order.
    pub fn domain(&self, rng: &mut Rng, shape: Shape) -> Domain {
        let d = self.planes.len();
        let sides: [usize; 3] = from_fn(|i| self.planes.get(i).map_or(1, Vec::len));
        let stride = [1, sides[0], sides[0] * sides[1]];
        let index = |vertex: usize| -> [usize; 3] { from_fn(|i| vertex / stride[i] % sides[i]) };
        let place =
            |vertex| self.map.point(from_fn(|i| self.planes.get(i).map_or(0.0, |p| p[index(vertex)[i]])));
        let vertices: Vec<_> = (0..sides.iter().product()).map(place).collect();
        let is_box = |&first: &usize| {
            (0..d).all(|i| index(first)[i] < self.plan.boxes[i]) && Some(index(first)) != self.plan.gap
        };
        let mut cells = Vec::new();
        for first in (0..vertices.len()).filter(is_box) {
            let corner = |bits: usize| first + (0..d).map(|i| (bits >> i & 1) * stride[i]).sum::<usize>();
            if shape == Shape::Cube {
                let (mut axes, flips) = (Vec::from_iter(0..d), rng.usize(..1 << d));
                rng.shuffle(&mut axes);
                let turned = |v: usize| (0..d).map(|i| (v >> i & 1) << axes[i]).sum::<usize>() ^ flips;
                cells.push((0..1 << d).map(|v| corner(turned(v))).collect());
                continue;
            }
            let paths: &[&[usize]] = match d {
                2 => &[&[0, 1, 3], &[0, 2, 3]],
                _ => &[
                    &[0, 1, 3, 7],
                    &[0, 2, 3, 7],
                    &[0, 1, 5, 7],
                    &[0, 4, 5, 7],
                    &[0, 2, 6, 7],
                    &[0, 4, 6, 7],
                ],
            };
            for path in paths {
                let mut cell: Vec<_> = path.iter().map(|&bits| corner(bits)).collect();
                rng.shuffle(&mut cell);
                cells.push(cell);
            }
        }
        Domain::from_cells(d, shape, &vertices, &cells).unwrap()
    }

    /// The planes along an axis that hold some of the boundary.
    fn walls(&self, axis: usize) -> impl Iterator<Item = f64> {
        let is_wall = move |&i: &usize| {
            i % self.plan.boxes[axis] == 0
                || self.plan.gap.is_some_and(|gap| i == gap[axis] || i == gap[axis] + 1)
        };
        (0..=self.plan.boxes[axis]).filter(is_wall).map(move |i| self.planes[axis][i])
    }

    /// The least degree of cells of this shape that holds the Laplacian of the [`polynomial`](Self::polynomial).
    pub fn source_degree(&self, shape: Shape) -> usize {
        let degrees = (0..self.planes.len()).map(|axis| self.walls(axis).count());
        if shape == Shape::Cube { degrees.max().unwrap() } else { degrees.sum::<usize>() - 2 }
    }

    /// The value and the Laplacian of the product of the distances to all walls.
    pub fn polynomial(&self) -> impl Fn(Point) -> [f64; 2] + Sync + use<> {
        let (gradients, metric) = (self.map.gradients(), self.map.metric());
        let walls: Vec<_> =
            (0..self.planes.len()).flat_map(|i| self.walls(i).map(move |at| (i, at))).collect();
        move |x| {
            // `slopes[i]` is the product's gradient times that of coordinate i.
            let (mut value, mut slopes, mut laplacian) = (1.0, [0.0; 3], 0.0);
            for &(axis, at) in &walls {
                let factor = (0..3).map(|k| gradients[axis][k] * x[k]).sum::<f64>() - at;
                laplacian = laplacian * factor + 2.0 * slopes[axis];
                slopes = from_fn(|i| slopes[i] * factor + value * metric[axis][i]);
                value *= factor;
            }
            [value, laplacian]
        }
    }

    /// A plane wave with a random phase and up to `most` radians across a box.
    pub fn wave(&self, rng: &mut Rng, most: f64) -> impl Fn(Point) -> f64 + Sync + use<> {
        let (gradients, phase) = (self.map.gradients(), 7.0 * rng.f64());
        let numbers = [(); 3].map(|()| most * (2.0 * rng.f64() - 1.0));
        let vector: Point = from_fn(|k| (0..3).map(|i| numbers[i] * gradients[i][k]).sum());
        move |x| (0..3).fold(phase, |sum, k| sum + vector[k] * x[k]).sin()
    }
}
