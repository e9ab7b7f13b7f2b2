//! A tree of boxes over the cells, so that those far from a pole can be counted together.

use crate::bands::Flux;

pub(crate) type Point = [f64; 3];

/// A box, by its lowest and its highest corner.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bounds(pub [Point; 2]);

impl Bounds {
    pub fn hull(self, Self(other): Self) -> Self {
        let [low, high] = self.0;
        Self([[0, 1, 2].map(|i| low[i].min(other[0][i])), [0, 1, 2].map(|i| high[i].max(other[1][i]))])
    }

    pub fn centre(&self) -> Point {
        [0, 1, 2].map(|axis| 0.5 * (self.0[0][axis] + self.0[1][axis]))
    }

    pub fn squared_distance(&self, Self(other): &Self) -> f64 {
        let [low, high] = &self.0;
        let gap = |axis: usize| {
            let (above, below) = (low[axis] - other[1][axis], other[0][axis] - high[axis]);
            0.5 * ((above + above.abs()) + (below + below.abs()))
        };
        gap(0).powi(2) + gap(1).powi(2) + gap(2).powi(2)
    }

    pub fn squared_diagonal(&self) -> f64 {
        (0..3).map(|axis| (self.0[1][axis] - self.0[0][axis]).powi(2)).sum()
    }
}

/// Some cells.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cluster {
    pub bounds: Bounds,
    pub squared_diagonal: f64,
    pub flux: Flux,
    /// The number of clusters within it, itself included. They follow it in the tree.
    pub span: usize,
    /// Its first cell.
    pub cell: usize,
}

impl Cluster {
    pub fn of_cell(cell: usize, bounds: Bounds, flux: Flux) -> Self {
        Self { bounds, squared_diagonal: bounds.squared_diagonal(), flux, span: 1, cell }
    }
}

/// Appends the cluster of all these cells to the tree, and then those within it.
pub(crate) fn grow(cells: &mut [Cluster], tree: &mut Vec<Cluster>) {
    let root = tree.len();
    tree.push(cells[0]);
    if cells.len() == 1 {
        return;
    }
    let centres = cells.iter().map(|cell| Bounds([cell.bounds.centre(); 2]));
    let Bounds([low, high]) = centres.reduce(Bounds::hull).expect("there are cells");
    let longest = (0..3).max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b]))).unwrap_or(0);
    let middle = cells.len() / 2;
    cells.select_nth_unstable_by(middle, |a, b| {
        a.bounds.centre()[longest].total_cmp(&b.bounds.centre()[longest])
    });
    let (lower, upper) = cells.split_at_mut(middle);
    grow(lower, tree);
    let second = tree.len();
    grow(upper, tree);
    let (first, second) = (tree[root + 1], tree[second]);
    let whole = Cluster::of_cell(first.cell, first.bounds.hull(second.bounds), first.flux.with(second.flux));
    tree[root] = Cluster { span: tree.len() - root, ..whole };
}
