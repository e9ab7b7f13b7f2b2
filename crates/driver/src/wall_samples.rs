//! What samples on the boundary show: the size of its data, and how well u₀ agrees with them.

use crate::error::{Error, describe};
use crate::lattice::{is_on_face, lattice};
use crate::problem::Problem;
use blowup_dg::BoundaryData;
use blowup_fem::Element;
use blowup_formula::Formula;
use blowup_geometry::{Condition, Mesh, Point, Wall};
use blowup_model::Points;

/// How far past a time, relative to it, the data are looked at when no step can leave it.
const JUST_AFTER: f64 = 1e-9;

/// The findings at t = 0.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct WallSamples {
    /// The least and the largest Dirichlet or ambient value; an empty range if there is none.
    pub levels: [f64; 2],
    /// The largest Neumann datum, times the extent of the domain.
    pub rise: f64,
    /// The largest difference of u₀ from the Dirichlet data or between periodic ends.
    pub mismatch: f64,
    /// The same for ∂u₀/∂n, from the Neumann and Robin conditions or between periodic ends.
    pub flux_mismatch: f64,
    /// The largest |f + κΔu₀ − ∂g/∂t| on the Dirichlet walls.
    pub layer: f64,
}

struct WallPoint {
    x: Point,
    normal: Point,
    wall: Wall,
}

fn wall_points(mesh: &Mesh) -> Vec<WallPoint> {
    let element = Element::of(mesh.domain(), 1);
    let lattice = lattice(element, mesh.cell_count());
    let mut points = Vec::new();
    for &wall in mesh.walls() {
        let map = &mesh.maps()[wall.cell];
        let normal = map.normal(wall.face);
        let on_wall = lattice.iter().filter(|&&xi| is_on_face(element, xi, wall.face));
        points.extend(on_wall.map(|&xi| WallPoint { x: map.point(xi), normal, wall }));
    }
    points
}

impl WallPoint {
    fn datum(&self, problem: &Problem, time: f64) -> Result<f64, Error> {
        let variables = BoundaryData::variables(self.x, time, self.normal);
        let value = problem.boundary.formula(self.wall.part).map_or(0.0, |formula| formula.eval(&variables));
        if value.is_finite() {
            return Ok(value);
        }
        let place = describe(&problem.domain, self.x);
        Err(Error::input(
            "problem.boundary",
            format!("its data are not finite at {place}, t = {}", time as f32),
        ))
    }
}

fn at(formula: &Formula, [x, y, z]: Point) -> f64 {
    formula.eval(&[x, y, z, 0.0])
}

/// Raises `largest` to the modulus of `value`, if that is finite.
fn raise(largest: &mut f64, value: f64) {
    if value.is_finite() {
        *largest = largest.max(value.abs());
    }
}

impl WallSamples {
    /// Fails if the data are not finite.
    pub fn take(problem: &Problem, mesh: &Mesh) -> Result<Self, Error> {
        let extent = problem.domain.volume().powf(1.0 / problem.domain.dimension() as f64);
        let gradient = [0, 1, 2].map(|axis| problem.initial.derivative(axis));
        let mut samples = Self { levels: [f64::INFINITY, f64::NEG_INFINITY], ..Self::default() };
        let mut held = Vec::new();
        for point in wall_points(mesh) {
            let datum = point.datum(problem, 0.0)?;
            let excess = at(&problem.initial, point.x) - datum;
            let slope = || (0..3).map(|axis| point.normal[axis] * at(&gradient[axis], point.x)).sum::<f64>();
            match point.wall.condition {
                Condition::Neumann => {
                    raise(&mut samples.rise, datum * extent);
                    raise(&mut samples.flux_mismatch, slope() - datum);
                    continue;
                }
                Condition::Robin(coefficient) => {
                    raise(&mut samples.flux_mismatch, slope() + coefficient * excess)
                }
                _ => {
                    raise(&mut samples.mismatch, excess);
                    held.push((point, datum));
                }
            }
            samples.levels = [samples.levels[0].min(datum), samples.levels[1].max(datum)];
        }
        samples.compare_periodic_ends(problem, &gradient);
        samples.layer = layer(problem, &held);
        Ok(samples)
    }

    fn compare_periodic_ends(&mut self, problem: &Problem, gradient: &[Formula; 3]) {
        /// Places along the diagonal of a face, of which the second is unlikely to be one of symmetry.
        const FRACTIONS: [f64; 3] = [0.0, 0.381_966, 1.0];
        let domain = &problem.domain;
        let is_low_end =
            |part: usize| part.is_multiple_of(2) && domain.conditions()[part] == Condition::Periodic;
        for facet in domain.facets().iter().filter(|facet| is_low_end(facet.part)) {
            let axis = facet.part / 2;
            let [low, high] = facet.bounds;
            for fraction in FRACTIONS {
                let x: Point = std::array::from_fn(|i| low[i] + fraction * (high[i] - low[i]));
                let mut opposite = x;
                opposite[axis] = domain.bounds()[1][axis];
                raise(&mut self.mismatch, at(&problem.initial, x) - at(&problem.initial, opposite));
                raise(&mut self.flux_mismatch, at(&gradient[axis], x) - at(&gradient[axis], opposite));
            }
        }
    }
}

/// The largest |f + κΔu₀ − ∂g/∂t| over some points, each with its Dirichlet value g.
fn layer(problem: &Problem, held: &[(WallPoint, f64)]) -> f64 {
    let coordinates = [0, 1, 2].map(|axis| held.iter().map(|(point, _)| point.x[axis]).collect::<Vec<_>>());
    let position = match problem.reaction.traits().uses_position {
        true => coordinates.each_ref().map(Vec::as_slice),
        false => [&[][..]; 3],
    };
    let values: Vec<_> = held.iter().map(|&(_, value)| value).collect();
    let mut sums = vec![0.0; held.len()];
    // A plugin that fails here fails again in the first step, which reports it.
    _ = problem.reaction.values(&Points::new(position, 0.0, &values), &mut sums);
    for axis in 0..problem.domain.dimension() {
        let second = problem.initial.derivative(axis).derivative(axis);
        sums.iter_mut()
            .zip(held)
            .for_each(|(sum, (point, _))| *sum += problem.diffusion * at(&second, point.x));
    }
    if problem.domain.is_round() {
        let slope = problem.initial.derivative(0);
        let weight = problem.diffusion * problem.domain.radial_power() as f64;
        for (sum, (point, _)) in sums.iter_mut().zip(held) {
            *sum += weight * at(&slope, point.x) / point.x[0];
        }
    }
    let rate =
        |part: usize| problem.boundary.formula(part).map(|formula| formula.derivative(BoundaryData::TIME));
    let rates: Vec<_> = (0..problem.domain.part_count()).map(rate).collect();
    let mut largest = 0.0;
    for (sum, (point, _)) in sums.into_iter().zip(held) {
        let variables = BoundaryData::variables(point.x, 0.0, point.normal);
        raise(&mut largest, sum - rates[point.wall.part].as_ref().map_or(0.0, |rate| rate.eval(&variables)));
    }
    largest
}

/// Fails if the data are not finite just after a time, which explains why no step could leave it.
pub(crate) fn check_after(problem: &Problem, time: f64) -> Result<(), Error> {
    let later = time * (1.0 + JUST_AFTER) + f64::MIN_POSITIVE;
    wall_points(&Mesh::new(&problem.domain))
        .iter()
        .try_for_each(|point| point.datum(problem, later).map(drop))
}
