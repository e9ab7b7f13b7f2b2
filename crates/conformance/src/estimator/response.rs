//! An estimator's answer to a fixed problem, by which a change in it shows.

use std::sync::Arc;

use blowup_estimators::laboratory::Experiment;
use blowup_fem::{Element, Field};
use blowup_geometry::Domain;
use blowup_model::{Estimator, Failure};

use super::meshes::Family;

/// The fractional parts of the multiples of this number never repeat, and spread evenly.
const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;

/// What an estimator makes of a source that is rough on every cell. The error is then far above rounding
/// at any degree, and no choice of a mesh or a step lies between the estimator and these numbers.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Response {
    /// The estimate.
    pub estimate: f64,
    /// The mean indicator.
    pub mean_indicator: f64,
    /// A mean with uneven weights, which changes when indicators move between cells.
    pub weighted_indicator: f64,
}

fn scattered(index: usize) -> f64 {
    ((index + 1) as f64 * GOLDEN_RATIO).fract()
}

/// The response on the unit cube, in a few cells of the kind that `domain` has.
pub fn response(
    estimator: Arc<dyn Estimator>,
    domain: &Domain,
    degree: usize,
    diffusion: f64,
) -> Result<Response, Failure> {
    let mesh = Family::of(domain).uniform(if domain.dimension() == 3 { 2 } else { 4 });
    let element = Element::of(mesh.domain(), degree);
    let cells = mesh.cell_count();
    let coefficients: Vec<_> = (0..cells * element.modes()).map(|index| scattered(index) - 0.5).collect();
    let source = Field::from_cells(&mesh, element, &coefficients).expect("a coefficient for each mode");
    let estimate = Experiment::of_field(source, diffusion)?.estimate(estimator)?;
    let weighted =
        estimate.indicators.iter().enumerate().map(|(cell, value)| scattered(cell).powi(4) * value);
    Ok(Response {
        estimate: estimate.total,
        mean_indicator: estimate.indicators.iter().sum::<f64>() / cells as f64,
        weighted_indicator: weighted.sum::<f64>() / cells as f64,
    })
}
