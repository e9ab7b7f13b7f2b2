//! Summing the contributions of cells on the skeleton, in parallel and in a fixed order.
//!
//! Unknowns are numbered as the cells first meet them, so a run of cells owns a run of unknowns and adds
//! to them in place. What it has for the unknowns of earlier runs is added afterwards.

use blowup_fem::Space;
use blowup_lanes::{Buffer, LANES, Lanes, grain, vectorised};
use rayon::prelude::*;
use std::ops::Range;

/// A mesh is cut into at least so many runs, if they are worth a task each.
const FEWEST_RUNS: usize = 8;

/// Longer runs would leave threads idle on large meshes.
const LONGEST_RUN: usize = 512;

/// Consecutive cells, and the sums of the unknowns that they are the first to meet.
struct Run<'a> {
    cells: Range<usize>,
    first_unknown: usize,
    sums: &'a mut [Lanes],
}

/// What a run has for the unknowns of one earlier run.
#[derive(Clone, Default)]
struct Deferred {
    unknowns: Vec<usize>,
    values: Vec<Lanes>,
}

/// What a run leaves to be added up.
struct Remainder {
    total: Lanes,
    /// For each earlier run.
    deferred: Vec<Deferred>,
}

/// Overwrites `sums` with the total of what `contribute` writes for the unknowns of each cell in a batch.
/// Also returns the total of what it returns.
pub(crate) fn assemble(
    space: &Space,
    sums: &mut [Lanes],
    contribute: impl Fn(usize, &mut [Lanes]) -> Lanes + Sync,
) -> Lanes {
    let balanced = (space.mesh().cell_count() / FEWEST_RUNS).min(LONGEST_RUN);
    let length = balanced.max(grain(space.shared())).next_multiple_of(LANES);
    let mut runs = cut_into_runs(space, sums, length);
    let first_unknowns: Vec<_> = runs.iter().map(|run| run.first_unknown).collect();
    let runs_per_task = grain(length * space.shared() / 4);

    let tasks = runs.par_iter_mut().enumerate().with_min_len(runs_per_task);
    let remainders: Vec<_> =
        tasks.map(|(number, run)| run.sum_cells(space, &first_unknowns[..number], &contribute)).collect();

    runs.par_iter_mut().enumerate().with_min_len(4 * runs_per_task).for_each(|(number, run)| {
        remainders
            .iter()
            .filter_map(|later| later.deferred.get(number))
            .for_each(|deferred| run.add(deferred));
    });
    remainders.iter().fold(Lanes::ZERO, |sum, remainder| sum + remainder.total)
}

fn cut_into_runs<'a>(space: &Space, mut sums: &'a mut [Lanes], length: usize) -> Vec<Run<'a>> {
    let cell_count = space.mesh().cell_count();
    let run = |first: usize| {
        let cells = first..cell_count.min(first + length);
        let first_unknown = space.met_before(first);
        let count = space.met_before(cells.end) - first_unknown;
        let sums = sums.split_off_mut(..count).expect("there is a sum for each unknown");
        Run { cells, first_unknown, sums }
    };
    (0..cell_count).step_by(length).map(run).collect()
}

impl Run<'_> {
    /// Sums the contributions of the run's cells. `earlier` has the first unknown of each earlier run.
    fn sum_cells(
        &mut self,
        space: &Space,
        earlier: &[usize],
        contribute: impl Fn(usize, &mut [Lanes]) -> Lanes,
    ) -> Remainder {
        let mut remainder =
            Remainder { total: Lanes::ZERO, deferred: vec![Deferred::default(); earlier.len()] };
        let mut local = Buffer::new(LANES * space.shared());
        for first in self.cells.clone().step_by(LANES) {
            let cells = first..self.cells.end.min(first + LANES);
            remainder.total += contribute(first / LANES, &mut local[..cells.len() * space.shared()]);
            let [start, end] =
                [cells.start, cells.end].map(|cell| space.met_before(cell) - self.first_unknown);
            self.sums[start..end].fill(Lanes::ZERO);
            vectorised(
                #[inline(always)]
                || self.scatter(space, cells, &local, earlier, &mut remainder.deferred),
            );
        }
        remainder
    }

    /// Adds the values of some cells to the run's own sums, or defers them.
    #[inline(always)]
    fn scatter(
        &mut self,
        space: &Space,
        cells: Range<usize>,
        values: &[Lanes],
        earlier: &[usize],
        deferred: &mut [Deferred],
    ) {
        for (cell, values) in cells.zip(values.chunks_exact(space.shared())) {
            for (unknown, &value) in space.unknowns(cell).iter().zip(values) {
                let Some((index, sign)) = unknown.get() else { continue };
                if index >= self.first_unknown {
                    self.sums[index - self.first_unknown] += value * sign;
                } else {
                    let owner = &mut deferred[earlier.partition_point(|&first| first <= index) - 1];
                    owner.unknowns.push(index);
                    owner.values.push(value * sign);
                }
            }
        }
    }

    fn add(&mut self, deferred: &Deferred) {
        for (unknown, &value) in deferred.unknowns.iter().zip(&deferred.values) {
            self.sums[unknown - self.first_unknown] += value;
        }
    }
}
