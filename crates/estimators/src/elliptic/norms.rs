//! Upper bounds of the residual R and the jumps J, cell by cell.

use crate::brackets::Brackets;
use blowup_fem::Field;
use blowup_model::Neighbour;
use ndarray::Array2;

/// How far the largest h²‖R‖ may be overestimated, as a share of it.
const TIGHTNESS: f64 = 0.02;

/// Upper bounds of one component on each cell, tight where h²‖R‖ is largest.
pub(super) fn residual_norms(residual: &Field, component: usize, sizes: &[f64]) -> Vec<f64> {
    let pick = Array2::from_shape_fn((1, residual.components()), |(_, c)| f64::from(c == component));
    let brackets = Brackets::<1>::weighted(residual, pick.view(), TIGHTNESS, |cell| sizes[cell].powi(2));
    brackets.0.into_iter().map(|[[_, bound]]| bound).collect()
}

/// The largest jump of one component over the faces of each cell, those of finer neighbours included.
pub(super) fn jump_norms(jumps: &Field, component: usize, flux_errors: &[f64]) -> Vec<f64> {
    let topology = jumps.mesh().topology();
    let faces = topology.faces();
    let mut norms = vec![0.0_f64; jumps.mesh().cell_count()];
    for face in 0..faces {
        for (cell, bound) in jumps.bounds(component * faces + face).into_iter().enumerate() {
            let bound = bound + flux_errors.get(cell * faces + face).unwrap_or(&0.0);
            norms[cell] = norms[cell].max(bound);
            if let Neighbour::Coarser(other) = topology.across(cell)[face].neighbour {
                norms[other as usize] = norms[other as usize].max(bound);
            }
        }
    }
    norms
}
