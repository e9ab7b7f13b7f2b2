//! Second derivatives, cell by cell.
//!
//! On a round body the Laplacian has the term m·u_r/r, and products carry the weight r^m.

use crate::element::Element;
use crate::field::{Field, cell_in};
use crate::radial::{Radial, Radii};
use crate::walls::add_robin_term;
use blowup_geometry::Mesh;
use blowup_lanes::{Buffer, LANES, Lanes, Mode, add_scaled};
use std::array::from_fn;

/// The products ∇ξᵢ·∇ξⱼ on a batch of cells, times some factor.
type Metric = [[Lanes; 3]; 3];

/// Adds `factor`·Δu on each cell of a batch to `out`, for each polynomial u in `input`. On a round body that is
/// no polynomial, and [`radial_remainders`] bounds what is left out.
pub fn laplacian(
    mesh: &Mesh,
    element: &Element,
    batch: usize,
    factor: f64,
    input: &[Lanes],
    out: &mut [Lanes],
) {
    let metric = metric(mesh, batch, factor);
    second_order(element, &metric, false, input, out);
    if mesh.domain().is_round() {
        let power = mesh.domain().radial_power() as f64;
        add_scaled(out, metric[0][0] * power, &radial_quotients(mesh, element, batch, input));
    }
}

/// For each component u of a field on a round body and each cell, a bound on r·|Δu − [`laplacian`]|.
pub fn radial_remainders(field: &Field) -> Vec<Vec<f64>> {
    let mesh = field.mesh();
    let element = field.element();
    let degree = element.degree;
    // The truncated product with ξ lacks this multiple of P_{p+1}, for each unit of P_p.
    let overflow = (degree + 1) as f64 / (2 * degree + 1) as f64;
    let factor = mesh.domain().radial_power() as f64 * overflow;
    let batches = field.map_batches(|batch, values| {
        let quotients = radial_quotients(mesh, element, batch, values);
        let highest_modes = |quotient: &[Lanes]| {
            quotient[degree..].iter().step_by(degree + 1).fold(Lanes::ZERO, |sum, mode| sum + mode.abs())
        };
        quotients.chunks_exact(element.modes()).map(highest_modes).collect::<Vec<_>>()
    });
    let on_cells = |component: usize| {
        let sizes = batches.iter().flat_map(|batch| batch[component].0);
        sizes.zip(mesh.maps()).map(|(size, map)| factor * size / Radii::of(map).half_width).collect()
    };
    (0..field.components()).map(on_cells).collect()
}

/// Polynomials close to u_r/r, in the units of the reference cell.
fn radial_quotients(mesh: &Mesh, element: &Element, batch: usize, input: &[Lanes]) -> Buffer {
    let tables = Radial::of_batch(mesh, element.degree, batch);
    let mut quotients = Buffer::new(input.len());
    Radial::in_lanes(&tables, |table| &table.quotient).apply(input, &mut quotients);
    quotients
}

/// Adds `factor`·Lu to `out`, where (Lu, v) = (∇u, ∇v) on each cell for every polynomial v. On a
/// Robin wall, ∫ α·u·v is added to that.
pub fn stiffness(
    mesh: &Mesh,
    element: &Element,
    batch: usize,
    factor: f64,
    input: &[Lanes],
    out: &mut [Lanes],
) {
    let metric = metric(mesh, batch, factor);
    if mesh.domain().is_round() {
        let tables = Radial::of_batch(mesh, element.degree, batch);
        let mut term = Buffer::new(input.len());
        Radial::in_lanes(&tables, |table| &table.operator).apply(input, &mut term);
        add_scaled(out, metric[0][0], &term);
        for axis in 1..element.dimension {
            element.second_derivative(axis, true, input, &mut term);
            add_scaled(out, metric[axis][axis], &term);
        }
    } else {
        second_order(element, &metric, true, input, out);
    }
    add_robin_term(mesh, element, batch, factor, input, out);
}

fn metric(mesh: &Mesh, batch: usize, factor: f64) -> Metric {
    let cells: [_; LANES] = from_fn(|lane| &mesh.metrics()[cell_in(mesh, batch, lane)]);
    from_fn(|i| from_fn(|j| Lanes::from_fn(|lane| factor * cells[lane][i][j])))
}

/// Adds Σ metric\[i\]\[j\]·∂ᵢ∂ⱼu to `out`, with the adjoint of ∂ᵢ in its place if `weak`.
fn second_order(element: &Element, metric: &Metric, weak: bool, input: &[Lanes], out: &mut [Lanes]) {
    let axes = 0..element.dimension;
    let size = element.modes();
    let polynomials = input.chunks_exact(size).zip(out.chunks_exact_mut(size));
    let mut flux = Buffer::new(size);
    if !element.is_simplex() && axes.clone().all(|i| (0..i).all(|j| metric[i][j] == Lanes::ZERO)) {
        for (input, out) in polynomials {
            for axis in axes.clone() {
                element.second_derivative(axis, weak, input, &mut flux);
                add_scaled(out, metric[axis][axis], &flux);
            }
        }
        return;
    }
    let mut gradient = Buffer::new(element.dimension * size);
    for (input, out) in polynomials {
        for (axis, slope) in gradient.chunks_exact_mut(size).enumerate() {
            element.derivative(axis, false, input, slope, Mode::Set);
        }
        for axis in axes.clone() {
            flux.fill(Lanes::ZERO);
            for (slope, factor) in gradient.chunks_exact(size).zip(metric[axis]) {
                add_scaled(&mut flux, factor, slope);
            }
            element.derivative(axis, weak, &flux, out, Mode::Add);
        }
    }
}
