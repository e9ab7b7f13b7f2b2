//! The mesh for a start-up layer on tetrahedra.
//!
//! Such a solution stays singular along the edges of the body, which the first, short steps do not show. Each later
//! change of mesh would add the whole elliptic error to the bound. So one long step is solved beforehand, the mesh is
//! fitted to it, and that mesh is kept until the layer ends.

use crate::context::Context;
use crate::error::{Error, Halt};
use crate::layer::{Compatibility, lifetime};
use crate::marking::refine;
use crate::policy::survey::*;
use crate::start::Start;
use crate::supervisor::{Activity, Stage, Supervisor};
use blowup_dg::{Accuracy, BoundarySamples, NodalState, Reconstruction, StepError, Stepper, TimeStep};
use blowup_estimators::{Elliptic, Estimate, Slopes};
use blowup_fem::{Space, maximum, transfer};
use blowup_geometry::{Condition, Mesh};
use blowup_records::Stability;
use std::sync::Arc;

/// Whether the run's first mesh is found in this way.
pub(crate) fn is_needed(context: &Context) -> bool {
    let element = context.element();
    element.dimension == 3
        && element.is_simplex()
        && context.settings.space.adapt
        && context.stability == Stability::Linearised
        && Compatibility::of(context) == Compatibility::Layer
}

/// Refines the mesh of `start` until the long step meets the tolerance, or has the most unknowns that are allowed.
pub(crate) fn mesh(context: &Context, supervisor: &Supervisor, start: &Start) -> Result<Arc<Mesh>, Halt> {
    let problem = &context.problem;
    let space = &context.settings.space;
    let element = context.element();
    let length = LENGTH / (start.rate + 1.0 / problem.diffusion_time());
    let mut survey = Survey {
        context,
        step: TimeStep { start: 0.0, length, degree: 0 },
        stepper: Stepper::new(problem.diffusion, problem.reaction.clone())
            .with_boundary(problem.boundary.clone()),
        elliptic: Elliptic::new(problem.estimator.clone(), problem.diffusion),
    };
    let fits = |mesh: &Arc<Mesh>| {
        space.most_unknowns.is_none_or(|most| {
            Space::new(mesh, element).dimension() as f64 <= SHARE_OF_UNKNOWNS * most as f64
        })
    };
    let mut mesh = start.node.value.mesh().clone();
    let Some(layer) = &start.layer else { return Ok(mesh) };
    for _ in 0..MOST_ROUNDS {
        supervisor
            .begin(context, Activity { stage: Stage::InitialData, cells: mesh.cell_count(), attempt: 0 })?;
        let Some(Estimate { mut indicators, .. }) = survey.estimate(&start.node, &mesh)? else { break };
        for wall in mesh.walls().iter().filter(|wall| wall.condition == Condition::Dirichlet) {
            let of_face =
                FACE_ERROR * context.initial.layer * lifetime(context, &mesh, wall.cell).powi(2) / layer.end;
            indicators[wall.cell] = indicators[wall.cell].max(of_face);
        }
        let worst = maximum(indicators.iter().copied());
        if !(space.tolerance..f64::INFINITY).contains(&worst) {
            break;
        }
        let split_above = |level: f64| {
            refine(&mesh, element, &Vec::from_iter(indicators.iter().map(|indicator| indicator / level)), 1.0)
        };
        let level = (WORST_PART * worst).max(COMPANION_SHARE * space.tolerance);
        let finer = split_above(level);
        if !fits(&finer) {
            let higher = std::iter::successors(Some(level), |level| Some(level * LEVEL_STEP)).skip(1);
            return Ok(higher.take_while(|&level| level < worst).map(split_above).find(fits).unwrap_or(mesh));
        }
        mesh = finer;
    }
    Ok(mesh)
}

/// How much a lasting elliptic error counts on each cell. That along the edges is as small as the survey could afford,
/// and f is seldom steep there, so it must not keep the unknowns from the cells where f is.
pub(crate) fn exposure<'a>(
    context: &Context,
    step: TimeStep,
    slopes: Option<&'a Slopes>,
) -> impl Fn(usize) -> f64 + use<'a> {
    let slopes = slopes.filter(|slopes| is_needed(context) && slopes.steepest().is_finite());
    move |cell| {
        let exponent = |slopes: &Slopes| step.length * maximum(slopes.ranges[cell].map(f64::abs));
        slopes.map_or(1.0, |slopes| (exponent(slopes) / FULL_EXPOSURE).clamp(LEAST_EXPOSURE, 1.0))
    }
}

struct Survey<'a> {
    context: &'a Context,
    step: TimeStep,
    stepper: Stepper,
    elliptic: Elliptic,
}

impl Survey<'_> {
    /// The elliptic error after the long step on a finer mesh than that of `node`, unless the step is too long.
    fn estimate(&mut self, node: &NodalState, mesh: &Arc<Mesh>) -> Result<Option<Estimate>, Error> {
        let accuracy =
            Accuracy { correction: self.context.settings.space.tolerance, newton: false, damping: 0.0 };
        let value = transfer(&node.value, mesh).into_owned();
        let end = match self.stepper.solve(&value, mesh, self.step, None, accuracy) {
            Ok(solved) => Reconstruction::new(node, &solved).end,
            Err(StepError::Diverged | StepError::NotFinite) => return Ok(None),
            Err(error) => return Err(Error::Failed(error.to_string())),
        };
        let data = BoundarySamples::at(&self.context.problem.boundary, self.step.length);
        Ok(self.elliptic.estimate_with(&end.value, &end.laplacian, mesh.diameters(), Some(&data))?.pop())
    }
}
