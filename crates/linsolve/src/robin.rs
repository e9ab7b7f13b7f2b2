//! The term κ·∫ α·u·v over Robin walls. It couples only shared functions, so it passes through condensation.

use blowup_fem::dense::denoise;
use blowup_fem::{Basis, FaceFunctions, Memo};
use blowup_geometry::Mesh;
use blowup_lanes::{Buffer, LANES, Lanes, Mode, Sparse, add_scaled, contract_sparse};
use ndarray::{Array1, Array2};

/// The most faces of a cell.
const FACES: usize = 6;

/// The means over a face of the products of the shared functions.
struct FaceMass {
    matrix: Sparse,
    diagonal: Vec<f64>,
}

impl FaceMass {
    fn get(basis: &'static Basis, face: usize) -> &'static Self {
        static ALL: Memo<(usize, usize), FaceMass> = Memo::new();
        ALL.get((std::ptr::from_ref(basis).addr(), face), || {
            let FaceFunctions { functions, traces, .. } = FaceFunctions::get(basis, face);
            let masses = Array1::from(basis.element.face().masses.clone());
            let products = denoise((&traces.t() * &masses).dot(traces));
            let mut matrix = Array2::zeros((basis.shared(), basis.shared()));
            for ((i, j), &value) in products.indexed_iter() {
                matrix[[functions[i], functions[j]]] = value;
            }
            Self { matrix: Sparse::from_dense(matrix.view()), diagonal: matrix.diag().to_vec() }
        })
    }
}

/// The Robin term of each cell, per unit volume.
#[derive(Default)]
pub(crate) struct Robin {
    faces: Vec<&'static FaceMass>,
    /// The factor of each face's mass matrix in each cell. Empty if there are no Robin walls.
    factors: Vec<[f64; FACES]>,
}

impl Robin {
    pub fn new(mesh: &Mesh, basis: &'static Basis, diffusion: f64) -> Self {
        let mut factors = Vec::new();
        for wall in mesh.walls() {
            if let Some(coefficient) = wall.condition.robin_coefficient().filter(|&alpha| alpha > 0.0) {
                factors.resize(mesh.cell_count(), [0.0; FACES]);
                let density = mesh.maps()[wall.cell].face_density(wall.face);
                factors[wall.cell][wall.face] = diffusion * coefficient * density;
            }
        }
        let faces = 0..if factors.is_empty() { 0 } else { mesh.topology().faces() };
        Self { faces: faces.map(|face| FaceMass::get(basis, face)).collect(), factors }
    }

    fn terms(&self, cell: usize) -> impl Iterator<Item = (&FaceMass, f64)> {
        let terms = self.faces.iter().enumerate().map(move |(face, &mass)| (mass, self.factors[cell][face]));
        terms.filter(|(_, factor)| *factor != 0.0)
    }

    /// What tells a cell's term from those of others, if it has one.
    pub fn kind(&self, cell: usize) -> Option<[u64; FACES]> {
        self.terms(cell).next().map(|_| self.factors[cell].map(f64::to_bits))
    }

    /// Applies a cell's term to the coefficients of its shared functions, and adds the result to `output`.
    pub fn add(&self, cell: usize, input: &[Lanes], output: &mut [Lanes]) {
        for (mass, factor) in self.terms(cell) {
            let mut image = Buffer::new(output.len());
            contract_sparse(&mass.matrix, input, &mut image, Mode::Set);
            add_scaled(output, Lanes([factor; LANES]), &image);
        }
    }

    /// An entry of the diagonal of a cell's term.
    pub fn diagonal(&self, cell: usize, function: usize) -> f64 {
        self.terms(cell).map(|(mass, factor)| factor * mass.diagonal[function]).sum()
    }
}
