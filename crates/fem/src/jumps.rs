//! Jumps of the normal derivative across faces.

use crate::field::{Field, cell_in};
use crate::walls::{robin_coefficients, walls_in};
use blowup_geometry::{Neighbour, Orientation, Placement};
use blowup_lanes::{Buffer, LANES, Lanes, Mode, add_scaled};
use ndarray::Array2;

/// The outward normal derivative on each face, plus α·u on a Robin wall, with the faces of each component as components.
fn normal_derivatives(field: &Field) -> Field {
    let (mesh, element) = (field.mesh(), field.element());
    let (faces, size, face_size) = (mesh.topology().faces(), element.modes(), element.face().modes());
    Field::build(mesh, element.face(), field.components() * faces, |batch, out| {
        let weights = |face: usize| {
            let cells: [_; LANES] =
                std::array::from_fn(|lane| mesh.maps()[cell_in(mesh, batch, lane)].conormal(face));
            [0, 1, 2].map(|axis| Lanes::from_fn(|lane| cells[lane][axis]))
        };
        let weights: Vec<_> = (0..faces).map(weights).collect();
        let robin: Vec<_> = (0..faces).map(|face| robin_coefficients(mesh, batch, face)).collect();
        let (mut slope, mut trace) = (Buffer::new(size), Buffer::new(face_size));
        for (input, out) in field.batch(batch).chunks_exact(size).zip(out.chunks_exact_mut(faces * face_size))
        {
            for (face, out) in out.chunks_exact_mut(face_size).enumerate() {
                if robin[face] != Lanes::ZERO {
                    element.trace(face, input, &mut trace);
                    add_scaled(out, robin[face], &trace);
                }
            }
            for axis in 0..element.dimension {
                element.derivative(axis, false, input, &mut slope, Mode::Set);
                for (face, out) in out.chunks_exact_mut(face_size).enumerate() {
                    if weights[face][axis] != Lanes::ZERO {
                        element.trace(face, &slope, &mut trace);
                        add_scaled(out, weights[face][axis], &trace);
                    }
                }
            }
        }
    })
}

/// The sum of the outward normal derivatives from both sides of each face, in the face's element.
///
/// Component c·faces + f belongs to face f of component c. On a Neumann or Robin wall it is ∂u/∂n + αu. It is
/// zero on the rest of the boundary, and on a face whose neighbours are finer: they hold that jump.
pub fn normal_jumps(field: &Field) -> Field {
    let own = normal_derivatives(field);
    let (topology, element) = (field.mesh().topology(), own.element());
    let (faces, size, count) = (topology.faces(), element.modes(), element.degree + 1);
    let orientation =
        |cell: usize, face: usize| topology.incidences(cell)[topology.face_entity(face)].orientation;
    // For each mode as we see it, the mode as they see it and the sign between the two.
    let matching = |ours: Orientation, theirs: Orientation, mode: usize| {
        if ours == theirs {
            return (mode, 1.0);
        }
        let (agreed, negated) = ours.apply([mode % count, mode / count]);
        let mode = if theirs.swapped { [agreed[1], agreed[0]] } else { agreed };
        (mode[0] + count * mode[1], if negated == theirs.apply(mode).1 { 1.0 } else { -1.0 })
    };
    own.derive(own.components(), |batch, out| {
        for (_, wall) in walls_in(field.mesh(), batch).filter(|(_, wall)| wall.condition.is_free()) {
            let lane = wall.cell % LANES;
            for at in (0..field.components()).map(|c| (c * faces + wall.face) * size) {
                let inner = &own.batch(batch)[at..][..size];
                out[at..].iter_mut().zip(inner).for_each(|(out, inner)| out.0[lane] = inner.0[lane]);
            }
        }
        let (mut outer, mut part) = (Buffer::zeros(size), Buffer::new(size));
        for (cell, face) in own.cells_of(batch).flat_map(|cell| (0..faces).map(move |face| (cell, face))) {
            let across = topology.across(cell)[face];
            let (Neighbour::Same(other) | Neighbour::Coarser(other)) = across.neighbour else { continue };
            let (other, their_face, lane) = (other as usize, usize::from(across.face), cell % LANES);
            let (ours, theirs) = (orientation(cell, face), orientation(other, their_face));
            // The components take the lanes while a face is carried across.
            for first in (0..field.components()).step_by(LANES) {
                let components = first..field.components().min(first + LANES);
                let source = own.batch(other / LANES);
                for (mode, value) in outer.iter_mut().enumerate() {
                    let (mode, sign) = matching(ours, theirs, mode);
                    for (value, c) in value.0.iter_mut().zip(components.clone()) {
                        *value = sign * source[(c * faces + their_face) * size + mode].0[other % LANES];
                    }
                }
                if let Neighbour::Coarser(_) = across.neighbour {
                    let (child, axis) = (topology.hanging(cell).1, face / 2);
                    let tangential = child & ((1 << axis) - 1) | child >> (axis + 1) << axis;
                    element.split(Placement::Orthant(tangential), false, &outer, &mut part);
                    std::mem::swap(&mut outer, &mut part);
                }
                for c in components {
                    let at = (c * faces + face) * size;
                    for ((out, inner), outer) in
                        out[at..].iter_mut().zip(&own.batch(batch)[at..]).zip(outer.iter())
                    {
                        out.0[lane] = inner.0[lane] + outer.0[c - first];
                    }
                }
            }
        }
    })
}

/// Takes the data g = `fluxes` from [`normal_jumps`] on each Neumann and Robin wall, which leaves ∂u/∂n + αu − g.
pub fn subtract_fluxes(jumps: &mut Field, fluxes: &[Array2<f64>]) {
    let (mesh, size) = (jumps.mesh().clone(), jumps.element().modes());
    let faces = mesh.topology().faces();
    jumps.update(|batch, out| {
        for (index, wall) in walls_in(&mesh, batch).filter(|(_, wall)| wall.condition.is_free()) {
            for ((component, mode), flux) in fluxes[index].indexed_iter() {
                out[(component * faces + wall.face) * size + mode].0[wall.cell % LANES] -= flux;
            }
        }
    });
}
