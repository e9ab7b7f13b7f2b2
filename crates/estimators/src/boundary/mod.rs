//! What a step misses of the boundary data. `docs/boundaries.md` shows how it enters the bound.
//!
//! Let g̃ be the interpolant of the data g in the r + 2 Chebyshev points of the step. On Dirichlet walls, Ũ differs
//! from g by g − g̃ and by an error in space. On the others the elliptic reconstruction takes g̃ exactly, so only
//! g − g̃ is left.

mod wall_data;

pub(crate) use wall_data::WallData;

use blowup_dg::{BoundaryData, BoundarySamples, FaceData, Reconstruction, TimeStep};
use blowup_fem::{Element, Field, map_columns, maximum, wall_traces};
use blowup_geometry::{Affine, Condition, Wall};
use blowup_legendre::interval::{chebyshev_interpolation, chebyshev_points};
use ndarray::{Array1, Array2, Axis, s};
use rayon::prelude::*;
use wall_data::lebesgue_constant;

/// Upper bounds over one step. They are not finite if the data are not.
#[derive(Debug, Clone, Default)]
pub struct BoundaryError {
    /// Of |g − Ũ| on the Dirichlet walls.
    pub mismatch: f64,
    /// Of the part of that which a shorter step would lessen.
    mismatch_in_time: f64,
    /// For each cell, what refining it would lessen. Empty if the data are zero.
    cells: Vec<f64>,
    /// Of the solution of the heat equation that starts at 0 and has g − g̃ for its Neumann and Robin data.
    pub flux: f64,
    /// Somewhere nothing encloses the data, so the bounds rest on samples.
    pub sampled: bool,
}

/// The bounds on one wall.
#[derive(Default)]
struct WallError {
    /// Of |g − g̃|.
    in_time: f64,
    /// On a Dirichlet wall, of |g̃ − Ũ|.
    in_space: f64,
    /// On a Dirichlet wall, that at the end, which belongs to this mesh alone. On others, about the effect of what
    /// lies between the samples.
    indicator: f64,
    sampled: bool,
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
        let traces = wall_traces(&step.solution);
        let on_wall = |(wall, trace): (&Wall, &Array2<f64>)| {
            let data = WallData::new(data, mesh, wall, times);
            interpolants.errors(data.as_ref(), wall, &mesh.maps()[wall.cell], trace)
        };
        let grain = blowup_lanes::grain(step.solution.element().modes());
        let errors: Vec<_> = mesh.walls().par_iter().zip(&traces).with_min_len(grain).map(on_wall).collect();

        let mut total = Self { cells: vec![0.0; mesh.cell_count()], ..Self::default() };
        let mut flux = 0.0;
        for (wall, error) in mesh.walls().iter().zip(errors) {
            total.sampled |= error.sampled;
            total.cells[wall.cell] = maximum([total.cells[wall.cell], error.indicator]);
            if wall.condition == Condition::Dirichlet {
                total.mismatch = maximum([total.mismatch, error.in_time + error.in_space]);
                total.mismatch_in_time = maximum([total.mismatch_in_time, error.in_time]);
            } else {
                flux = maximum([flux, error.in_time]);
            }
        }
        if flux != 0.0 {
            total.flux = flux * mesh.domain().flux_response(diffusion * step.step.length);
        }
        total
    }

    /// All that a shorter step would lessen.
    pub fn in_time(&self) -> f64 {
        self.mismatch_in_time + self.flux
    }

    /// What refining a cell of the step's reconstruction would lessen. It is no part of the bound.
    pub fn indicator(&self, cell: usize) -> f64 {
        self.cells.get(cell).copied().unwrap_or(0.0)
    }
}

/// For each cell, an upper bound of |g − `field`| on its Dirichlet walls, for data that do not depend on t. It is ∞
/// where nothing encloses them, and the list is empty if they are zero.
pub fn steady_mismatch(data: &BoundaryData, field: &Field) -> Vec<f64> {
    if data.is_zero() {
        return Vec::new();
    }
    let mesh = field.mesh();
    let interpolants =
        Interpolants::new(data, TimeStep { start: 0.0, length: 1.0, degree: 0 }, field.element());
    let mut cells = vec![0.0; mesh.cell_count()];
    for (wall, trace) in mesh.walls().iter().zip(wall_traces(field)) {
        if wall.condition == Condition::Dirichlet {
            // As a function of time, the trace has a constant mode and a linear one that is zero.
            let mut modes = Array2::zeros((2, trace.ncols()));
            modes.row_mut(0).assign(&trace.row(0));
            let data = WallData::new(data, mesh, wall, [0.0, 1.0]);
            let error = interpolants.errors(data.as_ref(), wall, &mesh.maps()[wall.cell], &modes);
            let mismatch = if error.sampled { f64::INFINITY } else { error.in_time + error.in_space };
            cells[wall.cell] = maximum([cells[wall.cell], mismatch]);
        }
    }
    cells
}

/// The combinations of samples that give two interpolants of the data on a step.
struct Interpolants {
    element: &'static Element,
    /// The Legendre modes of g̃.
    coarse: BoundarySamples,
    /// The modes that the interpolant in 2r + 3 points has beyond those. Every other point is one of g̃'s.
    surplus: BoundarySamples,
}

impl Interpolants {
    fn new(data: &BoundaryData, step: TimeStep, element: &'static Element) -> Self {
        let samples = |weights: Array2<f64>| BoundarySamples {
            data: data.clone(),
            times: chebyshev_points(weights.ncols()).into_iter().map(|node| step.time_at(node)).collect(),
            weights,
        };
        let coarse = chebyshev_interpolation(step.degree + 2);
        let mut surplus = chebyshev_interpolation(2 * step.degree + 3);
        surplus.slice_mut(s![..coarse.nrows(), ..;2]).scaled_add(-1.0, &coarse);
        Self { element, coarse: samples(coarse), surplus: samples(surplus) }
    }

    /// An upper bound of the modulus of each row of coefficients on a face.
    fn bounds(&self, polynomials: &Array2<f64>) -> Array1<f64> {
        let face = self.element.face();
        map_columns(polynomials.t(), 1, |input, output| output[0] = face.bound(input)).remove_axis(Axis(0))
    }

    /// `trace` holds the modes in time of Ũ on the wall.
    fn errors(
        &self,
        data: Option<&WallData<'_>>,
        wall: &Wall,
        map: &Affine,
        trace: &Array2<f64>,
    ) -> WallError {
        let mut error = WallError::default();
        let remainder = data.map_or(Some(0.0), |data| data.error_in_space(self.element));
        error.sampled = remainder.is_none();
        let remainder = remainder.unwrap_or(0.0);
        if let Some(data) = data.filter(|data| data.uses_time()) {
            let surplus = self.surplus.on_face(self.element, wall, map);
            let seen = self.bounds(&surplus.polynomials).sum() + surplus.truncation.sum();
            let enclosed = self.error_in_time(data, seen, remainder);
            error.sampled |= enclosed.is_none();
            error.in_time = enclosed.unwrap_or(seen);
        }
        if wall.condition == Condition::Dirichlet {
            let FaceData { polynomials, truncation } = self.coarse.on_face(self.element, wall, map);
            let differences = polynomials - trace;
            let at_end = differences.sum_axis(Axis(0)).insert_axis(Axis(0));
            let rest = truncation.sum() + lebesgue_constant(self.coarse.times.len()) * remainder;
            error.in_space = self.bounds(&differences).sum() + rest;
            error.indicator = self.bounds(&at_end)[0] + rest;
        } else {
            error.indicator = remainder * map.diameter();
        }
        error
    }

    /// A bound on |g − g̃|, if there is one. `seen` bounds the surplus of the data's interpolant in space, which
    /// is within `remainder` of them.
    fn error_in_time(&self, data: &WallData<'_>, seen: f64, remainder: f64) -> Option<f64> {
        let few = self.coarse.times.len();
        let many = self.surplus.times.len();
        let unseen = (lebesgue_constant(few) + lebesgue_constant(many)) * remainder;
        let mut error =
            (seen + unseen + data.analytic_error_in_time(many)).min(data.analytic_error_in_time(few));
        if !error.is_finite() {
            error = data.crude_error_in_time(few);
        }
        (error.is_finite() && seen.is_finite()).then_some(error)
    }
}
