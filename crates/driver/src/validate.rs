//! Checks of a problem and its settings, before any work is done.

use crate::{Error, Problem, limits::oversize};
use blowup_formula::Formula;
use blowup_geometry::{Mesh, Neighbour, Point, Shape};
use blowup_legendre::quadrature;
use blowup_model::Points;
use blowup_records::{Limits, Settings};

/// The largest value of u₀ on the boundary, relative to its maximum, that is carried into the bound.
const LARGEST_MISMATCH: f64 = 1e-6;

fn require(holds: bool, field: &'static str, message: impl FnOnce() -> String) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::input(field, message())) }
}

fn positive(field: &'static str, value: impl Into<Option<f64>>) -> Result<(), Error> {
    value.into().map_or(Ok(()), |value| {
        require(value > 0.0 && value.is_finite(), field, || {
            format!("must be a finite number above 0, but is {value}")
        })?;
        require((1e-100..=1e100).contains(&value), field, || {
            format!("must lie between 1e-100 and 1e100, but is {value:e}")
        })
    })
}

fn between(field: &'static str, value: usize, least: usize, most: usize) -> Result<(), Error> {
    require((least..=most).contains(&value), field, || {
        format!("must lie between {least} and {most}, but is {value}")
    })
}

pub(crate) fn settings(problem: &Problem, settings: &Settings) -> Result<(), Error> {
    let Settings { space, time, stop, digits, limits, .. } = settings;
    let tetrahedra = problem.domain.dimension() == 3 && problem.domain.shape() == Shape::Simplex;
    positive("problem.diffusion", problem.diffusion)?;
    between("digits", digits.map_or(1, |digits| digits as usize), 1, Limits::DIGITS as usize)?;
    between(
        "space.degree",
        space.degree,
        1,
        if tetrahedra { Limits::TETRAHEDRON_DEGREE } else { Limits::SPACE_DEGREE },
    )?;
    between("time.degree", time.degree, 0, Limits::TIME_DEGREE)?;
    positive("space.tolerance", space.tolerance)?;
    positive("time.tolerance", time.tolerance)?;
    positive("time.first_step", time.first_step)?;
    positive("stop.time", stop.time)?;
    positive("stop.norm", stop.norm)?;
    let slope = time.degree_slope;
    require(slope.abs() <= 10.0, "time.degree_slope", || {
        format!("must lie between -10 and 10, but is {slope}")
    })?;
    require(limits.seconds > 0.0, "limits.seconds", || {
        format!("must be above 0, but is {}", limits.seconds)
    })?;
    require(limits.steps > 0, "limits.steps", || "must be at least 1".into())?;
    oversize(problem, settings, problem.domain.cell_count()).map_or(Ok(()), |(limit, cause)| {
        Err(Error::input(
            "problem.domain",
            format!("{cause}; use fewer cells or a lower degree, or raise `{limit}`"),
        ))
    })
}

/// A point as a user would write it.
pub(crate) fn describe(dimension: usize, x: Point) -> String {
    let coordinate = |i: usize| format!("{} = {}", ["x", "y", "z"][i], x[i] as f32);
    (0..dimension).map(coordinate).collect::<Vec<_>>().join(", ")
}

pub(crate) fn not_finite(dimension: usize, x: Point) -> Error {
    Error::input("problem.initial", format!("u₀ is not finite at or near {}", describe(dimension, x)))
}

/// What samples of u₀ show.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Survey {
    /// The largest modulus.
    pub size: f64,
    /// The largest modulus on the boundary.
    pub mismatch: f64,
    /// The largest |f + κΔu₀| on the boundary, which drives a start-up layer.
    pub layer: f64,
}

fn at(formula: &Formula, [x, y, z]: Point) -> f64 {
    formula.eval(&[x, y, z, 0.0])
}

/// Checks that u₀ is finite, and next to zero on the boundary.
pub(crate) fn initial(problem: &Problem) -> Result<Survey, Error> {
    let (mesh, d) = (Mesh::new(&problem.domain), problem.domain.dimension());
    let element = blowup_fem::Element::of(&problem.domain, 1);
    let intervals =
        ((4e3 * f64::from(1 << d) / mesh.cell_count() as f64).powf(1.0 / d as f64) as usize / 2).max(1) * 2;
    let nodes = ndarray::Array1::linspace(-1.0, 1.0, intervals + 1).to_vec();
    let points: Vec<_> =
        quadrature::grid(d, &nodes).into_iter().map(|point| element.collapsed(point)).collect();
    let on_face = |xi: Point, face: usize| match (element.is_simplex(), face) {
        (false, _) => (xi[face / 2] + 1.0 - 2.0 * (face % 2) as f64).abs() < 1e-12,
        (true, 0) => xi.iter().sum::<f64>() > 1.0 - 1e-12,
        (true, _) => xi[face - 1] < 1e-12,
    };
    let (mut size, mut worst, mut wall) = (0.0f64, (0.0f64, [0.0; 3]), Vec::new());
    for (cell, map) in mesh.maps().iter().enumerate() {
        let across = mesh.topology().across(cell);
        for &xi in &points {
            let (x, value) = (map.point(xi), at(&problem.initial, map.point(xi)));
            if !value.is_finite() {
                return Err(not_finite(d, x));
            }
            size = size.max(value.abs());
            let on_wall = |face: usize| across[face].neighbour == Neighbour::Boundary && on_face(xi, face);
            if (0..across.len()).any(on_wall) {
                wall.push(x);
                worst = if value.abs() > worst.0.abs() { (value, x) } else { worst };
            }
        }
    }
    if let Some(x) = find_pole(&problem.initial, &mesh, size) {
        return Err(not_finite(d, x));
    }
    require(size <= 1e100, "problem.initial", || {
        format!("u₀ reaches {size:e}, and the limit is 1e100; change the units")
    })?;
    require(worst.0.abs() <= LARGEST_MISMATCH * size, "problem.initial", || {
        format!(
            "u₀ must be zero on the boundary, but is {:.3e} at {}; multiply it by a factor that vanishes there",
            worst.0,
            describe(d, worst.1)
        )
    })?;
    Ok(Survey { size, mismatch: worst.0.abs(), layer: layer(problem, &wall) })
}

impl Survey {
    /// The size of u₀ or, if there may be a source to raise a smaller one, at least 1.
    pub fn data_size(self, problem: &Problem) -> f64 {
        let (traits, mut source) = (problem.reaction.traits(), [1.0]);
        if !traits.uses_position
            && !traits.uses_time
            && problem.reaction.values(&Points::new([&[]; 3], 0.0, &[0.0]), &mut source).is_err()
        {
            source = [1.0];
        }
        if source == [0.0] && self.size > 1e-80 { self.size } else { self.size.max(1.0) }
    }
}

fn layer(problem: &Problem, wall: &[Point]) -> f64 {
    let (coordinates, zeros) =
        ([0, 1, 2].map(|i| wall.iter().map(|x| x[i]).collect::<Vec<_>>()), vec![0.0; wall.len()]);
    let (position, mut sums) = (coordinates.each_ref().map(Vec::as_slice), zeros.clone());
    let position = if problem.reaction.traits().uses_position { position } else { [&[][..]; 3] };
    // A plugin that fails here fails again in the first step, which reports it.
    _ = problem.reaction.values(&Points::new(position, 0.0, &zeros), &mut sums);
    for second in (0..problem.domain.dimension()).map(|i| problem.initial.derivative(i).derivative(i)) {
        sums.iter_mut().zip(wall).for_each(|(sum, &x)| *sum += problem.diffusion * at(&second, x));
    }
    sums.into_iter().filter(|sum| sum.is_finite()).fold(0.0, |most, sum| most.max(sum.abs()))
}

/// Follows boxes on which no interval encloses the formula, in search of a point where it is huge.
fn find_pole(formula: &Formula, mesh: &Mesh, size: f64) -> Option<Point> {
    let unbounded = |[low, high]: &[Point; 2]| {
        let range = formula.range(&[low[0], low[1], low[2], 0.0], &[high[0], high[1], high[2], 0.0]);
        !(range[1] - range[0]).is_finite()
    };
    if !unbounded(&mesh.domain().bounds()) {
        return None;
    }
    for map in mesh.maps() {
        let mut pending = vec![map.bounds()];
        for _ in 0..(200_000 / mesh.cell_count()).max(200) {
            let Some([low, high]) = std::iter::from_fn(|| pending.pop()).find(unbounded) else { break };
            let middle: Point = std::array::from_fn(|i| 0.5 * (low[i] + high[i]));
            let value = at(formula, middle).abs();
            if (value > 1e6 * size || value.is_nan()) && map.excess(map.inverse(middle)) < -1e-9 {
                return Some(middle);
            }
            let axis = (0..3).max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b]))).unwrap_or(0);
            if high[axis] - low[axis] > 1e-13 * map.diameter() {
                let (mut lower, mut upper) = ([low, high], [low, high]);
                (lower[1][axis], upper[0][axis]) = (middle[axis], middle[axis]);
                pending.extend([lower, upper]);
            }
        }
    }
    None
}
