//! Numbers for the vertices of a mesh, by which an estimator finds the cells around each.

use crate::mesh::Mesh;
use rustc_hash::FxHashMap;

impl Mesh {
    /// The numbers of each cell's vertices, in the order of the reference cell. They run from 0 in the
    /// order in which the cells first meet them, and a hanging vertex has a number of its own.
    pub fn vertex_numbers(&self) -> Vec<u32> {
        let family = self.domain().family;
        let mut numbers = FxHashMap::default();
        let keys = self
            .cells
            .iter()
            .flat_map(|cell| cell.reference_keys(family).into_iter().take(family.vertices()));
        let number = |key| {
            let next = numbers.len() as u32;
            *numbers.entry(key).or_insert(next)
        };
        keys.map(number).collect()
    }
}
