//! Boxes in (x, y, z, t, u) that hold the graph of Ũ over each cell, and the slopes of f on them.

use blowup_dg::TimeStep;
use blowup_fem::{Field, maximum};
use blowup_lanes::modulus_sum;
use blowup_model::{Failure, Reaction, Region};
use rayon::prelude::*;

/// The regions that one call of a plugin takes.
const CHUNK: usize = 512;

/// For each cell, an interval that holds a Legendre series in time over its step.
pub(crate) fn cell_ranges(series: &Field) -> Vec<[f64; 2]> {
    let batches = series
        .map_batches(|_, modes| series.element().on_cube(modes, |cube| (cube[0], modulus_sum(&cube[1..]))));
    let cells = batches.into_iter().flat_map(|(means, radii)| means.0.into_iter().zip(radii.0));
    cells.take(series.mesh().cell_count()).map(|(mean, radius)| [mean - radius, mean + radius]).collect()
}

/// For each cell, a region that holds the graph of a Legendre series in time over a step.
pub fn cell_regions(series: &Field, step: TimeStep) -> Vec<Region> {
    let time = [step.start, step.start + step.length];
    let cells = series.mesh().maps().iter().zip(cell_ranges(series));
    cells.map(|(map, range)| Region::new(map.bounds(), time, range)).collect()
}

/// The region in which u may be `reach` further out.
pub(crate) fn widened(region: &Region, reach: f64) -> Region {
    let [low, high] = region.u();
    region.with_u([low - reach, high + reach])
}

/// Has a plugin write one result for each region, on several threads.
pub(crate) fn on_regions<T: Default + Clone + Send>(
    regions: &[Region],
    call: impl Fn(&[Region], &mut [T]) -> Result<(), Failure> + Sync,
) -> Result<Vec<T>, Failure> {
    let mut results = vec![T::default(); regions.len()];
    let chunks = regions.par_chunks(CHUNK).zip(results.par_chunks_mut(CHUNK));
    let calls: Vec<_> = chunks.map(|(regions, results)| call(regions, results)).collect();
    calls.into_iter().collect::<Result<(), _>>().map(|()| results)
}

/// Enclosures of ∂f/∂u on some regions.
#[derive(Debug, Clone)]
pub struct Slopes {
    /// One for each region.
    pub ranges: Vec<[f64; 2]>,
    /// The least of all.
    pub lowest: f64,
    /// The greatest of all.
    pub highest: f64,
}

impl Slopes {
    /// Encloses ∂f/∂u on the regions. What is not a number becomes unbounded.
    pub fn on(reaction: &dyn Reaction, regions: &[Region]) -> Result<Self, Failure> {
        let mut ranges = on_regions(regions, |regions, out| reaction.slope_ranges(regions, out))?;
        for (range, region) in ranges.iter_mut().zip(regions) {
            if !(range[0] <= range[1] && region.is_ordered()) {
                *range = Region::UNBOUNDED;
            }
        }
        let lowest = ranges.iter().fold(f64::INFINITY, |least, range| least.min(range[0]));
        let highest = ranges.iter().fold(f64::NEG_INFINITY, |most, range| most.max(range[1]));
        Ok(Self { ranges, lowest, highest })
    }

    /// The largest modulus.
    pub fn steepest(&self) -> f64 {
        maximum([self.lowest.abs(), self.highest.abs()])
    }
}
