//! The recursion of the theorem: ψ, δ, θ and the bound.
//!
//! Integrals of 𝔏 are upper Riemann sums, which need nothing of it but that it grows with a and b.

use crate::{elliptic::Estimate, peak::Peak, residual::Residual, residual::mean_moduli};
use blowup_dg::{Reconstruction, TimeBasis};
use blowup_fem::Memo;
use blowup_legendre::interval;
use blowup_model::{Failure, Reaction};
use serde::{Deserialize, Serialize};

/// The parts of a step in a Riemann sum. Its excess enters the exponent of θ, so they are many.
const PARTS: usize = 256;

/// The mean modulus of each function in which a step gives its time derivatives.
pub fn slope_weights(parts: &Reconstruction) -> Vec<f64> {
    static VARIATIONS: Memo<usize, f64> = Memo::new();
    let (r, mut weights) = (parts.step.degree, mean_moduli(parts.step.degree + 1).to_vec());
    if parts.lifted {
        weights[r] =
            *VARIATIONS.get(r, || interval::mean_modulus(&TimeBasis::get(r).inflow.column(0).to_vec()));
    }
    weights
}

/// What the certified steps hand on.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Ledger {
    /// θψ, a bound on the parabolic error so far.
    pub parabolic: f64,
    /// θ̃, the product of all θ.
    pub amplification: f64,
    /// η_space at the last node.
    pub elliptic: f64,
    /// The largest η_space so far.
    pub largest_elliptic: f64,
    /// The largest ‖U − Ũ‖ so far.
    pub largest_jump: f64,
    /// Some maximum has been sampled.
    pub sampled: bool,
}

impl Ledger {
    /// The ledger at t = 0, from bounds on ‖u₀ − ω‖ and on ‖ω − U‖, where −κΔω = A.
    pub fn new(parabolic: f64, elliptic: f64, sampled: bool) -> Self {
        Self {
            parabolic,
            amplification: 1.0,
            elliptic,
            largest_elliptic: elliptic,
            largest_jump: 0.0,
            sampled,
        }
    }

    /// The theorem's bound on u − Ũ.
    pub fn bound(&self) -> f64 {
        self.parabolic + self.largest_elliptic
    }
}

/// A step whose δ exists.
#[derive(Debug, Clone, Copy)]
pub struct Certificate {
    /// δ.
    pub delta: f64,
    /// θ.
    pub theta: f64,
    /// The ledger after the step.
    pub ledger: Ledger,
}

/// Everything in a step that the condition depends on.
pub struct StepTerms<'a> {
    reaction: &'a dyn Reaction,
    before: Ledger,
    length: f64,
    times: Vec<f64>,
    /// ‖Ũ‖ + η_space on each part.
    reach: Vec<f64>,
    /// η_space at the end.
    elliptic: f64,
    sampled: bool,
    /// The maximum of η_space.
    pub eta_space: f64,
    /// ∫𝔏(‖Ũ‖, ‖Ũ‖ + η_space).
    pub lipschitz: f64,
    /// What the spatial terms add to ψ.
    pub psi_space: f64,
    /// ψ.
    pub psi: f64,
}

impl<'a> StepTerms<'a> {
    /// `estimates` are those of the r + 1 modes of k·ε_t and of ε at the end, where ε = ω̃ − Ũ.
    /// `unseen` is an error that they do not cover.
    pub fn new(
        reaction: &'a dyn Reaction,
        (before, parts): (Ledger, &Reconstruction),
        (peak, residual): (&Peak, &Residual),
        estimates: &[Estimate],
        unseen: f64,
    ) -> Result<Self, Failure> {
        let step = parts.step;
        let (slopes, elliptic) = (&estimates[..=step.degree], estimates[step.degree + 1].total);
        let fraction = |i: usize| i as f64 / PARTS as f64;
        let times: Vec<_> = (0..=PARTS).map(|i| step.start + step.length * fraction(i)).collect();
        // ε is its linear interpolant plus the integrals of the modes j ≥ 1, which vanish at both ends.
        let eta = |i: usize| {
            let linear = |end: usize| before.elliptic + (elliptic - before.elliptic) * fraction(i + end);
            let room = fraction(i + 1).min(1.0 - fraction(i));
            let integral = |j: usize| room.min(1.0 / (2 * j + 1) as f64);
            // k·Q′ = Σ (2j + 1)(−1)^j·P_j, and |Q| ≤ 1.
            let of_lifting = (1..=step.degree)
                .map(|j| (2 * j + 1) as f64 * integral(j))
                .sum::<f64>()
                .min(2.0 - fraction(i));
            let bulge = |j: usize| if parts.lifted && j == step.degree { of_lifting } else { integral(j) };
            let bulges = (1..=step.degree).map(|j| slopes[j].total * bulge(j));
            blowup_fem::maximum([linear(0), linear(1)]) + bulges.sum::<f64>()
        };
        let (norms, etas) = (peak.profile(PARTS), (0..PARTS).map(eta).collect::<Vec<_>>());
        let reach: Vec<_> = norms.iter().zip(&etas).map(|(norm, eta)| norm + eta).collect();
        let mut rates = vec![f64::INFINITY; PARTS];
        if reach.iter().all(|value| value.is_finite()) {
            reaction.lipschitz(&times, &norms, &reach, &mut rates)?;
        }
        let part = step.length / PARTS as f64;
        let through_reaction = part * rates.iter().zip(&etas).map(|(rate, eta)| rate * eta).sum::<f64>();
        let variation: f64 =
            slopes.iter().zip(slope_weights(parts)).map(|(slope, mean)| slope.total * mean).sum();
        // Not an enclosure of rounding: this only keeps the bound above the last place of U.
        let last_place = 4.0 * f64::EPSILON * peak.final_bound();
        let psi_space = through_reaction + variation + residual.oscillation + unseen + last_place;
        Ok(Self {
            reaction,
            before,
            length: step.length,
            times,
            reach,
            elliptic,
            sampled: residual.sampled,
            eta_space: blowup_fem::maximum(etas),
            lipschitz: part * rates.iter().sum::<f64>(),
            psi_space,
            psi: before.parabolic + residual.time + psi_space,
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

    /// δ, θ and the new ledger, if δ exists and the bound is finite. `jump` bounds ‖U − Ũ‖.
    pub fn certify(&self, jump: f64) -> Result<Option<Certificate>, Failure> {
        let Some(delta) = smallest_root(|delta| self.integral(delta * self.psi, delta * self.psi))? else {
            return Ok(None);
        };
        let theta = self.integral(delta * self.psi, 0.0)?.exp();
        let ledger = Ledger {
            parabolic: theta * self.psi,
            amplification: (theta * self.before.amplification).min(f64::MAX),
            elliptic: self.elliptic,
            largest_elliptic: self.before.largest_elliptic.max(self.eta_space),
            largest_jump: self.before.largest_jump.max(jump),
            sampled: self.before.sampled || self.sampled,
        };
        Ok((ledger.bound() + jump < 1e300).then_some(Certificate { delta, theta, ledger }))
    }
}

/// A δ just above the smallest root of φ(δ) = 1 + δ·(I(δ) − 1), at which φ ≤ 0 has been evaluated.
///
/// As I grows, no root lies between δ and 1/(1 − I(δ)). Secant steps from the left speed that march up,
/// and cannot pass the root if φ is convex; if one does pass it, bisection comes back.
fn smallest_root(integral: impl Fn(f64) -> Result<f64, Failure>) -> Result<Option<f64>, Failure> {
    let (mut delta, mut safe, mut last) = (1.0, 1.0, None::<(f64, f64)>);
    for _ in 0..200 {
        let value = integral(delta)?;
        let phi = 1.0 + delta * (value - 1.0);
        if phi <= 0.0 {
            while phi < -1e-8 && delta > safe * (1.0 + 1e-9) {
                let middle = 0.5 * (safe + delta);
                *if 1.0 + middle * (integral(middle)? - 1.0) <= 0.0 { &mut delta } else { &mut safe } =
                    middle;
            }
            return Ok(Some(delta));
        }
        if value >= 1.0 || value.is_nan() {
            return Ok(None);
        }
        safe = 1.0 / (1.0 - value);
        let secant = last
            .filter(|&(_, above)| phi < above)
            .map(|(left, above)| delta + phi * (delta - left) / (above - phi));
        last = Some((delta, phi));
        delta = secant.map_or(safe, |secant| secant.clamp(safe, 2.0 * safe)) * (1.0 + 1e-11);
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
