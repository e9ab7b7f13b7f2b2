//! The stored form of piecewise polynomials.

use blowup_dg::NodalState;
use blowup_fem::{Element, Field};
use blowup_geometry::{CellId, Domain, Mesh};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The coefficients of all components, cell after cell.
pub(super) fn coefficients(field: &Field) -> Vec<f64> {
    field.to_cells(0..field.components())
}

/// A value and its discrete Laplacian, each on its own mesh.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct StoredNode {
    pub value_mesh: Vec<CellId>,
    pub value: Vec<f64>,
    pub laplacian_mesh: Vec<CellId>,
    pub laplacian: Vec<f64>,
}

impl StoredNode {
    pub fn of(node: &NodalState) -> Self {
        Self {
            value_mesh: node.value.mesh().ids().collect(),
            value: coefficients(&node.value),
            laplacian_mesh: node.laplacian.mesh().ids().collect(),
            laplacian: coefficients(&node.laplacian),
        }
    }

    /// `None` if the numbers do not fit the domain and the element.
    pub fn restore(&self, domain: &Arc<Domain>, element: &'static Element) -> Option<NodalState> {
        let field = |ids: &[CellId], values: &[f64]| {
            Field::from_cells(&Mesh::from_ids(domain, ids)?, element, values)
                .filter(|field| field.components() == 1)
        };
        Some(NodalState {
            value: field(&self.value_mesh, &self.value)?,
            laplacian: field(&self.laplacian_mesh, &self.laplacian)?,
        })
    }
}
