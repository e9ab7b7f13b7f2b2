//! The discrete initial data on a given mesh.

use crate::context::Context;
use crate::error::{Error, describe};
use crate::layer::{Compatibility, has_dirichlet_layer};
use crate::marking::coarsening_share;
use crate::policy::first_mesh::NEGLIGIBLE_PART;
use crate::policy::layer::{DURATION, SMOOTHING_COST};
use crate::problem::Problem;
use blowup_dg::{
    Accuracy, BoundarySamples, NodalState, Reconstruction, StepError, Stepper, TimeStep, stationary,
};
use blowup_estimators::{Approximation, Slopes, ThinError, approximation_error, cell_regions};
use blowup_fem::{Field, Space, maximum, project};
use blowup_geometry::Mesh;
use blowup_records::Stability;
use std::sync::Arc;

/// U(t₀⁻) and A(t₀⁻) on some mesh.
#[derive(Clone)]
pub(crate) struct Start {
    pub node: NodalState,
    /// A bound on u₀ − U, but for what `layer` holds.
    pub error: f64,
    /// That bound rests on samples.
    pub sampled: bool,
    /// The rate at which f changes errors at first.
    pub rate: f64,
    /// How well each cell approximates u₀.
    pub cells: Vec<Approximation>,
    /// `None` if the solution is taken to be smooth from the start.
    pub layer: Option<Layer>,
}

/// The start of a layer in time, with the parts of u₀ − U that the heat flow soon forgets.
#[derive(Clone)]
pub(crate) struct Layer {
    /// The time at which it ends.
    pub end: f64,
    /// u₀ − Πu₀ on the cells that do not resolve u₀. Π is the projection on each cell.
    pub rough: ThinError,
    /// Πu₀ − U, unless `error` covers it.
    pub misfit: Option<Field>,
}

/// Whether U(0) comes from Δu₀. That needs smooth data.
pub(crate) fn uses_energy_projection(context: &Context) -> bool {
    Compatibility::of(context) != Compatibility::Rough
}

/// The error to allow in u₀.
pub(crate) fn allowed_error(context: &Context) -> f64 {
    let tolerances = context.rules().initial_error.unwrap_or(coarsening_share(context.element()));
    context.settings.space.tolerance * tolerances
}

impl Start {
    pub fn on(context: &Context, mesh: &Arc<Mesh>) -> Result<Self, Error> {
        let tolerance = if context.settings.space.adapt { allowed_error(context) } else { 0.0 };
        let projection = projected_values(context, mesh);
        if !projection.size().is_finite() {
            compare(context, &projection)?;
        }
        let rate = initial_rate(context, &projection)?;
        let natural_time = 1.0 / (rate + 1.0 / context.problem.diffusion_time());
        let mut layer = Layer {
            end: DURATION[context.element().dimension - 1] * natural_time,
            rough: ThinError::default(),
            misfit: None,
        };
        // So short a step changes U by less than its last place.
        let instant = f64::EPSILON * natural_time;

        if uses_energy_projection(context) {
            let has_layer = Compatibility::of(context) == Compatibility::Layer;
            let mut node = energy_projection(context, &projection, tolerance)?;
            // An instant is too short to show the rate of data that move, so it would make a layer where there is none.
            if has_layer && (has_dirichlet_layer(context) || !context.problem.boundary.uses_time()) {
                node = after_instant(&context.problem, &node, instant)?;
            }
            let cells = compare(context, &node.value)?;
            let error = maximum(cells.iter().map(|cell| cell.error));
            let sampled = cells.iter().any(|cell| cell.sampled);
            return Ok(Self { node, error, sampled, rate, cells, layer: has_layer.then_some(layer) });
        }

        let smooths = context.settings.space.adapt && Compatibility::of(context) == Compatibility::Rough;
        let affordable =
            SMOOTHING_COST * layer.end * tolerance / context.initial.level.max(context.initial.scale);
        let duration = if smooths { affordable.clamp(instant, layer.end) } else { instant };
        let node =
            after_instant(&context.problem, &smoothed(context, &projection, duration, tolerance)?, duration)?;
        let cells = compare(context, &projection)?;
        let resolved = maximum(cells.iter().filter(|cell| !cell.rough).map(|cell| cell.error))
            .min(allowed_error(context));
        let unresolved = mesh.maps().iter().zip(&cells).filter(|(_, cell)| cell.error > resolved);
        layer.rough = context.heat_kernel().thin_error(unresolved.map(|(map, cell)| (map, cell.error)));
        let mut misfit = projection;
        misfit.add(-1.0, &node.value);
        layer.misfit = Some(misfit);
        let sampled = cells.iter().any(|cell| cell.sampled);
        Ok(Self { node, error: resolved, sampled, rate, cells, layer: Some(layer) })
    }
}

/// The projection of u₀ on each cell.
fn projected_values(context: &Context, mesh: &Arc<Mesh>) -> Field {
    project(mesh, context.element(), |[x, y, z], out| {
        context.problem.initial.eval_many(&[x, y, z, &[0.0]], out)
    })
}

/// The continuous function, with the boundary data, that diffusion makes of `projection` in about this time. Its
/// discrete Laplacian is left as zero.
fn smoothed(
    context: &Context,
    projection: &Field,
    duration: f64,
    tolerance: f64,
) -> Result<NodalState, Error> {
    let problem = &context.problem;
    let space = Arc::new(Space::new(projection.mesh(), context.element()));
    let data = BoundarySamples::at(&problem.boundary, 0.0);
    let value = stationary(&space, 1.0, problem.diffusion * duration, projection, &data, tolerance)
        .map_err(|error| Error::Failed(error.to_string()))?;
    Ok(NodalState { laplacian: value.derive(1, |_, _| ()), value })
}

/// The state after a very short step of the scheme. Its A is the one with which the first true step will start, so
/// that this step has no jump in A to resolve.
fn after_instant(problem: &Problem, node: &NodalState, length: f64) -> Result<NodalState, Error> {
    let mut stepper =
        Stepper::new(problem.diffusion, problem.reaction.clone()).with_boundary(problem.boundary.clone());
    let step = TimeStep { start: 0.0, length, degree: 0 };
    let accuracy = Accuracy { correction: f64::INFINITY, newton: false, damping: 0.0 };
    match stepper.solve(&node.value, node.value.mesh(), step, None, accuracy) {
        Ok(solved) => Ok(Reconstruction::new(node, &solved).end),
        Err(StepError::NotFinite) => Err(Error::reaction_not_finite(problem.reaction.name())),
        Err(error) => Err(Error::Failed(error.to_string())),
    }
}

/// The Galerkin solution U of σ₀U − κΔU = σ₀u₀ − κΔu₀ with the boundary data, and its discrete Laplacian.
fn energy_projection(context: &Context, projection: &Field, tolerance: f64) -> Result<NodalState, Error> {
    let problem = &context.problem;
    let mesh = projection.mesh();
    let shift = problem.reconstruction_shift();
    let mut source = projected_laplacian(context, mesh)?;
    source.add(shift, projection);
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
    let radial_power = problem.domain.radial_power() as f64;
    let slope = problem.initial.derivative(0);
    let laplacian = project(mesh, context.element(), |[x, y, z], out| {
        let mut term = vec![0.0; out.len()];
        out.fill(0.0);
        for derivative in &second_derivatives {
            derivative.eval_many(&[x, y, z, &[0.0]], &mut term);
            out.iter_mut().zip(&term).for_each(|(out, term)| *out -= problem.diffusion * term);
        }
        if problem.domain.is_round() {
            slope.eval_many(&[x, y, z, &[0.0]], &mut term);
            for ((out, slope), radius) in out.iter_mut().zip(&term).zip(x) {
                *out -= problem.diffusion * radial_power * slope / radius;
            }
        }
    });
    match laplacian.bounds(0).iter().position(|bound| !bound.is_finite()) {
        Some(cell) => {
            let place = describe(&problem.domain, mesh.maps()[cell].centre());
            Err(Error::input(
                "problem.initial",
                format!("the second derivatives of u₀ are not finite near {place}"),
            ))
        }
        None => Ok(laplacian),
    }
}

/// The rate at which f changes errors near u₀, whose projection is given.
fn initial_rate(context: &Context, projection: &Field) -> Result<f64, Error> {
    let reaction = context.problem.reaction.as_ref();
    let size = context.initial.level;
    if context.stability == Stability::Linearised {
        // A coarse mesh overshoots, so the regions are cut back to the values that the data take.
        let mut regions = cell_regions(projection, TimeStep { start: 0.0, length: 0.0, degree: 0 });
        let [least, most] = context.initial.range;
        regions
            .iter_mut()
            .for_each(|region| *region = region.with_u(region.u().map(|u| u.clamp(least, most))));
        let rate = Slopes::on(reaction, &regions)?.steepest();
        if rate.is_finite() {
            return Ok(rate);
        }
    }
    let mut rate = [0.0];
    reaction.lipschitz(&[0.0; 2], &[size], &[size], &mut rate)?;
    if rate[0].is_finite() {
        return Ok(rate[0]);
    }
    let cause = match context.stability {
        Stability::Linearised => {
            "f or its slope in u is not finite at the values of u₀; f must be defined a little \
                                  beyond them, so write max(u, 0)^1.5 for u^1.5"
                .to_owned()
        }
        Stability::Lipschitz => {
            format!("its Lipschitz function is not finite for |u| ≤ {size:.3e}, the size of u₀")
        }
    };
    Err(Error::input("problem.reaction", cause))
}

/// How well a field approximates u₀ on each cell.
pub(crate) fn compare(context: &Context, field: &Field) -> Result<Vec<Approximation>, Error> {
    let problem = &context.problem;
    let negligible =
        if context.settings.space.adapt { NEGLIGIBLE_PART * allowed_error(context) } else { f64::INFINITY };
    let cells = approximation_error(&problem.initial, field, negligible);
    match cells.iter().position(|cell| cell.error.is_nan()) {
        Some(cell) => Err(Error::initial_not_finite(&problem.domain, field.mesh().maps()[cell].centre())),
        None => Ok(cells),
    }
}
