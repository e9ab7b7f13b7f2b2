//! Sets of leaves: refinement, coarsening and the coarsest common refinement.

use crate::affine::{Affine, Point};
use crate::cell::{Cell, CellId, Placement};
use crate::{boundary::Wall, domain::Domain, topology::Topology};
use rustc_hash::FxHashSet;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// What should become of a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    /// Merge it with its siblings, if they all agree and the neighbours allow it.
    Coarsen,
    /// Leave it, unless a neighbour forces a split.
    Keep,
    /// Split it once.
    Refine,
}

/// An admissible set of leaves that covers a domain, in depth-first order.
#[derive(Debug)]
pub struct Mesh {
    domain: Arc<Domain>,
    pub(crate) cells: Vec<Cell>,
    maps: Vec<Affine>,
    diameters: Vec<f64>,
    metrics: Vec<[[f64; 3]; 3]>,
    topology: OnceLock<Topology>,
}

impl PartialEq for Mesh {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || self.ids().eq(other.ids())
    }
}

impl Mesh {
    /// The initial mesh.
    pub fn new(domain: &Arc<Domain>) -> Arc<Self> {
        Self::of_cells(domain, domain.roots.clone())
    }

    fn of_cells(domain: &Arc<Domain>, cells: Vec<Cell>) -> Arc<Self> {
        let maps: Vec<_> = cells.iter().map(|cell| cell.map(domain)).collect();
        let diameters = maps.iter().map(Affine::diameter).collect();
        let metrics = maps.iter().map(Affine::metric).collect();
        Arc::new(Self { domain: domain.clone(), cells, maps, diameters, metrics, topology: OnceLock::new() })
    }

    /// The mesh with these [`ids`](Self::ids), unless they are no admissible mesh of the domain.
    pub fn from_ids(domain: &Arc<Domain>, ids: &[CellId]) -> Option<Arc<Self>> {
        let family = domain.family;
        let mut pending: Vec<_> = domain.roots.iter().rev().cloned().collect();
        let mut cells = Vec::new();
        while let Some(cell) = pending.pop() {
            let wanted = *ids.get(cells.len())?;
            if cell.id == wanted {
                cells.push(cell);
            } else if cell.id.contains(wanted) && cell.id.depth(family) < family.deepest() {
                pending.extend((0..family.children()).rev().map(|child| cell.child(family, child)));
            } else {
                return None;
            }
        }
        let complete = cells.len() == ids.len();
        let cells = close(domain, cells);
        (complete && cells.len() == ids.len()).then(|| Self::of_cells(domain, cells))
    }

    /// The domain.
    pub fn domain(&self) -> &Arc<Domain> {
        &self.domain
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    /// The place of each cell in the forest.
    pub fn ids(&self) -> impl Iterator<Item = CellId> {
        self.cells.iter().map(|cell| cell.id)
    }

    /// The map from the reference cell to each cell.
    pub fn maps(&self) -> &[Affine] {
        &self.maps
    }

    /// The diameter of each cell.
    pub fn diameters(&self) -> &[f64] {
        &self.diameters
    }

    /// The [`Affine::metric`] of each cell.
    pub fn metrics(&self) -> &[[[f64; 3]; 3]] {
        &self.metrics
    }

    /// About the least width of a cell.
    pub fn thickness(&self, cell: usize) -> f64 {
        let dimension = self.domain.dimension();
        let steepest = (0..dimension).map(|axis| self.metrics[cell][axis][axis]).fold(0.0, f64::max);
        if self.domain.family.is_simplex() {
            self.diameters[cell] / (dimension as f64).sqrt()
        } else {
            2.0 / steepest.sqrt()
        }
    }

    /// The smallest diameter.
    pub fn smallest_diameter(&self) -> f64 {
        self.diameters.iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// How the cells meet.
    pub fn topology(&self) -> &Topology {
        self.topology.get_or_init(|| Topology::new(&self.domain, &self.cells))
    }

    /// The faces in the boundary of the body, in the order of their cells.
    pub fn walls(&self) -> &[Wall] {
        self.topology().walls()
    }

    /// The map from the reference cell to the parent of a cell, or to the cell itself if it is a root.
    pub fn parent_map(&self, cell: usize) -> Affine {
        let id = self.cells[cell].id;
        Cell::descend(&self.domain, id, id.depth(self.domain.family).saturating_sub(1)).map(&self.domain)
    }

    /// Whether the tree allows this cell to be split.
    pub fn can_refine(&self, cell: usize) -> bool {
        let family = self.domain.family;
        self.cells[cell].id.depth(family) + family.dimension < family.deepest()
    }

    /// The cell that holds `x`, with the reference coordinates of `x`.
    pub fn locate(&self, x: Point) -> Option<(usize, Point)> {
        let candidates = self.maps.iter().enumerate().map(|(cell, map)| (map.excess(map.inverse(x)), cell));
        let (excess, cell) = candidates.min_by(|a, b| a.0.total_cmp(&b.0))?;
        (excess < 1e-9 && x.iter().all(|v| v.is_finite())).then(|| (cell, self.maps[cell].inverse(x)))
    }

    /// The runs of cells that are all the children of one parent.
    fn siblings(&self) -> impl Iterator<Item = Range<usize>> {
        let (family, count) = (self.domain.family, self.domain.family.children());
        let starts = self.cells.windows(count).enumerate().filter(move |(_, run)| {
            run[0].birth_order(family) == Some(0) && run.iter().all(|cell| cell.id.length == run[0].id.length)
        });
        starts.map(move |(start, _)| start..start + count)
    }

    /// The coarsest admissible mesh that follows the marks; this one itself if nothing changes.
    pub fn adapt(self: &Arc<Self>, marks: &[Mark]) -> Arc<Self> {
        let family = self.domain.family;
        let mut merged = self.siblings().filter(|run| marks[run.clone()].iter().all(|&m| m == Mark::Coarsen));
        let (mut cells, mut index, mut next_merge) = (Vec::with_capacity(marks.len()), 0, merged.next());
        while let Some(cell) = self.cells.get(index) {
            if let Some(run) = next_merge.take_if(|run| run.start == index) {
                cells.push(Cell::descend(&self.domain, cell.id, cell.id.depth(family) - 1));
                (index, next_merge) = (run.end, merged.next());
                continue;
            }
            if marks[index] == Mark::Refine && self.can_refine(index) {
                cells.extend((0..family.children()).map(|child| cell.child(family, child)));
            } else {
                cells.push(cell.clone());
            }
            index += 1;
        }
        if self.ids().eq(cells.iter().map(|cell| cell.id)) {
            return self.clone();
        }
        self.or_new(close(&self.domain, cells))
    }

    fn or_new(self: &Arc<Self>, cells: Vec<Cell>) -> Arc<Self> {
        if self.ids().eq(cells.iter().map(|cell| cell.id)) {
            self.clone()
        } else {
            Self::of_cells(&self.domain, cells)
        }
    }

    /// The mesh with every cell marked for refinement.
    pub fn refined(self: &Arc<Self>) -> Arc<Self> {
        self.adapt(&vec![Mark::Refine; self.cell_count()])
    }

    /// The coarsest common refinement; one of the two meshes themselves where that will do.
    pub fn union(self: &Arc<Self>, other: &Arc<Self>) -> Arc<Self> {
        if self == other {
            return self.clone();
        }
        let mut all: Vec<_> = self.cells.iter().chain(&other.cells).collect();
        all.sort_by_key(|cell| cell.id);
        let is_leaf = |i: &usize| all.get(i + 1).is_none_or(|next| !all[*i].id.contains(next.id));
        let cells: Vec<_> = (0..all.len()).filter(is_leaf).map(|i| all[i].clone()).collect();
        if cells.len() == other.cell_count() && cells.len() != self.cell_count() {
            other.clone()
        } else {
            self.or_new(cells)
        }
    }

    /// For each cell, the cells of `other` that overlap it: one that holds it, or several within it.
    pub fn overlaps(&self, other: &Self) -> Vec<Range<usize>> {
        let mut start = 0;
        let find = |id: CellId| {
            while !other.cells[start].id.contains(id) && !id.contains(other.cells[start].id) {
                start += 1;
            }
            start..start + other.cells[start..].iter().take_while(|cell| id.contains(cell.id)).count().max(1)
        };
        self.ids().map(find).collect()
    }

    /// The splits that lead from `ancestor` in `coarse` down to `cell` in this mesh.
    pub fn lineage(&self, cell: usize, coarse: &Self, ancestor: usize) -> Vec<Placement> {
        let (family, id) = (self.domain.family, self.cells[cell].id);
        let mut current = coarse.cells[ancestor].clone();
        let split = |depth: usize| {
            let placement = current.placement(family, id.turn(family, depth));
            current = current.child(family, id.turn(family, depth));
            placement
        };
        (coarse.cells[ancestor].id.depth(family)..id.depth(family)).map(split).collect()
    }
}

/// Splits cells until the mesh is admissible.
fn close(domain: &Domain, mut cells: Vec<Cell>) -> Vec<Cell> {
    let family = domain.family;
    let mut vertices: FxHashSet<_> =
        cells.iter().flat_map(|cell| &cell.keys[..family.vertices()]).copied().collect();
    loop {
        let before = cells.len();
        let mut next = Vec::with_capacity(before);
        for cell in cells {
            if cell.must_split(family, |key| vertices.contains(&key)) {
                for child in (0..family.children()).map(|child| cell.child(family, child)) {
                    vertices.extend(&child.keys[..family.vertices()]);
                    next.push(child);
                }
            } else {
                next.push(cell);
            }
        }
        if next.len() == before {
            return next;
        }
        cells = next;
    }
}
