//! Conjugate gradients on the skeleton, each lane on its own.
//!
//! The preconditioner is the diagonal plus an exact solve for the (multi)linear functions. In the
//! diagonal basis of a box, that diagonal is the whole block of each face, so the condition number
//! grows only with log p.

use crate::{assembly::assemble, cells::Cells};
use crate::{error::Singular, frontal::Frontal};
use blowup_fem::{Basis, Flavour, Space};
use blowup_lanes::{Buffer, LANES, Lanes, dot, vectorised, zeros};
use ndarray::Array2;
use rayon::prelude::*;

const MOST_ITERATIONS: usize = 1000;

/// Sums run over pieces of this length, so that they do not depend on the number of threads.
const PIECE: usize = 1024;

/// The (multi)linear functions.
struct Coarse {
    space: Space,
    basis: &'static Basis,
    /// For each shared function of a cell, the unknowns that the cell owns: (function, unknown, sign).
    owned: Vec<Vec<(u16, u32, f32)>>,
    /// The coefficient of each shared function in each vertex function.
    hats: Vec<Lanes>,
    factors: Frontal,
}

impl Coarse {
    fn new(cells: &Cells) -> Result<Self, Singular> {
        let (mesh, shared) = (cells.space.mesh(), cells.space.shared());
        let space = Space::new(mesh, cells.basis.element.with_degree(1));
        let (basis, hats) =
            (Basis::get(space.element(), Flavour::Hierarchical), cells.basis.linear_functions());
        let vertices = space.shared();
        let matrix = |cell: usize| {
            let mut image = Buffer::new(shared);
            cells.schur(cell, &hats, &mut image);
            let row = |v: usize| {
                hats.iter().zip(image.iter()).fold(Lanes::ZERO, |sum, (hat, &y)| sum + y * hat.0[v])
            };
            let mut rows: Vec<_> = (0..vertices).map(|v| row(v) * cells.volume(cell)).collect();
            space.constrain(basis, cell, true, &mut rows);
            let mut columns: Vec<_> =
                (0..vertices).map(|v| Lanes::from_fn(|w| rows.get(w).map_or(0.0, |row| row.0[v]))).collect();
            space.constrain(basis, cell, true, &mut columns);
            Array2::from_shape_fn((vertices, vertices), |(v, w)| columns[v].0[w])
        };
        let matrices: Vec<_> = (0..mesh.cell_count()).into_par_iter().map(matrix).collect();
        let factors = Frontal::new(&space, &Vec::from_iter(0..matrices.len()), matrices)?;
        let mut owned = vec![Vec::new(); mesh.cell_count()];
        for unknown in 0..cells.space.skeleton() {
            let (cell, function, sign) = cells.space.owner(unknown);
            owned[cell].push((function as u16, unknown as u32, sign as f32));
        }
        Ok(Self { space, basis, owned, hats, factors })
    }

    /// The values at the vertices of each cell of the coarse solution for a residual, and its energy.
    fn solve(&self, residual: &[Lanes]) -> (Vec<[Lanes; LANES]>, Lanes) {
        let vertices = self.space.shared();
        let mut load = zeros(self.space.skeleton());
        assemble(&self.space, &mut load, |batch, out| {
            for (cell, out) in (batch * LANES..self.owned.len()).zip(out.chunks_exact_mut(vertices)) {
                let sums = vectorised(
                    #[inline(always)]
                    || {
                        let mut sums = [Lanes::ZERO; LANES];
                        for &(function, unknown, sign) in &self.owned[cell] {
                            let (value, hats) = (
                                residual[unknown as usize] * f64::from(sign),
                                &self.hats[usize::from(function)],
                            );
                            for v in 0..LANES {
                                sums[v] += value * hats.0[v];
                            }
                        }
                        sums
                    },
                );
                out.copy_from_slice(&sums[..vertices]);
                self.space.constrain(self.basis, cell, true, out);
            }
            Lanes::ZERO
        });
        let mut coarse = load.clone();
        self.factors.solve(&mut coarse);
        let corners = |cell: usize| {
            let mut values = [Lanes::ZERO; LANES];
            self.space.read(cell, &coarse, &mut values[..vertices]);
            self.space.constrain(self.basis, cell, false, &mut values[..vertices]);
            values
        };
        ((0..self.owned.len()).into_par_iter().with_min_len(256).map(corners).collect(), dot(&load, &coarse))
    }
}

pub(crate) struct Iterative {
    inverse_diagonal: Vec<f64>,
    /// Absent where the mass matrix dominates on every cell, so that nothing travels far.
    coarse: Option<Coarse>,
}

fn ratio(above: Lanes, below: Lanes) -> Lanes {
    Lanes::from_fn(|i| if below.0[i] > 0.0 { above.0[i] / below.0[i] } else { 0.0 })
}

impl Iterative {
    pub fn new(cells: &Cells) -> Result<Self, Singular> {
        let (space, mesh) = (&cells.space, cells.space.mesh());
        let mut diagonal = zeros(space.skeleton());
        assemble(space, &mut diagonal, |batch, out| {
            for (cell, out) in (batch * LANES..mesh.cell_count()).zip(out.chunks_exact_mut(space.shared())) {
                let own = cells.diagonal(cell).map(|entry| Lanes([entry * cells.volume(cell); LANES]));
                out.iter_mut().zip(own).for_each(|(out, entry)| *out = entry);
                space.constrain_diagonal(cells.basis, cell, out);
                let signs =
                    space.unknowns(cell).iter().map(|unknown| unknown.get().map_or(0.0, |(_, sign)| sign));
                out.iter_mut().zip(signs).for_each(|(out, sign)| *out = *out * sign);
            }
            Lanes::ZERO
        });
        let travels = cells.diffusion > 0.02 * cells.mass * mesh.smallest_diameter().powi(2);
        let coarse = travels.then(|| Coarse::new(cells)).transpose()?;
        Ok(Self { inverse_diagonal: diagonal.iter().map(|entry| 1.0 / entry.0[0]).collect(), coarse })
    }

    /// Moves the solution and the residual along a direction, whose image is given. Returns the product of
    /// the new residual with itself through the inverse diagonal.
    fn advance(
        &self,
        length: Lanes,
        [direction, image]: [&[Lanes]; 2],
        solution: &mut [Lanes],
        residual: &mut [Lanes],
    ) -> Lanes {
        let pieces = solution.par_chunks_mut(PIECE).zip(residual.par_chunks_mut(PIECE)).enumerate();
        let sums = pieces.map(|(piece, (solution, residual))| {
            vectorised(
                #[inline(always)]
                || {
                    let mut sum = Lanes::ZERO;
                    for (i, (x, r)) in (piece * PIECE..).zip(solution.iter_mut().zip(residual)) {
                        *x += length * direction[i];
                        *r -= length * image[i];
                        sum += *r * *r * self.inverse_diagonal[i];
                    }
                    sum
                },
            )
        });
        sums.collect::<Vec<_>>().into_iter().fold(Lanes::ZERO, |total, sum| total + sum)
    }

    /// Sets the direction to the preconditioned residual plus a multiple of itself.
    fn turn(
        &self,
        space: &Space,
        residual: &[Lanes],
        corners: &[[Lanes; LANES]],
        memory: Lanes,
        direction: &mut [Lanes],
    ) {
        direction.par_chunks_mut(PIECE).enumerate().for_each(|(piece, direction)| {
            vectorised(
                #[inline(always)]
                || {
                    for (i, value) in (piece * PIECE..).zip(direction) {
                        *value = *value * memory + residual[i] * self.inverse_diagonal[i];
                        if let Some(coarse) = &self.coarse {
                            let (cell, function, sign) = space.owner(i);
                            let (corners, hats, mut sum) =
                                (&corners[cell], &coarse.hats[function], Lanes::ZERO);
                            for v in 0..LANES {
                                sum += corners[v] * hats.0[v];
                            }
                            *value += sum * sign;
                        }
                    }
                },
            );
        });
    }

    /// Replaces a load by the approximate solution, and tells whether that has the accuracy asked for.
    pub fn solve(&self, cells: &Cells, residual: &mut Vec<Lanes>, accuracy: f64) -> bool {
        let (space, count) = (&cells.space, cells.space.mesh().cell_count());
        let [mut solution, mut direction, mut image] = [(); 3].map(|()| zeros(residual.len()));
        let (mut length, mut energy, mut enough) = (Lanes::ZERO, Lanes::ZERO, None);
        let mut converged = false;
        for _ in 0..MOST_ITERATIONS {
            let fine = self.advance(length, [&direction, &image], &mut solution, residual);
            let (corners, coarse) =
                self.coarse.as_ref().map(|coarse| coarse.solve(residual)).unwrap_or_default();
            let before = std::mem::replace(&mut energy, fine + coarse);
            let total: f64 = energy.0.iter().sum();
            if !total.is_finite() {
                solution.fill(Lanes([f64::NAN; LANES]));
                break;
            }
            converged = total <= *enough.get_or_insert(accuracy * accuracy * total);
            if converged {
                break;
            }
            self.turn(space, residual, &corners, ratio(energy, before), &mut direction);
            let curvature = assemble(space, &mut image, |batch, out| {
                let (mut local, mut sum) = (Buffer::new(2 * space.shared()), Lanes::ZERO);
                let (unknowns, spare) = local.split_at_mut(space.shared());
                for (cell, out) in (batch * LANES..count).zip(out.chunks_exact_mut(space.shared())) {
                    space.read(cell, &direction, unknowns);
                    spare.copy_from_slice(unknowns);
                    cells.apply(cell, spare, out);
                    sum += dot(unknowns, out);
                }
                sum
            });
            length = ratio(energy, curvature);
        }
        *residual = solution;
        converged
    }
}
