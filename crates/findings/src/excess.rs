//! By how much the reaction at a polynomial can exceed another polynomial, on each cell and at any later time.

use crate::directed::Directed;
use crate::extreme::Landscape;
use crate::patch::{Patch, Queued};
use blowup_estimators::distance_to_reaction;
use blowup_fem::Field;
use blowup_model::Failure;
use rayon::prelude::*;
use std::collections::BinaryHeap;

/// Patches are tried on a cell where the bound by interpolation is above this share of the source.
const WORTH_SUBDIVIDING: f64 = 1e-2;

/// The halvings to spend on all such cells together, …
const HALVINGS: usize = 2000;

/// … but each gets at least so many.
const LEAST_HALVINGS: usize = 12;

/// A candidate for a barrier, in terms of u.
pub(crate) struct Candidate<'a> {
    /// The reaction from now on.
    pub reaction: Directed<'a>,
    /// A field within `doubt` of the barrier.
    pub value: &'a Field,
    pub doubt: f64,
    /// The source that should cover the reaction.
    pub source: &'a Field,
}

impl Candidate<'_> {
    /// For each cell, an upper bound of sign·(f(x, t, barrier) − source). It may be ∞.
    pub fn excess(&self) -> Result<Vec<f64>, Failure> {
        let mut excess = self.by_interpolation()?;
        let negligible = WORTH_SUBDIVIDING * self.source.size();
        let open: Vec<_> = (0..excess.len()).filter(|&cell| excess[cell] > negligible).collect();
        let halvings = LEAST_HALVINGS.max(HALVINGS / open.len().max(1));
        let bounds: Vec<_> = open.par_iter().map(|&cell| self.by_subdivision(cell, halvings)).collect();
        for (cell, bound) in open.into_iter().zip(bounds) {
            excess[cell] = excess[cell].min(bound?);
        }
        Ok(excess)
    }

    /// A bound of high order, where the reaction is analytic and does not depend on t.
    fn by_interpolation(&self) -> Result<Vec<f64>, Failure> {
        let Directed { reaction, sign, span, .. } = self.reaction;
        let maps = self.value.mesh().maps();
        if reaction.traits().uses_time {
            return Ok(vec![f64::INFINITY; maps.len()]);
        }
        let landscape = Landscape::new(self.value);
        let with_doubt = |(cell, distance): (usize, f64)| {
            let [low, high] = landscape.range(cell, sign);
            let on_cell = Directed { place: maps[cell].bounds(), ..self.reaction };
            let [least, most] = on_cell.slope([low - self.doubt, high + self.doubt])?;
            Ok(unknown_if_nan(distance + most.max(-least) * self.doubt))
        };
        let distances = distance_to_reaction(reaction, span[0], self.value, self.source)?;
        distances.into_iter().enumerate().map(with_doubt).collect()
    }

    /// A bound from enclosures alone. It always halves the patch whose bound is highest.
    fn by_subdivision(&self, cell: usize, halvings: usize) -> Result<f64, Failure> {
        let queued = |item: [Patch; 2]| Ok::<_, Failure>(Queued { priority: self.on_patch(&item)?, item });
        let whole = [self.value, self.source].map(|field| Patch::whole(field, cell, self.reaction.sign));
        let mut open = BinaryHeap::from([queued(whole)?]);
        for _ in 0..halvings {
            let Some(Queued { priority, item }) = open.pop() else { break };
            if priority <= 0.0 {
                return Ok(priority);
            }
            let axis = item[0].longest_axis(self.value.element().dimension);
            for upper in [false, true] {
                open.push(queued(item.each_ref().map(|patch| patch.half(axis, upper)))?);
            }
        }
        Ok(open.peek().map_or(f64::INFINITY, |highest| highest.priority))
    }

    /// The better of the plain enclosure and the mean value form in v.
    fn on_patch(&self, [value, source]: &[Patch; 2]) -> Result<f64, Failure> {
        let reaction = Directed { place: value.bounds(self.value), ..self.reaction };
        let radius = value.radius() + self.doubt;
        let levels = [value.mean() - radius, value.mean() + radius];
        let plain = reaction.range(levels)?[1] - source.mean() + source.radius();

        let [least, most] = reaction.slope(levels)?;
        let slope = 0.5 * least + 0.5 * most;
        let at_mean = reaction.range([value.mean(); 2])?[1] - source.mean();
        let linear = source.radius_less(slope, value) + slope.abs() * self.doubt;
        let centred = at_mean + linear + 0.5 * (most - least) * radius;
        Ok(unknown_if_nan(plain).min(unknown_if_nan(centred)))
    }
}

fn unknown_if_nan(bound: f64) -> f64 {
    if bound.is_nan() { f64::INFINITY } else { bound }
}
