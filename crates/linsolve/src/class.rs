//! Static condensation of one cell, with shared functions S and interior functions I.

use crate::elimination::eliminate;
use crate::error::Singular;
use crate::reference::{self, Entry};
use blowup_fem::Basis;
use blowup_lanes::{Buffer, Lanes, Mode, Sparse, contract_sparse, stream};
use ndarray::Array2;
use sprs::CsMat;

/// Axes whose cosine is below this count as orthogonal. The iteration around the solver makes up for it.
const NEGLIGIBLE_COSINE: f64 = 1e-9;

/// A block of a cell's matrix.
pub(crate) enum Matrix {
    Dense(Array2<f64>),
    Sparse { matrix: Sparse, transpose: Sparse },
}

impl Matrix {
    fn sparse(matrix: &CsMat<f64>) -> Self {
        Self::Sparse {
            matrix: Sparse::new(matrix),
            transpose: Sparse::new(&matrix.transpose_view().to_csr()),
        }
    }

    pub fn apply(&self, input: &[Lanes], output: &mut [Lanes], mode: Mode) {
        match self {
            Self::Dense(matrix) => stream(matrix, false, input, output, mode),
            Self::Sparse { matrix, .. } => contract_sparse(matrix, input, output, mode),
        }
    }

    pub fn subtract_transpose(&self, input: &[Lanes], output: &mut [Lanes]) {
        match self {
            Self::Dense(matrix) => stream(matrix, true, input, output, Mode::Subtract),
            Self::Sparse { transpose, .. } => contract_sparse(transpose, input, output, Mode::Subtract),
        }
    }
}

/// A_SS − A_SI·A_II⁻¹·A_IS.
enum Schur {
    Dense(Array2<f64>),
    /// A_SS and A_SI, where they are cheaper to apply than their product.
    Factored {
        outer: Sparse,
        coupling: Sparse,
    },
}

/// The condensed matrix of a cell.
pub(crate) struct Class {
    /// A_II⁻¹.
    pub interior_inverse: Matrix,
    /// A_II⁻¹·A_IS.
    pub extension: Matrix,
    schur: Schur,
    /// The diagonal of the Schur complement.
    pub diagonal: Vec<f64>,
}

impl Class {
    /// The cell with this `metric`, for σ = `mass` and κ = `diffusion`.
    pub fn new(
        basis: &'static Basis,
        mass: f64,
        diffusion: f64,
        metric: [[f64; 3]; 3],
    ) -> Result<Self, Singular> {
        let element = basis.element;
        let pairs = (0..element.dimension).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let is_skew = |(i, j): (usize, usize)| {
            i != j && metric[i][j].abs() > NEGLIGIBLE_COSINE * (metric[i][i] * metric[j][j]).sqrt()
        };
        if !element.is_simplex() && !pairs.clone().any(is_skew) {
            let factors = [0, 1, 2].map(|axis| diffusion * metric[axis][axis]);
            return Ok(Self::rectangular(basis, |entry| {
                mass * entry.mass + (0..3).map(|axis| factors[axis] * entry.stiffness[axis]).sum::<f64>()
            }));
        }
        let parts = reference::dense(basis);
        let mut matrix = &parts[0] * mass;
        for ((i, j), part) in pairs.zip(&parts[1..]) {
            matrix.scaled_add(diffusion * metric[i][j], part);
        }
        Self::dense(matrix, basis.shared())
    }

    /// A cell with orthogonal axes, where the interior block is diagonal. `value` gives each entry.
    pub fn rectangular(basis: &'static Basis, value: impl Fn(&Entry) -> f64) -> Self {
        let shared = basis.shared();
        let inner = basis.element.modes() - shared;
        let mut outer = RowByRow::default();
        let mut coupling = RowByRow::default();
        let mut diagonal = Vec::new();
        for row in reference::sparse(basis).chunk_by(|a, b| a.row == b.row) {
            diagonal.extend(row.iter().filter(|entry| entry.row == entry.column).map(&value));
            let entries = row.iter().filter(|entry| entry.column < shared);
            let block = if row[0].row < shared { &mut outer } else { &mut coupling };
            block.push(entries.map(|entry| (entry.column, value(entry))));
        }
        let pivots = diagonal.split_off(shared);
        let coupling = coupling.finish(shared);
        let mut extension = coupling.clone();
        for (mut row, pivot) in extension.outer_iterator_mut().zip(&pivots) {
            for (column, entry) in row.iter_mut() {
                diagonal[column] -= *entry / pivot * *entry;
                *entry /= pivot;
            }
        }
        let mut inverse = CsMat::eye(inner);
        for (entry, pivot) in inverse.data_mut().iter_mut().zip(&pivots) {
            *entry = 1.0 / pivot;
        }
        Self {
            interior_inverse: Matrix::sparse(&inverse),
            extension: Matrix::sparse(&extension),
            schur: Schur::Factored {
                outer: Sparse::new(&outer.finish(shared)),
                coupling: Sparse::new(&coupling.transpose_view().to_csr()),
            },
            diagonal,
        }
    }

    /// Any cell, from its symmetric matrix in local order.
    fn dense(mut matrix: Array2<f64>, shared: usize) -> Result<Self, Singular> {
        let size = matrix.nrows();
        let entries = matrix.as_slice_memory_order_mut().expect("an owned matrix is contiguous");
        let mut matrix = faer::MatMut::from_column_major_slice_mut(entries, size, size);
        let eliminated = eliminate(matrix.as_mut(), shared)?;
        let schur = Array2::from_shape_fn((shared, shared), |(i, j)| matrix[(i.max(j), i.min(j))]);
        Ok(Self {
            interior_inverse: Matrix::Dense(eliminated.inverse),
            extension: Matrix::Dense(eliminated.extension),
            diagonal: schur.diag().to_vec(),
            schur: Schur::Dense(schur),
        })
    }

    /// The Schur complement, if it has been formed.
    pub fn dense_schur(&self) -> Option<&Array2<f64>> {
        match &self.schur {
            Schur::Dense(matrix) => Some(matrix),
            Schur::Factored { .. } => None,
        }
    }

    /// Applies the Schur complement.
    pub fn schur(&self, input: &[Lanes], output: &mut [Lanes]) {
        match &self.schur {
            Schur::Dense(matrix) => stream(matrix, false, input, output, Mode::Set),
            Schur::Factored { outer, coupling } => {
                let mut inner = Buffer::new(coupling.columns());
                contract_sparse(outer, input, output, Mode::Set);
                self.extension.apply(input, &mut inner, Mode::Set);
                contract_sparse(coupling, &inner, output, Mode::Subtract);
            }
        }
    }
}

/// A matrix in compressed rows, while it is being written.
#[derive(Default)]
struct RowByRow {
    ends: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
}

impl RowByRow {
    /// Appends a row, from its columns in order and their values.
    fn push(&mut self, entries: impl Iterator<Item = (usize, f64)>) {
        for (column, value) in entries {
            self.columns.push(column);
            self.values.push(value);
        }
        self.ends.push(self.values.len());
    }

    fn finish(mut self, columns: usize) -> CsMat<f64> {
        let shape = (self.ends.len(), columns);
        self.ends.insert(0, 0);
        CsMat::new(shape, self.ends, self.columns, self.values)
    }
}
