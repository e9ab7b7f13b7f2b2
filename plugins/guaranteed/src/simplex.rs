//! The flux and the size of the correction on simplices.

use crate::collapsed::{Grid, function_peaks};
use crate::reference::{Layout, Reference};
use blowup_plugin_sdk::ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, linalg::general_mat_mul, s};
use blowup_plugin_sdk::polynomials::simplex::{count, derivative, trace};
use std::sync::OnceLock;

/// Tables for one dimension and degree.
pub(crate) struct Simplex {
    layout: Layout,
    dimension: usize,
    conditions: Conditions,
    /// For each set of free faces, takes a cell's data, as a row, to the coefficients of the F̂ of least L² norm.
    liftings: Vec<OnceLock<Array2<f64>>>,
    /// A grid that is cheap enough for every cell.
    coarse: Grid,
    /// A grid for the cells that may hold the maximum.
    fine: Grid,
}

/// The matrices that act on each component of F̂.
struct Conditions {
    derivatives: Vec<Array2<f64>>,
    traces: Vec<Array2<f64>>,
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
/// The conditions are among those of the Brezzi–Douglas–Marini element, so they are independent: the divergence, and
/// the normal traces on the faces that are not `free`, whose modes of top degree must vanish. If no face is free, the
/// mean of the divergence is left out.
fn lifting(Conditions { derivatives, traces }: &Conditions, layout: &Layout, free: usize) -> Array2<f64> {
    let dimension = derivatives.len();
    let modes = usize::from(free == 0)..layout.modes;
    let faces: Vec<_> = (0..=dimension).filter(|face| free >> face & 1 == 0).collect();
    let trace_modes = traces[0].nrows();
    let first_of = |place: usize| modes.len() + place * trace_modes;
    let mut conditions = Array2::zeros((first_of(faces.len()), dimension * layout.flux_modes.len()));
    for (axis, slopes) in derivatives.iter().enumerate() {
        conditions
            .slice_mut(s![..modes.len(), axis..;dimension])
            .assign(&slopes.slice(s![modes.clone(), ..]));
    }
    for (place, &face) in faces.iter().enumerate() {
        for (axis, slope) in layout.face_gradients[face][..dimension].iter().enumerate() {
            let rows = first_of(place)..first_of(place + 1);
            conditions.slice_mut(s![rows, axis..;dimension]).scaled_add(-slope, &traces[face]);
        }
    }
    let factor = inverse_factor(conditions.dot(&conditions.t()));
    let inverse = factor.t().dot(&factor.dot(&conditions));

    let mut lifting = Array2::zeros((layout.data(), inverse.ncols()));
    lifting.slice_mut(s![modes.clone(), ..]).assign(&inverse.slice(s![..modes.len(), ..]));
    for (place, face) in faces.into_iter().enumerate() {
        let traces = inverse.slice(s![first_of(place)..first_of(place) + layout.face_modes, ..]);
        let first = layout.modes + face * layout.face_modes;
        lifting.slice_mut(s![first..first + layout.face_modes, ..]).assign(&traces);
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
            liftings: vec![OnceLock::new(); 1 << (dimension + 1)],
            conditions: Conditions {
                derivatives: (0..dimension).map(|axis| derivative(dimension, degree + 1, axis)).collect(),
                traces: (0..=dimension).map(|face| trace(dimension, degree + 1, face)).collect(),
            },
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

    fn lift(&self, free: usize, _: [f64; 3], data: &mut [f64], flux: &mut [f64]) {
        let lifting = self.liftings[free].get_or_init(|| lifting(&self.conditions, &self.layout, free));
        let (inputs, outputs) = lifting.dim();
        let cells = data.len() / inputs;
        let rows = ArrayView2::from_shape((cells, inputs), &*data).expect("whole cells of data");
        let mut fluxes = ArrayViewMut2::from_shape((cells, outputs), flux).expect("a flux for each cell");
        general_mat_mul(1.0, &rows, lifting, 0.0, &mut fluxes);
        for row in data.chunks_exact_mut(inputs) {
            // By the divergence theorem, since |face| / |cell| = d·|∇λ|.
            let outflow: f64 = row[self.layout.modes..].iter().step_by(self.layout.face_modes).sum();
            row[0] = if free == 0 { row[0] - self.dimension as f64 * outflow } else { 0.0 };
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
