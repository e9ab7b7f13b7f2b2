//! What the arguments start from: the equation, and a solution with a bound on its error.

use crate::directed::Directed;
use blowup_dg::BoundaryData;
use blowup_estimators::Peak;
use blowup_fem::Field;
use blowup_formula::Formula;
use blowup_geometry::Domain;
use blowup_legendre::quadrature;
use blowup_model::Reaction;

/// The relative allowance for rounding in a time.
pub(crate) const TIME_ROUNDING: f64 = 4.0 * f64::EPSILON;

/// u₀ is enclosed on so many pieces along each axis, in 1, 2 and 3 dimensions.
const INITIAL_PIECES: [usize; 3] = [256, 16, 8];

/// u_t − κΔu = f(x, t, u), with its initial and boundary data.
#[derive(Clone, Copy)]
pub struct Equation<'a> {
    /// The domain, with the kind of condition on each part of its boundary.
    pub domain: &'a Domain,
    /// κ.
    pub diffusion: f64,
    /// f.
    pub reaction: &'a dyn Reaction,
    /// The data of the boundary conditions.
    pub boundary: &'a BoundaryData,
    /// u₀, in the variables x, y, z and t.
    pub initial: &'a Formula,
}

/// The discrete solution at one time.
#[derive(Clone, Copy)]
pub struct CertifiedValue<'a> {
    /// The time.
    pub time: f64,
    /// U then.
    pub value: &'a Field,
    /// A bound on ‖u − U‖ then.
    pub error: f64,
}

/// The discrete solution on one step.
#[derive(Clone, Copy)]
pub struct CertifiedStep<'a> {
    /// The time at which it starts.
    pub start: f64,
    /// Its length.
    pub length: f64,
    /// Ũ, as a Legendre series in time.
    pub series: &'a Field,
    /// The size of Ũ.
    pub peak: &'a Peak,
    /// A bound on ‖u − Ũ‖ throughout the step.
    pub error: f64,
    /// The solution at its end.
    pub end: CertifiedValue<'a>,
}

impl<'a> Equation<'a> {
    /// Whether neither f nor the boundary data depend on t.
    pub(crate) fn is_autonomous(&self) -> bool {
        !self.reaction.traits().uses_time && !self.boundary.uses_time()
    }

    /// The reaction on the whole domain, over a span of time.
    pub(crate) fn directed(&self, sign: f64, span: [f64; 2]) -> Directed<'a> {
        Directed::new(self.reaction, sign, self.domain.bounds(), span)
    }

    /// An upper bound of sign·u₀, which may be ∞.
    pub(crate) fn initial_bound(&self, sign: f64) -> f64 {
        let dimension = self.domain.dimension();
        let pieces = INITIAL_PIECES[dimension - 1];
        let [low, high] = self.domain.bounds();
        let on_piece = |place: [f64; 3]| {
            let corner = |end: f64| {
                let at = |axis: usize| {
                    let share = (place[axis] + end) / pieces as f64;
                    if share < 1.0 { low[axis] + share * (high[axis] - low[axis]) } else { high[axis] }
                };
                [at(0), at(1), at(2), 0.0]
            };
            let [least, most] = self.initial.range(&corner(0.0), &corner(1.0));
            if sign > 0.0 { most } else { -least }
        };
        let places: Vec<f64> = (0..pieces).map(|piece| piece as f64).collect();
        quadrature::grid(dimension, &places).into_iter().map(on_piece).fold(f64::NEG_INFINITY, f64::max)
    }
}
