//! The basis (1 − ξ)/2, (1 + ξ)/2 and P_j − P_{j−2} for j ≥ 2, and bounds of polynomials in it.

use blowup_plugin_sdk::polynomials::interval::{chebyshev_points, legendre};
use blowup_plugin_sdk::polynomials::quadrature::gauss;
use std::collections::HashMap;
use std::f64::consts::FRAC_PI_2;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

/// Intervals between samples for each degree. By Ehlich and Zeller's inequality the maximum is at
/// most the largest sample over cos(π/8), which is 8.3% more.
const OVERSAMPLING: usize = 4;

/// The basis of the error for one degree of w_h.
pub(crate) struct Basis {
    /// The values of all functions at each Chebyshev point.
    samples: Vec<Vec<f64>>,
    /// The maximum modulus of each bubble.
    peaks: Vec<f64>,
}

impl Basis {
    fn new(count: usize) -> Self {
        let values = |xi: f64| -> Vec<f64> {
            let p = legendre(count, xi);
            [0.5 - 0.5 * xi, 0.5 + 0.5 * xi].into_iter().chain((2..count).map(|j| p[j] - p[j - 2])).collect()
        };
        // Bubble j is stationary at the roots of P_{j−1}.
        let peak = |j: usize| gauss(j - 1).0.into_iter().map(|xi| values(xi)[j].abs()).fold(0.0, f64::max);
        Self {
            samples: chebyshev_points(OVERSAMPLING * (count - 1) + 1).into_iter().map(values).collect(),
            peaks: (2..count).map(peak).collect(),
        }
    }

    pub fn cached(count: usize) -> Arc<Self> {
        static CACHE: LazyLock<Mutex<HashMap<usize, Arc<Basis>>>> = LazyLock::new(Mutex::default);
        let mut cache = CACHE.lock().unwrap_or_else(PoisonError::into_inner);
        cache.entry(count).or_insert_with(|| Arc::new(Self::new(count))).clone()
    }

    /// An upper bound of the part of a polynomial that its bubbles make up.
    pub fn bubble_sum(&self, error: &[f64]) -> f64 {
        error[2..].iter().zip(&self.peaks).map(|(c, peak)| c.abs() * peak).sum()
    }

    /// An upper bound of a polynomial, from its samples.
    pub fn maximum(&self, error: &[f64]) -> f64 {
        let value = |row: &Vec<f64>| row.iter().zip(error).map(|(v, c)| v * c).sum::<f64>().abs();
        self.samples.iter().map(value).fold(0.0, f64::max) / (FRAC_PI_2 / OVERSAMPLING as f64).cos()
    }
}
