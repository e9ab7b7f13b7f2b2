//! Second derivatives, cell by cell.

use crate::{element::Element, field::cell_in};
use blowup_geometry::Mesh;
use blowup_lanes::{Buffer, LANES, Lanes, Mode, add_scaled};
use std::array::from_fn;

/// Adds `factor`·Δu on each cell of a batch to `out`, for each polynomial u in `input`.
pub fn laplacian(
    mesh: &Mesh,
    element: &Element,
    batch: usize,
    factor: f64,
    input: &[Lanes],
    out: &mut [Lanes],
) {
    second_order(element, &metrics(mesh, batch, factor), false, input, out);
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
    second_order(element, &metrics(mesh, batch, factor), true, input, out);
    crate::walls::add_robin_term(mesh, element, batch, factor, input, out);
}

fn metrics(mesh: &Mesh, batch: usize, factor: f64) -> [[Lanes; 3]; 3] {
    let cells: [_; LANES] = from_fn(|lane| &mesh.metrics()[cell_in(mesh, batch, lane)]);
    from_fn(|i| from_fn(|j| Lanes::from_fn(|lane| factor * cells[lane][i][j])))
}

fn second_order(element: &Element, metric: &[[Lanes; 3]; 3], weak: bool, input: &[Lanes], out: &mut [Lanes]) {
    let (d, size) = (element.dimension, element.modes());
    let orthogonal = !element.is_simplex() && (0..d).all(|i| (0..i).all(|j| metric[i][j] == Lanes::ZERO));
    let (mut gradient, mut flux) = (Buffer::new(d * size), Buffer::new(size));
    for (input, out) in input.chunks_exact(size).zip(out.chunks_exact_mut(size)) {
        for (axis, slope) in gradient.chunks_exact_mut(size).enumerate() {
            if orthogonal {
                element.second_derivative(axis, weak, input, &mut flux);
                add_scaled(out, metric[axis][axis], &flux);
            } else {
                element.derivative(axis, false, input, slope, Mode::Set);
            }
        }
        for axis in (0..d).filter(|_| !orthogonal) {
            flux.fill(Lanes::ZERO);
            gradient
                .chunks_exact(size)
                .zip(metric[axis])
                .for_each(|(slope, g)| add_scaled(&mut flux, g, slope));
            element.derivative(axis, weak, &flux, out, Mode::Add);
        }
    }
}
