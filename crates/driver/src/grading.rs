//! Thin cells along the walls of a box, where u₀ does not suit the boundary values.
//!
//! Such a solution starts with a layer at the walls, and stays singular where two walls meet. Cells that are split
//! across the wall only resolve both with a logarithmic number of cells.

use crate::context::Context;
use crate::policy::grading::{
    CORNER_ERROR, LARGEST_RATIO, LAYER_ERROR, LEAST_RATIO, MISMATCH_RATE, MOST_LAYERS,
};
use blowup_geometry::Grading;
use blowup_records::Stability;

/// The grading that brings the error where two walls meet to about the tolerance.
pub(crate) fn choose(context: &Context) -> Grading {
    let Context { problem, settings, initial, .. } = context;
    let dimension = problem.domain.dimension();
    let is_allowed =
        settings.space.adapt && context.stability == Stability::Linearised && !problem.fixed_degree;
    let Some(width) = context.ungraded.cell_width_at_walls().filter(|_| is_allowed && dimension > 1) else {
        return Grading::default();
    };
    let source = initial.layer + MISMATCH_RATE * initial.mismatch / problem.diffusion_time();
    let degree = settings.space.degree as f64;
    let in_tolerances = source * width.powi(2) / (problem.diffusion * settings.space.tolerance);
    let thinning = (CORNER_ERROR[dimension - 2] * in_tolerances).sqrt() / degree.powi(2);
    if thinning.is_nan() || thinning <= 1.0 {
        return Grading::default();
    }
    // The ratio at which each degree gains enough on the cell next to a thinner one.
    let gain = (LAYER_ERROR * in_tolerances).max(1.0).powf(1.0 / (degree + 1.0));
    let largest = ((gain + 1.0) / (gain - 1.0)).powi(2).clamp(LEAST_RATIO, LARGEST_RATIO);
    let layers = thinning.log(largest).ceil().min(MOST_LAYERS[dimension - 2]);
    Grading { layers: layers as usize, ratio: thinning.powf(1.0 / layers).clamp(LEAST_RATIO, LARGEST_RATIO) }
}
