//! Nested dissection of the cells by planes.

use blowup_geometry::{Mesh, Neighbour};
use std::ops::Range;

/// A run of cells in the new order, and the two parts that it is cut into.
pub(crate) struct Part {
    pub cells: Range<usize>,
    pub halves: Option<Box<[Part; 2]>>,
}

/// Orders the cells so that each part is a run, down to parts of at most `smallest` cells.
pub(crate) fn dissect(mesh: &Mesh, smallest: usize) -> (Vec<u32>, Part) {
    let centres: Vec<_> = mesh.maps().iter().map(|map| map.centre()).collect();
    let sorted = |axis: usize| {
        let mut cells: Vec<_> = (0..mesh.cell_count() as u32).collect();
        cells.sort_by(|&a, &b| centres[a as usize][axis].total_cmp(&centres[b as usize][axis]));
        cells
    };
    let orders = (0..mesh.domain().dimension()).map(sorted).collect();
    let mut cutter = Cutter {
        mesh,
        smallest,
        orders,
        ranks: vec![0; mesh.cell_count()],
        owners: vec![0; mesh.cell_count()],
    };
    let root = cutter.cut(0..mesh.cell_count());
    (cutter.orders.swap_remove(0), root)
}

struct Cutter<'a> {
    mesh: &'a Mesh,
    smallest: usize,
    /// The cells, sorted along each axis within each part.
    orders: Vec<Vec<u32>>,
    ranks: Vec<u32>,
    /// The start of the part that each cell is in.
    owners: Vec<u32>,
}

impl Cutter<'_> {
    /// The cost and the size of the first half of the best cut across an axis.
    fn best_cut(&mut self, axis: usize, part: Range<usize>) -> (f64, usize) {
        let (cells, n) = (&self.orders[axis][part.clone()], part.len());
        cells.iter().enumerate().for_each(|(rank, &cell)| self.ranks[cell as usize] = rank as u32);
        let mut changes = vec![0.0; n + 1];
        for (rank, &cell) in cells.iter().enumerate() {
            for across in self.mesh.topology().across(cell as usize) {
                // A shared face is met from both sides, and a hanging one once for each of its parts.
                let (Neighbour::Same(other) | Neighbour::Coarser(other)) = across.neighbour else { continue };
                if self.owners[other as usize] as usize == part.start {
                    let other = self.ranks[other as usize] as usize;
                    changes[rank.min(other) + 1] += 1.0;
                    changes[rank.max(other) + 1] -= 1.0;
                }
            }
        }
        let mut faces = 0.0;
        let cost = |first: usize| {
            faces += changes[first];
            let balance = first as f64 * (n - first) as f64;
            (if 4 * first.min(n - first) + 4 > n { (faces + 0.1) / balance } else { f64::INFINITY }, first)
        };
        (1..n).map(cost).fold((f64::INFINITY, n / 2), |best, next| if next.0 < best.0 { next } else { best })
    }

    fn cut(&mut self, part: Range<usize>) -> Part {
        if part.len() <= self.smallest {
            return Part { cells: part, halves: None };
        }
        let cuts = (0..self.orders.len()).map(|axis| (self.best_cut(axis, part.clone()), axis));
        let ((_, first), axis) = cuts.min_by(|a, b| a.0.0.total_cmp(&b.0.0)).expect("a mesh has an axis");
        let middle = part.start + first;
        self.orders[axis][middle..part.end]
            .iter()
            .for_each(|&cell| self.owners[cell as usize] = middle as u32);
        for order in &mut self.orders {
            order[part.clone()].sort_by_key(|&cell| self.owners[cell as usize]);
        }
        let halves = [self.cut(part.start..middle), self.cut(middle..part.end)];
        Part { cells: part, halves: Some(Box::new(halves)) }
    }
}
