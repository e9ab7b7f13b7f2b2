//! A multifrontal factorisation, built straight from the cells' matrices.
//!
//! An unknown is eliminated in the smallest part of the dissection that holds all its cells. The two
//! halves of a part are independent, so they run in parallel with a result that never varies.

use crate::Singular;
use crate::dissection::{Part, dissect};
use crate::elimination::{Elimination, eliminate};
use blowup_fem::Space;
use blowup_lanes::{Buffer, Lanes, Mode, contract, grain};
use faer::Mat;
use ndarray::Array2;
use rayon::prelude::*;

/// The fewest unknowns in a subtree that are worth a task.
const PARALLEL_FROM: usize = 1500;

/// A front lists the unknowns that it passes up, and then those that it eliminates.
struct Front {
    children: Option<Box<[Front; 2]>>,
    /// Where each unknown that is passed up stands in the parent's front.
    in_parent: Vec<u32>,
    eliminated: Vec<u32>,
    factors: Elimination,
    /// The number of unknowns that the subtree eliminates.
    total: usize,
}

pub(crate) struct Frontal {
    root: Front,
    /// Where each unknown stands in the order of elimination.
    places: Vec<u32>,
}

type CellMatrices<'a> = dyn Fn(usize) -> &'a Array2<f64> + Sync + 'a;

struct Builder<'a> {
    space: &'a Space,
    matrices: &'a CellMatrices<'a>,
    order: Vec<u32>,
    /// The first and last position in `order` of each unknown's cells.
    spans: Vec<[u32; 2]>,
}

/// A front, the unknowns that it passes up in ascending order, and a matrix that begins with their
/// Schur complement.
type Built = (Front, Vec<u32>, Mat<f64>);

fn both<A: Send>(parallel: bool, a: impl FnOnce() -> A + Send, b: impl FnOnce() -> A + Send) -> [A; 2] {
    if parallel { rayon::join(a, b).into() } else { [a(), b()] }
}

impl Builder<'_> {
    fn build(&self, part: &Part) -> Result<Built, Singular> {
        let cells = || self.order[part.cells.clone()].iter().map(|&cell| cell as usize);
        let parallel = part.cells.len() * self.space.shared() > PARALLEL_FROM;
        let mut children = match part.halves.as_deref() {
            Some([a, b]) => {
                let [a, b] = both(parallel, || self.build(a), || self.build(b));
                Some([a?, b?])
            }
            None => None,
        };
        let mut unknowns: Vec<u32> = match &children {
            Some([a, b]) => [&a.1[..], &b.1[..]].concat(),
            None => cells()
                .flat_map(|cell| self.space.unknowns(cell))
                .filter_map(|u| Some(u.get()?.0 as u32))
                .collect(),
        };
        unknowns.sort();
        unknowns.dedup();
        let inside =
            |unknown: u32| self.spans[unknown as usize].iter().all(|&at| part.cells.contains(&(at as usize)));
        let (eliminated, kept): (Vec<_>, Vec<_>) = unknowns.iter().partition(|&&unknown| inside(unknown));
        let position = |unknown: u32| match inside(unknown) {
            true => kept.len() + eliminated.partition_point(|&other| other < unknown),
            false => kept.partition_point(|&other| other < unknown),
        };
        let mut matrix = Mat::zeros(unknowns.len(), unknowns.len());
        for (front, passed, schur) in children.iter_mut().flatten() {
            front.in_parent = passed.iter().map(|&unknown| position(unknown) as u32).collect();
            for (j, &column) in front.in_parent.iter().enumerate() {
                let column = matrix.col_as_slice_mut(column as usize);
                front
                    .in_parent
                    .iter()
                    .zip(schur.col_as_slice(j))
                    .for_each(|(&i, value)| column[i as usize] += value);
            }
        }
        for cell in cells().filter(|_| children.is_none()) {
            let place = |(f, unknown): (usize, &blowup_fem::Unknown)| {
                unknown.get().map(|(u, sign)| (f, position(u as u32), sign))
            };
            let places: Vec<_> = self.space.unknowns(cell).iter().enumerate().filter_map(place).collect();
            let own = (self.matrices)(cell);
            for &(f, column, outer_sign) in &places {
                let (column, row) = (matrix.col_as_slice_mut(column), own.row(f));
                places.iter().for_each(|&(g, i, sign)| column[i] += outer_sign * sign * row[g]);
            }
        }
        let children = children.map(|pair| Box::new(pair.map(|built| built.0)));
        let factors = eliminate(matrix.as_mut(), kept.len())?;
        let total = eliminated.len() + children.as_deref().map_or(0, |[a, b]| a.total + b.total);
        Ok((Front { children, in_parent: Vec::new(), eliminated, factors, total }, kept, matrix))
    }
}

impl Front {
    fn list(&self, order: &mut Vec<u32>) {
        self.children.iter().flat_map(|pair| pair.iter()).for_each(|child| child.list(order));
        order.extend(&self.eliminated);
    }

    /// Leaves A_II⁻¹·b_I in `work`, and returns an array that begins with the load that is passed up.
    fn forward(&self, load: &[Lanes], work: &mut [Lanes]) -> Buffer {
        let (below, own) = work.split_at_mut(self.total - self.eliminated.len());
        let updates = self.children.as_deref().map(|[a, b]| {
            let (left, right) = below.split_at_mut(a.total);
            both(self.total > PARALLEL_FROM, || (a, a.forward(load, left)), || (b, b.forward(load, right)))
        });
        let mut front = Buffer::new(self.in_parent.len() + own.len());
        let (outer, inner) = front.split_at_mut(self.in_parent.len());
        outer.fill(Lanes::ZERO);
        inner.iter_mut().zip(&self.eliminated).for_each(|(value, &unknown)| *value = load[unknown as usize]);
        for (child, update) in updates.iter().flatten() {
            child.in_parent.iter().zip(update.iter()).for_each(|(&at, &value)| front[at as usize] += value);
        }
        let (outer, inner) = front.split_at_mut(self.in_parent.len());
        contract(self.factors.inverse.view(), 1, inner, own, Mode::Set);
        contract(self.factors.extension.t(), 1, inner, outer, Mode::Subtract);
        front
    }

    fn backward(&self, parent: &[Lanes], work: &mut [Lanes]) {
        let (below, own) = work.split_at_mut(self.total - self.eliminated.len());
        let mut front = Buffer::new(self.in_parent.len() + own.len());
        let (outer, inner) = front.split_at_mut(self.in_parent.len());
        outer.iter_mut().zip(&self.in_parent).for_each(|(value, &at)| *value = parent[at as usize]);
        contract(self.factors.extension.view(), 1, outer, own, Mode::Subtract);
        if let Some([a, b]) = self.children.as_deref() {
            inner.copy_from_slice(own);
            let (left, right) = below.split_at_mut(a.total);
            both(self.total > PARALLEL_FROM, || a.backward(&front, left), || b.backward(&front, right));
        }
    }
}

impl Frontal {
    pub fn new<'a>(space: &'a Space, matrices: &'a CellMatrices<'a>) -> Result<Self, Singular> {
        let (order, parts) = dissect(space.mesh(), (128 / space.shared()).clamp(1, 32));
        let mut spans = vec![[u32::MAX, 0]; space.skeleton()];
        for (at, &cell) in order.iter().enumerate() {
            for (unknown, _) in space.unknowns(cell as usize).iter().filter_map(|unknown| unknown.get()) {
                spans[unknown] = [spans[unknown][0].min(at as u32), at as u32];
            }
        }
        let root = Builder { space, matrices, order, spans }.build(&parts)?.0;
        let (mut order, mut places) = (Vec::with_capacity(root.total), vec![0; root.total]);
        root.list(&mut order);
        order.iter().enumerate().for_each(|(at, &unknown)| places[unknown as usize] = at as u32);
        Ok(Self { root, places })
    }

    /// Replaces a load by the solution.
    pub fn solve(&self, values: &mut [Lanes]) {
        let mut work = Buffer::new(values.len());
        self.root.forward(values, &mut work);
        self.root.backward(&[], &mut work);
        let pairs = values.par_iter_mut().zip(&self.places).with_min_len(grain(1));
        pairs.for_each(|(value, &at)| *value = work[at as usize]);
    }
}
