//! Affine maps from a reference cell.

use blowup_model::Shape;
use std::array::from_fn;

/// A point or a vector, padded with zeros.
pub type Point = [f64; 3];

pub(crate) fn difference(a: Point, b: Point) -> Point {
    from_fn(|i| a[i] - b[i])
}

pub(crate) fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn cross(a: Point, b: Point) -> Point {
    from_fn(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])
}

/// The Euclidean distance between two points.
pub fn distance(a: Point, b: Point) -> f64 {
    let gap = difference(a, b);
    dot(gap, gap).sqrt()
}

/// The map x = origin + Σ ξᵢ·axes\[i\] from a reference cell.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Affine {
    /// The number of axes in use; the others are zero.
    pub dimension: usize,
    /// The reference cell.
    pub shape: Shape,
    /// The image of ξ = 0.
    pub origin: Point,
    /// The vectors ∂x/∂ξᵢ.
    pub axes: [Point; 3],
}

impl Affine {
    /// The image of the vector `xi`.
    pub fn vector(&self, xi: Point) -> Point {
        from_fn(|c| (0..3).map(|i| xi[i] * self.axes[i][c]).sum())
    }

    /// The image of the point `xi`.
    pub fn point(&self, xi: Point) -> Point {
        let offset = self.vector(xi);
        from_fn(|c| self.origin[c] + offset[c])
    }

    fn completed(&self) -> [Point; 3] {
        from_fn(|i| if i < self.dimension { self.axes[i] } else { from_fn(|c| f64::from(c == i)) })
    }

    /// The determinant, with its sign.
    pub fn determinant(&self) -> f64 {
        let [a, b, c] = self.completed();
        dot(a, cross(b, c))
    }

    /// The gradients of the reference coordinates.
    pub fn gradients(&self) -> [Point; 3] {
        let (axes, determinant) = (self.completed(), self.determinant());
        from_fn(|i| {
            let normal = cross(axes[(i + 1) % 3], axes[(i + 2) % 3]);
            if i < self.dimension { normal.map(|v| v / determinant) } else { [0.0; 3] }
        })
    }

    /// The products ∇ξᵢ·∇ξⱼ.
    pub fn metric(&self) -> [[f64; 3]; 3] {
        let gradients = self.gradients();
        gradients.map(|a| gradients.map(|b| dot(a, b)))
    }

    /// The point that is mapped to `x`.
    pub fn inverse(&self, x: Point) -> Point {
        self.gradients().map(|g| dot(g, difference(x, self.origin)))
    }

    /// How far the reference point `xi` lies outside the reference cell; at most 0 inside.
    pub fn excess(&self, xi: Point) -> f64 {
        let xi = xi[..self.dimension].iter();
        match self.shape {
            Shape::Simplex => xi.clone().fold(xi.sum::<f64>() - 1.0, |m, v| m.max(-v)),
            _ => xi.fold(-1.0, |m, v| m.max(v.abs() - 1.0)),
        }
    }

    /// The measure of the cell.
    pub fn volume(&self) -> f64 {
        let reference = match self.shape {
            Shape::Simplex => [1.0, 1.0, 0.5, 1.0 / 6.0],
            _ => [1.0, 2.0, 4.0, 8.0],
        };
        reference[self.dimension] * self.determinant().abs()
    }

    /// The vertices of the reference cell.
    pub fn reference_vertices(&self) -> impl Iterator<Item = Point> + Clone + use<> {
        let (d, simplex) = (self.dimension, self.shape == Shape::Simplex);
        let coordinate = move |v: usize, i: usize| match (i < d, simplex) {
            (false, _) => 0.0,
            (true, true) => f64::from(v == i + 1),
            (true, false) => 2.0 * (v >> i & 1) as f64 - 1.0,
        };
        (0..if simplex { d + 1 } else { 1 << d }).map(move |v| from_fn(|i| coordinate(v, i)))
    }

    /// The diameter of the cell.
    pub fn diameter(&self) -> f64 {
        let corners = self.reference_vertices().map(|v| self.vector(v));
        match self.shape {
            Shape::Simplex => {
                corners.clone().flat_map(|a| corners.clone().map(move |b| distance(a, b))).fold(0.0, f64::max)
            }
            _ => corners.map(|c| 2.0 * distance(c, [0.0; 3])).fold(0.0, f64::max),
        }
    }

    /// The lowest and highest corner of the cell's bounding box.
    pub fn bounds(&self) -> [Point; 2] {
        enclose(self.reference_vertices().map(|v| self.point(v)))
    }

    /// The centroid.
    pub fn centre(&self) -> Point {
        let xi = if self.shape == Shape::Simplex { 1.0 / (self.dimension + 1) as f64 } else { 0.0 };
        self.point([xi; 3])
    }

    /// The outward unit normal of a face.
    pub fn normal(&self, face: usize) -> Point {
        let g = self.gradients();
        let outward: Point = match (self.shape, face) {
            (Shape::Simplex, 0) => from_fn(|c| g[0][c] + g[1][c] + g[2][c]),
            (Shape::Simplex, _) => g[face - 1].map(|v| -v),
            _ => g[face / 2].map(|v| if face % 2 == 1 { v } else { -v }),
        };
        let length = dot(outward, outward).sqrt();
        outward.map(|v| v / length)
    }

    /// The weights of the reference derivatives in the outward normal derivative on a face.
    pub fn conormal(&self, face: usize) -> [f64; 3] {
        let normal = self.normal(face);
        self.gradients().map(|g| dot(g, normal))
    }

    /// The measure of a face, divided by that of the cell.
    pub fn face_density(&self, face: usize) -> f64 {
        let conormal = self.conormal(face);
        match (self.shape, face) {
            (Shape::Simplex, 0) => self.dimension as f64 * conormal.iter().sum::<f64>(),
            (Shape::Simplex, _) => -(self.dimension as f64) * conormal[face - 1],
            _ => 0.5 * conormal[face / 2].abs(),
        }
    }

    /// The map from the reference cell of one dimension less to a face. It serves for points and bounds, but has
    /// no inverse.
    pub fn face(&self, face: usize) -> Self {
        let mut axes = [[0.0; 3]; 3];
        let origin = if self.shape == Shape::Simplex {
            let corner = |v: usize| if v == 0 { [0.0; 3] } else { self.axes[v - 1] };
            let first = usize::from(face == 0);
            let others = (first + 1..=self.dimension).filter(|&v| v != face);
            axes.iter_mut().zip(others).for_each(|(axis, v)| *axis = difference(corner(v), corner(first)));
            from_fn(|c| self.origin[c] + corner(first)[c])
        } else {
            let others = (0..self.dimension).filter(|&i| i != face / 2);
            axes.iter_mut().zip(others).for_each(|(axis, i)| *axis = self.axes[i]);
            self.point(from_fn(|i| if i == face / 2 { 2.0 * (face % 2) as f64 - 1.0 } else { 0.0 }))
        };
        Self { dimension: self.dimension - 1, shape: self.shape, origin, axes }
    }

    /// The vertices of a face.
    pub fn face_vertices(&self, face: usize) -> Vec<Point> {
        let on_face = |v: usize| match self.shape {
            Shape::Simplex => v != face,
            _ => v >> (face / 2) & 1 == face % 2,
        };
        let vertices = self.reference_vertices().enumerate().filter(|(v, _)| on_face(*v));
        vertices.map(|(_, xi)| self.point(xi)).collect()
    }
}

/// The lowest and highest corner of the bounding box of some points.
pub(crate) fn enclose(points: impl Iterator<Item = Point>) -> [Point; 2] {
    points.fold([[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]], |[low, high], p| {
        [from_fn(|i| low[i].min(p[i])), from_fn(|i| high[i].max(p[i]))]
    })
}
