//! Talenti's bound of ‖e‖∞ for σe − Δe = ρ + div F, where ρ is constant on each cell.
//!
//! Lengths are in units of the radius of the ball that has the volume of the domain, so ρ and F have
//! the units of e, and measures are fractions of the domain's.

use crate::green::Green;

/// The sizes of ρ and F on one cell.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Remainder {
    /// The cell's fraction of the domain.
    pub fraction: f64,
    /// The value of ρ.
    pub density: f64,
    /// An upper bound of |F|.
    pub peak: f64,
    /// The mean of |F|² divided by `peak`²; 0 if F vanishes.
    pub fullness: f64,
    /// An upper bound of the mean of |F|⁴, divided by `peak`⁴.
    pub quartic_fullness: f64,
}

impl Remainder {
    /// An upper bound of the mean of (|F|/`peak`)^q for q ≥ 2, by Hölder's inequality.
    fn fullness_for(&self, q: f64) -> f64 {
        if q >= 4.0 || self.quartic_fullness >= self.fullness {
            return self.quartic_fullness;
        }
        self.fullness * (self.quartic_fullness / self.fullness).powf(0.5 * q - 1.0)
    }
}

/// The values of q − d that are tried, besides q = ∞. A flux concentrated on a fraction s of the
/// domain is best served by about d²/ln(1/s).
const EXCESSES: [f64; 5] = [0.125, 0.5, 1.0, 2.0, 8.0];

/// ∫ρ*γ for the part of ρ that has this sign, summed level by level so that no term is negative.
fn density_term(green: &Green, cells: &[Remainder], sign: f64) -> f64 {
    let mut levels: Vec<_> =
        cells.iter().map(|cell| (sign * cell.density, cell.fraction)).filter(|level| level.0 > 0.0).collect();
    // Positive floats are ordered like their bits.
    levels.sort_unstable_by_key(|level| std::cmp::Reverse(level.0.to_bits()));
    let mut covered = 0.0;
    let mut sum = 0.0;
    for (i, (height, fraction)) in levels.iter().enumerate() {
        covered += fraction;
        sum += (height - levels.get(i + 1).map_or(0.0, |next| next.0)) * green.mass(covered);
    }
    sum
}

/// A bound on ∫F·∇G.
struct FluxTerm {
    bound: f64,
    /// The q of the norm of F on which it rests.
    exponent: f64,
}

/// The least of the bounds C_q‖F‖_q near the pole, plus that by ‖F‖₂ far from it.
fn flux_term(green: &Green, cells: &[Remainder]) -> FluxTerm {
    let peak = cells.iter().map(|cell| cell.peak).fold(0.0, f64::max);
    let exponents = EXCESSES.map(|excess| (green.dimension as f64 + excess).max(2.0));
    let mut means = [0.0; EXCESSES.len()];
    let mut mean_square = 0.0;
    for cell in cells.iter().filter(|cell| cell.peak > 0.0) {
        let ratio = cell.peak / peak;
        let logarithm = ratio.ln();
        for (mean, q) in means.iter_mut().zip(exponents) {
            *mean += cell.fraction * cell.fullness_for(q) * (q * logarithm).exp();
        }
        mean_square += cell.fraction * cell.fullness * ratio * ratio;
    }
    let mut best = FluxTerm { bound: green.near_gradient(f64::INFINITY) * peak, exponent: f64::INFINITY };
    for (exponent, mean) in exponents.into_iter().zip(means) {
        let bound = green.near_gradient(exponent) * mean.powf(1.0 / exponent) * peak;
        if bound <= best.bound {
            best = FluxTerm { bound, exponent };
        }
    }
    best.bound += green.far_gradient() * mean_square.sqrt() * peak;
    best
}

/// The bound, in its two terms.
pub(crate) struct Talenti<'a> {
    green: &'a Green,
    cells: &'a [Remainder],
    /// The bound on ∫ρG.
    pub density: f64,
    /// The bound on ∫F·∇G.
    pub flux: f64,
    /// The q of the norm of F on which that rests.
    exponent: f64,
}

impl<'a> Talenti<'a> {
    pub fn new(green: &'a Green, cells: &'a [Remainder]) -> Self {
        let FluxTerm { bound: flux, exponent } = flux_term(green, cells);
        // The Green's function is positive, so the two signs of ρ cannot reinforce each other.
        let density = density_term(green, cells, 1.0).max(density_term(green, cells, -1.0));
        Self { green, cells, density, flux, exponent }
    }

    pub fn total(&self) -> f64 {
        self.flux + self.density
    }

    /// Adds to each indicator the bound times the cell's contribution over the largest. A cell's contribution is
    /// what the bound would be if ρ and F vanished elsewhere.
    pub fn add_shares(&self, indicators: &mut [f64]) {
        let near = self.green.near_gradient(self.exponent);
        let far = self.green.far_gradient();
        let contribution = |cell: &Remainder| {
            cell.density.abs() * self.green.mass(cell.fraction)
                + near
                    * (cell.fraction * cell.fullness_for(self.exponent)).powf(1.0 / self.exponent)
                    * cell.peak
                + far * (cell.fraction * cell.fullness).sqrt() * cell.peak
        };
        let contributions: Vec<_> = self.cells.iter().map(contribution).collect();
        let largest = contributions.iter().copied().fold(0.0, f64::max);
        if largest > 0.0 {
            indicators
                .iter_mut()
                .zip(contributions)
                .for_each(|(sum, own)| *sum += self.total() * (own / largest));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Shells of the unit ball, graded towards the centre: the fraction and middle radius of each.
    fn shells(dimension: usize) -> impl Iterator<Item = (f64, f64)> {
        let edge = |i: i32| (f64::from(i) / 40_000.0).powi(6);
        (0..40_000).map(move |i| {
            let (inner, outer) = (edge(i), edge(i + 1));
            (outer.powi(dimension as i32) - inner.powi(dimension as i32), 0.5 * (inner + outer))
        })
    }

    fn bound_on_ball(dimension: usize, density: impl Fn(f64) -> f64, flux: impl Fn(f64) -> f64) -> f64 {
        let shell = |(fraction, r)| Remainder {
            fraction,
            density: density(r),
            peak: flux(r),
            fullness: 1.0,
            quartic_fullness: 1.0,
        };
        let cells: Vec<_> = shells(dimension).map(shell).collect();
        Talenti::new(&Green::dirichlet(dimension), &cells).total()
    }

    /// On a ball, with radial data, each inequality is an equality, so the constants show exactly.
    #[test]
    fn is_attained_on_the_ball() {
        for dimension in [1, 2, 3, 4, 10] {
            let d = dimension as f64;
            // −Δe = 1 − r² has e(0) = 1/(2d) − 1/(4(d + 2)).
            let centre = 0.5 / d - 0.25 / (d + 2.0);
            for sign in [1.0, -1.0] {
                let found = bound_on_ball(dimension, |r| sign * (1.0 - r * r), |_| 0.0);
                assert!((found / centre - 1.0).abs() < 1e-5, "d = {d}: {found} against {centre}");
            }
            // F = r^−a along the radius has e(0) = 1/(1 − a), and is extremal for a = (d − 1)/(q − 1).
            for q in [d + 2.0, d + 8.0, f64::INFINITY] {
                let a = (d - 1.0) / (q - 1.0);
                let found = bound_on_ball(dimension, |_| 0.0, |r| r.powf(-a));
                assert!((found * (1.0 - a) - 1.0).abs() < 1e-4, "d = {d}, q = {q}: {found}");
            }
        }
    }
}
