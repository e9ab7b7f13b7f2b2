//! A time step, and the matrices of dG(r), acting on Legendre coefficients.

use blowup_fem::{Memo, dense};
use blowup_legendre::interval::{self, alternating};
use ndarray::{Array2, s};

/// A time step.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TimeStep {
    /// t_{m−1}.
    pub start: f64,
    /// k_m.
    pub length: f64,
    /// r_m.
    pub degree: usize,
}

impl TimeStep {
    /// The time that belongs to a point of [−1, 1].
    pub fn time_at(self, point: f64) -> f64 {
        self.start + 0.5 * (point + 1.0) * self.length
    }
}

/// The matrices of one degree r.
#[derive(Debug)]
pub struct TimeBasis {
    /// r.
    pub degree: usize,
    /// From U to k·Ũ_t, were U(t⁻) zero.
    pub derivative: Array2<f64>,
    /// What U(t⁻) takes from k·Ũ_t: the column (2j + 1)(−1)^j.
    pub inflow: Array2<f64>,
    /// The row that gives the value at the start.
    pub at_start: Array2<f64>,
    /// The row that gives the value at the end.
    pub at_end: Array2<f64>,
    /// The column of the lifting Q, of degree r + 1.
    pub lifting: Array2<f64>,
    /// From degree r to degree r + 1.
    pub padding: Array2<f64>,
    /// From boundary data at r + 2 Chebyshev points to the r + 1 modes that U takes, and then the first value.
    /// The reconstruction of those modes is the interpolant.
    pub(crate) from_samples: Array2<f64>,
    /// The real number γ that stands in for the eigenvalues of `derivative`.
    pub(crate) shift: f64,
    /// C = γD⁻¹ − I, for D = `derivative`. With w = γ/(γ + μ), (D + μ)⁻¹ is (w/γ)·(I + (D/γ − I)w)⁻¹, and
    /// I + C·w interpolates the last factor at w = 0 and w = 1. So two real solves serve for every degree,
    /// need no eigenvectors, and are exact for the stiffest and the smoothest functions.
    pub(crate) coupling: Array2<f64>,
}

impl TimeBasis {
    /// The matrices of a degree.
    pub fn get(degree: usize) -> &'static Self {
        static ALL: Memo<usize, TimeBasis> = Memo::new();
        ALL.get(degree, || Self::new(degree))
    }

    fn new(degree: usize) -> Self {
        let n = degree + 1;
        let inflow = Array2::from_shape_fn((n, 1), |(j, _)| (2 * j + 1) as f64 * alternating(j));
        let at_start = interval::evaluation(n, &[-1.0]);
        let derivative = interval::derivative(n) * 2.0 + inflow.dot(&at_start);
        // The geometric mean of the eigenvalues: the determinant is (2r + 1)!/r!.
        let shift = (n..2 * n).map(|i| i as f64).product::<f64>().powf(1.0 / n as f64);
        // U is the interpolant less a multiple of P_{r+1} − P_r.
        let mut from_samples = interval::chebyshev_interpolation(n + 1);
        let top = from_samples.row(n).to_owned();
        from_samples.row_mut(degree).scaled_add(1.0, &top);
        from_samples.row_mut(n).assign(&Array2::eye(n + 1).row(0));
        Self {
            degree,
            from_samples,
            coupling: dense::inverse(derivative.view()) * shift - Array2::<f64>::eye(n),
            lifting: Array2::from_shape_fn((n + 1, 1), |(j, _)| interval::lifting(degree)[j]),
            padding: Array2::eye(n + 1).slice(s![.., ..n]).to_owned(),
            at_end: Array2::ones((1, n)),
            derivative,
            inflow,
            at_start,
            shift,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sweeps_contract_every_spatial_mode() {
        for basis in (0..=12).map(TimeBasis::get) {
            let identity = Array2::<f64>::eye(basis.degree + 1);
            for mu in (-8..30).map(|i| 1.5f64.powi(i)) {
                let w = basis.shift / (basis.shift + mu);
                let inverse = (&identity + &basis.coupling * w) * (w / basis.shift);
                let error = &identity - inverse.dot(&(&basis.derivative + &identity * mu));
                let repeated = (0..5).fold(error, |m, _| m.dot(&m));
                let rate = repeated.iter().fold(0.0, |m: f64, v| m.max(v.abs())).powf(1.0 / 32.0);
                assert!(
                    rate < if basis.degree <= 2 { 0.2 } else { 0.45 },
                    "r = {}, μ = {mu}: {rate}",
                    basis.degree
                );
            }
        }
    }
}
