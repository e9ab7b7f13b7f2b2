//! Levine's concavity argument, for a polynomial of odd degree.

use super::moments::Moments;
use crate::equation::CertifiedStep;
use blowup_legendre::interval;
use blowup_model::{Failure, Points, Reaction};

/// The highest degree whose coefficients can be recovered from values with digits to spare.
const MOST_DEGREE: u32 = 15;

/// The exponent q in u·f ≥ q·F − C is this share of the way from 2 to its limit. The rest of the leading term
/// absorbs the lower ones.
const EXPONENT_SHARE: f64 = 0.95;

/// Bounds for the coefficients of a polynomial of odd degree.
struct Coefficients {
    /// Upper bounds of their moduli.
    moduli: Vec<f64>,
    /// A positive lower bound of the leading one.
    leading: f64,
}

impl Coefficients {
    /// Those of v ↦ duration·f(height·v)/height, by interpolation.
    fn new(reaction: &dyn Reaction, height: f64, duration: f64) -> Result<Option<Self>, Failure> {
        let is_suitable = |degree: &u32| degree % 2 == 1 && (3..=MOST_DEGREE).contains(degree);
        let Some(degree) = reaction.traits().polynomial_degree.filter(is_suitable) else { return Ok(None) };
        let n = degree as usize;
        let nodes = interval::chebyshev_points(n + 1);
        let u: Vec<_> = nodes.iter().map(|node| height * node).collect();
        let mut c = vec![0.0; n + 1];
        reaction.values(&Points::new([&[]; 3], 0.0, &u), &mut c)?;
        c.iter_mut().for_each(|value| *value = *value / height * duration);
        // Interpolation magnifies rounding by less than 3 for each degree.
        let rounding = 64.0 * f64::EPSILON * 3f64.powi(n as i32) * c.iter().map(|c| c.abs()).sum::<f64>();
        // Björck and Pereyra: divided differences, and then their expansion in powers.
        for k in 0..n {
            (k + 1..=n).rev().for_each(|i| c[i] = (c[i] - c[i - 1]) / (nodes[i] - nodes[i - k - 1]));
        }
        for k in (0..n).rev() {
            (k..n).for_each(|i| c[i] -= nodes[k] * c[i + 1]);
        }
        let leading = c[n] - rounding;
        Ok((leading > 0.0).then(|| Self { moduli: c.iter().map(|c| c.abs() + rounding).collect(), leading }))
    }

    /// The degree of u·f.
    fn order(&self) -> usize {
        self.moduli.len()
    }

    /// The powers in u·f − q·F, each with a bound on the modulus of its coefficient.
    fn terms(&self, q: f64) -> impl Iterator<Item = (f64, f64)> {
        self.moduli.iter().enumerate().map(move |(j, modulus)| {
            let power = (j + 1) as f64;
            (power, modulus * (1.0 - q / power).abs())
        })
    }

    /// A constant C with u·f ≥ q·F − C for all u. Each lower term gets an equal share of the leading one.
    fn shortfall(&self, q: f64) -> f64 {
        let (order, lower_terms) = (self.order() as f64, self.order() - 1);
        let share = self.leading * (1.0 - q / order) / lower_terms as f64;
        let largest_excess = |(power, size): (f64, f64)| {
            size * (1.0 - power / order) * (size * power / (share * order)).powf(power / (order - power))
        };
        self.terms(q).take(lower_terms).map(largest_excess).sum()
    }
}

/// A time within which the solution blows up after the step, in units of its length.
pub(super) fn longest_life(
    reaction: &dyn Reaction,
    step: &CertifiedStep<'_>,
) -> Result<Option<f64>, Failure> {
    let height = step.peak.value.abs();
    let Some(coefficients) = Coefficients::new(reaction, height, step.length)? else { return Ok(None) };
    let order = coefficients.order();
    let moments = Moments::new(step.series, height, order);
    let error = step.error / height;

    let norm = moments.highest.powf(1.0 / order as f64) + error;
    let production: f64 = coefficients.terms(2.0).map(|(power, size)| size * norm.powf(power)).sum();
    let negative_energy = 0.25 * moments.rise(error) - 0.5 * production;

    let q = 2.0 + EXPONENT_SHARE * (order - 2) as f64;
    let surplus = negative_energy - coefficients.shortfall(q) / q;
    Ok((surplus > 0.0).then(|| moments.final_square(error) / (q * (q - 2.0) * surplus)))
}
