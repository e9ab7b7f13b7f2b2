//! A polynomial on a cell or on a face.

use std::array::from_fn;

use ndarray::{Array1, ArrayView1};

use crate::ReferenceCell;

/// A polynomial, by its coefficients in the basis of a [`ReferenceCell`].
///
/// To evaluate on many cells at the same points, multiply by [`ReferenceCell::values`] instead.
#[derive(Debug, Clone, Copy)]
pub struct Expansion<'a> {
    basis: &'static ReferenceCell,
    coefficients: &'a [f64],
}

impl<'a> Expansion<'a> {
    /// The polynomial with a coefficient for each function of the basis.
    pub fn new(basis: &'static ReferenceCell, coefficients: &'a [f64]) -> Self {
        assert_eq!(coefficients.len(), basis.indices().len(), "the number of coefficients");
        Self { basis, coefficients }
    }

    /// The coefficients.
    pub fn coefficients(&self) -> ArrayView1<'a, f64> {
        self.coefficients.into()
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        self.coefficients[0]
    }

    /// The values at points of the reference cell.
    pub fn values(&self, points: &[[f64; 3]]) -> Array1<f64> {
        self.basis.values(points).dot(&self.coefficients())
    }

    /// The gradients in ξ at points of the reference cell; see [`CellMap::gradient`](crate::CellMap::gradient).
    pub fn gradients(&self, points: &[[f64; 3]]) -> Vec<[f64; 3]> {
        let values = self.basis.values(points);
        let slopes = |axis| values.dot(&self.basis.derivative(axis).dot(&self.coefficients()));
        let by_axis: Vec<_> = (0..self.basis.dimension()).map(slopes).collect();
        let gradient = |point: usize| from_fn(|axis| by_axis.get(axis).map_or(0.0, |slopes| slopes[point]));
        (0..points.len()).map(gradient).collect()
    }

    /// An upper bound of the modulus; see [`ReferenceCell::maximum`].
    pub fn maximum(&self) -> f64 {
        self.basis.maximum(self.coefficients)
    }

    /// The same, of what is left when the projection on the polynomials of this degree is taken away.
    pub fn maximum_above(&self, degree: usize) -> f64 {
        let order = |alpha: &[usize; 3]| match self.basis.shape() {
            crate::Shape::Simplex => alpha.iter().sum(),
            _ => alpha[0].max(alpha[1]).max(alpha[2]),
        };
        let kept = |(&coefficient, alpha)| if order(alpha) > degree { coefficient } else { 0.0 };
        let high: Vec<_> = self.coefficients.iter().zip(self.basis.indices()).map(kept).collect();
        self.basis.maximum(&high)
    }
}
