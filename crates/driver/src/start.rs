//! The initial data: its energy projection, and a mesh that resolves it.

use crate::validate::{Survey, describe, not_finite};
use crate::{Error, Halt, Problem, limits::Watch, marking, marking::coarsening_ratio};
use blowup_dg::NodalState;
use blowup_estimators::{Approximation, approximation_error};
use blowup_fem::{Element, Field, Space, maximum, project};
use blowup_geometry::Mesh;
use blowup_records::{Budget, Settings};
use std::sync::Arc;

/// U(t₀⁻) and A(t₀⁻) on some mesh.
#[derive(Clone)]
pub(crate) struct Start {
    pub node: NodalState,
    /// A bound on ‖u₀ − U‖.
    pub error: f64,
    /// That bound rests on samples.
    pub sampled: bool,
}

fn compare(problem: &Problem, field: &Field) -> Result<Vec<Approximation>, Error> {
    let cells = approximation_error(&problem.initial, field);
    match cells.iter().position(|cell| cell.error.is_nan()) {
        Some(cell) => Err(not_finite(problem.domain.dimension(), field.mesh().maps()[cell].centre())),
        None => Ok(cells),
    }
}

fn too_rough(mesh: &Mesh, cell: usize) -> Error {
    let place = describe(mesh.domain().dimension(), mesh.maps()[cell].centre());
    let remedy = "round off any kink, as by writing sqrt(x^2 + 0.01) for abs(x)";
    Error::input(
        "problem.initial",
        format!("u₀ needs bounded second derivatives, and has none near {place}; {remedy}"),
    )
}

/// The error to allow in the initial data: stol⁻ as in the paper, or the allowance of a few steps.
fn wanted(settings: &Settings, element: &Element) -> f64 {
    settings.space.tolerance
        * if settings.space.budget == Budget::Rate { coarsening_ratio(element) } else { 4.0 }
}

impl Start {
    pub fn on(problem: &Problem, settings: &Settings, mesh: &Arc<Mesh>) -> Result<Self, Error> {
        Ok(Self::with_cells(problem, settings, mesh)?.0)
    }

    fn with_cells(
        problem: &Problem,
        settings: &Settings,
        mesh: &Arc<Mesh>,
    ) -> Result<(Self, Vec<Approximation>), Error> {
        let element = Element::of(&problem.domain, settings.space.degree);
        let second: Vec<_> =
            (0..element.dimension).map(|i| problem.initial.derivative(i).derivative(i)).collect();
        let laplacian = project(mesh, element, |[x, y, z], out| {
            let mut term = vec![0.0; out.len()];
            out.fill(0.0);
            for derivative in &second {
                derivative.eval_many(&[x, y, z, &[0.0]], &mut term);
                out.iter_mut().zip(&term).for_each(|(out, term)| *out -= problem.diffusion * term);
            }
        });
        if let Some(cell) = laplacian.bounds(0).iter().position(|bound| !bound.is_finite()) {
            return Err(too_rough(mesh, cell));
        }
        let tolerance = if settings.space.adapt { wanted(settings, element) } else { 0.0 };
        let value = blowup_linsolve::galerkin(
            &Arc::new(Space::new(mesh, element)),
            problem.diffusion,
            &laplacian,
            tolerance,
        )
        .map_err(|error| Error::Failed(error.to_string()))?;
        let cells = compare(problem, &value)?;
        let (error, sampled) =
            (maximum(cells.iter().map(|cell| cell.error)), cells.iter().any(|cell| cell.sampled));
        Ok((Self { node: NodalState { value, laplacian }, error, sampled }, cells))
    }

    /// Refines the initial mesh until ‖u₀ − U‖ ≤ stol⁻, or until something else than the mesh is to blame.
    ///
    /// The error of the projection spreads from unresolved cells to all others, so cells are marked by
    /// how well they could do on their own.
    pub fn resolve(
        problem: &Problem,
        settings: &Settings,
        survey: Survey,
        watch: &Watch,
    ) -> Result<Self, Halt> {
        let (space, mut mesh) = (&settings.space, Mesh::new(&problem.domain));
        let element = Element::of(&problem.domain, space.degree);
        if !space.adapt {
            return Ok(Self::on(problem, settings, &mesh)?);
        }

        // Far from the origin, the coordinates themselves have few digits to spare.
        let [low, high] = problem.domain.bounds();
        let remoteness =
            maximum((0..element.dimension).map(|i| low[i].abs().max(high[i].abs()) / (high[i] - low[i])));
        let rounding =
            f64::EPSILON * ((2 * space.degree + 3).pow(element.dimension as u32) as f64 + 30.0 * remoteness);
        let target = wanted(settings, element).max(rounding * survey.size).max(4.0 * survey.mismatch);
        // Formulas lose digits too, so a small error that refinement does not lower is rounding as well.
        let stalls = |before: &mut f64, now: f64, size: f64| {
            now > 0.7 * std::mem::replace(before, now) && now < 1e4 * rounding * size
        };
        // A cheap first stage, with no linear solve, until the projection has a chance. It stops early
        // if there may be a kink, which only the projection reveals.
        let enough = if problem.initial.is_smooth() { target } else { target.max(1e-3 * survey.size) };
        let mut before = f64::INFINITY;
        loop {
            watch.check(problem, settings, mesh.cell_count())?;
            let cells = compare(problem, &Field::build(&mesh, element, 1, |_, _| ()))?;
            let (finer, size) = (
                refine(&mesh, element, &cells, enough),
                maximum(cells.iter().map(|cell| cell.error - cell.local)),
            );
            if finer == mesh || stalls(&mut before, maximum(cells.iter().map(|cell| cell.local)), size) {
                break;
            }
            mesh = finer;
        }
        before = f64::INFINITY;
        loop {
            watch.check(problem, settings, mesh.cell_count())?;
            let (start, cells) = Self::with_cells(problem, settings, &mesh)?;
            let (local, size) = (maximum(cells.iter().map(|cell| cell.local)), start.node.value.size());
            if !problem.initial.is_smooth() && start.error > (20.0 * local).max(1e-4 * survey.size) {
                let worst = (0..cells.len()).max_by(|&a, &b| cells[a].local.total_cmp(&cells[b].local));
                return Err(too_rough(&mesh, worst.unwrap_or(0)).into());
            }
            let threshold = (local * (target / start.error).min(0.5)).max(0.01 * target).max(rounding * size);
            let finer = refine(&mesh, element, &cells, threshold);
            if start.error <= target || finer == mesh || stalls(&mut before, start.error, size) {
                return Ok(start);
            }
            mesh = finer;
        }
    }
}

fn refine(mesh: &Arc<Mesh>, element: &Element, cells: &[Approximation], threshold: f64) -> Arc<Mesh> {
    marking::refine(mesh, element, &cells.iter().map(|cell| cell.local / threshold).collect::<Vec<_>>(), 1.0)
}
