//! Continuous piecewise polynomials that vanish on the Dirichlet parts of the boundary.
//!
//! Only the unknowns that cells share are numbered: the *skeleton*. Where an edge or a face hangs, a
//! cell takes its parent's unknowns there and restricts them to its own half.

use crate::basis::{Basis, Flavour};
use crate::{element::Element, field::Field};
use blowup_geometry::Mesh;
use blowup_lanes::{Buffer, LANES, Lanes, Mode, contract, grain, vectorised};
use blowup_legendre::simplex;
use ndarray::Array2;
use rayon::prelude::*;
use std::sync::Arc;

/// An index with a sign, or nothing on a Dirichlet part.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Unknown(u32);

impl Unknown {
    const NONE: Self = Self(u32::MAX);

    fn new(index: usize, negated: bool) -> Self {
        Self((index as u32) << 1 | u32::from(negated))
    }

    /// The index and the sign.
    #[inline(always)]
    pub fn get(self) -> Option<(usize, f64)> {
        (self != Self::NONE).then(|| ((self.0 >> 1) as usize, 1.0 - 2.0 * f64::from(self.0 & 1)))
    }
}

/// The conforming space of an element on a mesh.
#[derive(Debug)]
pub struct Space {
    mesh: Arc<Mesh>,
    element: &'static Element,
    shared: usize,
    /// The unknown behind each shared function of each cell.
    unknowns: Vec<Unknown>,
    /// For each unknown, a position in `unknowns` at which it does not hang.
    owners: Vec<Unknown>,
    /// For each number of cells, how many unknowns the first so many meet.
    met: Vec<u32>,
}

impl Space {
    /// Numbers the skeleton.
    pub fn new(mesh: &Arc<Mesh>, element: &'static Element) -> Self {
        let (topology, basis, p) =
            (mesh.topology(), Basis::get(element, Flavour::Hierarchical), element.degree);
        let per_entity = [0, 1, 2].map(|d| match element.is_simplex() && d > 0 {
            true => p.checked_sub(d + 1).map_or(0, |degree| simplex::count(d, degree)),
            false => (p - 1).pow(d as u32),
        });
        let mut total = 0;
        let first = |entity: &blowup_geometry::Entity| {
            let first = total;
            total += if entity.is_fixed { 0 } else { per_entity[usize::from(entity.dimension)] };
            (!entity.is_fixed).then_some(first)
        };
        let firsts: Vec<_> = topology.entities().iter().map(first).collect();
        let mut unknowns = Vec::with_capacity(mesh.cell_count() * basis.shared());
        for incidences in (0..mesh.cell_count()).map(|cell| topology.incidences(cell)) {
            unknowns.extend(basis.shared.iter().map(|&(local, mode)| {
                let ([a, b], negated) = incidences[local].orientation.apply(mode);
                let first = firsts[incidences[local].entity as usize];
                first.map_or(Unknown::NONE, |first| Unknown::new(first + a + (p - 1) * b, negated))
            }));
        }
        let (mut owners, mut met) = (vec![Unknown::NONE; total], vec![0; mesh.cell_count() + 1]);
        for (cell, row) in unknowns.chunks(basis.shared()).enumerate() {
            let hanging = topology.hanging(cell).0;
            met[cell + 1] = met[cell];
            for (function, unknown) in row.iter().enumerate() {
                let Some((index, sign)) = unknown.get() else { continue };
                met[cell + 1] = met[cell + 1].max(index as u32 + 1);
                if hanging >> basis.shared[function].0 & 1 == 0 {
                    owners[index] = Unknown::new(cell * row.len() + function, sign < 0.0);
                }
            }
        }
        Self { mesh: mesh.clone(), element, shared: basis.shared(), unknowns, owners, met }
    }

    /// The mesh.
    pub fn mesh(&self) -> &Arc<Mesh> {
        &self.mesh
    }

    /// The element.
    pub fn element(&self) -> &'static Element {
        self.element
    }

    /// The number of shared functions of a cell.
    pub fn shared(&self) -> usize {
        self.shared
    }

    /// The number of unknowns on the skeleton.
    pub fn skeleton(&self) -> usize {
        self.owners.len()
    }

    /// The dimension of the space.
    pub fn dimension(&self) -> usize {
        self.skeleton() + self.mesh.cell_count() * (self.element.modes() - self.shared())
    }

    /// The unknowns of a cell, in local order.
    pub fn unknowns(&self, cell: usize) -> &[Unknown] {
        &self.unknowns[cell * self.shared()..][..self.shared()]
    }

    /// A cell and its function that has this unknown for its coefficient, but for a sign.
    #[inline(always)]
    pub fn owner(&self, unknown: usize) -> (usize, usize, f64) {
        let (slot, sign) =
            self.owners[unknown].get().expect("every unknown has a cell where it does not hang");
        ((slot as u32 / self.shared as u32) as usize, (slot as u32 % self.shared as u32) as usize, sign)
    }

    /// The number of unknowns in the cells before this one. They are the first so many.
    pub fn met_before(&self, cell: usize) -> usize {
        self.met[cell] as usize
    }

    /// Reads a cell's unknowns from a vector on the skeleton.
    pub fn read(&self, cell: usize, skeleton: &[Lanes], local: &mut [Lanes]) {
        vectorised(
            #[inline(always)]
            || {
                for (value, unknown) in local.iter_mut().zip(self.unknowns(cell)) {
                    *value = match unknown.get() {
                        Some((index, sign)) => skeleton[index] * sign,
                        None => Lanes::ZERO,
                    };
                }
            },
        );
    }

    /// Turns a cell's unknowns into the coefficients of its own shared functions, by restricting those
    /// that hang; or applies the transpose of that.
    pub fn constrain(&self, basis: &Basis, cell: usize, transpose: bool, local: &mut [Lanes]) {
        self.restrict_lines(basis, &basis.halves, cell, transpose, local);
    }

    /// From the diagonal D of a cell's matrix, nearly that of CᵀDC, where C is the constraint.
    pub fn constrain_diagonal(&self, basis: &Basis, cell: usize, diagonal: &mut [Lanes]) {
        self.restrict_lines(basis, &basis.squared_halves, cell, true, diagonal);
    }

    fn restrict_lines(
        &self,
        basis: &Basis,
        halves: &[Array2<f64>],
        cell: usize,
        transpose: bool,
        local: &mut [Lanes],
    ) {
        let (mask, child) = self.mesh.topology().hanging(cell);
        if mask == 0 {
            return;
        }
        let (count, d) = (self.element.degree + 1, self.element.dimension);
        let per_axis = basis.lines_along(0).len();
        let (mut before, mut after) = (Buffer::new(per_axis * count), Buffer::new(per_axis * count));
        for axis in (0..d).map(|axis| if transpose { d - 1 - axis } else { axis }) {
            let lines = basis.lines_along(axis).iter().filter(|line| mask >> line.entity & 1 == 1);
            let mut used = 0;
            for line in lines.clone() {
                before[used..].iter_mut().zip(&line.functions).for_each(|(value, &f)| *value = local[f]);
                used += count;
            }
            let half = &halves[usize::from(child >> axis & 1)];
            let matrix = if transpose { half.t() } else { half.view() };
            contract(matrix, 1, &before[..used], &mut after[..used], Mode::Set);
            for (line, values) in lines.zip(after.chunks_exact(count)) {
                line.functions.iter().zip(values).for_each(|(&f, &value)| local[f] = value);
            }
        }
    }

    /// What must be added to a field to put it in this space, with each shared unknown taken from one of
    /// its cells. Changes to a coefficient of at most `negligible` times the cell's size are left out.
    pub fn defect(&self, field: &Field, negligible: f64) -> Field {
        let basis = Basis::get(self.element, Flavour::Hierarchical);
        let (size, shared, components) = (self.element.modes(), self.shared(), field.components());
        let own = field.derive(components, |batch, out| basis.analyse(field.batch(batch), out));
        let read = |cell: usize, function: usize, first: usize| {
            let (values, at) = (&own.batch(cell / LANES)[first * size..], basis.order[function]);
            Lanes::from_fn(|c| values.get(c * size + at).map_or(0.0, |value| value.0[cell % LANES]))
        };
        let skeleton = |first: usize| -> Vec<Lanes> {
            let value = |unknown: usize| {
                let (cell, function, sign) = self.owner(unknown);
                read(cell, function, first) * sign
            };
            (0..self.skeleton()).into_par_iter().with_min_len(grain(2)).map(value).collect()
        };
        let skeletons: Vec<_> = (0..components).step_by(LANES).map(skeleton).collect();
        field.derive(components, |batch, out| {
            let (mut change, mut local) = (Buffer::zeros(out.len()), Buffer::new(shared));
            let noise = blowup_lanes::modulus_sum(field.batch(batch)) * negligible;
            for cell in field.cells_of(batch) {
                for (group, (skeleton, change)) in
                    skeletons.iter().zip(change.chunks_mut(LANES * size)).enumerate()
                {
                    self.read(cell, skeleton, &mut local);
                    self.constrain(basis, cell, false, &mut local);
                    for (function, &wanted) in local.iter().enumerate() {
                        let gaps = (wanted - read(cell, function, group * LANES)).0;
                        for (change, gap) in change.chunks_exact_mut(size).zip(gaps) {
                            let kept = gap.abs() > noise.0[cell % LANES];
                            change[basis.order[function]].0[cell % LANES] = if kept { gap } else { 0.0 };
                        }
                    }
                }
            }
            basis.synthesise(&change, out);
        })
    }
}
