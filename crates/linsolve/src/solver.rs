//! A solve: condense the load on each cell, solve on the skeleton, and extend that into the cells.

use crate::{assembly, cells::Cells, error::Singular, frontal::Frontal, iterative::Iterative};
use blowup_fem::{Field, Space, stiffness};
use blowup_lanes::{Buffer, LANES, Lanes, Mode, gather_lanes, scatter_lanes, zeros};
use std::sync::Arc;

/// In 3D, conjugate gradients beat a factorisation from about this many unknowns on the skeleton.
const ITERATIVE_FROM: usize = 1000;

enum Skeleton {
    Direct(Frontal),
    Iterative(Iterative),
}

/// The result of a solve.
pub struct Solution {
    /// The last iterate.
    pub field: Field,
    /// Whether it has the accuracy that was asked for.
    pub converged: bool,
}

/// The solver for one space and one pair (σ, κ).
pub struct Solver {
    cells: Cells,
    skeleton: Skeleton,
}

impl Solver {
    /// Makes `slot` hold the solver for this space, `mass` = σ and `diffusion` = κ, reusing what it can
    /// of the one that was there.
    pub fn prepare<'a>(
        slot: &'a mut Option<Self>,
        space: &Arc<Space>,
        mass: f64,
        diffusion: f64,
    ) -> Result<&'a Self, Singular> {
        let solver = match slot.take().filter(|old| old.cells.matches(space.element(), mass, diffusion)) {
            Some(old) if old.cells.space.mesh() == space.mesh() => old,
            old => {
                let cells = Cells::new(space, mass, diffusion, old.map(|old| old.cells))?;
                let skeleton = if space.element().dimension < 3 || space.skeleton() < ITERATIVE_FROM {
                    Skeleton::Direct(cells.factorise()?)
                } else {
                    Skeleton::Iterative(Iterative::new(&cells)?)
                };
                Self { cells, skeleton }
            }
        };
        Ok(slot.insert(solver))
    }

    /// For each of the functions b that `load` writes for a batch of cells, the x in the space with
    /// σ(x, v) + κ(∇x, ∇v) = (b, v) for all v. An iterative solver tries to reduce the error in the energy
    /// norm by the factor `accuracy`. Where anything rests on that, call [`solve_checked`](Self::solve_checked).
    pub fn solve(
        &self,
        components: usize,
        load: impl Fn(usize, &mut [Lanes]) + Sync,
        accuracy: f64,
    ) -> Field {
        self.solve_checked(components, load, accuracy).field
    }

    /// The same, and whether the iteration converged.
    pub fn solve_checked(
        &self,
        components: usize,
        load: impl Fn(usize, &mut [Lanes]) + Sync,
        accuracy: f64,
    ) -> Solution {
        let space = &self.cells.space;
        let moments = Field::build(space.mesh(), space.element(), components, |batch, out| {
            let mut values = Buffer::new(out.len());
            load(batch, &mut values);
            self.cells.moments(batch, &values, out);
        });
        self.solve_moments(moments, accuracy)
    }

    /// The Galerkin solution z of σz − κΔz = `source` + κΔw_h, for each component of w_h = `solution`. With
    /// σ = 0, that is what w_h lacks of the Galerkin solution of −κΔw = `source`.
    pub fn correction(&self, solution: &Field, source: &Field, accuracy: f64) -> Field {
        self.checked_correction(solution, source, accuracy).field
    }

    pub(crate) fn checked_correction(&self, solution: &Field, source: &Field, accuracy: f64) -> Solution {
        let residual = |batch: usize, out: &mut [Lanes]| {
            out.copy_from_slice(source.batch(batch));
            stiffness(
                source.mesh(),
                source.element(),
                batch,
                -self.cells.diffusion,
                solution.batch(batch),
                out,
            );
        };
        self.solve_checked(source.components(), residual, accuracy)
    }

    /// Replaces the means of loads against the basis functions by the solutions.
    fn solve_moments(&self, mut field: Field, accuracy: f64) -> Solution {
        let (space, basis) = (&self.cells.space, self.cells.basis);
        let (size, shared, count) = (space.element().modes(), space.shared(), space.mesh().cell_count());
        let cells_of = |batch: usize| batch * LANES..count.min((batch + 1) * LANES);
        let by_cell = |moments: &[Lanes], group: usize| {
            let (values, mut local) = (&moments[group * LANES * size..], Buffer::new(LANES * size));
            gather_lanes(&values[..values.len().min(LANES * size)], &basis.order, &mut local);
            local
        };
        let mut converged = true;
        let solve_group = |group: usize| {
            let mut skeleton = zeros(space.skeleton());
            assembly::assemble(space, &mut skeleton, |batch, out| {
                let local = by_cell(field.batch(batch), group);
                for ((cell, local), out) in
                    cells_of(batch).zip(local.chunks(size)).zip(out.chunks_mut(shared))
                {
                    self.cells.reduce(cell, local, out);
                }
                Lanes::ZERO
            });
            match &self.skeleton {
                Skeleton::Direct(factors) => factors.solve(&mut skeleton),
                Skeleton::Iterative(method) => {
                    converged &= method.solve(&self.cells, &mut skeleton, accuracy)
                }
            }
            skeleton
        };
        let skeletons: Vec<Vec<Lanes>> = (0..field.components().div_ceil(LANES)).map(solve_group).collect();
        field.update(|batch, out| {
            let (mut solution, mut own) = (Buffer::new(LANES * size), Buffer::new(out.len()));
            for (group, (skeleton, own)) in skeletons.iter().zip(own.chunks_mut(LANES * size)).enumerate() {
                let loads = by_cell(out, group);
                solution[cells_of(batch).len() * size..].fill(Lanes::ZERO);
                for ((cell, b), x) in cells_of(batch).zip(loads.chunks(size)).zip(solution.chunks_mut(size)) {
                    let (outer, inner) = x.split_at_mut(shared);
                    space.read(cell, skeleton, outer);
                    self.cells.localise(cell, outer);
                    let class = self.cells.class(cell);
                    class.interior_inverse.apply(&b[shared..], inner, Mode::Set);
                    class.extension.apply(outer, inner, Mode::Subtract);
                }
                scatter_lanes(&solution, &basis.order, own);
            }
            self.cells.synthesise(batch, &own, out);
        });
        Solution { field, converged }
    }
}
