//! The errors that one step commits, before anything is known of how they grow.

use crate::boundary::BoundaryError;
use crate::elliptic::Estimate;
use crate::residual::{Residual, mean_moduli};
use blowup_dg::{Reconstruction, TimeBasis};
use blowup_fem::{Memo, maximum};
use blowup_legendre::interval;

/// The parts of a step on which bounds are constant. The excess of a Riemann sum over them enters the exponent
/// of θ, so they are many.
pub(crate) const PARTS: usize = 256;

/// The units in the last place of Ũ that each step adds. This encloses no rounding: it only keeps the bound above
/// the resolution of U.
const LAST_PLACES: f64 = 4.0;

/// The mean modulus of each function in which a step gives its time derivatives.
pub fn slope_weights(parts: &Reconstruction) -> Vec<f64> {
    static VARIATIONS: Memo<usize, f64> = Memo::new();
    let degree = parts.step.degree;
    let mut weights = mean_moduli(degree + 1).to_vec();
    if parts.lifted {
        let of_lifting = || interval::mean_modulus(&TimeBasis::get(degree).inflow.column(0).to_vec());
        weights[degree] = *VARIATIONS.get(degree, of_lifting);
    }
    weights
}

/// Bounds on the elliptic error ε = ω̃ − Ũ through a step.
#[derive(Debug, Clone)]
pub struct EllipticError {
    /// η on each of the [`PARTS`].
    pub(crate) profile: Vec<f64>,
    /// The largest of those: η_space.
    pub largest: f64,
    /// η at the end.
    pub at_end: f64,
    /// ∫‖ε_t‖.
    pub variation: f64,
}

impl EllipticError {
    /// `estimates` are those of the r + 1 coefficients of k·ε_t, and then of ε at the end.
    pub fn new(parts: &Reconstruction, at_start: f64, estimates: &[Estimate]) -> Self {
        let degree = parts.step.degree;
        let slopes = &estimates[..=degree];
        let at_end = estimates[degree + 1].total;
        // ε is its linear interpolant plus the integrals of the modes j ≥ 1, which vanish at both ends.
        let on_part = |part: usize| {
            let ends = [part, part + 1].map(|node| node as f64 / PARTS as f64);
            let linear = maximum(ends.map(|fraction| at_start + (at_end - at_start) * fraction));
            let bulges = (1..=degree).map(|mode| slopes[mode].total * bulge(parts, mode, ends));
            linear + bulges.sum::<f64>()
        };
        let profile: Vec<_> = (0..PARTS).map(on_part).collect();
        let means = slopes.iter().zip(slope_weights(parts)).map(|(slope, mean)| slope.total * mean);
        Self { largest: maximum(profile.iter().copied()), profile, at_end, variation: means.sum() }
    }
}

/// Between two fractions of the step, how far the integral of one mode of the derivative is from its chord.
fn bulge(parts: &Reconstruction, mode: usize, [from, to]: [f64; 2]) -> f64 {
    let to_nearest_end = to.min(1.0 - from);
    let of_legendre = |j: usize| to_nearest_end.min(1.0 / (2 * j + 1) as f64);
    if parts.lifted && mode == parts.step.degree {
        // k·Q′ = Σ (2j + 1)(−1)^j·P_j, and |Q| ≤ 1.
        (1..=mode).map(|j| (2 * j + 1) as f64 * of_legendre(j)).sum::<f64>().min(2.0 - from)
    } else {
        of_legendre(mode)
    }
}

/// All that one step adds to the error.
#[derive(Debug, Clone)]
pub struct StepErrors {
    /// The elliptic error.
    pub elliptic: EllipticError,
    /// η_time.
    pub time: f64,
    /// The integral of the residual's spatial modes above p.
    pub oscillation: f64,
    /// What an unfinished iteration may have hidden from an estimator that needs Galerkin orthogonality.
    pub iteration: f64,
    /// An allowance for the last place of U.
    pub rounding: f64,
    /// σ₀, the shift in the elliptic reconstruction. It makes σ₀ε a source of error.
    pub shift: f64,
    /// A bound on u − ω̃ on the Dirichlet walls. It does not add up from step to step.
    pub boundary_mismatch: f64,
    /// A bound on the effect of the Neumann and Robin data between the nodes in time.
    pub boundary_flux: f64,
    /// An upper bound of ‖U − Ũ‖.
    pub jump: f64,
    /// Some maximum was sampled.
    pub sampled: bool,
}

impl StepErrors {
    /// The errors of a step that ends with ‖Ũ‖ at most `norm`.
    pub fn new(parts: &Reconstruction, elliptic: EllipticError, residual: &Residual, norm: f64) -> Self {
        Self {
            elliptic,
            time: residual.time,
            oscillation: residual.oscillation,
            iteration: 0.0,
            rounding: LAST_PLACES * f64::EPSILON * norm,
            shift: 0.0,
            boundary_mismatch: 0.0,
            boundary_flux: 0.0,
            jump: parts.jump,
            sampled: residual.sampled,
        }
    }

    /// The same with the errors that other conditions than u = 0 bring.
    #[must_use]
    pub fn with_boundary(self, shift: f64, boundary: &BoundaryError) -> Self {
        Self {
            shift,
            boundary_mismatch: boundary.mismatch,
            boundary_flux: boundary.flux,
            sampled: self.sampled || boundary.sampled,
            ..self
        }
    }

    /// What the spatial terms add to ψ, given the integral of the effect of ε through f and the shift.
    pub fn in_space(&self, through_reaction: f64) -> f64 {
        through_reaction + self.elliptic.variation + self.oscillation + self.iteration + self.rounding
    }
}
