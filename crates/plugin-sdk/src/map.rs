//! The geometry of one cell.

use std::array::from_fn;

use blowup_model::Shape;

type Vector = [f64; 3];

fn dot(a: Vector, b: Vector) -> f64 {
    (0..3).map(|i| a[i] * b[i]).sum()
}

fn cross(a: Vector, b: Vector) -> Vector {
    from_fn(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])
}

/// The affine map from the reference cell, with coordinates ξ, to a cell, with coordinates x.
#[derive(Debug, Clone, Copy)]
pub struct CellMap {
    shape: Shape,
    dimension: usize,
    origin: Vector,
    /// ∂x/∂ξᵢ.
    axes: [Vector; 3],
    /// ∇ξᵢ.
    gradients: [Vector; 3],
    determinant: f64,
}

impl CellMap {
    pub(crate) fn new(shape: Shape, dimension: usize, origin: Vector, axes: [Vector; 3]) -> Self {
        let full: [Vector; 3] =
            from_fn(|i| if i < dimension { axes[i] } else { from_fn(|c| f64::from(c == i)) });
        let determinant = dot(full[0], cross(full[1], full[2]));
        let gradient = |i: usize| cross(full[(i + 1) % 3], full[(i + 2) % 3]).map(|v| v / determinant);
        let gradients = from_fn(|i| if i < dimension { gradient(i) } else { [0.0; 3] });
        Self { shape, dimension, origin, axes, gradients, determinant }
    }

    /// The image x of the point ξ.
    pub fn point(&self, xi: [f64; 3]) -> [f64; 3] {
        let offset = self.vector(xi);
        from_fn(|c| self.origin[c] + offset[c])
    }

    /// The image of a vector. Unlike a difference of points, it is accurate however small the cell is.
    pub fn vector(&self, xi: [f64; 3]) -> [f64; 3] {
        from_fn(|c| (0..3).map(|i| xi[i] * self.axes[i][c]).sum())
    }

    /// The diameter of the cell.
    pub fn diameter(&self) -> f64 {
        const SIMPLEX_EDGES: [Vector; 6] =
            [[1., 0., 0.], [0., 1., 0.], [0., 0., 1.], [1., -1., 0.], [1., 0., -1.], [0., 1., -1.]];
        const CUBE_DIAGONALS: [Vector; 4] = [[2., 2., 2.], [2., -2., 2.], [2., 2., -2.], [2., -2., -2.]];
        let chords: &[Vector] = if self.shape == Shape::Simplex { &SIMPLEX_EDGES } else { &CUBE_DIAGONALS };
        chords.iter().map(|&chord| self.vector(chord)).map(|v| dot(v, v)).fold(0.0, f64::max).sqrt()
    }

    /// The point ξ whose image is x.
    pub fn inverse(&self, x: [f64; 3]) -> [f64; 3] {
        let offset = from_fn(|c| x[c] - self.origin[c]);
        self.gradients.map(|gradient| dot(gradient, offset))
    }

    /// The gradient in x of a function with this gradient in ξ.
    pub fn gradient(&self, reference_gradient: [f64; 3]) -> [f64; 3] {
        from_fn(|c| (0..3).map(|i| reference_gradient[i] * self.gradients[i][c]).sum())
    }

    /// The measure of the cell.
    pub fn volume(&self) -> f64 {
        let reference = match self.shape {
            Shape::Simplex => 1.0 / (1..=self.dimension).product::<usize>() as f64,
            _ => f64::from(1 << self.dimension),
        };
        reference * self.determinant.abs()
    }

    /// The gradient of the affine function that is 0 on a face and −1 at the far end of the cell.
    fn outward(&self, face: usize) -> Vector {
        self.gradient(from_fn(|axis| match self.shape {
            Shape::Simplex if face == 0 => 1.0,
            Shape::Simplex => -f64::from(axis + 1 == face),
            _ => f64::from(axis == face / 2) * ((face % 2) as f64 - 0.5),
        }))
    }

    /// The height of the cell over a face.
    pub fn height(&self, face: usize) -> f64 {
        let outward = self.outward(face);
        1.0 / dot(outward, outward).sqrt()
    }

    /// The outward unit normal of a face.
    pub fn normal(&self, face: usize) -> [f64; 3] {
        let height = self.height(face);
        self.outward(face).map(|component| component * height)
    }

    /// The measure of a face; 1 in 1D.
    pub fn face_area(&self, face: usize) -> f64 {
        let cone = if self.shape == Shape::Simplex { self.dimension as f64 } else { 1.0 };
        cone * self.volume() / self.height(face)
    }
}
