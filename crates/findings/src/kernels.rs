//! The two weights with which u is averaged over a ball: the heat kernel, and the first eigenfunction.

use std::f64::consts::{PI, TAU};

/// The first zero of the radial eigenfunction of −Δ in 1 to 12 dimensions: that of Bessel's J of order n/2 − 1.
const FIRST_ZEROS: [f64; 12] = [
    PI / 2.0,
    2.404_825_557_695_773,
    PI,
    3.831_705_970_207_512,
    4.493_409_457_909_064,
    5.135_622_301_840_683,
    5.763_459_196_894_55,
    6.380_161_895_923_984,
    6.987_932_000_500_52,
    7.588_342_434_503_804,
    8.182_561_452_571_243,
    8.771_483_815_959_954,
];

/// The terms that take the power series of an eigenfunction down to rounding, up to its first zero.
const BESSEL_TERMS: u8 = 26;

/// The first Dirichlet eigenfunction of the unit ball.
pub(crate) struct Eigenfunction {
    dimension: usize,
    zero: f64,
    total: f64,
}

impl Eigenfunction {
    pub fn new(dimension: usize) -> Option<Self> {
        let unscaled = Self { dimension, zero: *FIRST_ZEROS.get(dimension - 1)?, total: 1.0 };
        Some(Self { total: unscaled.mass_within(1.0), ..unscaled })
    }

    pub fn eigenvalue(&self) -> f64 {
        self.zero * self.zero
    }

    /// The share of its integral that lies within a radius.
    pub fn mass_within(&self, radius: f64) -> f64 {
        let half = 0.5 * self.dimension as f64;
        let (mut term, mut sum) = (radius.powi(self.dimension as i32), 0.0);
        for k in (0..BESSEL_TERMS).map(f64::from) {
            let share = term / (k + half);
            sum += share;
            term = -share * (0.5 * self.zero * radius).powi(2) / (k + 1.0);
        }
        sum / self.total
    }
}

/// ln Γ(a) for a > 0, by Stirling's series at a + 16.
fn ln_gamma(a: f64) -> f64 {
    const SHIFT: u8 = 16;
    let z = a + f64::from(SHIFT);
    let coefficients = [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0, 1.0 / 1188.0];
    let series = coefficients.iter().rev().fold(0.0, |sum, c| sum / (z * z) + c) / z;
    let product: f64 = (0..SHIFT).map(|i| a + f64::from(i)).product();
    (z - 0.5) * z.ln() - z + 0.5 * TAU.ln() + series - product.ln()
}

/// Beyond n/2 plus this, in units of ρ²/4κτ, the tail of the Gaussian is bounded by its first term.
const FAR_TAIL: f64 = 6.0;

/// A lower bound of the heat kernel of a ball with its pole at the centre, in a dimension that need not be whole.
///
/// It is the Gaussian less the largest value that the Gaussian has had on the sphere. Radii are given as ρ²/4κτ.
pub(crate) struct HeatKernel {
    half_dimension: f64,
    /// ln Γ(n/2 + 1).
    ln_factorial: f64,
    /// That largest value, relative to the Gaussian's at the centre.
    on_sphere: f64,
}

impl HeatKernel {
    pub fn new(dimension: f64, sphere: f64) -> Self {
        let a = 0.5 * dimension;
        let on_sphere = if sphere >= a { (-sphere).exp() } else { (a / sphere).powf(a) * (-a).exp() };
        Self { half_dimension: a, ln_factorial: ln_gamma(a + 1.0), on_sphere }
    }

    /// At least 1 less the kernel's mass within a radius.
    pub fn mass_missing(&self, x: f64) -> f64 {
        let a = self.half_dimension;
        let ln_volume = a * x.ln() - self.ln_factorial;
        let density = (ln_volume - x).exp();
        let outside = if x > a + FAR_TAIL {
            density * a / (x - (a - 1.0).max(0.0))
        } else {
            // A partial sum of the incomplete gamma function, whose terms are positive.
            let (mut term, mut inside, mut index) = (density, 0.0, a);
            while term > 1e-10 * inside {
                inside += term;
                index += 1.0;
                term *= x / index;
            }
            1.0 - inside
        };
        (outside + self.on_sphere * ln_volume.exp()).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn masses_of_eigenfunctions_match_the_closed_forms() {
        let mass = |dimension| Eigenfunction::new(dimension).unwrap().mass_within(0.3);
        assert!((mass(1) - (0.15 * PI).sin()).abs() < 1e-14);
        assert!((mass(3) - ((0.3 * PI).sin() - 0.3 * PI * (0.3 * PI).cos()) / PI).abs() < 1e-14);
    }

    #[test]
    fn every_eigenfunction_vanishes_on_its_sphere_and_not_before() {
        for eigenfunction in (1..=12).map(|dimension| Eigenfunction::new(dimension).unwrap()) {
            let slope =
                (eigenfunction.mass_within(1.0 + 1e-6) - eigenfunction.mass_within(1.0 - 1e-6)) / 2e-6;
            assert!(slope.abs() < 1e-6, "{slope}");
            let masses: Vec<_> = (0..=50).map(|i| eigenfunction.mass_within(f64::from(i) / 50.0)).collect();
            assert!(masses.is_sorted());
        }
    }

    #[test]
    fn the_gaussian_tail_is_bounded_closely_from_above() {
        for x in [0.01f64, 1.0, 6.9, 7.1, 9.0, 40.0] {
            for (dimension, exact) in [(2.0, (-x).exp()), (6.0, (1.0 + x + 0.5 * x * x) * (-x).exp())] {
                let found = HeatKernel::new(dimension, 1e3).mass_missing(x);
                assert!(found >= exact * (1.0 - 1e-11) && found <= 1.03 * exact, "{found} for {exact}");
            }
        }
    }

    #[test]
    fn the_kernel_of_an_interval_has_no_more_mass_than_the_true_one() {
        for time in [0.01, 0.1, 0.3, 1.0] {
            // The solution of the heat equation on (−1, 1) from 1, at the centre.
            let mode = |k: i32| {
                let wave = (f64::from(k) + 0.5) * PI;
                2.0 * (-1f64).powi(k) / wave * (-wave * wave * time).exp()
            };
            let exact: f64 = (0..40).map(mode).sum();
            let found = 1.0 - HeatKernel::new(1.0, 0.25 / time).mass_missing(0.25 / time);
            assert!(
                found <= exact + 1e-14 && found >= 1.0 - 4.0 * (1.0 - exact) - 1e-9,
                "{found} for {exact}"
            );
        }
    }
}
