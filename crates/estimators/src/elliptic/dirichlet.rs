//! The Dirichlet data, which no polynomial takes exactly.
//!
//! An estimator takes w to be w_h + z on the Dirichlet walls. By the maximum principle, the w that has the true data
//! is no further from that one than w_h + z is from the data.

use super::Estimate;
use crate::boundary::{WallData, face_bounds};
use blowup_dg::BoundarySamples;
use blowup_fem::{Field, Space, maximum, wall_traces};
use blowup_geometry::{Condition, Mesh, Wall};
use ndarray::Array1;

fn is_dirichlet(wall: &Wall) -> bool {
    wall.condition == Condition::Dirichlet
}

/// A start for z that brings w_h + z close to the data. There is none if they are constant on each wall.
pub(super) fn lifted_mismatch(samples: &BoundarySamples, space: &Space, solution: &Field) -> Option<Field> {
    let varies = |wall: &Wall| is_dirichlet(wall) && samples.data.uses_position(wall.part);
    if space.element().dimension == 1 || !space.mesh().walls().iter().any(varies) {
        return None;
    }
    let mut excess = solution.clone();
    excess.add(-1.0, &samples.lifting(space)?);
    Some(space.defect(&excess, 0.0))
}

/// For each Dirichlet wall, its cell and a bound on the distance from each component of w_h + z to its data.
pub(super) struct Mismatches(Vec<(usize, Array1<f64>)>);

impl Mismatches {
    /// There are none if all Dirichlet data are zero.
    pub fn new(samples: &BoundarySamples, solution: &Field, correction: Option<&Field>) -> Option<Self> {
        let mesh: &Mesh = solution.mesh();
        let element = solution.element();
        if !mesh.walls().iter().any(|wall| is_dirichlet(wall) && samples.data.formula(wall.part).is_some()) {
            return None;
        }
        let mut traces = wall_traces(solution);
        for (trace, of_correction) in traces.iter_mut().zip(correction.map(wall_traces).unwrap_or_default()) {
            *trace += &of_correction;
        }
        let mut walls = Vec::new();
        let faces = samples.on_walls(mesh, element, is_dirichlet);
        for ((wall, face), trace) in mesh.walls().iter().zip(faces).zip(traces) {
            if is_dirichlet(wall) {
                let beyond = WallData::beyond_polynomials(samples, mesh, wall, element, face.truncation);
                walls.push((wall.cell, face_bounds(element, &(face.polynomials - trace)) + beyond));
            }
        }
        Some(Self(walls))
    }

    /// Adds those of one component to its estimate.
    pub fn add_to(&self, estimate: &mut Estimate, component: usize) {
        let largest = maximum(self.0.iter().map(|(_, bounds)| bounds[component]));
        estimate.total += largest;
        estimate.bounds.iter_mut().for_each(|bound| *bound += largest);
        for (cell, bounds) in &self.0 {
            estimate.indicators[*cell] += bounds[component];
        }
    }
}
