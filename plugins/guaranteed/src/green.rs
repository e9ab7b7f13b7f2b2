//! What is known of the Green's function G of σ − Δ on any domain.
//!
//! Lengths are in units of the radius of the ball that has the volume of the domain, and measures are fractions of
//! the domain's. A level set of G that is small enough has, within the domain, at least a certain share of the
//! perimeter of a ball of its measure. Talenti's argument bounds G on those sets, *near* its pole. *Far* from it,
//! G is small because ∫G ≤ 1/σ. Under Dirichlet conditions the share is 1, and nothing is far.
//! `docs/boundaries.md` has the proof.

use crate::round::unit_ball_volume;
use blowup_plugin_sdk::EllipticProblem;
use std::f64::consts::PI;

/// The most that the term D·|E| of the trace inequality may take from the perimeter of a near set E.
const LARGEST_LOSS: f64 = 0.5;

/// The radius of the ball of this volume.
pub(crate) fn radius(dimension: usize, volume: f64) -> f64 {
    match dimension {
        1 => 0.5 * volume,
        2 => (volume / PI).sqrt(),
        3 => (0.75 * volume / PI).cbrt(),
        _ => (volume / unit_ball_volume(dimension)).powf(1.0 / dimension as f64),
    }
}

/// Γ(s), the integral of the unit ball's Green's function over the fraction s around its pole at the centre.
fn ball_mass(dimension: usize, s: f64) -> f64 {
    let s = s.clamp(f64::MIN_POSITIVE, 1.0);
    match dimension {
        1 => s * (1.0 - 0.5 * s),
        2 => 0.25 * s * (1.0 - s.ln()),
        3 => 0.5 * s.cbrt().powi(2) - s / 3.0,
        _ => {
            let d = dimension as f64;
            (0.5 * s.powf(2.0 / d) - s / d) / (d - 2.0)
        }
    }
}

/// Bounds of G that hold wherever its pole lies.
pub(crate) struct Green {
    pub dimension: usize,
    /// s₀, the measure of the largest near set.
    near_fraction: f64,
    /// The radius of the ball of that measure, divided by the share of its perimeter.
    near_length: f64,
    /// t₀, which G does not exceed far from the pole.
    far_level: f64,
    /// An upper bound of ∫G.
    total_mass: f64,
}

impl Green {
    /// With G = 0 on the whole boundary.
    pub fn dirichlet(dimension: usize) -> Self {
        Self { dimension, near_fraction: 1.0, near_length: 1.0, far_level: 0.0, total_mass: f64::INFINITY }
    }

    /// Under the conditions of a problem. `radius` is the unit of length.
    pub fn new(dimension: usize, radius: f64, problem: &EllipticProblem<'_>) -> Self {
        if problem.shift == 0.0 {
            return Self::dirichlet(dimension);
        }
        let [divergence, length] = problem.trace_constants;
        let loss = divergence * radius / dimension as f64;
        let near_radius = (LARGEST_LOSS / loss).min(1.0);
        let share = (1.0 - loss * near_radius) / (1.0 + length);
        let near_fraction = near_radius.powi(dimension as i32);
        let total_mass = problem.diffusion / (problem.shift * radius * radius);
        let far_level = if near_radius < 1.0 { total_mass / near_fraction } else { 0.0 };
        Self { dimension, near_fraction, near_length: near_radius / share, far_level, total_mass }
    }

    /// Whether the bounds are of any use.
    pub fn is_finite(&self) -> bool {
        (self.near_length + self.far_level).is_finite()
    }

    /// An upper bound of the integral of G over any set of this measure.
    pub fn mass(&self, fraction: f64) -> f64 {
        let near = self.near_length.powi(2) * ball_mass(self.dimension, fraction / self.near_fraction);
        (near + self.far_level * fraction).min(self.total_mass)
    }

    /// C_q, such that ∫|F|·|∇G| near the pole is at most C_q·(mean of |F|^q)^(1/q).
    pub fn near_gradient(&self, q: f64) -> f64 {
        let d = self.dimension as f64;
        let conjugate = 1.0 / (1.0 - 1.0 / q);
        let in_ball = (1.0 - conjugate * (1.0 - 1.0 / d)).powf(-1.0 / conjugate) / d;
        in_ball * self.near_length / self.near_fraction.powf(1.0 / q)
    }

    /// The same far from the pole, for q = 2.
    pub fn far_gradient(&self) -> f64 {
        self.far_level.sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_unit_ball_has_radius_one() {
        for (dimension, volume) in [(1, 2.0), (2, PI), (3, 4.0 * PI / 3.0)] {
            assert!((radius(dimension, volume) - 1.0).abs() < 1e-15);
        }
    }

    /// On (0, 2) with insulated ends and the pole at 0, G = cosh(μ(2 − x))/(μ·sinh 2μ) for σ = μ².
    #[test]
    fn bounds_the_green_function_of_an_insulated_rod() {
        for mu in [0.1_f64, 1.0, 30.0] {
            let mut problem = EllipticProblem::default();
            problem.diffusion = 3.0;
            problem.shift = 3.0 * mu * mu;
            problem.trace_constants = [1.0, 1.0];
            let green = Green::new(1, 1.0, &problem);
            for fraction in [1e-4, 0.1, 0.5, 1.0] {
                let mass = (1.0 - (2.0 * mu * (1.0 - fraction)).sinh() / (2.0 * mu).sinh()) / (mu * mu);
                assert!(green.mass(fraction) >= mass * (1.0 - 1e-14), "μ = {mu}, s = {fraction}");
            }
            let variation = mu.tanh() / mu;
            assert!(green.near_gradient(f64::INFINITY) + green.far_gradient() >= variation);
        }
    }
}
