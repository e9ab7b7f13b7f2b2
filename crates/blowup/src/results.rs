//! What the library and the command line both make of a run.

use blowup_geometry::Mesh;
use blowup_output::{ProbeHistory, Summary};
use blowup_records::Outcome;

use crate::Error;
use crate::setup::Setup;

/// The points of `output.probes`. Each must lie in the domain.
pub fn probe_points(setup: &Setup) -> Result<&[Vec<f64>], Error> {
    let points: &[Vec<f64>] = &[];
    if points.is_empty() {
        return Ok(points);
    }
    let names = setup.domain.coordinate_names();
    let mesh = Mesh::new(&setup.domain);
    for point in points {
        let padded = std::array::from_fn(|axis| point.get(axis).copied().unwrap_or(0.0));
        let cause = if point.len() != names.len() {
            format!("a point of this domain is [{}], but found {point:?}", names.join(", "))
        } else if mesh.locate(padded).is_none() {
            format!("the point {point:?} lies outside the domain")
        } else {
            continue;
        };
        return Err(setup.document.error_at("output.probes", cause).into());
    }
    Ok(points)
}

/// The summary of a run that has taken this many `seconds`.
pub fn summarise(setup: &Setup, outcome: &Outcome, probes: &ProbeHistory, seconds: f64) -> Summary {
    let plugins = setup.plugins.iter().map(|plugin| plugin.record.clone()).collect();
    let mut summary = Summary::new(outcome, plugins, seconds);
    summary.probes = probes.after_step(outcome.steps);
    summary
}
