//! The `guaranteed` estimator: ‖w − w_h‖∞ ≤ ‖z‖∞ + Talenti's bound for w_h + z.
//!
//! The host's correction z captures nearly all of the error, so the crude constants of Talenti's bound
//! multiply only what is left. The inequality holds for any conforming w_h and z, on any bounded
//! domain. `docs/elliptic-bound.md` gives the proof, and `docs/boundaries.md` extends it to every condition.
//! `docs/round-bodies.md` extends it to balls and cylinders.

mod collapsed;
mod cube;
mod green;
mod least_flux;
mod nearby;
mod reference;
mod remainder;
mod round;
mod simplex;
mod talenti;
#[cfg(test)]
mod tests;

use blowup_plugin_sdk::{
    Create, EllipticProblem, Estimator, EstimatorTraits, Failure, Needs, Setup, Shape, export_estimator,
};
use green::Green;
use reference::Reference;
use talenti::Remainder;

/// The plugin's descriptor.
pub const DESCRIPTOR: &str = include_str!("../guaranteed.ron");

/// A second bound on the flux is sought if the first is above this part of ‖z‖.
const NOTICEABLE_SHARE: f64 = 1.0;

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
        EstimatorTraits::new(needs)
            .with_known_constant()
            .with_any_function()
            .with_any_boundary()
            .with_round_bodies()
    }

    fn estimate(&self, problem: &EllipticProblem<'_>, indicators: &mut [f64]) -> Result<f64, Failure> {
        let (shape, dimension) = (problem.shape, problem.dimension);
        if !matches!((shape, dimension), (Shape::Cube, 1..=3) | (Shape::Simplex, 2..=3)) {
            return Err(Failure(format!("cells of shape {shape:?} in {dimension}D are not supported")));
        }
        let reference = reference::reference(shape, dimension, problem.degree);
        let faces = reference.layout().face_gradients.len();
        let remainders =
            remainder::remainders(problem, &*reference, |cell| remainder::free_faces(problem, cell, faces));

        let body_dimension = dimension + problem.radial_power;
        let green = Green::new(body_dimension, green::radius(body_dimension, problem.volume), problem);

        // Taking maxima would drop a NaN, and with it a part of the error.
        if !(green.is_finite() && are_finite(&remainders) && sum_of_moduli(problem.correction).is_finite()) {
            indicators.fill(f64::INFINITY);
            return Ok(f64::INFINITY);
        }

        let mut estimate = reference.correction_bound(problem.correction, indicators);
        let noticeable = NOTICEABLE_SHARE * estimate;
        let sharpen = |bound: f64| {
            let nearby = (bound > noticeable).then(|| nearby::flux_bound(problem, &remainders));
            nearby.flatten().map_or(bound, |nearby| nearby.min(bound))
        };
        estimate += talenti::bound(&green, &remainders, sharpen, indicators);
        if !problem.flux_errors.is_empty() {
            estimate += flux_error_bound(problem, &*reference, &green, indicators);
        }
        Ok(estimate)
    }
}

fn are_finite(remainders: &[Remainder]) -> bool {
    let size = |cell: &Remainder| sum_of_moduli(&[cell.fraction, cell.density, cell.peak, cell.fullness]);
    remainders.iter().map(size).sum::<f64>().is_finite()
}

/// Bounds the effect of the `flux_errors`, and adds to the indicators of their cells.
fn flux_error_bound(
    problem: &EllipticProblem<'_>,
    reference: &dyn Reference,
    green: &Green,
    indicators: &mut [f64],
) -> f64 {
    let (cells, remainders) = remainder::of_flux_errors(problem, reference);
    if !are_finite(&remainders) {
        return f64::INFINITY;
    }
    let mut shares = vec![0.0; cells.len()];
    let bound = talenti::bound(green, &remainders, |bound| bound, &mut shares);
    cells.into_iter().zip(shares).for_each(|(cell, share)| indicators[cell] += share);
    bound
}

/// Σ|x|, in four independent sums so that it runs in vector registers.
fn sum_of_moduli(values: &[f64]) -> f64 {
    let (packs, rest) = values.as_chunks::<4>();
    let sums = packs.iter().fold([0.0; 4], |sums, pack| std::array::from_fn(|i| sums[i] + pack[i].abs()));
    sums.iter().chain(rest).map(|x| x.abs()).sum()
}

export_estimator!(guaranteed, Guaranteed);
