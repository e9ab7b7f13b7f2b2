//! The degrees and tolerances for a config that gives none. They are part of a checkpoint's identity, and so cannot
//! change.

use crate::error::Error;
use crate::initial_samples::InitialSamples;
use crate::problem::Problem;
use blowup_geometry::Shape;
use blowup_records::{Settings, Stability};

/// In each dimension, the cells across the domain that a start-up layer may ask for.
const CELLS_ACROSS: [f64; 3] = [f64::INFINITY, 48.0, 6.0];

/// The error in a layer on cubes, relative to that on simplices.
const LAYER_ON_CUBES: f64 = 0.3;

/// The error in a layer from a flux that u₀ misses, relative to that flux times the distance between nodes.
const FLUX_LAYER: f64 = 0.1;

/// The error from a boundary value that u₀ misses, relative to that mismatch times the share of the time in which
/// the layer is not resolved.
const MISMATCH_LAYER: f64 = 5.0;

/// The loosest tolerances, relative to the data, that a layer and a low degree lead to.
const LOOSEST_FOR_LAYER: f64 = 1e-2;
const LOOSEST_FOR_DEGREE: f64 = 3e-3;

/// Under the linearised bound the heat flow forgets a layer, so its error counts for this much less, …
const FORGOTTEN: f64 = 0.1;
/// … or this much in a 3D box, whose cells are graded towards the walls.
const FORGOTTEN_IN_BOX: f64 = 0.02;

/// The linearised problem needs these degrees on tetrahedra, in space and in time.
const TETRAHEDRON_DEGREES: [usize; 2] = [5, 2];
/// Those degrees afford this part of the usual tolerances.
const TETRAHEDRON_SHARE: f64 = 0.1;

/// The caps on the unknowns.
const MOST_UNKNOWNS: usize = 400_000;
const MOST_ON_TETRAHEDRA: usize = 100_000;

fn has_linearised_tetrahedra(problem: &Problem, settings: &Settings) -> bool {
    let domain = &problem.domain;
    domain.dimension() == 3
        && domain.shape() == Shape::Simplex
        && problem.stability(settings) == Stability::Linearised
}

/// The degrees in space and in time.
pub fn default_degrees(problem: &Problem, settings: &Settings) -> [usize; 2] {
    let usual = Settings::for_domain(problem.domain.dimension(), problem.domain.shape() == Shape::Simplex);
    if has_linearised_tetrahedra(problem, settings) {
        TETRAHEDRON_DEGREES
    } else {
        [usual.space.degree, usual.time.degree]
    }
}

/// The unknowns at which a default tolerance gives way, so that a run takes minutes at the most.
pub fn default_most_unknowns(problem: &Problem, settings: &Settings) -> Option<usize> {
    let is_capped = problem.domain.dimension() > 1 && problem.stability(settings) == Stability::Linearised;
    is_capped.then_some(if has_linearised_tetrahedra(problem, settings) {
        MOST_ON_TETRAHEDRA
    } else {
        MOST_UNKNOWNS
    })
}

/// The tolerances in space and in time, at the degrees in `settings`.
///
/// They start from [`Settings::for_domain`], and scale with the data. A lower degree than the default gets
/// fewer digits, in proportion to its order. So does a start-up layer that would otherwise need more than
/// some hundreds of cells along the boundary.
pub fn default_tolerances(problem: &Problem, settings: &Settings) -> Result<[f64; 2], Error> {
    let initial = InitialSamples::take(problem)?;
    let dimension = problem.domain.dimension();
    let simplices = problem.domain.shape() == Shape::Simplex;
    let usual = Settings::for_domain(dimension, simplices);

    let width = problem.domain.volume().powf(1.0 / dimension as f64) / CELLS_ACROSS[dimension - 1];
    let resolved_time = (width / settings.space.degree as f64).powi(2) / problem.diffusion;
    let resolved_width = (problem.diffusion * resolved_time).sqrt();
    let of_flux = if dimension > 1 { FLUX_LAYER * initial.flux_mismatch * resolved_width } else { 0.0 };
    let layer = if simplices { 1.0 } else { LAYER_ON_CUBES } * initial.layer * resolved_time + of_flux;
    let of_mismatch = if dimension > 1 {
        MISMATCH_LAYER * initial.mismatch * resolved_time / problem.diffusion_time()
    } else {
        0.0
    };
    let weight = match problem.stability(settings) {
        Stability::Linearised if dimension == 3 && problem.domain.is_box() => FORGOTTEN_IN_BOX,
        Stability::Linearised => FORGOTTEN,
        _ => 1.0,
    };
    let layer = (weight * (layer + of_mismatch)).min(LOOSEST_FOR_LAYER * initial.scale);

    let share = if has_linearised_tetrahedra(problem, settings) { TETRAHEDRON_SHARE } else { 1.0 };
    let for_order = |order: usize, usual_order: usize| {
        let digits_kept = (order as f64 / usual_order as f64).min(1.0);
        let relative = usual.space.tolerance.powf(digits_kept).min(LOOSEST_FOR_DEGREE);
        let factor = (relative * initial.scale).max(layer) / usual.space.tolerance;
        let tolerance = share * usual.space.tolerance * 10f64.powi(factor.log10().round() as i32);
        // Through decimal, so that a config shows 1e-6 and not its neighbour.
        format!("{tolerance:.6e}").parse().unwrap_or(tolerance)
    };
    Ok([
        for_order(settings.space.degree + 1, usual.space.degree + 1),
        for_order(settings.time.degree + 2, usual.time.degree + 2),
    ])
}
