//! The largest value of ±U, by branch and bound.

use crate::patch::{Patch, Queued, cell_ranges};
use blowup_fem::Field;
use blowup_geometry::Point;
use std::collections::BinaryHeap;

/// The multiplications to spend on one search, beyond [`WORK_PER_COEFFICIENT`].
const LEAST_WORK: usize = 300_000;

/// What a search may cost for each coefficient of the field: a few per cent of a step.
const WORK_PER_COEFFICIENT: usize = 40;

/// The least work of a search on which a proof hangs, and that is seldom made.
const THOROUGH_WORK: usize = 30_000_000;

/// What is known of the maximum of sign·U.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Extreme {
    pub sign: f64,
    /// A value that is not exceeded.
    pub bound: f64,
    /// A value that is taken.
    pub attained: f64,
    /// About where it is taken.
    pub position: Point,
}

/// A field, with a first enclosure on each cell.
pub(crate) struct Landscape<'a> {
    pub field: &'a Field,
    ranges: Vec<[f64; 2]>,
    least_work: usize,
}

impl<'a> Landscape<'a> {
    pub fn new(field: &'a Field) -> Self {
        Self { field, ranges: cell_ranges(field), least_work: LEAST_WORK }
    }

    /// The same, with more work allowed for each search.
    pub fn thorough(self) -> Self {
        Self { least_work: THOROUGH_WORK, ..self }
    }

    /// Encloses sign·U on a cell.
    pub fn range(&self, cell: usize, sign: f64) -> [f64; 2] {
        let [low, high] = self.ranges[cell];
        if sign > 0.0 { [low, high] } else { [-high, -low] }
    }

    /// What the first enclosures show. The bound is ∞ if any of them is not finite.
    pub fn first_look(&self, sign: f64) -> Extreme {
        let (mut bound, mut attained, mut best) = (f64::NEG_INFINITY, f64::NEG_INFINITY, 0);
        for cell in 0..self.ranges.len() {
            let [low, high] = self.range(cell, sign);
            bound = if (high - low).is_finite() { bound.max(high) } else { f64::INFINITY };
            let mean = 0.5 * low + 0.5 * high;
            if mean > attained {
                (attained, best) = (mean, cell);
            }
        }
        Extreme { sign, bound, attained, position: self.field.mesh().maps()[best].centre() }
    }

    /// Narrows what is known until its gap is within the `tolerance` that suits the value attained, or the work
    /// allowed is spent.
    pub fn sharpen(&self, mut known: Extreme, tolerance: impl Fn(&Extreme) -> f64) -> Extreme {
        let mut allowed = tolerance(&known);
        if known.bound <= known.attained + allowed || !known.bound.is_finite() {
            return known;
        }
        let whole = |cell: usize| Queued { priority: self.range(cell, known.sign)[1], item: (cell, None) };
        let cells = (0..self.ranges.len()).map(whole).filter(|entry| entry.priority > known.attained);
        let mut open: BinaryHeap<Queued<(usize, Option<Patch>)>> = cells.collect();
        let mut work =
            self.least_work + WORK_PER_COEFFICIENT * self.ranges.len() * self.field.element().cube_modes();
        while let Some(Queued { priority, item: (cell, patch) }) = open.pop() {
            known.bound = known.bound.min(priority.max(known.attained));
            if known.bound <= known.attained + allowed || work == 0 {
                return known;
            }
            let patch = patch.unwrap_or_else(|| Patch::whole(self.field, cell, known.sign));
            work = work.saturating_sub(patch.cost());
            for half in patch.halves() {
                if half.mean() > known.attained {
                    (known.attained, known.position) = (half.mean(), half.position(self.field));
                    allowed = tolerance(&known);
                }
                let priority = half.mean() + half.radius();
                if priority > known.attained {
                    open.push(Queued { priority, item: (cell, Some(half)) });
                }
            }
        }
        Extreme { bound: known.attained, ..known }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use blowup_fem::{Element, project};
    use blowup_geometry::{Domain, Mesh, distance};
    use std::sync::Arc;

    #[test]
    fn the_top_of_a_paraboloid_is_found_to_any_tolerance() {
        let mut random = fastrand::Rng::with_seed(1);
        for d in 1..=3 {
            let domain = Arc::new(Domain::cuboid(&vec![0.0; d], &vec![1.0; d], &vec![3; d]).unwrap());
            let top: Point = std::array::from_fn(|i| if i < d { random.f64() } else { 0.0 });
            let field = project(&Mesh::new(&domain), Element::of(&domain, 2), |[x, y, z], out| {
                for (i, out) in out.iter_mut().enumerate() {
                    *out = distance([x[i], y[i], z[i]], top).powi(2) - 500.0;
                }
            });
            let landscape = Landscape::new(&field);
            let found = landscape.sharpen(landscape.first_look(-1.0), |_| 1e-8);
            assert!(found.bound >= 500.0 - 1e-11 && found.bound <= 500.0 + 2e-8, "{found:?}");
            assert!(distance(found.position, top) < 1e-3, "{found:?}");
        }
    }
}
