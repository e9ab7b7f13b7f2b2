//! The limits on unknowns and memory.

use crate::error::Error;
use blowup_fem::memory::{MESH_BYTES_PER_CELL, field_bytes_per_cell};
use blowup_geometry::Shape;
use blowup_linsolve::solver_bytes_per_cell;
use blowup_model::Estimator;
use blowup_records::Settings;

/// The fields of r + 2 components that a step holds at once, in the degree of U and in the enriched one.
const FIELDS: usize = 14;
const ENRICHED_FIELDS: usize = 8;

/// A mesh, as far as its cost goes.
pub(crate) struct MeshSize {
    pub dimension: usize,
    pub shape: Shape,
    pub cells: usize,
}

/// A limit that a mesh would break.
pub(crate) struct Excess {
    /// The field of the config that sets it.
    pub field: &'static str,
    pub cause: String,
}

impl MeshSize {
    pub fn excess(&self, estimator: &dyn Estimator, settings: &Settings) -> Option<Excess> {
        let limits = &settings.limits;
        let unknowns = self.unknowns(settings.space.degree);
        if unknowns > limits.unknowns {
            let cause = format!(
                "the mesh would have about {unknowns} unknowns, and the limit is {}",
                limits.unknowns
            );
            return Some(Excess { field: "limits.unknowns", cause });
        }
        let needed = self.cells as f64 * self.bytes_per_cell(estimator, settings) as f64;
        (needed > limits.memory as f64).then(|| {
            let [needed, most] = [needed, limits.memory as f64].map(in_fitting_units);
            let cause =
                format!("a mesh of {} cells would need about {needed}, and the limit is {most}", self.cells);
            Excess { field: "limits.memory", cause }
        })
    }

    fn unknowns(&self, degree: usize) -> usize {
        let cells_per_cube = if self.shape == Shape::Simplex { (1..=self.dimension).product() } else { 1 };
        self.cells.saturating_mul(degree.saturating_pow(self.dimension as u32)) / cells_per_cube
    }

    fn bytes_per_cell(&self, estimator: &dyn Estimator, settings: &Settings) -> usize {
        let bytes = |degree: usize, fields: usize| {
            let components = fields * (settings.time.degree + 2);
            field_bytes_per_cell(self.shape, self.dimension, degree, components)
                + solver_bytes_per_cell(self.shape, self.dimension, degree)
        };
        let degree = settings.space.degree;
        let enriched = match estimator.traits().needs.enrichment as usize {
            0 => 0,
            enrichment => bytes(degree + enrichment, ENRICHED_FIELDS),
        };
        MESH_BYTES_PER_CELL + bytes(degree, FIELDS) + enriched
    }
}

fn in_fitting_units(bytes: f64) -> String {
    const UNITS: [&str; 5] = ["bytes", "KiB", "MiB", "GiB", "TiB"];
    let power = (bytes.max(1.0).log(1024.0) as usize).min(UNITS.len() - 1);
    let decimals = if power == 0 { 0 } else { 2 };
    format!("{:.decimals$} {}", bytes / 1024f64.powi(power as i32), UNITS[power])
}

/// Refuses an initial mesh of this many cells if it breaks a limit. The mesh need not have been built.
pub fn check_size(
    dimension: usize,
    shape: Shape,
    cells: usize,
    estimator: &dyn Estimator,
    settings: &Settings,
) -> Result<(), Error> {
    match (MeshSize { dimension, shape, cells }).excess(estimator, settings) {
        None => Ok(()),
        Some(Excess { field, cause }) => Err(Error::input(
            "problem.domain",
            format!("{cause}; use fewer cells or a lower degree, or raise `{field}`"),
        )),
    }
}

#[test]
fn sizes_are_written_in_units_that_show_them() {
    let written = [1.0, 1e6, 3.0 * 1024f64.powi(3), 1e16].map(in_fitting_units);
    assert_eq!(written, ["1 bytes", "976.56 KiB", "3.00 GiB", "9094.95 TiB"]);
}
