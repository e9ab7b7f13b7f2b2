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
}

/// The values of q − d that are tried, besides q = ∞. A flux concentrated on a fraction s of the
/// domain is best served by about d²/ln(1/s).
const EXCESSES: [f64; 4] = [0.125, 0.5, 2.0, 8.0];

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
            *mean += cell.fraction * cell.fullness * (q * logarithm).exp();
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

/// Returns the bound, and adds to each indicator the bound times the cell's contribution over the
/// largest. A cell's contribution is what the bound would be if ρ and F vanished elsewhere.
/// `sharpen` may replace the bound on ∫F·∇G by a better one.
pub(crate) fn bound(
    green: &Green,
    cells: &[Remainder],
    sharpen: impl Fn(f64) -> f64,
    indicators: &mut [f64],
) -> f64 {
    let mut flux = flux_term(green, cells);
    flux.bound = sharpen(flux.bound);
    // The Green's function is positive, so the two signs of ρ cannot reinforce each other.
    let total = flux.bound + density_term(green, cells, 1.0).max(density_term(green, cells, -1.0));

    let near = green.near_gradient(flux.exponent);
    let far = green.far_gradient();
    let contribution = |cell: &Remainder| {
        let extent = cell.fraction * cell.fullness;
        cell.density.abs() * green.mass(cell.fraction)
            + (near * extent.powf(1.0 / flux.exponent) + far * extent.sqrt()) * cell.peak
    };
    let contributions: Vec<_> = cells.iter().map(contribution).collect();
    let largest = contributions.iter().copied().fold(0.0, f64::max);
    if largest > 0.0 {
        indicators.iter_mut().zip(contributions).for_each(|(sum, own)| *sum += total * (own / largest));
    }
    total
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
        let shell = |(fraction, r)| Remainder { fraction, density: density(r), peak: flux(r), fullness: 1.0 };
        let cells: Vec<_> = shells(dimension).map(shell).collect();
        bound(&Green::dirichlet(dimension), &cells, |bound| bound, &mut vec![0.0; cells.len()])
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
