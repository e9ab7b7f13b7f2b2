//! Turns the errors that an estimator finds in a step into a bound.

use crate::attempt::Attempt;
use crate::context::Context;
use crate::start::Start;
use blowup_dg::BoundarySamples;
use blowup_estimators::{
    AccumulatedBound, Certificate, Elliptic, EllipticError, Estimate, LipschitzCondition, StepErrors,
};
use blowup_model::{Estimator, Failure};
use std::sync::Arc;

/// An estimator, with whatever it keeps to save work.
pub(crate) struct Certifier {
    elliptic: Elliptic,
}

/// What an estimator makes of an attempt.
pub(crate) struct Assessment {
    /// Of the r + 1 coefficients of k·ε_t, and then of ε at the end.
    pub estimates: Vec<Estimate>,
    pub errors: StepErrors,
    /// The integral over the step of the rate at which f changes errors.
    pub rate_integral: f64,
    /// What the spatial terms add to ψ.
    pub psi_space: f64,
}

pub(crate) enum Certification {
    Holds(Certificate),
    Fails { shorter_may_help: bool },
}

impl Certifier {
    pub fn new(context: &Context, estimator: Arc<dyn Estimator>) -> Self {
        Self { elliptic: Elliptic::new(estimator, context.problem.diffusion) }
    }

    /// The bound at t = 0.
    pub fn initial_bound(&mut self, context: &Context, start: &Start) -> Result<AccumulatedBound, Failure> {
        let value = &start.node.value;
        self.elliptic.set_step(0.0, 0.0);
        let data = BoundarySamples::at(&context.problem.boundary, 0.0);
        let sizes = value.mesh().diameters();
        let elliptic =
            self.elliptic.estimate_with(value, &start.node.laplacian, sizes, Some(&data))?[0].total;
        // ρ(0) = u₀ − ω(0) comes from projecting Δu₀, and is of higher order than u₀ − U. A proof must go
        // through U; an estimate can let its unknown constant take care of that, as the paper does.
        let is_proof = self.elliptic.estimator().traits().known_constant;
        let parabolic = start.error + if is_proof { elliptic } else { 0.0 };
        Ok(AccumulatedBound::initial(parabolic, elliptic, start.rate, start.sampled))
    }

    pub fn assess(
        &mut self,
        context: &Context,
        attempt: &Attempt,
        before: &AccumulatedBound,
    ) -> Result<Assessment, Failure> {
        let (parts, step) = (&attempt.parts, attempt.step());
        self.elliptic.set_step(step.start, step.length);
        let estimates = self.elliptic.estimate_with(
            &parts.elliptic_solutions,
            &parts.elliptic_sources,
            &parts.sizes,
            parts.elliptic_boundary.as_ref(),
        )?;
        let elliptic = EllipticError::new(parts, before.elliptic, &estimates);
        let mut errors = StepErrors::new(parts, elliptic, &attempt.residual, attempt.peak.final_bound())
            .with_boundary(context.problem.reconstruction_shift(), &attempt.boundary);
        if !self.elliptic.estimator().traits().any_function {
            errors.iteration = attempt.solved.iteration_error;
        }
        let reaction = context.problem.reaction.as_ref();
        let condition = LipschitzCondition::new(reaction, step, &attempt.peak, before, &errors)?;
        let LipschitzCondition { lipschitz_integral: rate_integral, psi_space, .. } = condition;
        Ok(Assessment { estimates, errors, rate_integral, psi_space })
    }

    pub fn certify(
        &mut self,
        context: &Context,
        attempt: &Attempt,
        before: &AccumulatedBound,
        assessment: &Assessment,
    ) -> Result<Certification, Failure> {
        let (reaction, step) = (context.problem.reaction.as_ref(), attempt.step());
        let condition = LipschitzCondition::new(reaction, step, &attempt.peak, before, &assessment.errors)?;
        if let Some(certificate) = condition.certify()? {
            return Ok(Certification::Holds(certificate));
        }
        let without_error = condition.integral(0.0, 0.0)?;
        let with_error = condition.integral(before.parabolic, before.parabolic)?;
        let rules = context.rules();
        let is_too_long = without_error > rules.long_step_integral
            && with_error <= rules.harmless_inflation * without_error;
        let is_first = step.start == 0.0;
        Ok(Certification::Fails { shorter_may_help: is_too_long || (is_first && with_error.is_finite()) })
    }
}
