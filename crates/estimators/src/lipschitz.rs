//! The paper's recursion: ψ, δ, θ and the bound, from the Lipschitz function 𝔏.
//!
//! Integrals of 𝔏 are upper Riemann sums, which need nothing of it but that it grows with a and b.

use crate::bound::{AccumulatedBound, Certificate, NextLength};
use crate::peak::Peak;
use crate::step_errors::{PARTS, StepErrors};
use blowup_dg::TimeStep;
use blowup_fem::maximum;
use blowup_model::{Failure, Reaction};

/// Below this δ, a step twice as long still has a δ.
const ROOMY_DELTA: f64 = 1.4;

/// The condition under which the paper's theorem certifies a step.
pub struct LipschitzCondition<'a> {
    reaction: &'a dyn Reaction,
    before: &'a AccumulatedBound,
    errors: &'a StepErrors,
    length: f64,
    /// The ends of the parts of the step.
    times: Vec<f64>,
    /// ‖Ũ‖ + η_space on each part.
    reach: Vec<f64>,
    /// ∫𝔏(‖Ũ‖, ‖Ũ‖ + η_space).
    pub lipschitz_integral: f64,
    /// What the spatial terms add to ψ.
    pub psi_space: f64,
}

impl<'a> LipschitzCondition<'a> {
    /// The condition for a step that starts with the bound `before`.
    pub fn new(
        reaction: &'a dyn Reaction,
        step: TimeStep,
        peak: &Peak,
        before: &'a AccumulatedBound,
        errors: &'a StepErrors,
    ) -> Result<Self, Failure> {
        let times: Vec<_> =
            (0..=PARTS).map(|i| step.start + step.length * (i as f64 / PARTS as f64)).collect();
        let norms = peak.profile(PARTS);
        let etas = &errors.outside;
        let reach: Vec<_> = norms.iter().zip(etas).map(|(norm, eta)| norm + eta).collect();
        let mut rates = vec![f64::INFINITY; PARTS];
        if reach.iter().all(|value| value.is_finite()) {
            reaction.lipschitz(&times, &norms, &reach, &mut rates)?;
        }
        let part = step.length / PARTS as f64;
        let through_reaction =
            part * rates.iter().zip(etas).map(|(rate, eta)| (rate + errors.shift) * eta).sum::<f64>();
        Ok(Self {
            reaction,
            before,
            errors,
            length: step.length,
            times,
            reach,
            lipschitz_integral: part * rates.iter().sum::<f64>(),
            psi_space: errors.in_space(through_reaction),
        })
    }

    /// ∫𝔏(a + ‖Ũ‖ + η_space, b + ‖Ũ‖ + η_space).
    pub fn integral(&self, a: f64, b: f64) -> Result<f64, Failure> {
        let [a, b] = [a, b].map(|shift| self.reach.iter().map(|reach| reach + shift).collect::<Vec<_>>());
        let mut rates = [f64::INFINITY; PARTS];
        if a.iter().chain(&b).all(|value| value.is_finite()) {
            self.reaction.lipschitz(&self.times, &a, &b, &mut rates)?;
        }
        Ok(rates.iter().sum::<f64>() * self.length / PARTS as f64)
    }

    /// The certificate, if δ exists and the bound is finite.
    pub fn certify(&self) -> Result<Option<Certificate>, Failure> {
        let (before, errors) = (self.before, self.errors);
        let inherited = maximum([before.parabolic, errors.boundary_mismatch]);
        let psi = inherited + errors.in_time() + errors.boundary_flux + self.psi_space;
        let Some(delta) = smallest_root(|delta| self.integral(delta * psi, delta * psi))? else {
            return Ok(None);
        };
        let theta = self.integral(delta * psi, 0.0)?.exp();
        let parabolic = theta * psi;
        let on_step = parabolic + errors.largest_outside();
        let mut bound = before.after(errors, parabolic, on_step);
        bound.overall = bound.overall.max(parabolic + bound.largest_elliptic);
        bound.amplification = (theta * before.amplification).min(f64::MAX);
        Ok(bound.is_finite().then_some(Certificate {
            psi,
            psi_space: self.psi_space,
            delta,
            theta,
            on_step,
            next_length: if delta < ROOMY_DELTA { NextLength::Double } else { NextLength::Same },
            bound,
        }))
    }
}

/// A δ just above the smallest root of φ(δ) = 1 + δ·(I(δ) − 1), at which φ ≤ 0 has been evaluated.
///
/// As I grows, no root lies between δ and 1/(1 − I(δ)). Secant steps from the left speed that march up,
/// and cannot pass the root if φ is convex; if one does pass it, bisection comes back.
fn smallest_root(integral: impl Fn(f64) -> Result<f64, Failure>) -> Result<Option<f64>, Failure> {
    const MOST_ITERATIONS: usize = 200;
    /// Each step goes this much further, so that the march crosses the root.
    const OVERSHOOT: f64 = 1e-11;
    /// A value of φ below this shows that the root was passed by more than that.
    const WELL_PAST: f64 = -1e-8;
    const RESOLUTION: f64 = 1e-9;

    let mut delta = 1.0;
    let mut no_root_below = 1.0;
    let mut previous: Option<(f64, f64)> = None;
    for _ in 0..MOST_ITERATIONS {
        let value = integral(delta)?;
        let phi = 1.0 + delta * (value - 1.0);
        if phi <= 0.0 {
            while phi < WELL_PAST && delta > no_root_below * (1.0 + RESOLUTION) {
                let middle = 0.5 * (no_root_below + delta);
                if 1.0 + middle * (integral(middle)? - 1.0) <= 0.0 {
                    delta = middle;
                } else {
                    no_root_below = middle;
                }
            }
            return Ok(Some(delta));
        }
        if value >= 1.0 || value.is_nan() {
            return Ok(None);
        }
        no_root_below = 1.0 / (1.0 - value);
        let next = match previous.replace((delta, phi)) {
            Some((earlier, its_phi)) if phi < its_phi => {
                let secant = delta + phi * (delta - earlier) / (its_phi - phi);
                secant.clamp(no_root_below, 2.0 * no_root_below)
            }
            _ => no_root_below,
        };
        delta = next * (1.0 + OVERSHOOT);
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::smallest_root;

    #[test]
    fn delta_is_the_smaller_root_of_the_quadratic() {
        for (a, b) in [(0.0, 0.0), (0.3, 1e-9), (0.5, 0.06), (0.5, 0.062_499), (0.5, 0.062_501), (1.0, 0.0)] {
            let discriminant: f64 = (1.0 - a) * (1.0 - a) - 4.0 * b;
            let exact = (discriminant > 0.0).then(|| 2.0 / (1.0 - a + discriminant.sqrt()));
            match (smallest_root(|delta| Ok(a + b * delta)).unwrap(), exact) {
                (Some(found), Some(exact)) => assert!(found >= exact && found < exact * (1.0 + 1e-7)),
                (found, exact) => assert_eq!(found, exact),
            }
        }
    }

    #[test]
    fn a_concave_lipschitz_function_gives_the_first_root() {
        let integral = |delta: f64| 0.8 * (1.0 - (-3.0 * (delta - 0.9)).exp());
        let found = smallest_root(|delta| Ok(integral(delta))).unwrap().unwrap();
        let first = (1000..9000)
            .map(|i| f64::from(i) * 1e-3)
            .find(|&d| 1.0 + d * (integral(d) - 1.0) <= 0.0)
            .unwrap();
        assert!((found - first).abs() < 2e-3);
    }
}
