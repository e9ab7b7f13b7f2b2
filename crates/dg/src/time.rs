//! The matrices of dG(r), acting on Legendre coefficients.

use blowup_fem::{Memo, dense};
use blowup_legendre::interval::{self, alternating};
use ndarray::{Array2, s};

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
    /// The real number γ that stands in for the eigenvalues of `derivative`.
    pub(crate) shift: f64,
    /// Matrices C_j with (`derivative` + μ)⁻¹ ≈ Σ_j C_j·γ^j/(γ + μ)^(j+1) for all μ ≥ 0.
    pub(crate) sweeps: Vec<Array2<f64>>,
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
        Self {
            degree,
            sweeps: sweeps(&derivative, shift),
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

/// With w = γ/(γ + μ) in (0, 1], (D + μ)⁻¹ = (w/γ)·(I + (D/γ − I)w)⁻¹. The last factor is interpolated
/// in w, so that one real factorisation serves for every degree, and no eigenvectors are needed. The
/// node w = 1 makes the result exact for smooth functions, and w = 0 makes C₀ the identity.
fn sweeps(derivative: &Array2<f64>, shift: f64) -> Vec<Array2<f64>> {
    let identity = Array2::eye(derivative.nrows());
    let nodes: &[f64] = match derivative.nrows() - 1 {
        0 => &[1.0],
        1..=2 => &[1.0, 0.0],
        3..=7 => &[1.0, 0.5, 0.0],
        _ => &[1.0, 0.72, 0.28, 0.0],
    };
    let powers = Array2::from_shape_fn((nodes.len(), nodes.len()), |(i, j)| nodes[i].powi(j as i32));
    let exact: Vec<_> = nodes
        .iter()
        .map(|&w| dense::inverse((&identity + (derivative / shift - &identity) * w).view()))
        .collect();
    let combine = |weights: ndarray::ArrayView1<'_, f64>| {
        weights.iter().zip(&exact).fold(&identity * 0.0, |sum, (&weight, matrix)| sum + matrix * weight)
    };
    dense::inverse(powers.view()).rows().into_iter().map(combine).collect()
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
                let inverse =
                    basis.sweeps.iter().rev().fold(&identity * 0.0, |sum, c| (sum + c) * w) / basis.shift;
                let error = &identity - inverse.dot(&(&basis.derivative + &identity * mu));
                let eight_times = (0..3).fold(error, |m, _| m.dot(&m));
                let rate = eight_times.iter().fold(0.0, |m: f64, v| m.max(v.abs())).powf(0.125);
                assert!(rate < 0.25, "r = {}, μ = {mu}: {rate}", basis.degree);
            }
        }
    }
}
