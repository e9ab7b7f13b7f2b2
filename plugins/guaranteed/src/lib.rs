//! The `guaranteed` estimator: ‖w − w_h‖∞ ≤ ‖z‖∞ + Talenti's bound for w_h + z.
//!
//! The host's correction z captures nearly all of the error, so the crude constants of Talenti's bound
//! multiply only what is left. The inequality holds for any conforming w_h and z, on any bounded
//! domain. `docs/elliptic-bound.md` gives the proof, and `docs/boundaries.md` extends it to every condition.
//! `docs/round-bodies.md` extends it to balls and cylinders.

mod balance;
mod bands;
mod clusters;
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
use talenti::{Remainder, Talenti};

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
        self.estimate_by_cell(problem, indicators, &mut vec![0.0; indicators.len()])
    }

    fn estimate_by_cell(
        &self,
        problem: &EllipticProblem<'_>,
        indicators: &mut [f64],
        bounds: &mut [f64],
    ) -> Result<f64, Failure> {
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
            bounds.fill(f64::INFINITY);
            return Ok(f64::INFINITY);
        }

        let corrections = reference.correction_bounds(problem.correction, indicators);
        let correction = largest(&corrections);
        let mut talenti = Talenti::new(&green, &remainders);
        let mut everywhere = talenti.density;
        if !problem.flux_errors.is_empty() {
            everywhere += flux_error_bound(problem, &*reference, &green, indicators);
        }
        let is_noticeable = talenti.flux > NOTICEABLE_SHARE * correction;
        match is_noticeable.then(|| nearby::flux_bounds(problem, &remainders)).flatten() {
            Some(fluxes) => {
                talenti.flux = talenti.flux.min(largest(&fluxes));
                for ((bound, correction), flux) in bounds.iter_mut().zip(corrections).zip(fluxes) {
                    *bound = correction + flux.min(talenti.flux) + everywhere;
                }
            }
            None => bounds.fill(correction + talenti.flux + everywhere),
        }
        talenti.add_shares(indicators);
        Ok(largest(bounds))
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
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
    let talenti = Talenti::new(green, &remainders);
    talenti.add_shares(&mut shares);
    cells.into_iter().zip(shares).for_each(|(cell, share)| indicators[cell] += share);
    talenti.total()
}

/// Σ|x|, in four independent sums so that it runs in vector registers.
fn sum_of_moduli(values: &[f64]) -> f64 {
    let (packs, rest) = values.as_chunks::<4>();
    let sums = packs.iter().fold([0.0; 4], |sums, pack| std::array::from_fn(|i| sums[i] + pack[i].abs()));
    sums.iter().chain(rest).map(|x| x.abs()).sum()
}

export_estimator!(guaranteed, Guaranteed);
