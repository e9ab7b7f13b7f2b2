//! Boundary data as polynomials on faces, and what they contribute to a discrete problem.
//!
//! Over a step, the data are replaced by their interpolant g̃ of degree r + 1 in time, which takes their values at
//! both ends. Every function of space that the step needs is then a combination of the data at a few times.

use crate::{boundary::BoundaryData, time::TimeBasis, time::TimeStep};
use blowup_fem::{Element, Field, Grid, Space, flux_load, map_columns};
use blowup_geometry::{Affine, Condition, Mesh, Wall};
use blowup_lanes::{Buffer, Lanes, modulus_sum};
use blowup_legendre::interval;
use blowup_linsolve::Singular;
use ndarray::{Array1, Array2, Axis, s};
use rayon::prelude::*;
use std::sync::Arc;

/// Linear combinations of the boundary data at some times: one for each component of a field.
#[derive(Debug, Clone)]
pub struct BoundarySamples {
    /// The data.
    pub data: BoundaryData,
    /// The times.
    pub times: Vec<f64>,
    /// A row for each component, with a weight for each time. The sum of a row is a whole number.
    pub weights: Array2<f64>,
}

/// The combinations on one face. On a Robin wall they are of g = α·ambient, so that ∂u/∂n + αu = g.
#[derive(Debug, Clone)]
pub struct FaceData {
    /// A row of coefficients for each component.
    pub polynomials: Array2<f64>,
    /// For each component, a bound on the distance from that polynomial to the Chebyshev interpolant.
    pub truncation: Array1<f64>,
}

impl BoundarySamples {
    /// The data at one time.
    pub fn at(data: &BoundaryData, time: f64) -> Self {
        Self { data: data.clone(), times: vec![time], weights: Array2::eye(1) }
    }

    /// Combinations of the data at the r + 2 Chebyshev points of a step.
    pub(crate) fn on_step(data: &BoundaryData, step: TimeStep, weights: Array2<f64>) -> Self {
        let nodes = interval::chebyshev_points(step.degree + 2);
        Self { data: data.clone(), times: nodes.iter().map(|&node| step.time_at(node)).collect(), weights }
    }

    /// The r + 1 modes of the data that U takes on a step, and then the data at its start.
    pub(crate) fn for_solution(data: &BoundaryData, step: TimeStep) -> Self {
        Self::on_step(data, step, TimeBasis::get(step.degree).from_samples.clone())
    }

    /// The number of Chebyshev points along each axis of a face at which the data are interpolated.
    pub fn points(element: &Element) -> usize {
        2 * element.degree + 3
    }

    /// The sum of each row, which is all that steady data need.
    pub fn row_sums(&self) -> Array1<f64> {
        self.weights.sum_axis(Axis(1)).mapv(f64::round)
    }

    /// The combinations on a wall, in the face element of `element`. `map` is that of the wall's cell.
    pub fn on_face(&self, element: &Element, wall: &Wall, map: &Affine) -> FaceData {
        let (face, rows) = (element.face(), self.weights.nrows());
        let mut polynomials = Array2::zeros((rows, face.modes()));
        let mut truncation = Array1::zeros(rows);
        let Some(formula) = self.data.formula(wall.part) else { return FaceData { polynomials, truncation } };
        let varies = face.dimension > 0 && (0..3).any(|axis| formula.uses(axis));
        let grid = varies.then(|| Grid::chebyshev(face, Self::points(element)));
        let (face_map, normal) = (map.face(wall.face), map.normal(wall.face));
        let points = grid.map_or(&[[0.0; 3]][..], |grid| &grid.points);
        let [x, y, z] = [0, 1, 2].map(|c| Vec::from_iter(points.iter().map(|&xi| face_map.point(xi)[c])));
        let sample = |time: f64| {
            let mut values = vec![0.0; points.len()];
            formula.eval_many(&[&x, &y, &z, &[time], &normal[..1], &normal[1..2], &normal[2..]], &mut values);
            Array1::from(values)
        };

        // Differences from the first time and the first point keep a large constant out of the other modes.
        let first = sample(self.times[0]);
        let column = |values: Array1<f64>| values.insert_axis(Axis(1));
        let mut values = column(first.clone()) * self.row_sums();
        if formula.uses(BoundaryData::TIME) {
            for (&time, weights) in self.times.iter().zip(self.weights.columns()).skip(1) {
                values += &(column(sample(time) - &first) * weights);
            }
        }
        values *= if let Condition::Robin(coefficient) = wall.condition { coefficient } else { 1.0 };
        let constants = values.row(0).to_owned();
        if let Some(grid) = grid {
            let split = map_columns((values - &constants).view(), face.modes() + 1, |input, output| {
                split_interpolant(face, grid, input, output);
            });
            polynomials.assign(&split.slice(s![..-1, ..]).t());
            truncation.assign(&split.row(face.modes()));
        }
        polynomials.column_mut(0).scaled_add(1.0, &constants);
        FaceData { polynomials, truncation }
    }

    /// The combinations on each wall of a mesh that `wanted` accepts, and nothing on the others.
    pub fn on_walls(
        &self,
        mesh: &Mesh,
        element: &Element,
        wanted: impl Fn(&Wall) -> bool + Sync,
    ) -> Vec<FaceData> {
        let on_wall = |wall: &Wall| match wanted(wall) {
            true => self.on_face(element, wall, &mesh.maps()[wall.cell]),
            false => FaceData { polynomials: Array2::zeros((0, 0)), truncation: Array1::zeros(0) },
        };
        mesh.walls().par_iter().with_min_len(blowup_lanes::grain(element.modes())).map(on_wall).collect()
    }

    /// Whether some part with data has a condition that `wanted` accepts.
    fn has_data(&self, mesh: &Mesh, wanted: impl Fn(Condition) -> bool) -> bool {
        let mut conditions = mesh.domain().conditions().iter().enumerate();
        conditions.any(|(part, &condition)| wanted(condition) && self.data.formula(part).is_some())
    }

    /// A continuous field that nearly takes the Dirichlet data, unless those are zero.
    pub fn lifting(&self, space: &Space) -> Option<Field> {
        let on_face = |wall: &Wall, map: &Affine| self.on_face(space.element(), wall, map).polynomials;
        self.has_data(space.mesh(), |condition| condition == Condition::Dirichlet)
            .then(|| space.lifting(self.weights.nrows(), on_face))
    }

    /// The load `factor`·∫ g·v of the first `components`, unless the Neumann and Robin data are zero.
    pub(crate) fn flux_load(&self, space: &Space, components: usize, factor: f64) -> Option<Field> {
        let has_flux = |condition: Condition| condition.robin_coefficient().is_some();
        self.has_data(space.mesh(), has_flux).then(|| {
            let faces = self.on_walls(space.mesh(), space.element(), |wall| has_flux(wall.condition));
            let fluxes: Vec<_> = faces.into_iter().map(|face| face.polynomials).collect();
            flux_load(space.mesh(), space.element(), components, factor, &fluxes)
        })
    }
}

/// From values on a face's Chebyshev grid, writes a polynomial of its element, and then a bound on the rest.
fn split_interpolant(face: &Element, grid: &Grid, values: &[Lanes], output: &mut [Lanes]) {
    let (polynomial, rest) = output.split_at_mut(face.modes());
    let mut cube = Buffer::new(grid.size());
    grid.interpolate(values, &mut cube);
    face.split_off(grid.nodes.len() - 1, &mut cube, polynomial);
    rest[0] = modulus_sum(&cube);
}

/// The Galerkin solution of σw − κΔw = `source` with these boundary data, where σ = `mass`. It is refined until
/// the error is well below `tolerance` or is rounding.
pub fn stationary(
    space: &Arc<Space>,
    mass: f64,
    diffusion: f64,
    source: &Field,
    boundary: &BoundarySamples,
    tolerance: f64,
) -> Result<Field, Singular> {
    let mut load = source.clone();
    if let Some(flux) = boundary.flux_load(space, source.components(), diffusion) {
        load.add(1.0, &flux);
    }
    blowup_linsolve::galerkin_from(space, mass, diffusion, &load, boundary.lifting(space).as_ref(), tolerance)
}
