//! The 𝔏 that a user declares. It cannot be proved, but every chance to refute it is taken.

use blowup_formula::Formula;
use blowup_plugin_sdk::{Failure, Points, Setup};

use crate::{U, envelope, evaluate};

/// 𝔏 is refuted only if it is too small by more than this share, which is far above rounding.
const TOLERANCE: f64 = 1e-9;

/// The sizes of u at which 𝔏 is tried when it is loaded.
const FIRST_SIZES: [f64; 3] = [1.0, 0.1, 1e-6];

pub(crate) struct DeclaredLipschitz {
    /// 𝔏, in t, a and b.
    formula: Formula,
    /// ∂f/∂u.
    slope: Formula,
    /// f, with enclosures that hold at every x.
    frozen_f: Formula,
    /// ∂f/∂u likewise.
    frozen_slope: Formula,
    dimension: usize,
}

/// The least absolute value in an interval.
fn least([low, high]: [f64; 2]) -> f64 {
    low.max(-high).max(0.0)
}

fn is_refuted(bound: f64, attained: f64) -> bool {
    bound < attained * (1.0 - TOLERANCE)
}

impl DeclaredLipschitz {
    /// Refuses at once what would otherwise end the run in its first step.
    pub(crate) fn new(formula: Formula, f: &Formula, setup: &Setup) -> Result<Self, Failure> {
        let slope = f.derivative(U);
        let declared = Self {
            formula,
            frozen_f: f.freeze(&setup.low, &setup.high),
            frozen_slope: slope.freeze(&setup.low, &setup.high),
            slope,
            dimension: setup.dimension,
        };
        let mut bound = [0.0];
        for size in FIRST_SIZES {
            declared.bounds(&[0.0; 2], &[size], &[size], &mut bound)?;
        }
        if !bound[0].is_finite() {
            return Err("`lipschitz` is not finite at t = 0 for small a and b".into());
        }
        Ok(declared)
    }

    /// Encloses 𝔏 from above. Fails if the last bound is provably too small, whatever x is.
    pub(crate) fn bounds(&self, times: &[f64], a: &[f64], b: &[f64], out: &mut [f64]) -> Result<(), Failure> {
        for (i, out) in out.iter_mut().enumerate() {
            *out = self.formula.range(&[times[i], a[i], b[i]], &[times[i + 1], a[i], b[i]])[1];
        }
        match out.len().checked_sub(1) {
            Some(i) if a[i].is_finite() && b[i].is_finite() => {
                self.check_everywhere(times[i], a[i], b[i], out[i])
            }
            _ => Ok(()),
        }
    }

    /// Compares `bound` ≥ 𝔏(t, a, b) with tangents and secants of f.
    fn check_everywhere(&self, t: f64, a: f64, b: f64, bound: f64) -> Result<(), Failure> {
        let at = |frozen: &Formula, u: f64| envelope::range(frozen, [t; 2], [u; 2]);
        let too_small = |evidence: String| {
            Err(format!("`lipschitz` is too small: it is {bound:.6e} at t = {t}, where {evidence}").into())
        };
        for u in [a.min(b), -a.min(b)] {
            let slope = least(at(&self.frozen_slope, u));
            if is_refuted(bound, slope) {
                return too_small(format!("|∂f/∂u| is {slope:.6e} at u = {u}"));
            }
        }
        for [v, w] in [[a, b], [a, -b], [-a, b], [-a, -b]].into_iter().filter(|[v, w]| v != w) {
            let [first, second] = [v, w].map(|u| at(&self.frozen_f, u));
            let quotient = least([first[0] - second[1], first[1] - second[0]]) / (v - w).abs();
            if is_refuted(bound, quotient) {
                return too_small(format!("f has the mean slope {quotient:.6e} from u = {v} to {w}"));
            }
        }
        Ok(())
    }

    /// Compares 𝔏(t, |u|, |u|) with |∂f/∂u| at points where the solver evaluates f. Unlike a point
    /// of the bounding box, these are known to lie in the domain.
    pub(crate) fn check_at(&self, points: &Points<'_>) -> Result<(), Failure> {
        let t = points.time;
        let sizes: Vec<f64> = points.u.iter().map(|u| u.abs()).collect();
        let mut slopes = vec![0.0; sizes.len()];
        let mut bounds = slopes.clone();
        evaluate(&self.slope, points, &mut slopes)?;
        self.formula.eval_many(&[&[t], &sizes, &sizes], &mut bounds);
        for i in (0..sizes.len()).filter(|&i| is_refuted(bounds[i], slopes[i].abs())) {
            // Intervals confirm that this is no effect of rounding.
            let position = points.position.map(|axis| axis.get(i).copied().unwrap_or(0.0));
            let point = [position[0], position[1], position[2], t, points.u[i]];
            let arguments = [t, sizes[i], sizes[i]];
            let slope = least(self.slope.range(&point, &point));
            let bound = self.formula.range(&arguments, &arguments)[1];
            if is_refuted(bound, slope) {
                let place: Vec<f32> = position[..self.dimension].iter().map(|&x| x as f32).collect();
                return Err(format!(
                    "`lipschitz` is too small: it is {bound:.6e} at t = {t}, where |∂f/∂u| is {slope:.6e} at u = {} and \
                    the point {place:?}; leave it out, and a valid one is derived",
                    points.u[i]
                )
                .into());
            }
        }
        Ok(())
    }
}
