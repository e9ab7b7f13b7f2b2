//! How two simplices share the jump on their face.
//!
//! Any shares that add up to the jump give a valid bound. Halves leave each cell out of balance, so that its flux is
//! about twice what it need be. A few steps of conjugate gradients on the total ∫|F|² find nearly the best shares.

use crate::reference::{Layout, Reference};
use blowup_plugin_sdk::ndarray::{Array2, Zip, linalg::general_mat_mul, s};
use blowup_plugin_sdk::{EllipticProblem, Neighbour};

/// More of them gain under 1% in F.
const ITERATIONS: usize = 4;

/// What the shares need to know of a cell.
pub(crate) struct Member {
    pub cell: usize,
    /// Its free faces, as bits.
    pub free: usize,
    /// Its measure, in any unit.
    pub volume: f64,
    /// The mean square of its edges.
    pub weight: f64,
}

/// The cells, of which those with the same free faces stand together. Arrays have a row for each, in that order.
struct Faces<'a> {
    reference: &'a dyn Reference,
    layout: &'a Layout,
    members: &'a [Member],
    /// The two sides of each face, each as a row and a face of that cell.
    pairs: Vec<[(usize, usize); 2]>,
}

impl<'a> Faces<'a> {
    fn new(problem: &EllipticProblem<'_>, reference: &'a dyn Reference, members: &'a [Member]) -> Self {
        let layout = reference.layout();
        let count = layout.face_gradients.len();
        let mut rows = vec![0; members.len()];
        members.iter().enumerate().for_each(|(row, member)| rows[member.cell] = row);
        let neighbours = |cell: usize| problem.neighbours[cell * count..][..count].iter();
        let mut pairs = Vec::new();
        for cell in 0..members.len() {
            for (face, neighbour) in neighbours(cell).enumerate() {
                if let &Neighbour::Same(other) = neighbour
                    && other as usize > cell
                    && let Some(back) =
                        neighbours(other as usize).position(|&n| n == Neighbour::Same(cell as u32))
                {
                    pairs.push([(rows[cell], face), (rows[other as usize], back)]);
                }
            }
        }
        Self { reference, layout, members, pairs }
    }

    /// The rate at which the energy of `data` rises as flux moves to the first side of each face. The rows of `data`
    /// may lack the modes of R.
    fn slopes(&self, data: &Array2<f64>) -> Array2<f64> {
        let modes = self.layout.face_modes;
        let mut on_cells = Array2::zeros((self.members.len(), self.layout.data() - self.layout.modes));
        let mut first = 0;
        for alike in self.members.chunk_by(|a, b| a.free == b.free) {
            let rows = s![first..first + alike.len(), ..];
            let energy = self.reference.energy(alike[0].free).expect("only such cells are balanced");
            let energy = energy.slice(s![energy.nrows() - data.ncols().., ..]);
            general_mat_mul(1.0, &data.slice(rows), &energy, 0.0, &mut on_cells.slice_mut(rows));
            first += alike.len();
        }
        let width = on_cells.ncols();
        let on_cells = on_cells.as_slice().expect("a standard layout");
        let side = |(row, face): (usize, usize)| {
            let weight = self.members[row].weight;
            on_cells[row * width + face * modes..][..modes].iter().map(move |slope| weight * slope)
        };
        let mut slopes = Vec::with_capacity(self.pairs.len() * modes);
        for &[first, second] in &self.pairs {
            slopes.extend(side(first).zip(side(second)).map(|(first, second)| first - second));
        }
        Array2::from_shape_vec((self.pairs.len(), modes), slopes).expect("a row for each face")
    }

    /// Adds to the faces' data, which end each row, what moving these fluxes changes.
    fn transfer(&self, fluxes: &Array2<f64>, data: &mut Array2<f64>) {
        let modes = self.layout.face_modes;
        let width = data.ncols();
        let first = width - self.layout.face_gradients.len() * modes;
        let data = data.as_slice_mut().expect("a standard layout");
        let fluxes = fluxes.as_slice().expect("a standard layout").chunks_exact(modes);
        for (pair, flux) in self.pairs.iter().zip(fluxes) {
            for (&(row, face), sign) in pair.iter().zip([1.0, -1.0]) {
                let factor = sign / self.members[row].volume;
                let traces = data[row * width + first + face * modes..].iter_mut();
                traces.zip(flux).for_each(|(trace, flux)| *trace += factor * flux);
            }
        }
    }

    /// About the fluxes that would cancel these slopes, were each face alone.
    fn precondition(&self, slopes: &Array2<f64>) -> Array2<f64> {
        let mut fluxes = Array2::zeros(slopes.dim());
        general_mat_mul(1.0, slopes, self.reference.compliance().expect("as the energy"), 0.0, &mut fluxes);
        for (mut flux, pair) in fluxes.rows_mut().into_iter().zip(&self.pairs) {
            let sides = pair.iter().map(|&(row, _)| self.members[row].weight / self.members[row].volume);
            flux *= 1.0 / sides.sum::<f64>();
        }
        fluxes
    }

    /// The fluxes that nearly cancel these slopes.
    fn solve(&self, mut slopes: Array2<f64>) -> Array2<f64> {
        let dot = |a: &Array2<f64>, b: &Array2<f64>| Zip::from(a).and(b).fold(0.0, |sum, a, b| sum + a * b);
        let mut solution = Array2::zeros(slopes.dim());
        let mut direction = solution.clone();
        let mut change = Array2::zeros((self.members.len(), self.layout.data() - self.layout.modes));
        let mut last_gain = 1.0;
        for _ in 0..ITERATIONS {
            let descent = self.precondition(&slopes);
            let gain = dot(&descent, &slopes);
            direction.zip_mut_with(&descent, |old, descent| *old = *old * gain / last_gain - descent);
            change.fill(0.0);
            self.transfer(&direction, &mut change);
            let image = self.slopes(&change);
            let length = gain / dot(&direction, &image);
            if !length.is_finite() {
                break;
            }
            solution.scaled_add(length, &direction);
            slopes.scaled_add(length, &image);
            last_gain = gain;
        }
        solution
    }
}

/// Moves flux between the two sides of each face. `data` has each member's input to [`Reference::lift`].
pub(crate) fn balance(
    problem: &EllipticProblem<'_>,
    reference: &dyn Reference,
    members: &[Member],
    data: &mut Array2<f64>,
) {
    let faces = Faces::new(problem, reference, members);
    let slopes = faces.slopes(data);
    // The squares must neither overflow nor underflow.
    let size = slopes.iter().fold(0.0_f64, |most, slope| most.max(slope.abs()));
    if size.is_normal() {
        faces.transfer(&(faces.solve(slopes / size) * size), data);
    }
}
