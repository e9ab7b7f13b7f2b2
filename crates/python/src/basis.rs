//! The SDK's reference cells, on numpy arrays. The Python side has checked every shape.

use blowup_plugin_sdk::ndarray::Array2;
use blowup_plugin_sdk::{ReferenceCell, Shape};
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;

type Matrix<'py> = Bound<'py, PyArray2<f64>>;

#[pyclass(frozen, module = "blowup._native")]
pub struct Basis(&'static ReferenceCell);

fn padded(points: &PyReadonlyArray2<'_, f64>) -> Vec<[f64; 3]> {
    let points = points.as_array();
    let rows = points.rows().into_iter();
    rows.map(|row| std::array::from_fn(|axis| row.get(axis).copied().unwrap_or(0.0))).collect()
}

impl Basis {
    fn unpadded<'py>(&self, py: Python<'py>, points: &[[f64; 3]]) -> Matrix<'py> {
        let shape = (points.len(), self.0.dimension());
        Array2::from_shape_fn(shape, |(point, axis)| points[point][axis]).into_pyarray(py)
    }
}

#[pymethods]
impl Basis {
    #[new]
    fn new(simplex: bool, dimension: usize, degree: usize) -> Self {
        Self(ReferenceCell::get(if simplex { Shape::Simplex } else { Shape::Cube }, dimension, degree))
    }

    fn indices(&self) -> Vec<[usize; 3]> {
        self.0.indices().to_vec()
    }

    fn vertices<'py>(&self, py: Python<'py>) -> Matrix<'py> {
        self.unpadded(py, &self.0.vertices())
    }

    fn face_points<'py>(&self, face: usize, points: PyReadonlyArray2<'py, f64>) -> Matrix<'py> {
        let in_cell: Vec<_> =
            padded(&points).into_iter().map(|point| self.0.face_point(face, point)).collect();
        self.unpadded(points.py(), &in_cell)
    }

    fn quadrature<'py>(&self, py: Python<'py>, degree: usize) -> (Matrix<'py>, Bound<'py, PyArray1<f64>>) {
        let rule = self.0.quadrature(degree);
        (self.unpadded(py, &rule.points), rule.weights.into_pyarray(py))
    }

    fn values<'py>(&self, points: PyReadonlyArray2<'py, f64>) -> Matrix<'py> {
        self.0.values(&padded(&points)).into_pyarray(points.py())
    }

    fn derivative<'py>(&self, py: Python<'py>, axis: usize) -> Matrix<'py> {
        self.0.derivative(axis).clone().into_pyarray(py)
    }

    fn maxima<'py>(&self, coefficients: PyReadonlyArray2<'py, f64>) -> Bound<'py, PyArray1<f64>> {
        let array = coefficients.as_array();
        let maxima: Vec<_> = array.rows().into_iter().map(|row| self.0.maximum(&row.to_vec())).collect();
        maxima.into_pyarray(coefficients.py())
    }
}
