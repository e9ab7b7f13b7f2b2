//! The supersolution Z = γ(z + B) + P of the linearised problem, a step at a time.

use super::coefficient::Coefficient;
use super::equation::{Equation, Ramp};
use super::fading::Walls;
use super::placed::{Placed, own_source};
use super::policy::*;
use super::sources::{Growth, SourceNorms};
use crate::elliptic::Elliptic;
use crate::peak::Envelope;
use crate::step_errors::EllipticError;
use blowup_dg::{Accuracy, NodalState, Reconstruction, StepError, Stepper, TimeStep};
use blowup_fem::{Element, Field, maximum};
use blowup_geometry::Mesh;
use blowup_model::Failure;
use std::sync::Arc;

/// Z at the end of a step: the elliptic reconstruction z of a discrete function, plus a constant.
#[derive(Debug, Clone)]
pub struct Supersolution {
    /// The discrete function, and its discrete Laplacian.
    pub node: NodalState,
    /// A bound on its distance from z.
    pub elliptic: f64,
    /// The constant B.
    pub level: f64,
    /// The mean of the source of z over the Dirichlet walls, but for G.
    pub wall_source: f64,
    /// G, the source that z takes in advance of the errors.
    pub supply: f64,
    /// The largest residual of z's equation during the step.
    pub residual: f64,
}

impl Supersolution {
    /// The constant Z = `level`.
    pub(super) fn constant(mesh: &Arc<Mesh>, element: &'static Element, level: f64) -> Self {
        let zero = Field::build(mesh, element, 1, |_, _| ());
        let node = NodalState { value: zero.clone(), laplacian: zero };
        Self { node, elliptic: 0.0, level, wall_source: 0.0, supply: 0.0, residual: 0.0 }
    }

    /// The same function in the next degree.
    pub(super) fn raised(&self) -> Self {
        let raise = |field: &Field| field.raised(field.element().degree + 1);
        let node = NodalState { value: raise(&self.node.value), laplacian: raise(&self.node.laplacian) };
        Self { node, ..*self }
    }

    fn scale(&mut self, factor: f64) {
        for field in [&mut self.node.value, &mut self.node.laplacian] {
            field.update(|_, values| values.iter_mut().for_each(|value| *value = *value * factor));
        }
        self.elliptic *= factor;
        self.level *= factor;
        self.wall_source *= factor;
        self.supply *= factor;
        self.residual *= factor;
    }
}

/// What Z must cover on one step.
pub(super) struct Demand<'a> {
    /// The step, with the degree of z.
    pub step: TimeStep,
    pub mesh: &'a Arc<Mesh>,
    pub coefficient: &'a Coefficient,
    /// H.
    pub outside: f64,
    /// V.
    pub placed: Option<&'a Placed>,
    /// What H and V leave of s.
    pub source: SourceNorms,
    /// The least value of Z on the boundary.
    pub floor: f64,
    /// σ₀.
    pub shift: f64,
    /// ‖Z‖ at the start.
    pub size: f64,
    /// The source to provide for at the end of the step; 0 unless the solution is steady.
    pub expected_source: f64,
    /// The rate at which diffusion damps the slowest mode.
    pub diffusion_rate: f64,
    /// The walls are near enough to drain the errors that matter.
    pub feels_walls: bool,
    /// κ.
    pub diffusion: f64,
}

/// Z on a step.
pub(super) struct Advance {
    pub growth: Growth,
    pub end: Supersolution,
    /// ‖z + B‖ at the end.
    pub field_norm: f64,
    /// The integral of the residual of z's equation.
    pub residual: f64,
    /// G now covers s and that residual, so that the next step may be of any length.
    pub is_supplied: bool,
}

/// The solvers for z.
pub(super) struct Propagator {
    pub stepper: Stepper,
    pub elliptic: Elliptic,
}

impl Propagator {
    /// Carries Z over a step, unless the iteration for z fails.
    pub fn advance(
        &mut self,
        start: &Supersolution,
        demand: &Demand<'_>,
    ) -> Result<Option<Advance>, Failure> {
        let Demand { step, coefficient, source, .. } = *demand;
        let walls = Walls::new(demand);
        let equation = Equation {
            step,
            coefficient: &coefficient.field,
            level: walls.level(start, demand),
            outside: demand.outside,
            supply: supply(start, demand),
            placed: demand.placed.map(|placed| &placed.field),
        };
        let accuracy = accuracy(demand, equation.supply);
        let forcing = equation.source(demand.mesh);
        let solved =
            match self.stepper.solve_for(&forcing, &start.node.value, demand.mesh, step, None, accuracy) {
                Ok(solved) => solved,
                Err(StepError::Reaction(failure)) => return Err(failure),
                Err(_) => return Ok(None),
            };
        let mut parts = Reconstruction::new(&start.node, &solved);
        self.elliptic.set_step(step.start, step.length);
        let estimates =
            self.elliptic.estimate(&parts.elliptic_solutions, &parts.elliptic_sources, &parts.sizes)?;
        let elliptic = EllipticError::new(&parts, start.elliptic, &estimates);

        let unsolved =
            if self.elliptic.estimator().traits().any_function { 0.0 } else { solved.iteration_error };
        let own = own_source(
            &elliptic,
            parts.solution.mesh(),
            demand.placed,
            coefficient,
            step.length,
            demand.shift,
        );
        let residual = equation
            .residual(&parts)
            .plus(own)
            .plus(SourceNorms::constant(unsolved / step.length, step.length));
        let size = parts.solution.element().modes();
        parts.solution.update(|_, series| equation.level.add_to(series, size));
        let envelope = Envelope::new(&parts.solution, TIGHTNESS);
        let field_norm = envelope.at_end() + elliptic.at_end;
        if !(field_norm + residual.largest + envelope.largest()).is_finite() {
            return Ok(None);
        }

        // What G leaves uncovered goes into P, unless it is cheaper to scale G up, and z + B with it.
        let least_supply = equation.supply.start.min(equation.supply.end);
        let mut uncovered = source.plus(residual).response(step.length, coefficient.highest, least_supply);
        let mut scaling = 1.0;
        if least_supply > residual.largest {
            let needed = (source.largest / (least_supply - residual.largest)).max(1.0);
            if (needed - 1.0) * field_norm < uncovered {
                scaling = needed;
                uncovered = 0.0;
            }
        }
        let mut end = Supersolution {
            node: parts.end,
            elliptic: elliptic.at_end,
            level: equation.level.end().max(demand.floor),
            wall_source: walls.source(1, equation.level.end() + demand.outside)
                + equation.level.fall.end / step.length,
            supply: equation.supply.end,
            residual: residual.largest,
        };
        if scaling > 1.0 {
            end.scale(scaling);
        }
        end.level += uncovered;
        let mean_supply = equation.supply.mean() + demand.placed.map_or(0.0, |placed| placed.mean);
        let supplied =
            step.length * (mean_supply + OUTSIDE_WEIGHT * coefficient.highest.max(0.0) * demand.outside);
        Ok(Some(Advance {
            growth: Growth {
                largest: scaling * (envelope.largest() + elliptic.largest) + uncovered,
                at_end: scaling * field_norm + uncovered,
                factor: if demand.size > 0.0 { (field_norm - supplied).max(0.0) / demand.size } else { 1.0 },
            },
            is_supplied: end.supply > source.largest + end.residual,
            end,
            field_norm,
            residual: residual.integral,
        }))
    }
}

/// G is continuous, and falls slowly, since each kink in it adds to the residual.
fn supply(start: &Supersolution, demand: &Demand<'_>) -> Ramp {
    let wanted = SUPPLY_PER_SOURCE * demand.expected_source + SUPPLY_PER_RESIDUAL * start.residual;
    let end = if demand.expected_source > 0.0 { wanted.max(SUPPLY_KEPT * start.supply) } else { 0.0 };
    Ramp { start: start.supply, end }
}

fn accuracy(demand: &Demand<'_>, supply: Ramp) -> Accuracy {
    let Coefficient { field, lowest, highest, .. } = demand.coefficient;
    let length = demand.step.length;
    let rate = maximum([lowest.abs(), highest.abs()]);
    let size = demand.size + demand.outside + supply.end * length.min(1.0 / demand.diffusion_rate);
    let natural_times = (length * (rate + demand.diffusion_rate)).min(1.0);
    let dimension = field.element().dimension;
    let shortness = if dimension == 3 { (length * demand.diffusion_rate / SHORT_STEP).min(1.0) } else { 1.0 };
    let correction = ITERATION_ACCURACY[dimension - 1] * natural_times * shortness * size;
    Accuracy::for_slopes(correction, length, [*lowest, *highest])
}
