//! Summing the contributions of cells on the skeleton, in parallel and in a fixed order.
//!
//! Unknowns are numbered as the cells first meet them, so a run of cells owns a run of unknowns and adds
//! to them in place. What it has for the unknowns of earlier runs is added afterwards.

use blowup_fem::Space;
use blowup_lanes::{Buffer, LANES, Lanes, grain, vectorised};
use rayon::prelude::*;

/// Overwrites `sums` with the total of what `contribute` writes for the unknowns of each cell in a batch.
/// Also returns the total of what it returns.
pub(crate) fn assemble(
    space: &Space,
    sums: &mut [Lanes],
    contribute: impl Fn(usize, &mut [Lanes]) -> Lanes + Sync,
) -> Lanes {
    let (cells, shared) = (space.mesh().cell_count(), space.shared());
    let length = (cells / 8).min(512).max(grain(shared)).next_multiple_of(LANES);
    let (mut runs, mut rest) = (Vec::new(), sums);
    for first in (0..cells).step_by(length) {
        let (start, end) = (space.met_before(first), space.met_before(cells.min(first + length)));
        runs.push((
            first,
            start,
            rest.split_off_mut(..end - start).expect("there is a sum for each unknown"),
        ));
    }
    let starts: Vec<_> = runs.iter().map(|run| run.1).collect();
    let own_part = |(first, start, own): &mut (usize, usize, &mut [Lanes])| {
        let (mut local, mut total) = (Buffer::new(LANES * shared), Lanes::ZERO);
        let mut owed: Vec<(Vec<usize>, Vec<Lanes>)> = vec![Default::default(); *first / length];
        for batch in *first / LANES..cells.min(*first + length).div_ceil(LANES) {
            let batch_cells = batch * LANES..cells.min((batch + 1) * LANES);
            total += contribute(batch, &mut local[..batch_cells.len() * shared]);
            own[space.met_before(batch_cells.start) - *start..space.met_before(batch_cells.end) - *start]
                .fill(Lanes::ZERO);
            vectorised(
                #[inline(always)]
                || {
                    for (cell, values) in batch_cells.zip(local.chunks_exact(shared)) {
                        for (unknown, &value) in space.unknowns(cell).iter().zip(values) {
                            match unknown.get() {
                                Some((index, sign)) if index >= *start => own[index - *start] += value * sign,
                                Some((index, sign)) => {
                                    let (indices, values) =
                                        &mut owed[starts.partition_point(|&s| s <= index) - 1];
                                    indices.push(index);
                                    values.push(value * sign);
                                }
                                None => (),
                            }
                        }
                    }
                },
            );
        }
        (total, owed)
    };
    let together = grain(length * shared / 4);
    let results: Vec<_> = runs.par_iter_mut().with_min_len(together).map(own_part).collect();
    runs.par_iter_mut().enumerate().with_min_len(4 * together).for_each(|(run, (_, start, own))| {
        for (indices, values) in results.iter().filter_map(|(_, owed)| owed.get(run)) {
            indices.iter().zip(values).for_each(|(index, &value)| own[index - *start] += value);
        }
    });
    results.iter().fold(Lanes::ZERO, |sum, (total, _)| sum + *total)
}
