//! Writes the residual as ρ + div F cell by cell, and measures both.

use crate::balance::{Member, balance};
use crate::green::radius;
use crate::reference::{Layout, Reference};
use crate::round::in_body;
use crate::talenti::Remainder;
use blowup_lanes::{LANES, Lanes};
use blowup_plugin_sdk::ndarray::Array2;
use blowup_plugin_sdk::{EllipticProblem, Neighbour};

type Vector = [f64; 3];

/// Data below this are scaled as if they had this size, so that the reciprocal stays finite.
const SMALLEST_SCALE: f64 = 1e-290;

fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// A cell's affine map, with lengths in units of the domain's radius.
pub(crate) struct Map {
    /// The vectors ∂x/∂ξᵢ, completed by unit vectors.
    pub edges: [Vector; 3],
    /// The gradients of the ξᵢ, times the determinant.
    cofactors: [Vector; 3],
    /// The modulus of the determinant.
    pub determinant: f64,
}

impl Map {
    pub fn new(dimension: usize, jacobian: &[Vector; 3], radius: f64) -> Self {
        let mut edges = jacobian.map(|edge| edge.map(|x| x / radius));
        (dimension..3).for_each(|axis| edges[axis][axis] = 1.0);
        let cofactors = [0, 1, 2].map(|i| cross(edges[(i + 1) % 3], edges[(i + 2) % 3]));
        Self { edges, cofactors, determinant: dot(edges[0], cofactors[0]).abs() }
    }

    /// The mean square of the edges, if the cell is a simplex.
    fn mean_squared_edge(&self, dimension: usize) -> f64 {
        let edges = &self.edges[..dimension];
        let sum = [0, 1, 2].map(|k| edges.iter().map(|edge| edge[k]).sum());
        let squares: f64 = edges.iter().map(|&edge| dot(edge, edge)).sum();
        let d = dimension as f64;
        2.0 * (squares - dot(sum, sum) / (d + 1.0)) / d
    }

    /// The length of the gradient in x of the function with this gradient in ξ.
    pub fn steepness(&self, gradient: Vector) -> f64 {
        let mapped = [0, 1, 2].map(|k| dot(gradient, self.cofactors.map(|cofactor| cofactor[k])));
        dot(mapped, mapped).sqrt() / self.determinant
    }
}

/// The part of a face's jump that the cell lifts. The parts on the two sides add up to 1. A Dirichlet face has no
/// jump.
fn share(neighbour: Neighbour) -> f64 {
    match neighbour {
        Neighbour::Same(_) => 0.5,
        Neighbour::Coarser(_) | Neighbour::Boundary => 1.0,
        _ => 0.0,
    }
}

/// An upper bound of |F|, and the mean of |F|² over its square, for F = Σ F̂ᵢ·`edges[i]`. The
/// squares are taken in units of `scale`, so they neither overflow nor underflow.
fn measure<const D: usize>(layout: &Layout, edges: &[Vector; 3], flux: &[f64], scale: f64) -> (f64, f64) {
    let edges = edges.map(|edge| edge.map(|x| x / scale));
    let (mut peaks, mut squares) = ([0.0; D], [0.0; D]);
    for (reference, (peak, mean_square)) in flux.as_chunks::<D>().0.iter().zip(&layout.flux_modes) {
        for k in 0..D {
            let component =
                (1..D).fold(reference[0] * edges[0][k], |sum, i| sum + reference[i] * edges[i][k]);
            peaks[k] += component.abs() * peak;
            squares[k] += component * component * mean_square;
        }
    }
    let peak_square: f64 = peaks.iter().map(|peak| peak * peak).sum();
    if peak_square == 0.0 {
        return (0.0, 0.0);
    }
    (peak_square.sqrt() * scale, squares.iter().sum::<f64>() / peak_square)
}

/// The Dirichlet faces of a cell, as bits. Test functions vanish there, so F·n may be anything.
pub(crate) fn free_faces(problem: &EllipticProblem<'_>, cell: usize, faces: usize) -> usize {
    let inner_face = usize::from(problem.jacobians[cell][0][0] < 0.0);
    let is_free = |face: &usize| match problem.robin.get(cell * faces + face) {
        Some(&coefficient) => coefficient == f64::INFINITY,
        None if problem.radial_power > 0 && *face == inner_face => false,
        None => problem.neighbours[cell * faces + face] == Neighbour::Boundary,
    };
    (0..faces).filter(is_free).map(|face| 1 << face).sum()
}

/// The sizes of ρ and F on every cell. `free` gives a cell's [`free_faces`].
pub(crate) fn remainders(
    problem: &EllipticProblem<'_>,
    reference: &dyn Reference,
    free: impl Fn(usize) -> usize,
) -> Vec<Remainder> {
    let layout = reference.layout();
    let dimension = problem.dimension;
    let flux_length = dimension * layout.flux_modes.len();
    let radius = radius(dimension + problem.radial_power, problem.volume);
    let reference_fraction = layout.volume * radius.powi(dimension as i32) / problem.volume;
    let measure = [measure::<1>, measure::<2>, measure::<3>][dimension - 1];

    let maps: Vec<_> =
        problem.jacobians.iter().map(|jacobian| Map::new(dimension, jacobian, radius)).collect();
    let member = |(cell, map): (usize, &Map)| Member {
        cell,
        free: free(cell),
        volume: map.determinant,
        weight: map.mean_squared_edge(dimension),
    };
    let mut members: Vec<_> = maps.iter().enumerate().map(member).collect();
    members.sort_by_key(|member| member.free);
    let write = |members: &[Member], data: &mut [f64]| {
        for (member, row) in members.iter().zip(data.chunks_exact_mut(layout.data())) {
            write_data(problem, layout, member.cell, &maps[member.cell], radius, row);
        }
    };
    let balanced = reference.compliance().map(|_| {
        let mut data = Array2::zeros((members.len(), layout.data()));
        write(&members, data.as_slice_mut().expect("a standard layout"));
        balance(problem, reference, &members, &mut data);
        data.into_raw_vec_and_offset().0
    });

    let mut data = vec![0.0; layout.batch * layout.data()];
    let mut flux = vec![0.0; layout.batch * flux_length];
    let mut scales = Vec::with_capacity(layout.batch);
    let mut remainders = vec![Remainder::default(); members.len()];
    let mut done = 0;
    for batch in members.chunk_by(|a, b| a.free == b.free).flat_map(|alike| alike.chunks(layout.batch)) {
        let data = &mut data[..batch.len() * layout.data()];
        match &balanced {
            Some(all) => data.copy_from_slice(&all[done * layout.data()..][..data.len()]),
            None => write(batch, data),
        }
        done += batch.len();
        scales.extend(data.chunks_exact(layout.data()).map(|row| crate::sum_of_moduli(row) + SMALLEST_SCALE));
        let weights = maps[batch[0].cell].edges.map(|edge| dot(edge, edge));
        reference.lift(batch[0].free, weights, data, &mut flux[..batch.len() * flux_length]);

        let lifted = data.chunks_exact(layout.data()).zip(flux.chunks_exact(flux_length));
        for ((&Member { cell, .. }, scale), (row, flux)) in batch.iter().zip(scales.drain(..)).zip(lifted) {
            let (peak, fullness) = measure(layout, &maps[cell].edges, flux, scale);
            let fraction = maps[cell].determinant * reference_fraction;
            // An overflow in the data or their scale must not pass for a flux of zero.
            let peak = if scale.is_finite() { peak } else { f64::INFINITY };
            let section = Remainder { fraction, density: row[0], peak, fullness, quartic_fullness: fullness };
            remainders[cell] =
                if problem.radial_power > 0 { in_body(problem, cell, radius, section) } else { section };
        }
        if balanced.is_some() {
            for (cells, flux) in batch.chunks(LANES).zip(flux.chunks(LANES * flux_length)) {
                measure_quartic(reference, dimension, &maps, cells, flux, &mut remainders);
            }
        }
    }
    remainders
}

/// Lowers the `quartic_fullness` of up to [`LANES`] cells to its true value.
fn measure_quartic(
    reference: &dyn Reference,
    dimension: usize,
    maps: &[Map],
    cells: &[Member],
    flux: &[f64],
    remainders: &mut [Remainder],
) {
    let modes = reference.layout().flux_modes.len();
    let mut components = vec![vec![Lanes::ZERO; modes]; dimension];
    for (lane, (member, flux)) in cells.iter().zip(flux.chunks_exact(dimension * modes)).enumerate() {
        let peak = remainders[member.cell].peak.max(SMALLEST_SCALE);
        for (axis, component) in components.iter_mut().enumerate() {
            let factors = maps[member.cell].edges.map(|edge| edge[axis] / peak);
            for (value, vector) in component.iter_mut().zip(flux.chunks_exact(dimension)) {
                value.0[lane] = vector.iter().zip(factors).map(|(entry, factor)| entry * factor).sum();
            }
        }
    }
    for (member, mean) in
        cells.iter().zip(reference.mean_fourth_power(&components).iter().flat_map(|lanes| lanes.0))
    {
        let remainder = &mut remainders[member.cell];
        if remainder.peak >= SMALLEST_SCALE {
            remainder.quartic_fullness = remainder.fullness.min(mean);
        }
    }
}

/// Writes a cell's input to [`Reference::lift`]. `radius` is the unit of length.
fn write_data(
    problem: &EllipticProblem<'_>,
    layout: &Layout,
    cell: usize,
    map: &Map,
    radius: f64,
    row: &mut [f64],
) {
    let (residual, traces) = row.split_at_mut(layout.modes);
    copy_scaled(residual, radius * radius / problem.diffusion, &problem.residual[cell * layout.modes..]);
    for (face, trace) in traces.chunks_exact_mut(layout.face_modes).enumerate() {
        let index = cell * layout.face_gradients.len() + face;
        let factor = share(problem.neighbours[index]) * radius * map.steepness(layout.face_gradients[face]);
        copy_scaled(trace, factor, &problem.jumps[index * layout.face_modes..]);
    }
}

/// The cells that have `flux_errors`, and the sizes of ρ and F for a J that is constant and equal to those.
/// As the Green's function is positive, no smaller J has a larger effect.
pub(crate) fn of_flux_errors(
    problem: &EllipticProblem<'_>,
    reference: &dyn Reference,
) -> (Vec<usize>, Vec<Remainder>) {
    let layout = reference.layout();
    let faces = layout.face_gradients.len();
    let mut cells = Vec::new();
    let mut jumps = Vec::new();
    for (cell, errors) in problem.flux_errors.chunks_exact(faces).enumerate() {
        if errors.iter().any(|&error| error != 0.0) {
            cells.push(cell);
            for &error in errors {
                jumps.push(error);
                jumps.resize(jumps.len() + layout.face_modes - 1, 0.0);
            }
        }
    }
    let jacobians: Vec<_> = cells.iter().map(|&cell| problem.jacobians[cell]).collect();
    let origins: Vec<_> = cells.iter().map(|&cell| problem.origins[cell]).collect();
    let neighbours = vec![Neighbour::Boundary; cells.len() * faces];
    let residual = vec![0.0; cells.len() * layout.modes];
    let mut part = *problem;
    part.origins = &origins;
    part.radial_remainders = &[];
    part.jacobians = &jacobians;
    part.neighbours = &neighbours;
    part.residual = &residual;
    part.jumps = &jumps;
    (cells, remainders(&part, reference, |_| 0))
}

/// Fills `target` with `factor` times the start of `source`.
fn copy_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    let source = &source[..target.len()];
    target.iter_mut().zip(source).for_each(|(target, source)| *target = factor * source);
}
