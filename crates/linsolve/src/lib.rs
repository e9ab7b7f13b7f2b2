//! Solvers for (σM + κK)x = b, with σ ≥ 0 and κ > 0.
//!
//! The interior of each cell is condensed, which leaves a system on the skeleton. That is factorised
//! by nested dissection or, in 3D where factors grow too fast, solved by conjugate gradients. Up to
//! eight right-hand sides share the SIMD lanes. No global matrix is ever assembled.

mod cells;
mod dissection;
mod elimination;
mod frontal;
mod iterative;
mod reference;

use blowup_fem::{Field, Space};
use blowup_lanes::{Buffer, LANES, Lanes, Mode, gather_lanes, scatter_lanes};
use cells::Cells;
use frontal::Frontal;
use iterative::Iterative;
use std::sync::Arc;

/// The matrix is not positive definite to working precision.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("a linear system is singular to working precision")]
pub struct Singular;

enum Skeleton {
    Direct(Frontal),
    Iterative(Iterative),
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
                let skeleton = if space.element().dimension < 3 || space.skeleton() < 1000 {
                    Skeleton::Direct(cells.factorise()?)
                } else {
                    Skeleton::Iterative(Iterative::new(&cells)?)
                };
                Self { cells, skeleton }
            }
        };
        Ok(slot.insert(solver))
    }

    /// For each component b of `load`, the x in the space with σ(x, v) + κ(∇x, ∇v) = (b, v) for all v.
    /// An iterative solver reduces the error in the energy norm by about the factor `accuracy`.
    pub fn solve(&self, load: &Field, accuracy: f64) -> Field {
        let (space, basis) = (&self.cells.space, self.cells.basis);
        let (size, shared) = (space.element().modes(), space.shared());
        let moments = load.derive(load.components(), |batch, out| basis.moments(load.batch(batch), out));
        let by_cell = |batch: usize, group: usize| {
            let (values, mut local) =
                (&moments.batch(batch)[group * LANES * size..], Buffer::new(LANES * size));
            gather_lanes(&values[..values.len().min(LANES * size)], &basis.order, &mut local);
            local
        };
        let solve_group = |group: usize| {
            let mut skeleton = cells::assemble(space, |batch, out| {
                let local = by_cell(batch, group);
                for ((cell, local), out) in
                    load.cells_of(batch).zip(local.chunks(size)).zip(out.chunks_mut(shared))
                {
                    self.cells.reduce(cell, local, out);
                }
            });
            match &self.skeleton {
                Skeleton::Direct(factors) => factors.solve(&mut skeleton),
                Skeleton::Iterative(method) => method.solve(&self.cells, &mut skeleton, accuracy),
            }
            skeleton
        };
        let skeletons: Vec<Vec<Lanes>> = (0..load.components().div_ceil(LANES)).map(solve_group).collect();
        load.derive(load.components(), |batch, out| {
            let (mut solution, mut own) = (Buffer::new(LANES * size), Buffer::new(out.len()));
            for (group, (skeleton, own)) in skeletons.iter().zip(own.chunks_mut(LANES * size)).enumerate() {
                let loads = by_cell(batch, group);
                solution[load.cells_of(batch).len() * size..].fill(Lanes::ZERO);
                for ((cell, b), x) in
                    load.cells_of(batch).zip(loads.chunks(size)).zip(solution.chunks_mut(size))
                {
                    let (outer, inner) = x.split_at_mut(shared);
                    space.read(cell, skeleton, outer);
                    space.constrain(basis, cell, false, outer);
                    let class = self.cells.class(cell);
                    class.interior_inverse.apply(&b[shared..], inner, Mode::Set);
                    class.extension.apply(outer, inner, Mode::Subtract);
                }
                scatter_lanes(&solution, &basis.order, own);
            }
            basis.synthesise(&own, out);
        })
    }
}

/// The residual g − κ·Lw of the elliptic problem, as a load.
pub fn elliptic_load(diffusion: f64, solution: &Field, source: &Field) -> Field {
    source.derive(source.components(), |batch, out| {
        out.copy_from_slice(source.batch(batch));
        blowup_fem::stiffness(source.mesh(), source.element(), batch, -diffusion, solution.batch(batch), out);
    })
}

/// The Galerkin solution of −κΔw = g, refined until only rounding is left.
pub fn galerkin(space: &Arc<Space>, diffusion: f64, source: &Field) -> Result<Field, Singular> {
    let mut slot = None;
    let solver = Solver::prepare(&mut slot, space, 0.0, diffusion)?;
    let mut solution = solver.solve(source, 1e-5);
    solution.add(1.0, &space.defect(&solution, 0.0));
    for _ in 0..8 {
        let correction = solver.solve(&elliptic_load(diffusion, &solution, source), 1e-5);
        solution.add(1.0, &correction);
        if correction.size() <= 1e-10 * solution.size() {
            break;
        }
    }
    Ok(solution)
}
