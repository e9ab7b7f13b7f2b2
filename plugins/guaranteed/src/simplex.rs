//! The flux and the size of the correction on simplices.

use crate::collapsed::{Grid, function_peaks};
use crate::reference::{Layout, Reference};
use blowup_plugin_sdk::ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, linalg::general_mat_mul, s};
use blowup_plugin_sdk::polynomials::simplex::{count, derivative, trace};

/// Tables for one dimension and degree.
pub(crate) struct Simplex {
    layout: Layout,
    dimension: usize,
    /// Takes a cell's data, as a row, to the coefficients of the F̂ of least L² norm.
    lifting: Array2<f64>,
    /// A grid that is cheap enough for every cell.
    coarse: Grid,
    /// A grid for the cells that may hold the maximum.
    fine: Grid,
}

/// The inverse of the Cholesky factor of a positive definite matrix.
fn inverse_factor(mut matrix: Array2<f64>) -> Array2<f64> {
    let mut inverse = Array2::eye(matrix.nrows());
    for i in 0..matrix.nrows() {
        for j in 0..=i {
            let rest = matrix[[i, j]] - matrix.slice(s![i, ..j]).dot(&matrix.slice(s![j, ..j]));
            matrix[[i, j]] = if i == j { rest.sqrt() } else { rest / matrix[[j, j]] };
        }
        let (done, mut rest) = inverse.view_mut().split_at(Axis(0), i);
        let mut row = rest.row_mut(0);
        (0..i).for_each(|j| row.scaled_add(-matrix[[i, j]], &done.row(j)));
        row /= matrix[[i, i]];
    }
    inverse
}

/// The least-norm right inverse of the conditions on F̂ ∈ (P_{degree+1})^d, transposed.
///
/// The conditions are those of the Brezzi–Douglas–Marini element, so they are independent: the
/// divergence but for its mean, and the normal traces, whose modes of top degree must vanish.
fn lifting(dimension: usize, degree: usize, layout: &Layout) -> Array2<f64> {
    let (inner, full) = (layout.modes - 1, count(dimension - 1, degree + 1));
    let mut conditions = Array2::zeros((inner + (dimension + 1) * full, dimension * layout.flux_modes.len()));
    for axis in 0..dimension {
        let slopes = derivative(dimension, degree + 1, axis);
        conditions.slice_mut(s![..inner, axis..;dimension]).assign(&slopes.slice(s![1..=inner, ..]));
    }
    for (face, gradient) in layout.face_gradients.iter().enumerate() {
        let (values, first) = (trace(dimension, degree + 1, face), inner + face * full);
        for (axis, slope) in gradient[..dimension].iter().enumerate() {
            conditions.slice_mut(s![first..first + full, axis..;dimension]).scaled_add(-slope, &values);
        }
    }
    let factor = inverse_factor(conditions.dot(&conditions.t()));
    let inverse = factor.t().dot(&factor.dot(&conditions));

    let mut lifting = Array2::zeros((layout.data(), inverse.ncols()));
    let traces =
        (0..=dimension).flat_map(|face| (0..layout.face_modes).map(move |i| inner + face * full + i));
    for (mut row, condition) in lifting.rows_mut().into_iter().skip(1).zip((0..inner).chain(traces)) {
        row.assign(&inverse.row(condition));
    }
    lifting
}

impl Simplex {
    pub fn new(dimension: usize, degree: usize) -> Self {
        let gradient = |face: usize| {
            std::array::from_fn(|axis| {
                if face == 0 { -f64::from(axis < dimension) } else { f64::from(axis + 1 == face) }
            })
        };
        let layout = Layout {
            modes: count(dimension, degree),
            face_modes: count(dimension - 1, degree),
            face_gradients: (0..=dimension).map(gradient).collect(),
            volume: 1.0 / (1..=dimension).product::<usize>() as f64,
            flux_modes: function_peaks(dimension, degree + 1).into_iter().map(|peak| (peak, 1.0)).collect(),
            batch: 64,
        };
        Self {
            lifting: lifting(dimension, degree, &layout),
            layout,
            dimension,
            coarse: Grid::new(dimension, degree, 2 * degree),
            fine: Grid::new(dimension, degree, 4 * degree),
        }
    }
}

impl Reference for Simplex {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn lift(&self, data: &mut [f64], flux: &mut [f64]) {
        let (inputs, outputs) = self.lifting.dim();
        let cells = data.len() / inputs;
        let rows = ArrayView2::from_shape((cells, inputs), &*data).expect("whole cells of data");
        let mut fluxes = ArrayViewMut2::from_shape((cells, outputs), flux).expect("a flux for each cell");
        general_mat_mul(1.0, &rows, &self.lifting, 0.0, &mut fluxes);
        for row in data.chunks_exact_mut(inputs) {
            // By the divergence theorem, since |face| / |cell| = d·|∇λ|.
            let outflow: f64 = row[self.layout.modes..].iter().step_by(self.layout.face_modes).sum();
            row[0] -= self.dimension as f64 * outflow;
        }
    }

    fn correction_bound(&self, correction: &[f64], indicators: &mut [f64]) -> f64 {
        let (modes, linear) = (self.layout.modes, self.dimension + 1);
        let (mut high, mut work) = (vec![0.0; modes], Default::default());
        let mut bounds = Vec::with_capacity(indicators.len());
        for (cell, (z, indicator)) in correction.chunks_exact(modes).zip(indicators).enumerate() {
            high[linear..].copy_from_slice(&z[linear..]);
            *indicator = self.coarse.largest_sample(&high, &mut work);
            let low: f64 = z[..linear].iter().zip(&self.layout.flux_modes).map(|(c, f)| c.abs() * f.0).sum();
            bounds.push((low + self.coarse.excess * *indicator, cell));
        }

        // Tighten the largest bounds, until the rest cannot matter or the cost would show.
        bounds.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let (mut largest, budget) = (0.0_f64, 16 + bounds.len() / 16);
        for (rank, &(bound, cell)) in bounds.iter().enumerate() {
            if bound <= largest || rank == budget {
                return largest.max(bound);
            }
            let sample = self.fine.largest_sample(&correction[cell * modes..][..modes], &mut work);
            largest = largest.max(bound.min(self.fine.excess * sample));
        }
        largest
    }
}
