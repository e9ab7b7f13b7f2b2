//! Static condensation. Cells with the same metric share their matrices, which are per unit volume.

use crate::elimination::eliminate;
use crate::robin::Robin;
use crate::{Singular, frontal::Frontal, reference};

use blowup_fem::{Basis, Element, Flavour, Space, map_columns};
use blowup_lanes::{Buffer, Lanes, Mode, Sparse, contract_sparse, grain, stream, vectorised};
use ndarray::Array2;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub(crate) enum Matrix {
    Dense(Array2<f64>),
    /// A matrix and its transpose.
    Sparse(Box<[Sparse; 2]>),
}

impl Matrix {
    fn sparse(shape: (usize, usize), entries: impl Iterator<Item = (usize, usize, f64)> + Clone) -> Self {
        let transpose =
            Sparse::new((shape.1, shape.0), entries.clone().map(|(row, column, value)| (column, row, value)));
        Self::Sparse(Box::new([Sparse::new(shape, entries), transpose]))
    }

    pub fn apply(&self, input: &[Lanes], output: &mut [Lanes], mode: Mode) {
        match self {
            Self::Dense(matrix) => stream(matrix, false, input, output, mode),
            Self::Sparse(pair) => contract_sparse(&pair[0], input, output, mode),
        }
    }

    fn subtract_transpose(&self, input: &[Lanes], output: &mut [Lanes]) {
        match self {
            Self::Dense(matrix) => stream(matrix, true, input, output, Mode::Subtract),
            Self::Sparse(pair) => contract_sparse(&pair[1], input, output, Mode::Subtract),
        }
    }
}

/// The condensed matrix of a cell, with shared functions S and interior functions I.
pub(crate) struct Class {
    /// A_II⁻¹.
    pub interior_inverse: Matrix,
    /// A_II⁻¹·A_IS.
    pub extension: Matrix,
    /// The Schur complement or, if there is a `coupling`, just A_SS.
    outer: Matrix,
    /// A_IS, where the Schur complement is cheaper to apply in factors.
    coupling: Option<Matrix>,
    /// The diagonal of the Schur complement.
    pub diagonal: Vec<f64>,
}

impl Class {
    /// A cell with orthogonal axes, where the interior block is diagonal.
    fn rectangular(basis: &'static Basis, mass: f64, stiffness: [f64; 3]) -> Self {
        let (shared, inner) = (basis.shared(), basis.element.modes() - basis.shared());
        let value =
            |e: &reference::Entry| mass * e.mass + (0..3).map(|i| stiffness[i] * e.stiffness[i]).sum::<f64>();
        let entries: Vec<_> = reference::sparse(basis).iter().map(|e| (e.row, e.column, value(e))).collect();
        let mut diagonal: Vec<_> = entries.iter().filter(|e| e.0 == e.1).map(|e| e.2).collect();
        let pivots = diagonal.split_off(shared);
        let coupling =
            entries.iter().filter(|e| e.0 >= shared && e.1 < shared).map(|e| (e.0 - shared, e.1, e.2));
        coupling.clone().for_each(|(i, s, value)| diagonal[s] -= value / pivots[i] * value);
        Self {
            interior_inverse: Matrix::sparse((inner, inner), (0..inner).map(|i| (i, i, 1.0 / pivots[i]))),
            extension: Matrix::sparse(
                (inner, shared),
                coupling.clone().map(|(i, s, value)| (i, s, value / pivots[i])),
            ),
            outer: Matrix::sparse(
                (shared, shared),
                entries.iter().copied().filter(|e| e.0.max(e.1) < shared),
            ),
            coupling: Some(Matrix::sparse((inner, shared), coupling)),
            diagonal,
        }
    }

    fn new(
        basis: &'static Basis,
        mass: f64,
        diffusion: f64,
        metric: [[f64; 3]; 3],
    ) -> Result<Self, Singular> {
        let (element, shared) = (basis.element, basis.shared());
        let pairs = (0..element.dimension).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let skew = |(i, j): (usize, usize)| {
            i != j && metric[i][j].abs() > 1e-9 * (metric[i][i] * metric[j][j]).sqrt()
        };
        if !element.is_simplex() && !pairs.clone().any(skew) {
            return Ok(Self::rectangular(basis, mass, [0, 1, 2].map(|i| diffusion * metric[i][i])));
        }
        let parts = reference::dense(basis);
        let mut matrix = &parts[0] * mass;
        pairs.zip(&parts[1..]).for_each(|((i, j), part)| matrix.scaled_add(diffusion * metric[i][j], part));
        let (size, entries) = (element.modes(), matrix.as_slice_memory_order_mut().ok_or(Singular)?);
        let mut matrix = faer::MatMut::from_column_major_slice_mut(entries, size, size);
        let eliminated = eliminate(matrix.as_mut(), shared)?;
        let schur = Array2::from_shape_fn((shared, shared), |(i, j)| matrix[(i.max(j), i.min(j))]);
        Ok(Self {
            interior_inverse: Matrix::Dense(eliminated.inverse),
            extension: Matrix::Dense(eliminated.extension),
            diagonal: schur.diag().to_vec(),
            outer: Matrix::Dense(schur),
            coupling: None,
        })
    }

    /// Applies the Schur complement.
    pub fn schur(&self, input: &[Lanes], output: &mut [Lanes]) {
        self.outer.apply(input, output, Mode::Set);
        if let Some(coupling @ Matrix::Sparse(pair)) = &self.coupling {
            let mut inner = Buffer::new(pair[0].rows());
            self.extension.apply(input, &mut inner, Mode::Set);
            coupling.subtract_transpose(&inner, output);
        }
    }
}

/// The condensed cells of a space.
pub(crate) struct Cells {
    pub space: Arc<Space>,
    pub basis: &'static Basis,
    pub mass: f64,
    pub diffusion: f64,
    classes: FxHashMap<[u64; 9], Arc<Class>>,
    members: Vec<(Arc<Class>, f64)>,
    robin: Robin,
}

/// The metric without its last bits, in which congruent cells may differ.
fn class_key(metric: &[[f64; 3]; 3]) -> [u64; 9] {
    std::array::from_fn(|n| ((metric[n / 3][n % 3] + 0.0).to_bits() + (1 << 9)) >> 10 << 10)
}

impl Cells {
    pub fn new(space: &Arc<Space>, mass: f64, diffusion: f64, old: Option<Self>) -> Result<Self, Singular> {
        let (mesh, basis) = (space.mesh(), Basis::get(space.element(), Flavour::Diagonal));
        let old = old.map(|old| old.classes).unwrap_or_default();
        let keys: Vec<_> = mesh.metrics().iter().map(class_key).collect();
        let distinct: rustc_hash::FxHashSet<_> = keys.iter().copied().collect();
        let class = |key: [u64; 9]| match old.get(&key) {
            Some(class) => Ok((key, class.clone())),
            None => {
                let metric = [0, 1, 2].map(|i| [0, 1, 2].map(|j| f64::from_bits(key[3 * i + j])));
                Ok((key, Arc::new(Class::new(basis, mass, diffusion, metric)?)))
            }
        };
        let distinct =
            Vec::from_iter(distinct).into_par_iter().with_min_len(grain(8 * basis.element.modes()));
        let classes: FxHashMap<_, _> = distinct.map(class).collect::<Result<_, _>>()?;
        let members =
            keys.iter().zip(mesh.maps()).map(|(key, map)| (classes[key].clone(), map.volume())).collect();
        let robin = Robin::new(mesh, basis, diffusion);
        Ok(Self { space: space.clone(), basis, mass, diffusion, classes, members, robin })
    }

    pub fn matches(&self, element: &Element, mass: f64, diffusion: f64) -> bool {
        std::ptr::eq(self.basis.element, element) && self.mass == mass && self.diffusion == diffusion
    }

    pub fn class(&self, cell: usize) -> &Class {
        &self.members[cell].0
    }

    pub fn volume(&self, cell: usize) -> f64 {
        self.members[cell].1
    }

    /// Applies a cell's Schur complement, with its Robin term, per unit volume.
    pub fn schur(&self, cell: usize, input: &[Lanes], output: &mut [Lanes]) {
        self.class(cell).schur(input, output);
        self.robin.add(cell, input, output);
    }

    /// The diagonal of that matrix.
    pub fn diagonal(&self, cell: usize) -> impl Iterator<Item = f64> {
        let entries = self.class(cell).diagonal.iter().enumerate();
        entries.map(move |(function, entry)| entry + self.robin.diagonal(cell, function))
    }

    /// Turns means against a cell's own shared functions into integrals against its unknowns.
    fn finish(&self, cell: usize, out: &mut [Lanes]) {
        self.space.constrain(self.basis, cell, true, out);
        let volume = self.volume(cell);
        vectorised(
            #[inline(always)]
            || {
                for value in out {
                    *value = *value * volume;
                }
            },
        );
    }

    /// A cell's share of the load on the skeleton.
    pub fn reduce(&self, cell: usize, moments: &[Lanes], out: &mut [Lanes]) {
        let (outer, inner) = moments.split_at(out.len());
        out.copy_from_slice(outer);
        self.class(cell).extension.subtract_transpose(inner, out);
        self.finish(cell, out);
    }

    /// A cell's share of the skeleton's matrix, applied to its unknowns. Spoils `local`.
    pub fn apply(&self, cell: usize, local: &mut [Lanes], out: &mut [Lanes]) {
        self.space.constrain(self.basis, cell, false, local);
        self.schur(cell, local, out);
        self.finish(cell, out);
    }

    pub fn factorise(&self) -> Result<Frontal, Singular> {
        let (topology, shared) = (self.space.mesh().topology(), self.space.shared());
        let kind = |cell: usize| {
            let class = Arc::as_ptr(&self.members[cell].0).addr();
            (class, self.volume(cell).to_bits(), topology.hanging(cell), self.robin.kind(cell))
        };
        let (mut numbers, mut examples) = (FxHashMap::default(), Vec::new());
        let number = |cell: usize| {
            *numbers.entry(kind(cell)).or_insert_with(|| {
                examples.push(cell);
                examples.len() - 1
            })
        };
        let kinds: Vec<_> = (0..self.members.len()).map(number).collect();
        let identity = Array2::eye(shared);
        let matrix = |cell: usize| match (&self.class(cell).outer, topology.hanging(cell).0) {
            (Matrix::Dense(schur), 0) if self.robin.kind(cell).is_none() => schur * self.volume(cell),
            _ => map_columns(identity.view(), shared, |x, y| self.apply(cell, &mut x.to_vec(), y)),
        };
        let examples = examples.into_par_iter().with_min_len(grain(shared * shared / 4));
        Frontal::new(&self.space, &kinds, examples.map(matrix).collect())
    }
}
