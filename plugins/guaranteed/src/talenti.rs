//! Talenti's bound of ‖e‖∞ for −Δe = ρ + div F, where ρ is constant on each cell.
//!
//! Lengths are in units of the radius of the ball that has the volume of the domain, so ρ and F have
//! the units of e, and measures are fractions of the domain's.

use std::f64::consts::PI;

/// The sizes of ρ and F on one cell.
#[derive(Debug, Clone, Copy)]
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

/// The radius of the ball of this volume.
pub(crate) fn radius(dimension: usize, volume: f64) -> f64 {
    match dimension {
        1 => 0.5 * volume,
        2 => (volume / PI).sqrt(),
        _ => (0.75 * volume / PI).cbrt(),
    }
}

/// Γ(s), which bounds the integral of the Green's function over any fraction s of the domain.
fn green_mass(dimension: usize, s: f64) -> f64 {
    let s = s.clamp(f64::MIN_POSITIVE, 1.0);
    match dimension {
        1 => s * (1.0 - 0.5 * s),
        2 => 0.25 * s * (1.0 - s.ln()),
        _ => 0.5 * s.cbrt().powi(2) - s / 3.0,
    }
}

/// C_q, the factor of (mean of |F|^q)^(1/q).
fn flux_constant(dimension: usize, q: f64) -> f64 {
    let (d, conjugate) = (dimension as f64, 1.0 / (1.0 - 1.0 / q));
    (1.0 - conjugate * (1.0 - 1.0 / d)).powf(-1.0 / conjugate) / d
}

/// ∫ρ*γ for the part of ρ that has this sign, summed level by level so that no term is negative.
fn density_term(dimension: usize, cells: &[Remainder], sign: f64) -> f64 {
    let mut levels: Vec<_> =
        cells.iter().map(|cell| (sign * cell.density, cell.fraction)).filter(|level| level.0 > 0.0).collect();
    // Positive floats are ordered like their bits.
    levels.sort_unstable_by_key(|level| std::cmp::Reverse(level.0.to_bits()));
    let (mut covered, mut sum) = (0.0, 0.0);
    for (i, (height, fraction)) in levels.iter().enumerate() {
        covered += fraction;
        sum += (height - levels.get(i + 1).map_or(0.0, |next| next.0)) * green_mass(dimension, covered);
    }
    sum
}

/// The least of the bounds C_q‖F‖_q, and its q.
fn flux_term(dimension: usize, cells: &[Remainder]) -> (f64, f64) {
    let peak = cells.iter().map(|cell| cell.peak).fold(0.0, f64::max);
    let exponents = EXCESSES.map(|excess| (dimension as f64 + excess).max(2.0));
    let mut means = [0.0; EXCESSES.len()];
    for cell in cells.iter().filter(|cell| cell.peak > 0.0) {
        let logarithm = (cell.peak / peak).ln();
        for (mean, q) in means.iter_mut().zip(exponents) {
            *mean += cell.fraction * cell.fullness * (q * logarithm).exp();
        }
    }
    let finite = exponents.into_iter().zip(means).map(|(q, mean)| (q, mean.powf(1.0 / q)));
    finite
        .chain([(f64::INFINITY, 1.0)])
        .map(|(q, norm)| (flux_constant(dimension, q) * norm * peak, q))
        .fold((f64::INFINITY, f64::INFINITY), |best, next| if next.0 < best.0 { next } else { best })
}

/// Returns the bound, and adds to each indicator the bound times the cell's contribution over the
/// largest. A cell's contribution is what the bound would be if ρ and F vanished elsewhere.
pub(crate) fn bound(dimension: usize, cells: &[Remainder], indicators: &mut [f64]) -> f64 {
    let (flux, q) = flux_term(dimension, cells);
    // The Green's function is positive, so the two signs of ρ cannot reinforce each other.
    let total = flux + density_term(dimension, cells, 1.0).max(density_term(dimension, cells, -1.0));

    let constant = flux_constant(dimension, q);
    let contribution = |cell: &Remainder| {
        cell.density.abs() * green_mass(dimension, cell.fraction)
            + constant * (cell.fraction * cell.fullness).powf(1.0 / q) * cell.peak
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
        let edge = |i: i32| (f64::from(i) / 4000.0).powi(3);
        (0..4000).map(move |i| {
            let (inner, outer) = (edge(i), edge(i + 1));
            (outer.powi(dimension as i32) - inner.powi(dimension as i32), 0.5 * (inner + outer))
        })
    }

    fn bound_on_ball(dimension: usize, density: impl Fn(f64) -> f64, flux: impl Fn(f64) -> f64) -> f64 {
        let shell = |(fraction, r)| Remainder { fraction, density: density(r), peak: flux(r), fullness: 1.0 };
        let cells: Vec<_> = shells(dimension).map(shell).collect();
        bound(dimension, &cells, &mut vec![0.0; cells.len()])
    }

    /// On a ball, with radial data, each inequality is an equality, so the constants show exactly.
    #[test]
    fn is_attained_on_the_ball() {
        for dimension in 1..=3 {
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

    #[test]
    fn the_unit_ball_has_radius_one() {
        for (dimension, volume) in [(1, 2.0), (2, PI), (3, 4.0 * PI / 3.0)] {
            assert!((radius(dimension, volume) - 1.0).abs() < 1e-15);
        }
    }
}
