//! Means over a step of the norms of Legendre series in time.

use crate::brackets::Brackets;
use blowup_fem::{Field, Memo};
use blowup_legendre::interval;
use ndarray::Array2;

/// How closely the norms of the leading modes are bracketed.
const TIGHTNESS: f64 = 0.04;

/// The mean of |P_j| for each j below `count`.
pub(crate) fn mean_moduli(count: usize) -> &'static [f64] {
    static ALL: Memo<usize, Vec<f64>> = Memo::new();
    ALL.get(count, || {
        Array2::eye(count).rows().into_iter().map(|unit| interval::mean_modulus(&unit.to_vec())).collect()
    })
}

/// The mean over a step of ‖R_r·P_r + R_{r+1}·P_{r+1}‖, bounded from above, for a field that holds both.
///
/// These modes dominate, mostly as a multiple of Q, for which the triangle inequality loses a factor 1.7.
/// So (P_r(t), P_{r+1}(t)) is written as a positive combination of the two nearest among the directions
/// (1, 0), (0, 1) and (1, ±1), and the weight of each is the mean of its coefficient.
pub(crate) fn leading_modes(pair: &Field, r: usize) -> f64 {
    static LIFTINGS: Memo<usize, f64> = Memo::new();
    let means = &mean_moduli(r + 2)[r..];
    let both = 2.0 * LIFTINGS.get(r, || interval::mean_modulus(&interval::lifting(r)));
    let diagonal = 0.5 * (means[0] + means[1] - both);
    let weighted = ndarray::arr2(&[
        [both - means[1], 0.0],
        [0.0, both - means[0]],
        [diagonal, diagonal],
        [diagonal, -diagonal],
    ]);
    Brackets::<4>::new(pair, weighted.view(), TIGHTNESS).norms().iter().sum()
}
