//! The flux and the size of the correction on simplices.

use crate::collapsed::{QuarticRule, Samples, function_peaks};
use crate::reference::{Layout, Reference};
use blowup_lanes::{LANES, Lanes};
use blowup_plugin_sdk::ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, linalg::general_mat_mul, s};
use blowup_plugin_sdk::polynomials::simplex::{count, derivative, trace};
use std::sync::OnceLock;

/// In the energy, ρ² counts for this much beside |F|².
const DENSITY_WEIGHT: f64 = 0.02;

/// At most this part of the cells have their correction sampled closely.
const CLOSE_SHARE: usize = 4;

/// Tables for one dimension and degree.
pub(crate) struct Simplex {
    layout: Layout,
    dimension: usize,
    conditions: Conditions,
    /// For each set of free faces.
    liftings: Vec<OnceLock<Lifting>>,
    compliance: OnceLock<Array2<f64>>,
    /// Points that are cheap enough for every cell.
    coarse: Samples,
    /// Points for the cells that may hold the maximum.
    fine: Samples,
    quartic: QuarticRule,
}

/// The least flux on the regular simplex.
struct Lifting {
    /// Takes a cell's data, as a row, to the coefficients of F̂.
    flux: Array2<f64>,
    /// See [`Reference::energy`].
    energy: Array2<f64>,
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

/// The F̂ ∈ (P_{degree+1})^d that meets the conditions, and has the least L² norm if the cell is regular.
///
/// The conditions are among those of the Brezzi–Douglas–Marini element, so they are independent: the divergence, and
/// the normal traces on the faces that are not `free`, whose modes of top degree must vanish. If no face is free, the
/// mean of the divergence is left out.
fn lifting(Conditions { derivatives, traces }: &Conditions, layout: &Layout, free: usize) -> Lifting {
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
    // The inverse metric of the simplex whose edges have length 1 is 2·(I − 11ᵀ/(d + 1)).
    let mut weighted = conditions.clone();
    for vector in weighted.as_slice_mut().expect("a standard layout").chunks_exact_mut(dimension) {
        let mean = vector.iter().sum::<f64>() / (dimension + 1) as f64;
        vector.iter_mut().for_each(|entry| *entry = 2.0 * (*entry - mean));
    }
    let factor = inverse_factor(conditions.dot(&weighted.t()));

    // A column for each entry of the data. Those that are free, or that have no condition, stay zero.
    let mut of_data = Array2::zeros((factor.nrows(), layout.data()));
    of_data.slice_mut(s![.., modes.clone()]).assign(&factor.slice(s![.., ..modes.len()]));
    for (place, face) in faces.into_iter().enumerate() {
        let traces = factor.slice(s![.., first_of(place)..first_of(place) + layout.face_modes]);
        let first = layout.modes + face * layout.face_modes;
        of_data.slice_mut(s![.., first..first + layout.face_modes]).assign(&traces);
    }
    let mut energy = of_data.t().dot(&of_data.slice(s![.., layout.modes..]));
    if free == 0 {
        let d = dimension as f64;
        let mut means = energy.slice_mut(s![.., ..;layout.face_modes]);
        means.row_mut(0).mapv_inplace(|entry| entry - DENSITY_WEIGHT * d);
        means
            .slice_mut(s![layout.modes..;layout.face_modes, ..])
            .mapv_inplace(|entry| entry + DENSITY_WEIGHT * d * d);
    }
    Lifting { flux: of_data.t().dot(&factor.dot(&weighted)), energy }
}

/// One polynomial in each lane, of which those past the last repeat it.
fn gather(polynomials: &[f64], modes: usize, cells: &[usize]) -> Vec<Lanes> {
    let starts: [_; LANES] = std::array::from_fn(|lane| cells[lane.min(cells.len() - 1)] * modes);
    (0..modes).map(|mode| Lanes(starts.map(|start| polynomials[start + mode]))).collect()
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
            liftings: (0..1 << (dimension + 1)).map(|_| OnceLock::new()).collect(),
            compliance: OnceLock::new(),
            conditions: Conditions {
                derivatives: (0..dimension).map(|axis| derivative(dimension, degree + 1, axis)).collect(),
                traces: (0..=dimension).map(|face| trace(dimension, degree + 1, face)).collect(),
            },
            layout,
            dimension,
            coarse: Samples::new(dimension, degree, 2 * degree),
            fine: Samples::new(dimension, degree, 4 * degree),
            quartic: QuarticRule::new(dimension, degree + 1),
        }
    }

    fn lifting(&self, free: usize) -> &Lifting {
        self.liftings[free].get_or_init(|| lifting(&self.conditions, &self.layout, free))
    }
}

impl Reference for Simplex {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn lift(&self, free: usize, _: [f64; 3], data: &mut [f64], flux: &mut [f64]) {
        let lifting = &self.lifting(free).flux;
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

    fn energy(&self, free: usize) -> Option<&Array2<f64>> {
        Some(&self.lifting(free).energy)
    }

    fn compliance(&self) -> Option<&Array2<f64>> {
        let Layout { modes, face_modes, .. } = self.layout;
        Some(self.compliance.get_or_init(|| {
            let block = self.lifting(0).energy.slice(s![modes..modes + face_modes, ..face_modes]);
            let factor = inverse_factor(block.to_owned());
            factor.t().dot(&factor)
        }))
    }

    fn mean_fourth_power(&self, components: &[Vec<Lanes>]) -> Option<Lanes> {
        match components {
            [x, y] => Some(self.quartic.mean([x, y])),
            [x, y, z] => Some(self.quartic.mean([x, y, z])),
            _ => None,
        }
    }

    fn correction_bounds(&self, correction: &[f64], indicators: &mut [f64]) -> Vec<f64> {
        let (modes, linear) = (self.layout.modes, self.dimension + 1);
        let mut cells = Vec::from_iter(0..indicators.len());
        for (batch, indicators) in cells.chunks(LANES).zip(indicators.chunks_mut(LANES)) {
            let mut high = gather(correction, modes, batch);
            high[..linear].fill(Lanes::ZERO);
            indicators.copy_from_slice(&self.coarse.largest(&high).0[..batch.len()]);
        }
        let bound = |(z, high): (&[f64], &f64)| {
            let low = z[..linear].iter().zip(&self.layout.flux_modes).map(|(c, (peak, _))| c.abs() * peak);
            low.sum::<f64>() + self.coarse.excess * high
        };
        let mut bounds: Vec<_> = correction.chunks_exact(modes).zip(&*indicators).map(bound).collect();

        // Tighten the largest bounds, until the rest cannot matter or the cost would show.
        cells.sort_unstable_by(|&a, &b| bounds[b].total_cmp(&bounds[a]));
        let mut largest = 0.0_f64;
        for batch in cells.chunks(LANES).take(2 + cells.len() / (CLOSE_SHARE * LANES)) {
            if bounds[batch[0]] <= largest {
                break;
            }
            for (&cell, sample) in batch.iter().zip(self.fine.largest(&gather(correction, modes, batch)).0) {
                bounds[cell] = bounds[cell].min(self.fine.excess * sample);
                largest = largest.max(bounds[cell]);
            }
        }
        bounds
    }
}
