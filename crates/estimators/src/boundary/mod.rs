//! What a step misses of the boundary data. `docs/boundaries.md` shows how it enters the bound.
//!
//! Let g̃ be the interpolant of the data g in the r + 2 Chebyshev points of the step. The elliptic reconstruction
//! takes g̃ exactly, so only g − g̃ is left.

mod wall_data;

pub(crate) use wall_data::WallData;

use blowup_dg::{BoundaryData, BoundarySamples, Reconstruction, TimeStep};
use blowup_fem::{Element, map_columns, maximum};
use blowup_geometry::{Affine, Condition, Wall};
use blowup_legendre::interval::{chebyshev_interpolation, chebyshev_points};
use ndarray::{Array1, Array2, Axis, s};
use rayon::prelude::*;
use wall_data::lebesgue_constant;

/// Upper bounds over one step. They are not finite if the data are not.
#[derive(Debug, Clone, Default)]
pub struct BoundaryError {
    /// Of |g − g̃| on the Dirichlet walls.
    pub mismatch: f64,
    /// Of the solution of the heat equation that starts at 0 and has g − g̃ for its Neumann and Robin data.
    pub flux: f64,
    /// Somewhere nothing encloses the data, so the bounds rest on samples.
    pub sampled: bool,
    /// For each cell, about the effect of what lies between the samples in space. Empty if the data are zero.
    cells: Vec<f64>,
}

/// The bounds on one wall.
#[derive(Default)]
struct WallError {
    /// Of |g − g̃|.
    in_time: f64,
    /// Of the distance from g to its interpolant in space.
    in_space: f64,
    sampled: bool,
}

/// An upper bound of the modulus of each row of coefficients on a face of an element.
pub(crate) fn face_bounds(element: &Element, polynomials: &Array2<f64>) -> Array1<f64> {
    let face = element.face();
    map_columns(polynomials.t(), 1, |input, output| output[0] = face.bound(input)).remove_axis(Axis(0))
}

impl BoundaryError {
    /// Bounds the errors of a step.
    pub fn new(data: &BoundaryData, diffusion: f64, step: &Reconstruction) -> Self {
        if data.is_zero() {
            return Self::default();
        }
        let mesh = step.solution.mesh();
        let interpolants = Interpolants::new(data, step.step, step.solution.element());
        let times = [step.step.start, step.step.time_at(1.0)];
        let on_wall = |wall: &Wall| match WallData::new(data, mesh, wall, times) {
            Some(data) => interpolants.errors(&data, wall, &mesh.maps()[wall.cell]),
            None => WallError::default(),
        };
        let grain = blowup_lanes::grain(step.solution.element().modes());
        let errors: Vec<_> = mesh.walls().par_iter().with_min_len(grain).map(on_wall).collect();

        let mut total = Self { cells: vec![0.0; mesh.cell_count()], ..Self::default() };
        let mut flux = 0.0;
        for (wall, error) in mesh.walls().iter().zip(errors) {
            total.sampled |= error.sampled;
            if wall.condition == Condition::Dirichlet {
                total.mismatch = maximum([total.mismatch, error.in_time]);
                total.cells[wall.cell] += error.in_space;
            } else {
                flux = maximum([flux, error.in_time]);
                total.cells[wall.cell] += error.in_space * mesh.diameters()[wall.cell];
            }
        }
        if flux != 0.0 {
            total.flux = flux * mesh.domain().flux_response(diffusion * step.step.length);
        }
        total
    }

    /// All that a shorter step would lessen.
    pub fn in_time(&self) -> f64 {
        self.mismatch + self.flux
    }

    /// How far the data are from being resolved on a cell of the step's reconstruction. The elliptic estimate
    /// covers that already.
    pub fn indicator(&self, cell: usize) -> f64 {
        self.cells.get(cell).copied().unwrap_or(0.0)
    }
}

/// The interpolants of the data on a step: g̃, and g* in 2r + 3 points, of which every other is one of g̃'s.
struct Interpolants {
    element: &'static Element,
    /// r + 2.
    points: usize,
    /// The Legendre modes of g* − g̃.
    surplus: BoundarySamples,
}

impl Interpolants {
    fn new(data: &BoundaryData, step: TimeStep, element: &'static Element) -> Self {
        let points = step.degree + 2;
        let nodes = chebyshev_points(2 * points - 1);
        let mut weights = chebyshev_interpolation(nodes.len());
        weights.slice_mut(s![..points, ..;2]).scaled_add(-1.0, &chebyshev_interpolation(points));
        let times = nodes.into_iter().map(|node| step.time_at(node)).collect();
        Self { element, points, surplus: BoundarySamples { data: data.clone(), times, weights } }
    }

    fn errors(&self, data: &WallData<'_>, wall: &Wall, map: &Affine) -> WallError {
        let in_space = data.error_in_space(self.element);
        let mut error =
            WallError { in_time: 0.0, in_space: in_space.unwrap_or(0.0), sampled: in_space.is_none() };
        if data.uses_time() {
            let surplus = self.surplus.on_face(self.element, wall, map);
            let seen = face_bounds(self.element, &surplus.polynomials).sum() + surplus.truncation.sum();
            let enclosed = self.error_in_time(data, seen, error.in_space);
            error.sampled |= enclosed.is_none();
            error.in_time = enclosed.unwrap_or(seen);
        }
        error
    }

    /// A bound on |g − g̃|, if there is one. `seen` bounds the surplus of the data's interpolant in space, which
    /// is within `remainder` of them.
    fn error_in_time(&self, data: &WallData<'_>, seen: f64, remainder: f64) -> Option<f64> {
        let many = self.surplus.times.len();
        let unseen = (lebesgue_constant(self.points) + lebesgue_constant(many)) * remainder;
        let through_surplus = seen + unseen + data.analytic_error_in_time(many);
        let mut error = through_surplus.min(data.analytic_error_in_time(self.points));
        if !error.is_finite() {
            error = data.crude_error_in_time(self.points);
        }
        (error.is_finite() && seen.is_finite()).then_some(error)
    }
}
