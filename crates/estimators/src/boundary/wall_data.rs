//! How far the data on one wall can be from their Chebyshev interpolants, in space and in time.

use crate::remainder::{Argument, WEIGHTS, interpolation_error};
use blowup_dg::{BoundaryData, BoundarySamples};
use blowup_fem::Element;
use blowup_formula::Formula;
use blowup_geometry::{Affine, Condition, Mesh, Wall};
use ndarray::{Array1, Axis};
use std::f64::consts::FRAC_2_PI;

type Variables = [f64; BoundaryData::VARIABLES];

/// An upper bound of the norm of interpolation in so many Chebyshev points.
pub(super) fn lebesgue_constant(points: usize) -> f64 {
    1.0 + FRAC_2_PI * (points as f64).ln()
}

/// The data on a wall between two times. On a Robin wall they are α·ambient.
pub(crate) struct WallData<'a> {
    formula: &'a Formula,
    factor: f64,
    face: Affine,
    /// The corners of a box that holds the variables.
    low: Variables,
    high: Variables,
}

impl<'a> WallData<'a> {
    /// The data, unless they are zero.
    pub fn new(data: &'a BoundaryData, mesh: &Mesh, wall: &Wall, times: [f64; 2]) -> Option<Self> {
        let formula = data.formula(wall.part)?;
        let map = &mesh.maps()[wall.cell];
        let face = map.face(wall.face);
        let corners = face.bounds();
        let normal = map.normal(wall.face);
        let [low, high] = [0, 1].map(|end| BoundaryData::variables(corners[end], times[end], normal));
        let factor = if let Condition::Robin(coefficient) = wall.condition { coefficient } else { 1.0 };
        Some(Self { formula, factor, face, low, high })
    }

    /// Whether the data depend on t.
    pub fn uses_time(&self) -> bool {
        self.formula.uses(BoundaryData::TIME)
    }

    /// For each combination of samples, a bound on what it has beyond its polynomial on the wall. `truncation`
    /// bounds what its interpolant has.
    pub fn beyond_polynomials(
        samples: &BoundarySamples,
        mesh: &Mesh,
        wall: &Wall,
        element: &Element,
        truncation: Array1<f64>,
    ) -> Array1<f64> {
        let times = [samples.times[0], samples.times[samples.times.len() - 1]];
        let Some(data) = WallData::new(&samples.data, mesh, wall, times) else { return truncation };
        // Where nothing encloses the data, `BoundaryError` says so.
        let remainder = data.error_in_space(element).unwrap_or(0.0);
        let amplifications = match data.uses_time() {
            true => samples.weights.mapv(f64::abs).sum_axis(Axis(1)),
            false => samples.row_sums().mapv(f64::abs),
        };
        truncation + amplifications * remainder
    }

    /// The width of the formula's range.
    fn oscillation(&self) -> f64 {
        let [least, most] = self.formula.range(&self.low, &self.high);
        most - least
    }

    /// The error of interpolation in `points` points along an axis. Each variable is a polynomial along it, whose
    /// constant term lies in `centres`. For a weight, `radii` gives the norms of the other terms.
    fn error_along(&self, points: usize, centres: [Variables; 2], radii: impl Fn(f64) -> Variables) -> f64 {
        let mut spreads = [0.0; WEIGHTS.len()];
        self.formula.spreads_around([self.low, self.high], centres, &WEIGHTS.map(radii), &mut spreads);
        interpolation_error(spreads.into_iter(), points)
    }

    /// At any time, a bound on the distance to the interpolant that [`BoundarySamples`] takes for an element.
    /// There is none if nothing encloses the data.
    pub fn error_in_space(&self, element: &Element) -> Option<f64> {
        let varies = |axis: usize| self.formula.uses(axis) && self.low[axis] < self.high[axis];
        if !(0..3).any(varies) {
            return Some(0.0);
        }
        let points = BoundarySamples::points(element);
        let coordinates = Argument::coordinates(element.face(), &self.face);
        let mut centres = [self.low, self.high];
        for corner in &mut centres {
            corner.iter_mut().zip(&coordinates).for_each(|(entry, coordinate)| *entry = coordinate.centre);
        }
        let along = |axis: usize| {
            self.error_along(points, centres, |weight| {
                std::array::from_fn(|i| coordinates.get(i).map_or(0.0, |x| x.radius(axis, weight)))
            })
        };
        let analytic: f64 = (0..self.face.dimension).map(along).sum();
        let norm = lebesgue_constant(points).powi(self.face.dimension as i32);
        let error = analytic.min(0.5 * (1.0 + norm) * self.oscillation());
        error.is_finite().then_some(self.factor * error)
    }

    /// At any place, a bound on the distance to the interpolant in so many times, if the data are analytic in t.
    pub fn analytic_error_in_time(&self, points: usize) -> f64 {
        const TIME: usize = BoundaryData::TIME;
        let half = 0.5 * (self.high[TIME] - self.low[TIME]);
        let mut centres = [self.low, self.high];
        centres.iter_mut().for_each(|corner| corner[TIME] = self.low[TIME] + half);
        let radii = |weight: f64| std::array::from_fn(|i| if i == TIME { weight * half } else { 0.0 });
        self.factor * self.error_along(points, centres, radii)
    }

    /// The same for any data, from how much they can change over the time.
    pub fn crude_error_in_time(&self, points: usize) -> f64 {
        const TIME: usize = BoundaryData::TIME;
        let [least, most] = self.formula.derivative(TIME).range(&self.low, &self.high);
        let change = most.max(-least) * (self.high[TIME] - self.low[TIME]);
        self.factor * 0.5 * (1.0 + lebesgue_constant(points)) * change.min(self.oscillation())
    }
}
