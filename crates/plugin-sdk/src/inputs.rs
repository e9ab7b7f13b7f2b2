//! An estimator's inputs by cell, by vertex and as arrays. Reading one that was not requested is a
//! failure that names the missing [`Needs`](crate::Needs).

use blowup_model::{EllipticProblem, Failure, Neighbour};
use ndarray::{ArrayView2, ArrayView3};

use crate::{CellMap, Expansion, ReferenceCell};

/// An optional input, and the method of `Needs` that asks for it.
#[derive(Clone, Copy)]
struct Request {
    input: &'static str,
    method: &'static str,
}

const RESIDUAL_NORMS: Request = Request { input: "residual_norms", method: "with_residual_norms()" };
const JUMP_NORMS: Request = Request { input: "jump_norms", method: "with_jump_norms()" };
const JACOBIANS: Request = Request { input: "jacobians", method: "with_geometry()" };
const NEIGHBOURS: Request = Request { input: "neighbours", ..JACOBIANS };
const SOLUTION: Request = Request { input: "solution", method: "with_polynomials()" };
const SOURCE: Request = Request { input: "source", ..SOLUTION };
const RESIDUAL: Request = Request { input: "residual", method: "with_residual_polynomials()" };
const JUMPS: Request = Request { input: "jumps", ..RESIDUAL };
const CORRECTION: Request = Request { input: "correction", method: "with_enrichment(n)" };
const VERTICES: Request = Request { input: "vertices", method: "with_connectivity()" };
const NEIGHBOUR_FACES: Request = Request { input: "neighbour_faces", ..VERTICES };

impl Request {
    fn read<T>(self, data: &[T]) -> Result<&[T], Failure> {
        if data.is_empty() {
            let Self { input, method } = self;
            return Err(Failure(format!("it reads `{input}`, but its `Needs` lack `.{method}`")));
        }
        Ok(data)
    }
}

/// Adds to the message of a panic which inputs are empty, if it came from indexing an empty slice.
pub(crate) fn explain_panic(problem: &EllipticProblem<'_>, message: String) -> Failure {
    let about_empty_slice = message.contains("the len is 0") || message.ends_with("slice of length 0");
    let lengths = [
        (RESIDUAL_NORMS, problem.residual_norms.len()),
        (JUMP_NORMS, problem.jump_norms.len()),
        (JACOBIANS, problem.jacobians.len()),
        (SOLUTION, problem.solution.len()),
        (RESIDUAL, problem.residual.len()),
        (CORRECTION, problem.correction.len()),
        (VERTICES, problem.vertices.len()),
    ];
    let empty = lengths.iter().filter(|(_, length)| *length == 0);
    let missing: Vec<_> = empty.map(|(request, _)| format!("`.{}`", request.method)).collect();
    if !about_empty_slice || missing.is_empty() {
        return Failure(message);
    }
    let missing = missing.join(", ");
    Failure(format!("{message}; inputs that are not requested are empty, and its `Needs` lack {missing}"))
}

/// Views of an [`EllipticProblem`]. Bring this trait into scope to use them.
pub trait Inputs<'a> {
    /// The basis of the polynomials on the cells.
    fn reference_cell(&self) -> &'static ReferenceCell;

    /// One cell.
    fn cell(&self, index: usize) -> CellView<'_, 'a>;

    /// All cells, in order.
    fn cells<'p>(&'p self) -> impl Iterator<Item = CellView<'p, 'a>>
    where
        'a: 'p;

    /// For each vertex, the cells that have it.
    fn vertex_patches(&self) -> Result<Vec<Vec<usize>>, Failure>;

    /// The coefficients of w_h, by cell and mode.
    fn solution_array(&self) -> Result<ArrayView2<'a, f64>, Failure>;

    /// The coefficients of g, by cell and mode.
    fn source_array(&self) -> Result<ArrayView2<'a, f64>, Failure>;

    /// The coefficients of z, by cell and mode.
    fn correction_array(&self) -> Result<ArrayView2<'a, f64>, Failure>;

    /// The coefficients of R, by cell and mode.
    fn residual_array(&self) -> Result<ArrayView2<'a, f64>, Failure>;

    /// The coefficients of J, by cell, face and mode.
    fn jump_array(&self) -> Result<ArrayView3<'a, f64>, Failure>;
}

fn by_cell<'a>(problem: &EllipticProblem<'_>, data: &'a [f64]) -> Result<ArrayView2<'a, f64>, Failure> {
    ArrayView2::from_shape((problem.cell_count(), problem.cell_modes()), data)
        .map_err(|error| Failure(error.to_string()))
}

impl<'a> Inputs<'a> for EllipticProblem<'a> {
    fn reference_cell(&self) -> &'static ReferenceCell {
        ReferenceCell::get(self.shape, self.dimension, self.degree)
    }

    fn cell(&self, index: usize) -> CellView<'_, 'a> {
        let basis = self.reference_cell();
        CellView { problem: self, index, basis, face_basis: basis.face() }
    }

    fn cells<'p>(&'p self) -> impl Iterator<Item = CellView<'p, 'a>>
    where
        'a: 'p,
    {
        let first = self.cell(0);
        (0..self.cell_count()).map(move |index| CellView { index, ..first })
    }

    fn vertex_patches(&self) -> Result<Vec<Vec<usize>>, Failure> {
        let vertices = VERTICES.read(self.vertices)?;
        let count = vertices.iter().max().map_or(0, |&last| last as usize + 1);
        let mut patches = vec![Vec::new(); count];
        for (position, &vertex) in vertices.iter().enumerate() {
            patches[vertex as usize].push(position / self.vertices_per_cell());
        }
        Ok(patches)
    }

    fn solution_array(&self) -> Result<ArrayView2<'a, f64>, Failure> {
        by_cell(self, SOLUTION.read(self.solution)?)
    }

    fn source_array(&self) -> Result<ArrayView2<'a, f64>, Failure> {
        by_cell(self, SOURCE.read(self.source)?)
    }

    fn correction_array(&self) -> Result<ArrayView2<'a, f64>, Failure> {
        by_cell(self, CORRECTION.read(self.correction)?)
    }

    fn residual_array(&self) -> Result<ArrayView2<'a, f64>, Failure> {
        by_cell(self, RESIDUAL.read(self.residual)?)
    }

    fn jump_array(&self) -> Result<ArrayView3<'a, f64>, Failure> {
        let shape = (self.cell_count(), self.faces_per_cell(), self.face_modes());
        ArrayView3::from_shape(shape, JUMPS.read(self.jumps)?).map_err(|error| Failure(error.to_string()))
    }
}

/// The inputs that belong to one cell.
#[derive(Debug, Clone, Copy)]
pub struct CellView<'p, 'a> {
    problem: &'p EllipticProblem<'a>,
    index: usize,
    basis: &'static ReferenceCell,
    face_basis: &'static ReferenceCell,
}

impl<'a> CellView<'_, 'a> {
    /// The cell's number, and so the position of its indicator.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The size h to weight it with.
    pub fn size(&self) -> f64 {
        self.problem.sizes[self.index]
    }

    /// The numbers of its faces.
    pub fn faces(&self) -> std::ops::Range<usize> {
        0..self.problem.faces_per_cell()
    }

    /// An upper bound of |R|.
    pub fn residual_norm(&self) -> Result<f64, Failure> {
        Ok(RESIDUAL_NORMS.read(self.problem.residual_norms)?[self.index])
    }

    /// An upper bound of |J| on its interior faces.
    pub fn jump_norm(&self) -> Result<f64, Failure> {
        Ok(JUMP_NORMS.read(self.problem.jump_norms)?[self.index])
    }

    /// Its geometry.
    pub fn map(&self) -> Result<CellMap, Failure> {
        let problem = self.problem;
        let axes = JACOBIANS.read(problem.jacobians)?[self.index];
        Ok(CellMap::new(problem.shape, problem.dimension, problem.origins[self.index], axes))
    }

    fn face_position(&self, face: usize) -> usize {
        assert!(self.faces().contains(&face), "a cell has no face {face}");
        self.index * self.problem.faces_per_cell() + face
    }

    /// What lies across a face.
    pub fn neighbour(&self, face: usize) -> Result<Neighbour, Failure> {
        Ok(NEIGHBOURS.read(self.problem.neighbours)?[self.face_position(face)])
    }

    /// The `Same` or `Coarser` cell across a face, with its own number for that face.
    pub fn across(&self, face: usize) -> Result<Option<(Self, usize)>, Failure> {
        let their_face = NEIGHBOUR_FACES.read(self.problem.neighbour_faces)?[self.face_position(face)];
        Ok(match self.neighbour(face)? {
            Neighbour::Same(other) | Neighbour::Coarser(other) => {
                Some((Self { index: other as usize, ..*self }, their_face as usize))
            }
            _ => None,
        })
    }

    /// The numbers of its vertices, in the order of [`ReferenceCell::vertices`].
    pub fn vertices(&self) -> Result<&'a [u32], Failure> {
        let count = self.problem.vertices_per_cell();
        Ok(&VERTICES.read(self.problem.vertices)?[self.index * count..][..count])
    }

    fn expansion(&self, all: &'a [f64]) -> Expansion<'a> {
        let modes = self.basis.indices().len();
        Expansion::new(self.basis, &all[self.index * modes..][..modes])
    }

    /// w_h.
    pub fn solution(&self) -> Result<Expansion<'a>, Failure> {
        Ok(self.expansion(SOLUTION.read(self.problem.solution)?))
    }

    /// g.
    pub fn source(&self) -> Result<Expansion<'a>, Failure> {
        Ok(self.expansion(SOURCE.read(self.problem.source)?))
    }

    /// z.
    pub fn correction(&self) -> Result<Expansion<'a>, Failure> {
        Ok(self.expansion(CORRECTION.read(self.problem.correction)?))
    }

    /// R.
    pub fn residual(&self) -> Result<Expansion<'a>, Failure> {
        Ok(self.expansion(RESIDUAL.read(self.problem.residual)?))
    }

    /// J on a face, in the basis of [`ReferenceCell::face`].
    pub fn jump(&self, face: usize) -> Result<Expansion<'a>, Failure> {
        let modes = self.face_basis.indices().len();
        let all = JUMPS.read(self.problem.jumps)?;
        Ok(Expansion::new(self.face_basis, &all[self.face_position(face) * modes..][..modes]))
    }
}
