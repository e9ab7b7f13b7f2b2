//! One try at a step: the solution, and what can be measured of it.

use crate::validate::describe;
use crate::{Error, Problem, clock::Clock};
use blowup_dg::{NodalState, Reconstruction, Solved};
use blowup_estimators::{Elliptic, Estimate, Ledger, Peak, Residual, StepTerms, sampled_error};
use blowup_legendre::interval;
use blowup_model::Failure;

pub(crate) struct Attempt {
    pub solved: Solved,
    pub parts: Reconstruction,
    pub residual: Residual,
    pub peak: Peak,
    pub end: Clock,
    pub unknowns: usize,
}

impl Attempt {
    /// Measures a solution, unless f is not finite on it.
    pub fn new(
        problem: &Problem,
        node: &NodalState,
        solved: Solved,
        end: Clock,
        unknowns: usize,
    ) -> Result<Option<Self>, Failure> {
        let parts = Reconstruction::new(node, &solved);
        let residual = Residual::new(problem.reaction.as_ref(), &parts)?;
        let finite = (residual.time + residual.oscillation).is_finite();
        Ok(finite.then(|| Self { peak: Peak::new(&parts.solution), solved, parts, residual, end, unknowns }))
    }

    /// The elliptic estimates, and the terms of the condition.
    pub fn assess<'a>(
        &self,
        problem: &'a Problem,
        elliptic: &mut Elliptic,
        ledger: Ledger,
    ) -> Result<(Vec<Estimate>, StepTerms<'a>), Failure> {
        let parts = &self.parts;
        let estimates =
            elliptic.estimate(&parts.elliptic_solutions, &parts.elliptic_sources, &parts.sizes)?;
        // An unfinished iteration breaks the orthogonality on which residual estimators rest.
        let unseen =
            if elliptic.estimator().traits().any_function { 0.0 } else { self.solved.iteration_error };
        let (reaction, measures) = (problem.reaction.as_ref(), (&self.peak, &self.residual));
        let terms = StepTerms::new(reaction, (ledger, parts), measures, &estimates, unseen)?;
        Ok((estimates, terms))
    }

    /// The largest |u − Ũ| over dense samples of the step, if u is known.
    pub fn true_error(&self, problem: &Problem) -> Result<Option<f64>, Error> {
        let Some(exact) = &problem.exact else { return Ok(None) };
        let (step, nodes) = (self.parts.step, interval::chebyshev_points(2 * self.parts.step.degree + 7));
        let fault = std::sync::OnceLock::new();
        let error = sampled_error(
            &self.parts.solution,
            interval::evaluation(step.degree + 2, &nodes).view(),
            |i, x, out| {
                let time = step.time_at(nodes[i]);
                exact.eval_many(&[x[0], x[1], x[2], &[time]], out);
                if let Some(n) = out.iter().position(|value| !value.is_finite()) {
                    _ = fault.set((x.map(|axis| axis[n]), time));
                }
            },
        );
        fault.get().map_or(Ok(Some(error)), |&(x, time)| {
            let place = describe(problem.domain.dimension(), x);
            Err(Error::input("problem.exact", format!("is not finite at {place}, t = {time}")))
        })
    }
}
