//! What one estimator has certified so far.

use crate::{Problem, attempt::Attempt, start::Start};
use blowup_estimators::{
    Certificate, Elliptic, Enclosure, Extrapolation, Ledger, Standpoint, StepTerms, extrapolate,
};
use blowup_model::{Estimator, Failure};
use blowup_records::StepRecord;
use serde::{Deserialize, Serialize};

/// The certified steps, and what they show.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Account {
    pub records: Vec<StepRecord>,
    /// None until the first step.
    pub ledger: Option<Ledger>,
    /// From these steps, and from those of the earlier runs that `digits` has made.
    pub enclosure: Enclosure,
    /// One of those earlier runs rested on sampled maxima.
    sampled_earlier: bool,
    pub extrapolation: Option<Extrapolation>,
    pub true_error: Option<f64>,
}

pub(crate) fn opening_ledger(elliptic: &mut Elliptic, start: &Start) -> Result<Ledger, Failure> {
    let (value, laplacian) = (&start.node.value, &start.node.laplacian);
    let estimates = elliptic.estimate(value, laplacian, value.mesh().diameters())?;
    // ρ(0) = u₀ − ω(0) comes from projecting Δu₀, and is of higher order than u₀ − U. A proof must go
    // through U; an estimate can let its unknown constant take care of that, as the paper does.
    let through = if elliptic.estimator().traits().known_constant { estimates[0].total } else { 0.0 };
    Ok(Ledger::new(start.error + through, estimates[0].total, start.sampled))
}

impl Account {
    /// Whether any of it rests on sampled maxima.
    pub fn sampled(&self) -> bool {
        self.sampled_earlier || self.ledger.is_some_and(|ledger| ledger.sampled)
    }

    /// Forgets the steps. The enclosure is a fact about the problem, and stays.
    pub fn start_over(&mut self) {
        *self = Self { enclosure: self.enclosure, sampled_earlier: self.sampled(), ..Self::default() };
    }

    /// Enters a step whose δ exists. Nothing changes if a plugin fails.
    pub fn enter(
        &mut self,
        (problem, estimator): (&Problem, &dyn Estimator),
        attempt: &Attempt,
        (terms, certificate): (&StepTerms<'_>, Certificate),
        true_error: Option<f64>,
    ) -> Result<StepRecord, Failure> {
        let (reaction, value, ledger) =
            (problem.reaction.as_ref(), &attempt.parts.end.value, certificate.ledger);
        let mut record = StepRecord::default();
        (record.step, record.t) = (self.records.len() + 1, attempt.end.time);
        (record.k, record.r) = (attempt.parts.step.length, attempt.parts.step.degree);
        (record.dofs, record.h_min) = (attempt.unknowns, value.mesh().smallest_diameter());
        (record.norm, record.iterations) = (attempt.peak.value.abs(), attempt.solved.iterations);
        (record.eta_time, record.eta_space) = (attempt.residual.time, terms.eta_space);
        (record.psi_space, record.psi) = (terms.psi_space, terms.psi);
        (record.delta, record.theta, record.bound) = (certificate.delta, certificate.theta, ledger.bound());

        let mut enclosure = self.enclosure;
        if estimator.traits().known_constant {
            let now = Standpoint {
                time: record.t,
                value,
                peak: &attempt.peak,
                error: ledger.parabolic + ledger.elliptic,
            };
            enclosure.narrow(reaction, problem.diffusion, &now)?;
        }
        let last_two: Vec<_> = self.records.last().into_iter().chain([&record]).cloned().collect();
        self.extrapolation = extrapolate(reaction, &last_two, (attempt.peak.value, attempt.peak.position))?;
        (self.ledger, self.enclosure, self.true_error) = (Some(ledger), enclosure, true_error);
        self.records.push(record.clone());
        Ok(record)
    }
}

/// Another estimator, which follows the same discrete solution until its own δ fails.
pub(crate) struct Shadow {
    pub elliptic: Elliptic,
    pub account: Account,
    pub failed: bool,
}

impl Shadow {
    pub fn follow(
        &mut self,
        problem: &Problem,
        start: Option<&Start>,
        attempt: &Attempt,
        true_error: Option<f64>,
    ) -> Result<(), Failure> {
        let opening = start.map(|start| opening_ledger(&mut self.elliptic, start)).transpose()?;
        let Some(ledger) = opening.or(self.account.ledger).filter(|_| !self.failed) else { return Ok(()) };
        let (_, terms) = attempt.assess(problem, &mut self.elliptic, ledger)?;
        match terms.certify(attempt.parts.jump)? {
            Some(proof) => {
                _ = self.account.enter(
                    (problem, self.elliptic.estimator()),
                    attempt,
                    (&terms, proof),
                    true_error,
                )?
            }
            None => self.failed = true,
        }
        Ok(())
    }
}
