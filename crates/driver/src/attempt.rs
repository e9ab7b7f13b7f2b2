//! One try at a step: the solution, and what can be measured of it without an estimator.

use crate::clock::Clock;
use crate::context::Context;
use crate::error::{Error, describe};
use crate::policy::rounding;
use crate::problem::Problem;
use blowup_dg::{NodalState, Reconstruction, Solved, TimeStep};
use blowup_estimators::{BoundaryError, Peak, Residual, sampled_error};
use blowup_legendre::interval;
use blowup_model::Failure;
use std::sync::OnceLock;

pub(crate) struct Attempt {
    pub solved: Solved,
    pub parts: Reconstruction,
    pub residual: Residual,
    pub boundary: BoundaryError,
    pub peak: Peak,
    pub end: Clock,
    pub unknowns: usize,
}

impl Attempt {
    /// Measures a solution, unless f or the boundary data are not finite on it.
    pub fn new(
        context: &Context,
        node: &NodalState,
        solved: Solved,
        end: Clock,
        unknowns: usize,
    ) -> Result<Option<Self>, Failure> {
        let problem = &context.problem;
        let parts = Reconstruction::new(node, &solved);
        let peak = Peak::new(&parts.solution);
        let residual =
            Residual::new(problem.reaction.as_ref(), &context.heat_kernel(), &parts, peak.bound())?;
        let boundary = BoundaryError::new(&problem.boundary, problem.diffusion, &parts);
        if !(residual.is_finite() && (boundary.mismatch + boundary.flux).is_finite()) {
            return Ok(None);
        }
        Ok(Some(Self { peak, solved, parts, residual, boundary, end, unknowns }))
    }

    pub fn step(&self) -> TimeStep {
        self.parts.step
    }

    /// The part of η_time that the length of the step must answer for. That on rough cells counts for less.
    pub fn time_error(&self, rough_relief: f64) -> f64 {
        let Residual { time, aliasing, rough, .. } = &self.residual;
        (time - aliasing) + rough.time / rough_relief + self.boundary.in_time()
    }

    /// The size that the integral of f would have, were all of its rounding errors in its last place.
    pub fn source_scale(&self) -> f64 {
        self.residual.scale.max(rounding::CANCELLATION * self.residual.rounding / f64::EPSILON)
    }

    /// The size of the rounding errors in η_time.
    pub fn time_rounding(&self) -> f64 {
        let degree = self.step().degree;
        let terms = (degree + 2) * self.solved.base.element().cube_modes().isqrt();
        let changes = self.source_scale() + self.solved.increment.size();
        let of_changes = rounding::CHANGES * terms as f64 * changes;
        let of_value = rounding::VALUE * (degree + 3).pow(2) as f64 * self.peak.final_bound();
        let straddles_jump = self.step().length < rounding::AROUND_JUMP * f64::EPSILON * self.step().start;
        f64::EPSILON * (of_changes + of_value) + if straddles_jump { self.boundary.in_time() } else { 0.0 }
    }

    /// About the error of the quadrature in space, which shows in η_time. There is none for a quadratic f.
    pub fn aliasing(&self, problem: &Problem) -> f64 {
        let is_exact = problem.reaction.traits().polynomial_degree.is_some_and(|degree| degree <= 2);
        if is_exact { 0.0 } else { self.residual.oscillation }
    }

    /// The largest |u − Ũ| over dense samples of the step, if u is known.
    pub fn true_error(&self, problem: &Problem) -> Result<Option<f64>, Error> {
        let Some(exact) = &problem.exact else { return Ok(None) };
        let step = self.step();
        let nodes = interval::chebyshev_points(2 * step.degree + 7);
        let fault = OnceLock::new();
        let evaluate = |node: usize, x: [&[f64]; 3], out: &mut [f64]| {
            let time = step.time_at(nodes[node]);
            exact.eval_many(&[x[0], x[1], x[2], &[time]], out);
            if let Some(point) = out.iter().position(|value| !value.is_finite()) {
                _ = fault.set((x.map(|axis| axis[point]), time));
            }
        };
        let to_nodes = interval::evaluation(step.degree + 2, &nodes);
        let error = sampled_error(&self.parts.solution, to_nodes.view(), evaluate);
        match fault.into_inner() {
            None => Ok(Some(error)),
            Some((x, time)) => {
                let place = describe(&problem.domain, x);
                Err(Error::input("problem.exact", format!("is not finite at {place}, t = {time}")))
            }
        }
    }
}
