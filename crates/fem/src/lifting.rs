//! A continuous function with given values on the Dirichlet parts of the boundary.

use crate::basis::{Basis, Flavour};
use crate::{field::Field, space::Space, walls::FaceFunctions};
use blowup_geometry::{Affine, Condition, Wall};
use blowup_lanes::{Buffer, LANES, Lanes};
use ndarray::{Array1, Array2};
use rayon::prelude::*;
use std::collections::HashMap;

/// A shared function of the mesh: its entity, and its index there.
type Function = (u32, [usize; 2]);

impl Space {
    /// The function of the mesh behind a shared function of a cell, and the sign between the two.
    fn function(&self, basis: &Basis, cell: usize, local: usize) -> (Function, f64) {
        let (entity, mode) = basis.shared[local];
        let incidence = self.mesh().topology().incidences(cell)[entity];
        let (agreed, negated) = incidence.orientation.apply(mode);
        ((incidence.entity, agreed), if negated { -1.0 } else { 1.0 })
    }

    /// The coefficients that the data on one wall give to the functions there. Those that hang belong to the
    /// cell's parent, so they come from the data on the parent's face.
    fn coefficients_on(
        &self,
        basis: &'static Basis,
        wall: &Wall,
        data: impl Fn(&Affine) -> Array2<f64>,
    ) -> Vec<(Function, Array1<f64>)> {
        let face = FaceFunctions::get(basis, wall.face);
        let mask = self.mesh().topology().hanging(wall.cell).0;
        let hangs = |local: usize| mask >> basis.shared[local].0 & 1 == 1;
        let coefficients = |map: &Affine| face.inverse.dot(&data(map).t());
        let own = coefficients(&self.mesh().maps()[wall.cell]);
        let any_hangs = face.functions.iter().any(|&local| hangs(local));
        let parent = any_hangs.then(|| coefficients(&self.mesh().parent_map(wall.cell)));
        let entry = |(row, &local): (usize, &usize)| {
            let (function, sign) = self.function(basis, wall.cell, local);
            (function, &parent.as_ref().filter(|_| hangs(local)).unwrap_or(&own).row(row) * sign)
        };
        face.functions.iter().enumerate().map(entry).collect()
    }

    /// A continuous field that is close to some data on the Dirichlet walls, and whose unknowns are all zero.
    ///
    /// For a wall and the map of its cell or of that cell's parent, `data` gives a row of coefficients on the face
    /// for each component. Where walls meet, the first decides.
    pub fn lifting(&self, components: usize, data: impl Fn(&Wall, &Affine) -> Array2<f64> + Sync) -> Field {
        let (mesh, element) = (self.mesh(), self.element());
        let basis = Basis::get(element, Flavour::Hierarchical);
        let walls = mesh.walls().par_iter().with_min_len(blowup_lanes::grain(element.modes()));
        let entries: Vec<_> = walls
            .filter(|wall| wall.condition == Condition::Dirichlet)
            .map(|wall| self.coefficients_on(basis, wall, |map| data(wall, map)))
            .collect();
        let fixed: HashMap<_, _> = entries.into_iter().flatten().rev().collect();
        let is_fixed = |cell: usize, local: usize| self.unknowns(cell)[local].get().is_none();
        Field::build(mesh, element, components, |batch, out| {
            let mut own = Buffer::zeros(out.len());
            let mut values = Buffer::new(self.shared());
            let cells = batch * LANES..mesh.cell_count().min((batch + 1) * LANES);
            for cell in cells.filter(|&cell| (0..self.shared()).any(|local| is_fixed(cell, local))) {
                // The components take the lanes while a cell is constrained.
                for (group, own) in own.chunks_mut(LANES * element.modes()).enumerate() {
                    values.fill(Lanes::ZERO);
                    for local in (0..self.shared()).filter(|&local| is_fixed(cell, local)) {
                        let (function, sign) = self.function(basis, cell, local);
                        let coefficient = |lane: usize| fixed[&function].get(group * LANES + lane).copied();
                        values[local] = Lanes::from_fn(|lane| sign * coefficient(lane).unwrap_or(0.0));
                    }
                    self.constrain(basis, cell, false, &mut values);
                    for (lane, own) in own.chunks_exact_mut(element.modes()).enumerate() {
                        for (&at, value) in basis.order.iter().zip(values.iter()) {
                            own[at].0[cell % LANES] = value.0[lane];
                        }
                    }
                }
            }
            basis.synthesise(&own, out);
        })
    }
}
