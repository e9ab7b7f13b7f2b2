//! The initial data: its energy projection, and a mesh that resolves it.

use crate::context::Context;
use crate::error::{Error, Halt, describe};
use crate::marking::{coarsening_share, refine, splits_per_halving};
use crate::policy::{first_mesh, rounding};
use crate::problem::Problem;
use crate::supervisor::{Activity, Stage, Supervisor};
use blowup_dg::{BoundarySamples, NodalState, stationary};
use blowup_estimators::{Approximation, approximation_error};
use blowup_fem::{Field, Space, maximum, project};
use blowup_geometry::Mesh;
use std::sync::Arc;

/// U(t₀⁻) and A(t₀⁻) on some mesh.
#[derive(Clone)]
pub(crate) struct Start {
    pub node: NodalState,
    /// A bound on ‖u₀ − U‖.
    pub error: f64,
    /// That bound rests on samples.
    pub sampled: bool,
    /// The rate at which f changes errors at first.
    pub rate: f64,
    cells: Vec<Approximation>,
}

impl Start {
    pub fn on(context: &Context, mesh: &Arc<Mesh>) -> Result<Self, Error> {
        let problem = &context.problem;
        let tolerance = if context.settings.space.adapt { allowed_error(context) } else { 0.0 };
        let node = energy_projection(context, mesh, tolerance)?;
        let cells = compare(problem, &node.value)?;
        Ok(Self {
            node,
            error: maximum(cells.iter().map(|cell| cell.error)),
            sampled: cells.iter().any(|cell| cell.sampled),
            rate: initial_rate(context)?,
            cells,
        })
    }

    /// Refines the initial mesh until u₀ is resolved, or until something else than the mesh is to blame.
    pub fn resolve(context: &Context, supervisor: &Supervisor) -> Result<Self, Halt> {
        let search = MeshSearch::new(context, supervisor);
        let mesh = search.halved_mesh()?;
        if !context.settings.space.adapt {
            search.begin(mesh.cell_count())?;
            return Ok(Self::on(context, &mesh)?);
        }
        search.for_projection(search.for_each_cell(mesh)?)
    }
}

/// The Galerkin solution U of σ₀U − κΔU = σ₀u₀ − κΔu₀ with the boundary data, and its discrete Laplacian.
fn energy_projection(context: &Context, mesh: &Arc<Mesh>, tolerance: f64) -> Result<NodalState, Error> {
    let problem = &context.problem;
    let shift = problem.reconstruction_shift();
    let mut source = projected_laplacian(context, mesh)?;
    if shift > 0.0 {
        let values =
            |[x, y, z]: [&[f64]; 3], out: &mut [f64]| problem.initial.eval_many(&[x, y, z, &[0.0]], out);
        source.add(shift, &project(mesh, context.element(), values));
    }
    let space = Arc::new(Space::new(mesh, context.element()));
    let data = BoundarySamples::at(&problem.boundary, 0.0);
    let value = stationary(&space, shift, problem.diffusion, &source, &data, tolerance)
        .map_err(|error| Error::Failed(error.to_string()))?;
    source.add(-shift, &value);
    Ok(NodalState { value, laplacian: source })
}

/// The projection of −κΔu₀ on each cell.
fn projected_laplacian(context: &Context, mesh: &Arc<Mesh>) -> Result<Field, Error> {
    let problem = &context.problem;
    let twice = |axis: usize| problem.initial.derivative(axis).derivative(axis);
    let second_derivatives: Vec<_> = (0..problem.domain.dimension()).map(twice).collect();
    let laplacian = project(mesh, context.element(), |[x, y, z], out| {
        let mut term = vec![0.0; out.len()];
        out.fill(0.0);
        for derivative in &second_derivatives {
            derivative.eval_many(&[x, y, z, &[0.0]], &mut term);
            out.iter_mut().zip(&term).for_each(|(out, term)| *out -= problem.diffusion * term);
        }
    });
    match laplacian.bounds(0).iter().position(|bound| !bound.is_finite()) {
        Some(cell) => Err(too_rough(mesh, cell)),
        None => Ok(laplacian),
    }
}

fn initial_rate(context: &Context) -> Result<f64, Error> {
    let size = context.initial.size;
    let mut rate = [0.0];
    context.problem.reaction.lipschitz(&[0.0; 2], &[size], &[size], &mut rate)?;
    if !rate[0].is_finite() {
        let cause = format!("its Lipschitz function is not finite for |u| ≤ {size:.3e}, the size of u₀");
        return Err(Error::input("problem.reaction", cause));
    }
    Ok(rate[0])
}

fn compare(problem: &Problem, field: &Field) -> Result<Vec<Approximation>, Error> {
    let cells = approximation_error(&problem.initial, field);
    match cells.iter().position(|cell| cell.error.is_nan()) {
        Some(cell) => Err(Error::initial_not_finite(&problem.domain, field.mesh().maps()[cell].centre())),
        None => Ok(cells),
    }
}

fn too_rough(mesh: &Mesh, cell: usize) -> Error {
    let place = describe(mesh.domain(), mesh.maps()[cell].centre());
    let remedy = "round off any kink, as by writing sqrt(x^2 + 0.01) for abs(x)";
    Error::input(
        "problem.initial",
        format!("u₀ needs bounded second derivatives, and has none near {place}; {remedy}"),
    )
}

fn allowed_error(context: &Context) -> f64 {
    let tolerances = context.rules().initial_error.unwrap_or(coarsening_share(context.element()));
    context.settings.space.tolerance * tolerances
}

fn worst_local_error(cells: &[Approximation]) -> f64 {
    maximum(cells.iter().map(|cell| cell.local))
}

/// The search for a first mesh.
///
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
        let unavoidable =
            (rounding * context.initial.size).max(first_mesh::MISMATCH * context.initial.mismatch);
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

    /// A cheap first stage, with no linear solve, until the projection has a chance. It stops early
    /// if there may be a kink, which only the projection reveals.
    fn for_each_cell(&self, mut mesh: Arc<Mesh>) -> Result<Arc<Mesh>, Halt> {
        let Context { problem, initial, .. } = self.context;
        let enough =
            if problem.initial.is_smooth() { self.target } else { self.target.max(1e-3 * initial.size) };
        let mut before = f64::INFINITY;
        loop {
            self.begin(mesh.cell_count())?;
            let cells = compare(problem, &Field::build(&mesh, self.context.element(), 1, |_, _| ()))?;
            let size = maximum(cells.iter().map(|cell| cell.error - cell.local));
            let now = worst_local_error(&cells);
            let finer = self.split_above(&mesh, &cells, enough);
            if finer == mesh || self.has_stalled([before, now], size) {
                return Ok(mesh);
            }
            before = now;
            mesh = finer;
        }
    }

    fn for_projection(&self, mut mesh: Arc<Mesh>) -> Result<Start, Halt> {
        let Context { problem, initial, .. } = self.context;
        let mut before = f64::INFINITY;
        loop {
            self.begin(mesh.cell_count())?;
            let start = Start::on(self.context, &mesh)?;
            let cells = &start.cells;
            let local = worst_local_error(cells);
            if !problem.initial.is_smooth() && start.error > (20.0 * local).max(1e-4 * initial.size) {
                let worst = (0..cells.len()).max_by(|&a, &b| cells[a].local.total_cmp(&cells[b].local));
                return Err(too_rough(&mesh, worst.unwrap_or(0)).into());
            }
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
