//! The search for a mesh that resolves u₀.

use crate::context::Context;
use crate::error::Halt;
use crate::marking::{refine, splits_per_halving};
use crate::policy::{first_mesh, rough, rounding};
use crate::start::{Start, allowed_error, compare, uses_energy_projection};
use crate::supervisor::{Activity, Stage, Supervisor};
use crate::survey;
use blowup_estimators::Approximation;
use blowup_fem::{Field, maximum};
use blowup_geometry::Mesh;
use std::sync::Arc;

/// Refines the initial mesh until u₀ is resolved, or until something else than the mesh is to blame.
pub(crate) fn resolve(context: &Context, supervisor: &Supervisor) -> Result<Start, Halt> {
    let search = MeshSearch::new(context, supervisor);
    let mut mesh = search.halved_mesh()?;
    if context.settings.space.adapt {
        mesh = search.for_each_cell(mesh)?;
        if uses_energy_projection(context) {
            let start = search.for_projection(mesh)?;
            if !survey::is_needed(context) {
                return Ok(start);
            }
            mesh = survey::mesh(context, supervisor, &start)?;
        }
    }
    search.begin(mesh.cell_count())?;
    Ok(Start::on(context, &mesh)?)
}

fn worst_local_error(cells: &[Approximation]) -> f64 {
    maximum(cells.iter().map(|cell| cell.local))
}

/// The error of the projection spreads from unresolved cells to all others, so cells are marked by
/// how well they could do on their own.
struct MeshSearch<'a> {
    context: &'a Context,
    supervisor: &'a Supervisor,
    /// The expected rounding error of u₀, relative to its size.
    rounding: f64,
    target: f64,
}

impl<'a> MeshSearch<'a> {
    fn new(context: &'a Context, supervisor: &'a Supervisor) -> Self {
        let element = context.element();
        let [low, high] = context.problem.domain.bounds();
        let remoteness = |axis: usize| low[axis].abs().max(high[axis].abs()) / (high[axis] - low[axis]);
        let of_coordinates = rounding::REMOTENESS * maximum((0..element.dimension).map(remoteness));
        let samples = (2 * element.degree + 3).pow(element.dimension as u32);
        let rounding = f64::EPSILON * (samples as f64 + of_coordinates);
        let mismatch = if uses_energy_projection(context) { context.initial.mismatch } else { 0.0 };
        let unavoidable = (rounding * context.initial.size).max(first_mesh::MISMATCH * mismatch);
        Self { context, supervisor, rounding, target: allowed_error(context).max(unavoidable) }
    }

    fn begin(&self, cells: usize) -> Result<(), Halt> {
        self.supervisor.begin(self.context, Activity { stage: Stage::InitialData, cells, attempt: 0 })
    }

    fn halved_mesh(&self) -> Result<Arc<Mesh>, Halt> {
        let element = self.context.element();
        let mut mesh = Mesh::new(&self.context.problem.domain);
        for _ in 0..self.context.problem.halvings {
            self.begin(mesh.cell_count() << element.dimension)?;
            mesh = (0..splits_per_halving(element)).fold(mesh, |mesh, _| mesh.refined());
        }
        Ok(mesh)
    }

    /// Whether an error that refinement has not lowered is rounding, for data of this size.
    fn has_stalled(&self, [before, now]: [f64; 2], size: f64) -> bool {
        now > first_mesh::STALLED * before && now < first_mesh::LOST_DIGITS * self.rounding * size
    }

    fn split_above(&self, mesh: &Arc<Mesh>, cells: &[Approximation], threshold: f64) -> Arc<Mesh> {
        let shares: Vec<_> = cells.iter().map(|cell| cell.local / threshold).collect();
        refine(mesh, self.context.element(), &shares, 1.0)
    }

    /// Lowers the errors at kinks and jumps to what they cost once the heat flow has spread them, and to nothing on
    /// cells that are as small as such data are worth.
    fn discount_rough_cells(&self, mesh: &Mesh, cells: &mut [Approximation]) {
        let spread = self.context.diffusion_length();
        let exponent = rough::SMALLEST_CELL[self.context.element().dimension - 1];
        let smallest = spread * self.context.relative_tolerance().powf(exponent);
        for (cell, &diameter) in cells.iter_mut().zip(mesh.diameters()).filter(|(cell, _)| cell.rough) {
            cell.local *= if diameter > smallest { (diameter / spread).min(1.0) } else { 0.0 };
        }
    }

    /// A cheap stage, with no linear solve, until each cell could resolve u₀ on its own.
    fn for_each_cell(&self, mut mesh: Arc<Mesh>) -> Result<Arc<Mesh>, Halt> {
        let problem = &self.context.problem;
        let mut before = f64::INFINITY;
        loop {
            self.begin(mesh.cell_count())?;
            let mut cells =
                compare(self.context, &Field::build(&mesh, self.context.element(), 1, |_, _| ()))?;
            let size = maximum(cells.iter().map(|cell| cell.error - cell.local));
            if !problem.initial.is_smooth() {
                self.discount_rough_cells(&mesh, &mut cells);
            }
            let now = worst_local_error(&cells);
            let finer = self.split_above(&mesh, &cells, self.target);
            if finer == mesh || self.has_stalled([before, now], size) {
                return Ok(mesh);
            }
            before = now;
            mesh = finer;
        }
    }

    fn for_projection(&self, mut mesh: Arc<Mesh>) -> Result<Start, Halt> {
        let mut before = f64::INFINITY;
        loop {
            self.begin(mesh.cell_count())?;
            let start = Start::on(self.context, &mesh)?;
            let cells = &start.cells;
            let local = worst_local_error(cells);
            let size = start.node.value.size();
            let negligible = (first_mesh::NEGLIGIBLE_PART * self.target).max(self.rounding * size);
            let threshold = local * (self.target / start.error).min(first_mesh::WORST_PART);
            let finer = self.split_above(&mesh, cells, threshold.max(negligible));
            if start.error <= self.target || finer == mesh || self.has_stalled([before, start.error], size) {
                return Ok(start);
            }
            before = start.error;
            mesh = finer;
        }
    }
}
