//! Conjugate gradients on the skeleton, each lane on its own.
//!
//! The preconditioner is the diagonal plus an exact solve for the (multi)linear functions. In the
//! diagonal basis of a box, that diagonal is the whole block of each face, so the condition number
//! grows only with log p.

use crate::cells::{Cells, assemble};
use crate::{Singular, frontal::Frontal};
use blowup_fem::{Basis, Flavour, Space};
use blowup_lanes::{Buffer, LANES, Lanes, add_scaled, vectorised};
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
            cells.class(cell).schur(&hats, &mut image);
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
        let factors = Frontal::new(&space, &|cell| &matrices[cell])?;
        let mut owned = vec![Vec::new(); mesh.cell_count()];
        for unknown in 0..cells.space.skeleton() {
            for (slot, sign) in cells.space.slots(unknown).take(1) {
                owned[slot / shared].push(((slot % shared) as u16, unknown as u32, sign as f32));
            }
        }
        Ok(Self { space, basis, owned, hats, factors })
    }

    /// The values at the vertices of each cell of the coarse solution for a residual.
    fn solve(&self, residual: &[Lanes]) -> Vec<[Lanes; LANES]> {
        let vertices = self.space.shared();
        let mut coarse = assemble(&self.space, |batch, out| {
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
        });
        self.factors.solve(&mut coarse);
        let corners = |cell: usize| {
            let mut values = [Lanes::ZERO; LANES];
            self.space.read(cell, &coarse, &mut values[..vertices]);
            self.space.constrain(self.basis, cell, false, &mut values[..vertices]);
            values
        };
        (0..self.owned.len()).into_par_iter().with_min_len(256).map(corners).collect()
    }
}

pub(crate) struct Iterative {
    inverse_diagonal: Vec<f64>,
    /// Absent where the mass matrix dominates on every cell, so that nothing travels far.
    coarse: Option<Coarse>,
}

/// Adds up what `work` returns for each piece of two vectors, given with the piece's start.
fn sum_pieces(
    a: &mut [Lanes],
    b: &mut [Lanes],
    work: impl Fn(usize, &mut [Lanes], &mut [Lanes]) -> Lanes + Sync,
) -> Lanes {
    let pieces = a.par_chunks_mut(PIECE).zip(b.par_chunks_mut(PIECE)).enumerate();
    let sums: Vec<_> = pieces.map(|(piece, (a, b))| work(piece * PIECE, a, b)).collect();
    sums.into_iter().fold(Lanes::ZERO, |total, sum| total + sum)
}

fn dot(a: &[Lanes], b: &[Lanes]) -> Lanes {
    vectorised(
        #[inline(always)]
        || {
            let mut sum = Lanes::ZERO;
            for (&a, &b) in a.iter().zip(b) {
                sum += a * b;
            }
            sum
        },
    )
}

fn ratio(above: Lanes, below: Lanes) -> Lanes {
    Lanes::from_fn(|i| if below.0[i] > 0.0 { above.0[i] / below.0[i] } else { 0.0 })
}

impl Iterative {
    pub fn new(cells: &Cells) -> Result<Self, Singular> {
        let (space, mesh) = (&cells.space, cells.space.mesh());
        let diagonal = assemble(space, |batch, out| {
            for (cell, out) in (batch * LANES..mesh.cell_count()).zip(out.chunks_exact_mut(space.shared())) {
                let own =
                    cells.class(cell).diagonal.iter().map(|entry| Lanes([entry * cells.volume(cell); LANES]));
                out.iter_mut().zip(own).for_each(|(out, entry)| *out = entry);
                space.constrain_diagonal(cells.basis, cell, out);
                let signs =
                    space.unknowns(cell).iter().map(|unknown| unknown.get().map_or(0.0, |(_, sign)| sign));
                out.iter_mut().zip(signs).for_each(|(out, sign)| *out = *out * sign);
            }
        });
        let travels = cells.diffusion > 0.02 * cells.mass * mesh.smallest_diameter().powi(2);
        let coarse = travels.then(|| Coarse::new(cells)).transpose()?;
        Ok(Self { inverse_diagonal: diagonal.iter().map(|entry| 1.0 / entry.0[0]).collect(), coarse })
    }

    /// Writes the preconditioned residual, and returns its product with the residual.
    fn precondition(&self, space: &Space, residual: &mut [Lanes], out: &mut [Lanes]) -> Lanes {
        let coarse = self.coarse.as_ref().map(|coarse| (&coarse.hats, coarse.solve(residual)));
        let shared = space.shared() as u32;
        sum_pieces(residual, out, |start, residual, out| {
            vectorised(
                #[inline(always)]
                || {
                    for ((unknown, out), &value) in (start..).zip(out.iter_mut()).zip(residual.iter()) {
                        *out = value * self.inverse_diagonal[unknown];
                        if let (Some((hats, corners)), Some((slot, sign))) =
                            (&coarse, space.slots(unknown).next())
                        {
                            let (hats, corners) = (
                                &hats[(slot as u32 % shared) as usize],
                                &corners[(slot as u32 / shared) as usize],
                            );
                            let mut sum = Lanes::ZERO;
                            for v in 0..LANES {
                                sum += corners[v] * hats.0[v];
                            }
                            *out += sum * sign;
                        }
                    }
                },
            );
            dot(residual, out)
        })
    }

    /// Replaces a load by the approximate solution.
    pub fn solve(&self, cells: &Cells, residual: &mut Vec<Lanes>, accuracy: f64) {
        let (space, count) = (&cells.space, cells.space.mesh().cell_count());
        let [mut solution, mut direction, mut preconditioned] =
            [(); 3].map(|()| vec![Lanes::ZERO; residual.len()]);
        let mut energy = self.precondition(space, residual, &mut direction);
        let enough = accuracy * accuracy * energy.0.iter().sum::<f64>();
        for _ in 0..MOST_ITERATIONS {
            let mut image = assemble(space, |batch, out| {
                let mut local = Buffer::new(space.shared());
                for (cell, out) in (batch * LANES..count).zip(out.chunks_exact_mut(space.shared())) {
                    space.read(cell, &direction, &mut local);
                    cells.apply(cell, &mut local, out);
                }
            });
            let length = ratio(energy, sum_pieces(&mut image, &mut direction, |_, a, b| dot(a, b)));
            sum_pieces(&mut solution, residual, |start, solution, residual| {
                add_scaled(solution, length, &direction[start..]);
                add_scaled(residual, -length, &image[start..]);
                Lanes::ZERO
            });
            let before =
                std::mem::replace(&mut energy, self.precondition(space, residual, &mut preconditioned));
            if energy.0.iter().sum::<f64>().partial_cmp(&enough) != Some(std::cmp::Ordering::Greater) {
                break;
            }
            sum_pieces(&mut preconditioned, &mut direction, |_, next, old| {
                add_scaled(next, ratio(energy, before), old);
                Lanes::ZERO
            });
            std::mem::swap(&mut direction, &mut preconditioned);
        }
        *residual = solution;
    }
}
