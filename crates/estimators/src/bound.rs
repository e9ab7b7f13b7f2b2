//! The bound as one certified step hands it to the next.

use crate::linearised::Supersolution;
use crate::step_errors::StepErrors;
use crate::transient::Transient;
use blowup_fem::Field;
use std::sync::Arc;

/// What is proved of u − Ũ = ρ + ε + w up to some time: ρ is the parabolic error, ε the elliptic one, and w the
/// transient from the start.
#[derive(Debug, Clone)]
pub struct AccumulatedBound {
    /// A bound on ρ at that time.
    pub parabolic: f64,
    /// A bound on ρ at each point, unless `parabolic` is all that is known.
    pub supersolution: Option<Arc<Supersolution>>,
    /// A bound on ε at that time.
    pub elliptic: f64,
    /// What bounds w from then on, unless it is zero.
    pub transient: Option<Arc<Transient>>,
    /// A bound on w at that time.
    pub transient_norm: f64,
    /// The largest bound on ε + w so far.
    pub largest_elliptic: f64,
    /// The bound on u − Ũ over all times so far.
    pub overall: f64,
    /// The largest ‖U − Ũ‖ so far.
    pub largest_jump: f64,
    /// θ̃, the factor by which early errors have grown. The tolerances are relaxed by it.
    pub amplification: f64,
    /// Some maximum has been sampled.
    pub sampled: bool,
}

impl AccumulatedBound {
    /// The bound at t = 0, where ρ + w = u₀ − ω and ε = ω − U for the elliptic reconstruction ω.
    pub fn initial(parabolic: f64, elliptic: f64, transient: Option<Transient>, sampled: bool) -> Self {
        let transient_norm = transient.as_ref().map_or(0.0, |transient| transient.at(0.0));
        Self {
            parabolic,
            supersolution: None,
            elliptic,
            transient: transient.map(Arc::new),
            transient_norm,
            largest_elliptic: elliptic + transient_norm,
            overall: parabolic + elliptic + transient_norm,
            largest_jump: 0.0,
            amplification: 1.0,
            sampled,
        }
    }

    /// The bound after a step with these errors, at whose end ρ is at most `parabolic`, and on which u − Ũ is at
    /// most `on_step`.
    pub(crate) fn after(&self, errors: &StepErrors, parabolic: f64, on_step: f64) -> Self {
        let mut bound = Self {
            parabolic: parabolic + errors.absorbed,
            supersolution: None,
            elliptic: errors.elliptic.at_end,
            transient: errors.transient.clone(),
            transient_norm: errors.transient_at_end,
            largest_elliptic: self.largest_elliptic.max(errors.largest_outside()),
            overall: self.overall.max(on_step),
            largest_jump: self.largest_jump.max(errors.jump),
            amplification: self.amplification,
            sampled: self.sampled || errors.sampled,
        };
        bound.overall = bound.overall.max(bound.at_end());
        bound
    }

    /// The bound on u − U at this time alone.
    pub fn at_end(&self) -> f64 {
        self.parabolic + self.elliptic + self.transient_norm
    }

    /// A function and a constant whose sum is above |u − U| at every point at this time, if the bound has a shape.
    pub fn shape_at_end(&self) -> Option<(&Field, f64)> {
        let Supersolution { node, level, elliptic, .. } = self.supersolution.as_deref()?;
        Some((&node.value, level + elliptic + self.elliptic + self.transient_norm))
    }

    /// Whether the numbers leave room for the sums that are formed of them.
    pub(crate) fn is_finite(&self) -> bool {
        const LARGEST: f64 = 1e300;
        self.overall + self.largest_jump < LARGEST
    }
}

/// The longest next step that would keep the bound tight.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NextLength {
    /// Half as long as this one.
    Half,
    /// As long.
    Same,
    /// Twice as long.
    Double,
}

/// The proof that u exists on a step, and stays close to Ũ.
#[derive(Debug, Clone)]
pub struct Certificate {
    /// ψ: the bound on ρ at the start, plus all that the step adds to it.
    pub psi: f64,
    /// What the spatial terms add to ψ.
    pub psi_space: f64,
    /// δ: the distance within which the error was supposed to stay, in units of ψ.
    pub delta: f64,
    /// θ: the bound on ρ at the end, in units of ψ.
    pub theta: f64,
    /// The bound on u − Ũ over this step alone.
    pub on_step: f64,
    /// The step lengths that suit the bound.
    pub next_length: NextLength,
    /// The bound after the step.
    pub bound: AccumulatedBound,
}
