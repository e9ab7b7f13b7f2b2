//! The data g_N of the Neumann and Robin conditions, as polynomials with bounds on the rest.

use crate::boundary::WallData;
use blowup_dg::BoundarySamples;
use blowup_fem::Element;
use blowup_geometry::{Mesh, Wall};
use ndarray::{Array1, Array2};

/// For each wall of a mesh, a row for each component. Dirichlet walls have no rows.
pub(super) struct Fluxes {
    /// The coefficients on the face.
    pub polynomials: Vec<Array2<f64>>,
    /// Bounds on the distance from those polynomials to the data.
    errors: Vec<Array1<f64>>,
}

impl Fluxes {
    /// The fluxes in the face element of `element`, unless they are all zero.
    pub fn new(samples: &BoundarySamples, mesh: &Mesh, element: &Element) -> Option<Self> {
        let has_flux = |wall: &Wall| wall.condition.robin_coefficient().is_some();
        if !mesh.walls().iter().any(|wall| has_flux(wall) && samples.data.formula(wall.part).is_some()) {
            return None;
        }
        let mut fluxes = Self { polynomials: Vec::new(), errors: Vec::new() };
        for (wall, face) in mesh.walls().iter().zip(samples.on_walls(mesh, element, has_flux)) {
            fluxes.polynomials.push(face.polynomials);
            fluxes.errors.push(match has_flux(wall) {
                true => WallData::beyond_polynomials(samples, mesh, wall, element, face.truncation),
                false => face.truncation,
            });
        }
        Some(fluxes)
    }

    /// The coefficients of one component on each face of each cell.
    pub fn coefficients(&self, mesh: &Mesh, component: usize, face_modes: usize) -> Vec<f64> {
        let faces = mesh.topology().faces();
        let mut all = vec![0.0; mesh.cell_count() * faces * face_modes];
        for (wall, rows) in mesh.walls().iter().zip(&self.polynomials).filter(|(_, rows)| !rows.is_empty()) {
            let first = (wall.cell * faces + wall.face) * face_modes;
            all[first..].iter_mut().zip(rows.row(component)).for_each(|(entry, &value)| *entry = value);
        }
        all
    }

    /// The bounds for one component on each face of each cell, unless they are all zero.
    pub fn errors(&self, mesh: &Mesh, component: usize) -> Vec<f64> {
        let faces = mesh.topology().faces();
        let mut all = Vec::new();
        for (wall, errors) in mesh.walls().iter().zip(&self.errors) {
            if let Some(&error) = errors.get(component).filter(|&&error| error != 0.0) {
                all.resize(mesh.cell_count() * faces, 0.0);
                all[wall.cell * faces + wall.face] = error;
            }
        }
        all
    }
}
