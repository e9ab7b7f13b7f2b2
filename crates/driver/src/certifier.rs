//! Turns the errors that an estimator finds in a step into a bound.

use crate::attempt::Attempt;
use crate::context::Context;
use crate::policy::step_length::{HARMLESS_SLOPE_RISE, SHORT_STEP_EXPONENT};
use crate::start::{Layer, Start};
use blowup_dg::BoundarySamples;
use blowup_estimators::{
    AccumulatedBound, Certificate, Elliptic, Estimate, Linearised, LinearisedStep, LipschitzCondition,
    Slopes, StepErrors, Transient,
};
use blowup_fem::{Field, maximum};
use blowup_model::{Estimator, Failure};
use blowup_records::Stability;
use std::sync::Arc;

/// An estimator, with whatever it keeps to save work.
pub(crate) struct Certifier {
    elliptic: Elliptic,
    linearised: Linearised,
}

/// What an estimator makes of an attempt.
pub(crate) struct Assessment {
    /// Of the r + 1 coefficients of k·ε_t, and then of ε at the end.
    pub estimates: Vec<Estimate>,
    pub errors: StepErrors,
    /// ∂f/∂u along Ũ, unless 𝔏 stands in for it.
    pub slopes: Option<Slopes>,
    /// The integral over the step of the rate at which f changes errors.
    pub rate_integral: f64,
    /// What the mesh adds to ψ.
    pub psi_space: f64,
}

/// An attempt that meets the tolerances, and awaits its proof.
#[derive(Clone, Copy)]
pub(crate) struct Candidate<'a> {
    pub attempt: &'a Attempt,
    pub assessment: &'a Assessment,
    /// The bound at its start.
    pub before: &'a AccumulatedBound,
    /// How much larger ‖R‖ is expected to be on the next step.
    pub expected_rise: f64,
}

pub(crate) enum Certification {
    /// `too_long` means that shorter steps would give a far smaller bound.
    Holds {
        certificate: Box<Certificate>,
        too_long: bool,
    },
    Fails {
        shorter_may_help: bool,
    },
}

impl Certifier {
    pub fn new(context: &Context, estimator: Arc<dyn Estimator>) -> Self {
        let problem = &context.problem;
        let element = context.element();
        let degrees = if problem.fixed_degree {
            element.degree..=element.degree
        } else {
            Linearised::degrees_for(element)
        };
        let reaction = problem.reaction.clone();
        Self {
            linearised: Linearised::new(
                reaction,
                estimator.clone(),
                degrees,
                problem.diffusion,
                problem.diffusion_time(),
            ),
            elliptic: Elliptic::new(estimator, problem.diffusion),
        }
    }

    /// The bound at t = 0.
    pub fn initial_bound(&mut self, context: &Context, start: &Start) -> Result<AccumulatedBound, Failure> {
        let value = &start.node.value;
        self.elliptic.set_step(0.0, 0.0);
        let data = BoundarySamples::at(&context.problem.boundary, 0.0);
        let sizes = value.mesh().diameters();
        let elliptic =
            self.elliptic.estimate_with(value, &start.node.laplacian, sizes, Some(&data))?[0].total;
        if let Some(layer) = &start.layer {
            let transient = self.transient(context, layer, elliptic)?;
            return Ok(AccumulatedBound::initial(start.error, elliptic, Some(transient), start.sampled));
        }
        // ρ(0) = u₀ − ω(0) comes from projecting Δu₀, and is of higher order than u₀ − U. A proof must go
        // through U; an estimate can let its unknown constant take care of that, as the paper does.
        let is_proof = self.elliptic.estimator().traits().known_constant;
        let parabolic = start.error + if is_proof { elliptic } else { 0.0 };
        Ok(AccumulatedBound::initial(parabolic, elliptic, None, start.sampled))
    }

    fn transient(
        &mut self,
        context: &Context,
        layer: &Layer,
        initial_elliptic: f64,
    ) -> Result<Transient, Failure> {
        Ok(Transient {
            kernel: context.heat_kernel(),
            rough: layer.rough,
            misfit: layer.misfit.as_ref().map_or(0.0, |misfit| maximum(misfit.bounds(0))),
            weak_misfit: layer.misfit.as_ref().map_or(Ok(0.0), |misfit| self.weak_norm(misfit))?,
            shift: context.problem.reconstruction_shift(),
            initial_elliptic,
            layer_end: layer.end,
            steps: Vec::new(),
        })
    }

    /// The norm of the elliptic problem's solution for this source, which is the error of zero as its approximation.
    fn weak_norm(&mut self, source: &Field) -> Result<f64, Failure> {
        let traits = self.elliptic.estimator().traits();
        if traits.known_constant && !traits.any_function {
            return Ok(f64::INFINITY);
        }
        let zero = source.derive(1, |_, _| ());
        Ok(self.elliptic.estimate(&zero, source, source.mesh().diameters())?[0].total)
    }

    /// `by_slopes` has ∂f/∂u measure how f changes errors, even under the paper's recursion.
    pub fn assess(
        &mut self,
        context: &Context,
        attempt: &Attempt,
        before: &AccumulatedBound,
        by_slopes: bool,
    ) -> Result<Assessment, Failure> {
        let parts = &attempt.parts;
        let step = attempt.step();
        self.elliptic.set_step(step.start, step.length);
        let data = parts.elliptic_boundary.as_ref();
        let estimates = self.elliptic.estimate_with(
            &parts.elliptic_solutions,
            &parts.elliptic_sources,
            &parts.sizes,
            data,
        )?;
        let mut errors =
            StepErrors::new(parts, before, &estimates, &attempt.residual, attempt.peak.final_bound())
                .with_boundary(context.problem.reconstruction_shift(), &attempt.boundary);
        if !self.elliptic.estimator().traits().any_function {
            errors.iteration = attempt.solved.iteration_error;
        }

        let reaction = context.problem.reaction.as_ref();
        let by_slopes = by_slopes || context.stability == Stability::Linearised;
        let slopes = by_slopes.then(|| Slopes::on(reaction, &attempt.residual.regions)).transpose()?;
        if let Some(rate) = slopes.as_ref().map(Slopes::steepest) {
            // Slopes that nothing encloses are for the proof to refuse, and not for the mesh to answer.
            let rate_integral = if rate.is_finite() { step.length * rate } else { 1.0 };
            let psi_space = errors.of_mesh(step.length, rate_integral);
            return Ok(Assessment { estimates, errors, slopes, rate_integral, psi_space });
        }
        let condition = LipschitzCondition::new(reaction, step, &attempt.peak, before, &errors)?;
        let rate_integral = condition.lipschitz_integral;
        let is_plain = before.transient.is_none() && attempt.residual.rough.cells.is_empty();
        let psi_space =
            if is_plain { condition.psi_space } else { errors.of_mesh(step.length, rate_integral) };
        Ok(Assessment { estimates, errors, slopes, rate_integral, psi_space })
    }

    pub fn certify(&mut self, context: &Context, candidate: Candidate<'_>) -> Result<Certification, Failure> {
        match (context.stability, &candidate.assessment.slopes) {
            (Stability::Linearised, Some(slopes)) => self.by_linearisation(context, candidate, slopes),
            _ => by_recursion(context, candidate),
        }
    }

    fn by_linearisation(
        &mut self,
        context: &Context,
        candidate: Candidate<'_>,
        slopes: &Slopes,
    ) -> Result<Certification, Failure> {
        let Candidate { attempt, assessment, before, expected_rise } = candidate;
        let found = self.linearised.certify(&LinearisedStep {
            parts: &attempt.parts,
            regions: &attempt.residual.regions,
            slopes,
            errors: &assessment.errors,
            before,
            norm: attempt.peak.final_bound(),
            change: attempt.solved.increment.size(),
            expected_rise,
        })?;
        // Where z is of little use, the paper's recursion may do better, and then takes this step.
        let to_beat = found.as_ref().map_or(f64::INFINITY, |found| found.to_beat);
        if to_beat > 0.0
            && let Some(certificate) = condition(context, candidate)?.certify()?
            && certificate.bound.parabolic < to_beat
        {
            return Ok(Certification::Holds { certificate: Box::new(certificate), too_long: false });
        }
        if let Some(found) = found {
            return Ok(Certification::Holds {
                certificate: Box::new(found.certificate),
                too_long: found.is_wasteful,
            });
        }

        let diffusion_rate = 1.0 / context.problem.diffusion_time();
        let [without_error, with_error] =
            [slopes, &self.linearised.slopes_within(&attempt.residual.regions, before.at_end())?]
                .map(|slopes| slopes.steepest() + diffusion_rate);
        let is_long = attempt.step().length * without_error > SHORT_STEP_EXPONENT;
        let is_too_long = is_long && with_error <= HARMLESS_SLOPE_RISE * without_error;
        let is_starting = attempt.step().start == 0.0 || assessment.errors.in_layer;
        Ok(Certification::Fails { shorter_may_help: is_too_long || (is_starting && with_error.is_finite()) })
    }
}

fn condition<'a>(context: &'a Context, candidate: Candidate<'a>) -> Result<LipschitzCondition<'a>, Failure> {
    let Candidate { attempt, assessment, before, .. } = candidate;
    LipschitzCondition::new(
        context.problem.reaction.as_ref(),
        attempt.step(),
        &attempt.peak,
        before,
        &assessment.errors,
    )
}

fn by_recursion(context: &Context, candidate: Candidate<'_>) -> Result<Certification, Failure> {
    let condition = condition(context, candidate)?;
    if let Some(certificate) = condition.certify()? {
        return Ok(Certification::Holds { certificate: Box::new(certificate), too_long: false });
    }
    let error = candidate.before.parabolic;
    let without_error = condition.integral(0.0, 0.0)?;
    let with_error = condition.integral(error, error)?;
    let rules = context.rules();
    let is_too_long =
        without_error > rules.long_step_integral && with_error <= rules.harmless_inflation * without_error;
    let is_starting = candidate.attempt.step().start == 0.0 || candidate.assessment.errors.in_layer;
    Ok(Certification::Fails { shorter_may_help: is_too_long || (is_starting && with_error.is_finite()) })
}
