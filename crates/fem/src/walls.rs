//! Polynomials on the faces in the boundary, and integrals over them.
//!
//! Such polynomials come as one matrix for each of a mesh's walls, in order. It has a row of coefficients in the
//! face's element for each component.

use crate::element::{Element, map_columns};
use crate::{basis::Basis, field::Field, memo::Memo, radial::Radial};
use blowup_geometry::{Mesh, Wall};
use blowup_lanes::{Buffer, LANES, Lanes, add_scaled};
use ndarray::Array2;
use std::sync::Arc;

/// The walls of a batch of cells, each with its index among those of the mesh.
pub(crate) fn walls_in(mesh: &Mesh, batch: usize) -> impl Iterator<Item = (usize, &Wall)> + Clone {
    let range = mesh.topology().walls_of(batch * LANES..(batch + 1) * LANES);
    range.clone().zip(&mesh.walls()[range])
}

/// For each cell of a batch, α if this face is a Robin wall, and otherwise 0.
pub(crate) fn robin_coefficients(mesh: &Mesh, batch: usize, face: usize) -> Lanes {
    let mut coefficients = Lanes::ZERO;
    for (_, wall) in walls_in(mesh, batch).filter(|(_, wall)| wall.face == face) {
        coefficients.0[wall.cell % LANES] = wall.condition.robin_coefficient().unwrap_or(0.0);
    }
    coefficients
}

/// On each cell of a batch, adds to `out` the polynomial ℓ with (ℓ, v) = `factors`·∫ g·v over a face, for all v.
/// Does so for each polynomial g on the face in `values`.
fn add_face_load(
    mesh: &Mesh,
    element: &Element,
    batch: usize,
    face: usize,
    factors: Lanes,
    values: &[Lanes],
    out: &mut [Lanes],
) {
    let density =
        |lane: usize| mesh.maps().get(batch * LANES + lane).map_or(0.0, |map| map.face_density(face));
    let mut load = Buffer::new(out.len());
    if mesh.domain().is_round() && face < 2 {
        // Only across the radius does the weight on a face differ from that within the cell.
        let tables = Radial::of_batch(mesh, element.degree, batch);
        let count = element.degree + 1;
        for mode in 0..count {
            let profile = Lanes::from_fn(|lane| tables[lane].end_loads[face][mode]);
            for (line, &value) in load.chunks_exact_mut(count).zip(values) {
                line[mode] = profile * value;
            }
        }
    } else {
        element.trace_adjoint(face, values, &mut load);
    }
    add_scaled(out, factors * Lanes::from_fn(density), &load);
}

/// Adds the term `factor`·∫ α·u·v over the Robin walls of a batch to `out`, for each polynomial u in `input`.
pub(crate) fn add_robin_term(
    mesh: &Mesh,
    element: &Element,
    batch: usize,
    factor: f64,
    input: &[Lanes],
    out: &mut [Lanes],
) {
    if mesh.domain().is_dirichlet() {
        return;
    }
    for face in 0..mesh.topology().faces() {
        let coefficients = robin_coefficients(mesh, batch, face);
        if coefficients != Lanes::ZERO {
            let mut traces = Buffer::new(input.len() / element.modes() * element.face().modes());
            element.trace(face, input, &mut traces);
            add_face_load(
                mesh,
                element,
                batch,
                face,
                coefficients * factor,
                &traces,
                &mut out[..input.len()],
            );
        }
    }
}

/// The field ℓ with (ℓ, v) = `factor`·∫ g·v over the Neumann and Robin walls, for the first `components` of the
/// polynomials g = `fluxes`.
pub fn flux_load(
    mesh: &Arc<Mesh>,
    element: &'static Element,
    components: usize,
    factor: f64,
    fluxes: &[Array2<f64>],
) -> Field {
    let size = components * element.face().modes();
    Field::build(mesh, element, components, |batch, out| {
        for face in 0..mesh.topology().faces() {
            let has_flux = |wall: &Wall| wall.face == face && wall.condition.robin_coefficient().is_some();
            let mut walls = walls_in(mesh, batch).filter(|(_, wall)| has_flux(wall)).peekable();
            if walls.peek().is_none() {
                continue;
            }
            let mut values = Buffer::zeros(size);
            for (index, wall) in walls {
                values.iter_mut().zip(&fluxes[index]).for_each(|(value, &g)| value.0[wall.cell % LANES] = g);
            }
            add_face_load(mesh, element, batch, face, Lanes([factor; LANES]), &values, out);
        }
    })
}

/// The restriction of a field to each wall.
pub fn wall_traces(field: &Field) -> Vec<Array2<f64>> {
    let element = field.element();
    let shape = (field.components(), element.face().modes());
    let batches = field.map_batches(|batch, values| {
        let trace = |(_, wall): (usize, &Wall)| {
            let mut traces = Buffer::new(shape.0 * shape.1);
            element.trace(wall.face, values, &mut traces);
            Array2::from_shape_fn(shape, |(row, mode)| traces[row * shape.1 + mode].0[wall.cell % LANES])
        };
        walls_in(field.mesh(), batch).map(trace).collect::<Vec<_>>()
    });
    batches.concat()
}

/// The functions of a basis that do not vanish on a face. Their traces are a basis of the face's element.
#[derive(Debug)]
pub struct FaceFunctions {
    /// Their places in the local order.
    pub functions: Vec<usize>,
    /// The orthogonal coefficients of their traces, in columns.
    pub traces: Array2<f64>,
    /// The inverse of `traces`.
    pub(crate) inverse: Array2<f64>,
}

impl FaceFunctions {
    /// A trace whose coefficients are all below this is rounding; the others have some of order 1.
    const NEGLIGIBLE: f64 = 1e-7;

    /// The functions on one face.
    pub fn get(basis: &'static Basis, face: usize) -> &'static Self {
        static ALL: Memo<(usize, usize), FaceFunctions> = Memo::new();
        ALL.get((std::ptr::from_ref(basis).addr(), face), || {
            let element = basis.element;
            let shape = (element.modes(), basis.shared());
            let shared =
                Array2::from_shape_fn(shape, |(at, function)| f64::from(basis.order[function] == at));
            let traces = map_columns(shared.view(), element.face().modes(), |input, output| {
                let mut polynomial = Buffer::new(input.len());
                basis.synthesise(input, &mut polynomial);
                element.trace(face, &polynomial, output);
            });
            let is_seen =
                |function: &usize| traces.column(*function).iter().any(|c| c.abs() > Self::NEGLIGIBLE);
            let functions: Vec<_> = (0..basis.shared()).filter(is_seen).collect();
            assert_eq!(functions.len(), traces.nrows(), "the traces are a basis");
            let traces = crate::dense::denoise(traces.select(ndarray::Axis(1), &functions));
            Self { functions, inverse: crate::dense::denoise(crate::dense::inverse(traces.view())), traces }
        })
    }
}
