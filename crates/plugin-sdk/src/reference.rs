//! The basis in which a problem's polynomials are given.

use std::array::from_fn;
use std::collections::HashMap;
use std::sync::{LazyLock, Mutex, OnceLock, PoisonError};

use blowup_legendre::{interval, quadrature, simplex};
use blowup_model::Shape;
use ndarray::{Array1, Array2};

use crate::maximum::Sampler;

/// A reference cell, with its orthogonal basis up to a degree. [`Shape`] states the conventions.
///
/// Points have three coordinates, padded with zeros.
#[derive(Debug)]
pub struct ReferenceCell {
    shape: Shape,
    dimension: usize,
    degree: usize,
    indices: Vec<[usize; 3]>,
    derivatives: OnceLock<Vec<Array2<f64>>>,
    sampler: OnceLock<Sampler>,
}

/// Points of a reference cell, and weights that sum to 1: the rule gives the mean over a cell.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct QuadratureRule {
    /// The points.
    pub points: Vec<[f64; 3]>,
    /// A weight for each point.
    pub weights: Array1<f64>,
}

impl ReferenceCell {
    /// The cell of this shape, dimension (0 to 3) and degree. Its tables are built once, on first use.
    pub fn get(shape: Shape, dimension: usize, degree: usize) -> &'static Self {
        type Cache = HashMap<(Shape, usize, usize), &'static ReferenceCell>;
        static CACHE: LazyLock<Mutex<Cache>> = LazyLock::new(Mutex::default);
        assert!(dimension <= 3, "a cell has at most 3 dimensions, not {dimension}");
        let mut cache = CACHE.lock().unwrap_or_else(PoisonError::into_inner);
        cache
            .entry((shape, dimension, degree))
            .or_insert_with(|| Box::leak(Box::new(Self::new(shape, dimension, degree))))
    }

    fn new(shape: Shape, dimension: usize, degree: usize) -> Self {
        let count = degree + 1;
        let tensor_index = |mode: usize| from_fn(|axis| mode / count.pow(axis as u32) % count);
        let indices = match shape {
            Shape::Simplex => simplex::indices(dimension, degree),
            _ => (0..shape.modes(dimension, degree)).map(tensor_index).collect(),
        };
        Self { shape, dimension, degree, indices, derivatives: OnceLock::new(), sampler: OnceLock::new() }
    }

    /// The shape.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// The dimension.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The degree: in each variable on a cube, and in total on a simplex.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The index α of each basis function, in the order of the coefficients.
    pub fn indices(&self) -> &[[usize; 3]] {
        &self.indices
    }

    fn is_simplex(&self) -> bool {
        self.shape == Shape::Simplex
    }

    /// The vertices, in the order of `EllipticProblem::vertices`.
    pub fn vertices(&self) -> Vec<[f64; 3]> {
        if self.is_simplex() {
            (0..=self.dimension).map(|vertex| from_fn(|axis| f64::from(vertex == axis + 1))).collect()
        } else {
            quadrature::grid(self.dimension, &[-1.0, 1.0])
        }
    }

    /// The reference cell of the faces.
    pub fn face(&self) -> &'static Self {
        Self::get(self.shape, self.dimension.saturating_sub(1), self.degree)
    }

    /// The point of this cell that has the coordinates `point` on a face.
    pub fn face_point(&self, face: usize, point: [f64; 3]) -> [f64; 3] {
        if self.is_simplex() {
            return simplex::face_point(self.dimension, face, point);
        }
        let side = 2.0 * (face % 2) as f64 - 1.0;
        from_fn(|axis| match axis.cmp(&(face / 2)) {
            std::cmp::Ordering::Less => point[axis],
            std::cmp::Ordering::Equal => side,
            std::cmp::Ordering::Greater => point[axis - 1],
        })
    }

    /// A Gauss rule that is exact for polynomials of this degree.
    pub fn quadrature(&self, degree: usize) -> QuadratureRule {
        if self.is_simplex() {
            let count = (degree + self.dimension).div_ceil(2).max(1);
            let (points, weights) = quadrature::simplex_rule(self.dimension, count);
            return QuadratureRule { points, weights: weights.into() };
        }
        let (nodes, weights) = quadrature::gauss(degree / 2 + 1);
        let share = |factors: [f64; 3]| factors[..self.dimension].iter().map(|w| 0.5 * w).product();
        QuadratureRule {
            points: quadrature::grid(self.dimension, &nodes),
            weights: quadrature::grid(self.dimension, &weights).into_iter().map(share).collect(),
        }
    }

    /// The matrix that takes coefficients to values: a row for each point, a column for each function.
    pub fn values(&self, points: &[[f64; 3]]) -> Array2<f64> {
        if self.is_simplex() {
            return simplex::evaluation(self.dimension, self.degree, points);
        }
        let factors: Vec<_> =
            points.iter().map(|point| point.map(|xi| interval::legendre(self.degree + 1, xi))).collect();
        Array2::from_shape_fn((points.len(), self.indices.len()), |(point, mode)| {
            (0..self.dimension).map(|axis| factors[point][axis][self.indices[mode][axis]]).product()
        })
    }

    /// The matrix that takes coefficients to those of ∂/∂ξ along `axis`.
    pub fn derivative(&self, axis: usize) -> &Array2<f64> {
        let build = || (0..self.dimension).map(|axis| self.build_derivative(axis)).collect();
        &self.derivatives.get_or_init(build)[axis]
    }

    fn build_derivative(&self, axis: usize) -> Array2<f64> {
        if self.is_simplex() {
            return simplex::derivative(self.dimension, self.degree, axis);
        }
        let along_axis = interval::derivative(self.degree + 1);
        Array2::from_shape_fn((self.indices.len(), self.indices.len()), |(row, column)| {
            let (to, from) = (self.indices[row], self.indices[column]);
            let others_agree = (0..3).all(|other| other == axis || to[other] == from[other]);
            if others_agree { along_axis[[to[axis], from[axis]]] } else { 0.0 }
        })
    }

    /// For each axis, the matrix that takes coefficients to the values of ∂/∂ξ at the points.
    /// [`CellMap::gradient`](crate::CellMap::gradient) turns these into derivatives by x.
    pub fn gradients(&self, points: &[[f64; 3]]) -> Vec<Array2<f64>> {
        let values = self.values(points);
        (0..self.dimension).map(|axis| values.dot(self.derivative(axis))).collect()
    }

    /// An upper bound of the modulus of the polynomial with these coefficients. It is too large by at
    /// most 8.3% for each dimension, and exact for degree 1. It is infinite if a coefficient is not finite.
    pub fn maximum(&self, coefficients: &[f64]) -> f64 {
        assert_eq!(coefficients.len(), self.indices.len(), "the number of coefficients");
        let build = || Sampler::new(self.shape, self.dimension, self.degree);
        self.sampler.get_or_init(build).bound(coefficients)
    }
}
