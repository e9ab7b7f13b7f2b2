//! The tolerances for a config that gives none.

use crate::{Error, Problem, validate};
use blowup_geometry::Shape;
use blowup_records::Settings;

/// The tolerances in space and in time, at the degrees in `settings`.
///
/// They start from [`Settings::for_domain`], and scale with the data. A lower degree than the default gets
/// fewer digits, in proportion to its order. So does a start-up layer that would otherwise need more than
/// some hundreds of cells along the boundary.
pub fn default_tolerances(problem: &Problem, settings: &Settings) -> Result<[f64; 2], Error> {
    let (survey, d) = (validate::initial(problem)?, problem.domain.dimension());
    let simplices = problem.domain.shape() == Shape::Simplex;
    let (usual, size) = (Settings::for_domain(d, simplices), survey.data_size(problem));
    let width = problem.domain.volume().powf(1.0 / d as f64) / [f64::INFINITY, 48.0, 6.0][d - 1];
    let resolved = (width / settings.space.degree as f64).powi(2) / problem.diffusion;
    let layer = (if simplices { 1.0 } else { 0.3 } * survey.layer * resolved).min(1e-2 * size);
    let orders = [
        [settings.space.degree + 1, usual.space.degree + 1],
        [settings.time.degree + 2, usual.time.degree + 2],
    ];
    Ok(orders.map(|[ours, usual_order]| {
        let relative = usual.space.tolerance.powf((ours as f64 / usual_order as f64).min(1.0)).min(3e-3);
        let factor = (relative * size).max(layer) / usual.space.tolerance;
        let tolerance = usual.space.tolerance * 10f64.powi(factor.log10().round() as i32);
        // Through decimal, so that a config shows 1e-6 and not its neighbour.
        format!("{tolerance:.6e}").parse().unwrap_or(tolerance)
    }))
}
