//! Elliptic problems, solved to rounding by iterative refinement.

use crate::{error::Singular, solver::Solver};
use blowup_fem::{Field, Space};
use std::sync::Arc;

/// What an iterative solver must gain in each round.
const ROUND_ACCURACY: f64 = 1e-4;

/// Four rounds reach rounding, unless the matrix is very ill conditioned.
const MOST_ROUNDS: usize = 9;

/// After a correction of this relative size, the next would be rounding.
const LAST_CORRECTION: f64 = 1e-11;

/// The Galerkin solution of σ₀w − κΔw = g with zero boundary data, where σ₀ is the domain's
/// `reconstruction_shift`. It is refined until the error is well below `tolerance` or is rounding.
pub fn galerkin(
    space: &Arc<Space>,
    diffusion: f64,
    source: &Field,
    tolerance: f64,
) -> Result<Field, Singular> {
    let shift = space.mesh().domain().reconstruction_shift(diffusion);
    galerkin_from(space, shift, diffusion, source, None, tolerance)
}

/// The same for σ = `mass`, with the values of `lifting` on the Dirichlet parts.
pub fn galerkin_from(
    space: &Arc<Space>,
    mass: f64,
    diffusion: f64,
    source: &Field,
    lifting: Option<&Field>,
    tolerance: f64,
) -> Result<Field, Singular> {
    let mut slot = None;
    let solver = Solver::prepare(&mut slot, space, mass, diffusion)?;
    let mut solution = lifting.map_or_else(|| source.derive(source.components(), |_, _| ()), Field::clone);
    let mut converged = false;
    for round in 0..MOST_ROUNDS {
        let mut rest = source.clone();
        rest.add(-mass, &solution);
        let correction = solver.checked_correction(&solution, &rest, ROUND_ACCURACY);
        let size = correction.field.size();
        solution.add(1.0, &correction.field);
        if round == 0 {
            // No later correction could remove a discontinuity left by rounding.
            solution.add(1.0, &space.defect(&correction.field, 0.0));
        }
        // Data that are not finite are the caller's to report.
        converged = correction.converged || !size.is_finite();
        if round > 0 && converged && size <= (LAST_CORRECTION * solution.size()).max(10.0 * tolerance) {
            break;
        }
    }
    if converged { Ok(solution) } else { Err(Singular) }
}
