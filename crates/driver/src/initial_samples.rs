//! What samples of u₀ show before any work is done: its size, and whether it can be used.

use crate::error::Error;
use crate::lattice::lattice;
use crate::problem::Problem;
use crate::wall_samples::WallSamples;
use blowup_fem::Element;
use blowup_formula::Formula;
use blowup_geometry::{Mesh, Point};
use blowup_model::Points;

/// The sizes of u₀ between which squares and products stay within double precision.
const SMALLEST_SIZE: f64 = 1e-80;
const LARGEST_SIZE: f64 = 1e100;

/// Where u need not vanish on the boundary, the data's variation matters more than their level. It counts as at
/// least this part of the level.
const LEAST_VARIATION: f64 = 0.01;

#[derive(Debug, Clone, Copy)]
pub(crate) struct InitialSamples {
    /// The largest modulus.
    pub size: f64,
    /// The same, with the boundary values.
    pub level: f64,
    /// The least and the largest value, with those too.
    pub range: [f64; 2],
    /// The size of the data or, if there may be a source to raise smaller ones, at least 1.
    pub scale: f64,
    /// The largest difference from the Dirichlet data, or between periodic ends.
    pub mismatch: f64,
    /// The same for ∂u₀/∂n, from the Neumann and Robin conditions or between periodic ends.
    pub flux_mismatch: f64,
    /// The largest |f + κΔu₀ − ∂g/∂t| on the Dirichlet walls, which drives a start-up layer.
    pub layer: f64,
    /// u₀ has a slope at the axis of a round body, and so is not smooth in the body.
    pub has_cone: bool,
}

fn at(formula: &Formula, [x, y, z]: Point) -> f64 {
    formula.eval(&[x, y, z, 0.0])
}

impl InitialSamples {
    /// Checks that the data are finite.
    pub fn take(problem: &Problem) -> Result<Self, Error> {
        let mesh = Mesh::new(&problem.domain);
        let lattice = lattice(Element::of(&problem.domain, 1), mesh.cell_count());
        let mut least = f64::INFINITY;
        let mut most = f64::NEG_INFINITY;
        for x in mesh.maps().iter().flat_map(|map| lattice.iter().map(|&xi| map.point(xi))) {
            let value = at(&problem.initial, x);
            if !value.is_finite() {
                return Err(Error::initial_not_finite(&problem.domain, x));
            }
            least = least.min(value);
            most = most.max(value);
        }
        let size = most.abs().max(least.abs());
        if let Some(x) = find_pole(&problem.initial, &mesh, size) {
            return Err(Error::initial_not_finite(&problem.domain, x));
        }
        if size > LARGEST_SIZE {
            let cause = format!("u₀ reaches {size:e}, and the limit is {LARGEST_SIZE:e}; change the units");
            return Err(Error::input("problem.initial", cause));
        }
        let boundary = WallSamples::take(problem, &mesh)?;
        let [least, most] = [least.min(boundary.levels[0]), most.max(boundary.levels[1])];
        let level = most.abs().max(least.abs());
        let data_size = match problem.vanishes_on_boundary() {
            true => size,
            false => (most - least).max(LEAST_VARIATION * level).max(boundary.rise),
        };
        if level.max(data_size) > LARGEST_SIZE {
            let cause = format!("its data are beyond the limit of {LARGEST_SIZE:e}; change the units");
            return Err(Error::input("problem.boundary", cause));
        }
        let may_rise = data_size <= SMALLEST_SIZE || may_have_source(problem) || problem.boundary.uses_time();
        let scale = if may_rise { data_size.max(1.0) } else { data_size };
        let WallSamples { mismatch, flux_mismatch, layer, .. } = boundary;
        let has_cone = has_cone(problem, level);
        Ok(Self { size, level, range: [least, most], scale, mismatch, flux_mismatch, layer, has_cone })
    }
}

fn has_cone(problem: &Problem, level: f64) -> bool {
    /// The places along the axis at which the slope is taken.
    const PLACES: u32 = 16;
    /// A slope that would change u₀ by less than this part of its level is rounding.
    const FLAT: f64 = 1e-12;
    let [low, high] = problem.domain.bounds();
    let slope = problem.initial.derivative(0);
    let is_flat_at = |place: u32| {
        let z = low[1] + (high[1] - low[1]) * (f64::from(place) + 0.5) / f64::from(PLACES);
        at(&slope, [0.0, z, 0.0]).abs() * high[0] <= FLAT * level
    };
    problem.domain.has_axis() && !(0..PLACES).all(is_flat_at)
}

/// Whether f may be other than zero at u = 0.
fn may_have_source(problem: &Problem) -> bool {
    let traits = problem.reaction.traits();
    let mut source = [0.0];
    traits.uses_position
        || traits.uses_time
        || problem.reaction.values(&Points::new([&[]; 3], 0.0, &[0.0]), &mut source).is_err()
        || source != [0.0]
}

/// Follows boxes on which no interval encloses the formula, in search of a point where it is huge.
fn find_pole(formula: &Formula, mesh: &Mesh, size: f64) -> Option<Point> {
    /// The boxes to look at in all, and at least in each cell.
    const BOXES: usize = 200_000;
    const BOXES_PER_CELL: usize = 200;
    /// A value this many times above all samples shows a pole.
    const HUGE: f64 = 1e6;
    /// Relative to the cell, the smallest box, and the distance by which a point is surely inside.
    const SMALLEST_BOX: f64 = 1e-13;
    const INSIDE: f64 = 1e-9;

    let unbounded = |[low, high]: &[Point; 2]| {
        let range = formula.range(&[low[0], low[1], low[2], 0.0], &[high[0], high[1], high[2], 0.0]);
        !(range[1] - range[0]).is_finite()
    };
    if !unbounded(&mesh.domain().bounds()) {
        return None;
    }
    for map in mesh.maps() {
        let mut pending = vec![map.bounds()];
        for _ in 0..(BOXES / mesh.cell_count()).max(BOXES_PER_CELL) {
            let Some([low, high]) = std::iter::from_fn(|| pending.pop()).find(unbounded) else { break };
            let middle: Point = std::array::from_fn(|i| 0.5 * (low[i] + high[i]));
            let value = at(formula, middle).abs();
            if (value > HUGE * size || value.is_nan()) && map.excess(map.inverse(middle)) < -INSIDE {
                return Some(middle);
            }
            let width = |axis: &usize| high[*axis] - low[*axis];
            let longest = (0..3).max_by(|a, b| width(a).total_cmp(&width(b))).unwrap_or(0);
            if width(&longest) > SMALLEST_BOX * map.diameter() {
                let mut halves = [[low, high]; 2];
                halves[0][1][longest] = middle[longest];
                halves[1][0][longest] = middle[longest];
                pending.extend(halves);
            }
        }
    }
    None
}
