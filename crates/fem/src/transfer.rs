//! Moving fields between meshes of one domain.

use crate::field::Field;
use blowup_geometry::Mesh;
use blowup_lanes::{Buffer, LANES, Lanes};
use std::borrow::Cow;
use std::sync::Arc;

/// The L² projection of a field on the discontinuous polynomials of another mesh. It is exact where
/// that mesh is no coarser, and a plain copy on the cells that both share.
pub fn transfer<'a>(field: &'a Field, target: &Arc<Mesh>) -> Cow<'a, Field> {
    let (source, element) = (field.mesh(), field.element());
    if source == target {
        return Cow::Borrowed(field);
    }
    let (overlaps, size) = (target.overlaps(source), element.modes());
    Cow::Owned(Field::build(target, element, field.components(), |batch, out| {
        let (mut values, mut next) = (Buffer::zeros(size), Buffer::new(size));
        for (lane, overlap) in overlaps[batch * LANES..].iter().take(LANES).enumerate() {
            let (cell, back) = (batch * LANES + lane, overlap.len() > 1);
            for other in overlap.clone() {
                let input = field.batch(other / LANES);
                let mut splits = if back {
                    source.lineage(other, target, cell)
                } else {
                    target.lineage(cell, source, other)
                };
                if splits.is_empty() {
                    out.iter_mut().zip(input).for_each(|(out, value)| out.0[lane] = value.0[other % LANES]);
                    continue;
                }
                if back {
                    splits.reverse();
                }
                // The components take the lanes while one cell is split or merged.
                for (input, out) in input.chunks(LANES * size).zip(out.chunks_mut(LANES * size)) {
                    for (mode, value) in values.iter_mut().enumerate() {
                        *value = Lanes::from_fn(|c| {
                            input.get(c * size + mode).map_or(0.0, |v| v.0[other % LANES])
                        });
                    }
                    for &placement in &splits {
                        element.split(placement, back, &values, &mut next);
                        std::mem::swap(&mut values, &mut next);
                    }
                    for (c, out) in out.chunks_exact_mut(size).enumerate() {
                        out.iter_mut().zip(values.iter()).for_each(|(out, value)| out.0[lane] += value.0[c]);
                    }
                }
            }
        }
    }))
}
