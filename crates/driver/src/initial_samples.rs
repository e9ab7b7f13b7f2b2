//! What samples of u₀ show before any work is done: its size, and whether it can be used.

use crate::error::{Error, describe};
use crate::problem::Problem;
use blowup_fem::Element;
use blowup_formula::Formula;
use blowup_geometry::{Mesh, Neighbour, Point};
use blowup_legendre::quadrature;
use blowup_model::Points;

/// The largest value of u₀ on the boundary, relative to its maximum, that is carried into the bound.
const LARGEST_MISMATCH: f64 = 1e-6;

/// The sizes of u₀ between which squares and products stay within double precision.
const SMALLEST_SIZE: f64 = 1e-80;
const LARGEST_SIZE: f64 = 1e100;

/// About how many samples are taken, for each of the 2^d corners of a cube.
const SAMPLES: f64 = 4e3;

#[derive(Debug, Clone, Copy)]
pub(crate) struct InitialSamples {
    /// The largest modulus.
    pub size: f64,
    /// That size or, if there may be a source to raise a smaller one, at least 1.
    pub scale: f64,
    /// The largest modulus on the boundary.
    pub mismatch: f64,
    /// The largest |f + κΔu₀| on the boundary, which drives a start-up layer.
    pub layer: f64,
}

fn at(formula: &Formula, [x, y, z]: Point) -> f64 {
    formula.eval(&[x, y, z, 0.0])
}

impl InitialSamples {
    /// Checks that u₀ is finite, and next to zero on the boundary.
    pub fn take(problem: &Problem) -> Result<Self, Error> {
        let mesh = Mesh::new(&problem.domain);
        let element = Element::of(&problem.domain, 1);
        let lattice = lattice(element, mesh.cell_count());
        let mut size = 0.0f64;
        let mut wall = Vec::new();
        for (cell, map) in mesh.maps().iter().enumerate() {
            let across = mesh.topology().across(cell);
            for &xi in &lattice {
                let x = map.point(xi);
                let value = at(&problem.initial, x);
                if !value.is_finite() {
                    return Err(Error::initial_not_finite(&problem.domain, x));
                }
                size = size.max(value.abs());
                let on_wall = |face: usize| {
                    across[face].neighbour == Neighbour::Boundary && is_on_face(element, xi, face)
                };
                if (0..across.len()).any(on_wall) {
                    wall.push(x);
                }
            }
        }
        if let Some(x) = find_pole(&problem.initial, &mesh, size) {
            return Err(Error::initial_not_finite(&problem.domain, x));
        }
        if size > LARGEST_SIZE {
            let cause = format!("u₀ reaches {size:e}, and the limit is {LARGEST_SIZE:e}; change the units");
            return Err(Error::input("problem.initial", cause));
        }
        let scale = if size > SMALLEST_SIZE && !may_have_source(problem) { size } else { size.max(1.0) };
        Ok(Self { size, scale, mismatch: mismatch(problem, &wall, size)?, layer: layer(problem, &wall) })
    }
}

/// Evenly spaced points on the reference cell, its centre and its corners among them.
fn lattice(element: &Element, cell_count: usize) -> Vec<Point> {
    let per_cell = SAMPLES * f64::from(1 << element.dimension) / cell_count as f64;
    let intervals = (per_cell.powf(1.0 / element.dimension as f64) as usize / 2).max(1) * 2;
    let nodes = ndarray::Array1::linspace(-1.0, 1.0, intervals + 1).to_vec();
    quadrature::grid(element.dimension, &nodes).into_iter().map(|point| element.collapsed(point)).collect()
}

fn is_on_face(element: &Element, xi: Point, face: usize) -> bool {
    const ROUNDING: f64 = 1e-12;
    match (element.is_simplex(), face) {
        (false, _) => (xi[face / 2] + 1.0 - 2.0 * (face % 2) as f64).abs() < ROUNDING,
        (true, 0) => xi.iter().sum::<f64>() > 1.0 - ROUNDING,
        (true, _) => xi[face - 1] < ROUNDING,
    }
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

fn mismatch(problem: &Problem, wall: &[Point], size: f64) -> Result<f64, Error> {
    let values = wall.iter().map(|&x| (at(&problem.initial, x), x));
    let (worst, x) = values.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs())).unwrap_or_default();
    if worst.abs() <= LARGEST_MISMATCH * size {
        return Ok(worst.abs());
    }
    let place = describe(&problem.domain, x);
    let remedy = "multiply it by a factor that vanishes there";
    Err(Error::input(
        "problem.initial",
        format!("u₀ must be zero on the boundary, but is {worst:.3e} at {place}; {remedy}"),
    ))
}

fn layer(problem: &Problem, wall: &[Point]) -> f64 {
    let coordinates = [0, 1, 2].map(|axis| wall.iter().map(|x| x[axis]).collect::<Vec<_>>());
    let position = match problem.reaction.traits().uses_position {
        true => coordinates.each_ref().map(Vec::as_slice),
        false => [&[][..]; 3],
    };
    let mut sums = vec![0.0; wall.len()];
    // A plugin that fails here fails again in the first step, which reports it.
    _ = problem.reaction.values(&Points::new(position, 0.0, &vec![0.0; wall.len()]), &mut sums);
    for axis in 0..problem.domain.dimension() {
        let second = problem.initial.derivative(axis).derivative(axis);
        sums.iter_mut().zip(wall).for_each(|(sum, &x)| *sum += problem.diffusion * at(&second, x));
    }
    sums.into_iter().filter(|sum| sum.is_finite()).fold(0.0, |most, sum| most.max(sum.abs()))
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
