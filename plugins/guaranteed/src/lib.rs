//! The `guaranteed` estimator: ‖w − w_h‖∞ ≤ ‖z‖∞ + Talenti's bound for w_h + z.
//!
//! The host's correction z captures nearly all of the error, so the crude constants of Talenti's bound
//! multiply only what is left. The inequality holds for any conforming w_h and z, on any bounded
//! domain. `docs/elliptic-bound.md` gives the proof.

mod collapsed;
mod cube;
mod reference;
mod remainder;
mod simplex;
mod talenti;
#[cfg(test)]
mod tests;

use blowup_plugin_sdk::{
    Create, EllipticProblem, Estimator, EstimatorTraits, Failure, Needs, Setup, Shape, export_estimator,
};

/// The plugin's descriptor.
pub const DESCRIPTOR: &str = include_str!("../guaranteed.ron");

/// The estimator.
pub struct Guaranteed;

impl Create for Guaranteed {
    fn create(_: &Setup) -> Result<Self, Failure> {
        Ok(Self)
    }
}

impl Estimator for Guaranteed {
    fn traits(&self) -> EstimatorTraits {
        // Two degrees, since by symmetry the first often adds nothing where the error is largest.
        let needs = Needs::default().with_geometry().with_residual_polynomials().with_enrichment(2);
        EstimatorTraits::new(needs).with_known_constant().with_any_function()
    }

    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
        let (shape, dimension) = (problem.shape, problem.dimension);
        if !matches!((shape, dimension), (Shape::Cube, 1..=3) | (Shape::Simplex, 2..=3)) {
            return Err(Failure(format!("cells of shape {shape:?} in {dimension}D are not supported")));
        }
        let reference = reference::reference(shape, dimension, problem.degree);
        let remainders = remainder::remainders(problem, &*reference);

        // Taking maxima would drop a NaN, and with it a part of the error.
        let corrections = problem.correction.chunks_exact(reference.layout().modes);
        let sizes = remainders.iter().zip(corrections).map(|(cell, z)| {
            sum_of_moduli(&[cell.fraction, cell.density, cell.peak, cell.fullness]) + sum_of_moduli(z)
        });
        if !sizes.sum::<f64>().is_finite() {
            indicators.fill(f64::INFINITY);
            return Ok(f64::INFINITY);
        }

        let correction = reference.correction_bound(problem.correction, indicators);
        Ok(correction + talenti::bound(dimension, &remainders, indicators))
    }
}

/// Σ|x|, in four independent sums so that it runs in vector registers.
fn sum_of_moduli(values: &[f64]) -> f64 {
    let (packs, rest) = values.as_chunks::<4>();
    let sums = packs.iter().fold([0.0; 4], |sums, pack| std::array::from_fn(|i| sums[i] + pack[i].abs()));
    sums.iter().chain(rest).map(|x| x.abs()).sum()
}

export_estimator!(guaranteed, Guaranteed);
