//! The stored form of what the next step starts from.

use super::fields::{StoredNode, coefficients};
use crate::clock::Clock;
use crate::context::Context;
use crate::state::{ControllerState, StepStart};
use crate::step_size::StepSize;
use blowup_dg::Guess;
use blowup_fem::Field;
use blowup_geometry::{CellId, Mesh, Point};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct StoredStepStart {
    /// The rounded time, and what the rounding has left out.
    pub time: [f64; 2],
    pub node: StoredNode,
    /// The increment of the last step on the mesh of U, and its length.
    pub guess: Option<(Vec<f64>, f64)>,
    pub mesh: Vec<CellId>,
    pub step_length: f64,
    pub reference_length: Option<f64>,
    pub rate: f64,
    pub slopes: Option<[f64; 2]>,
    pub largest_norm: f64,
    pub coarsening_penalty: f64,
    /// In space and in time.
    pub at_floor: [bool; 2],
    pub peak: Point,
    pub indicators: Vec<f64>,
}

impl StoredStepStart {
    pub fn of(start: &StepStart) -> Self {
        let controller = start.controller;
        Self {
            time: [start.clock.time, start.clock.rest],
            node: StoredNode::of(&start.node),
            guess: start.guess.as_ref().map(|guess| (coefficients(&guess.increment), guess.length)),
            mesh: start.mesh.ids().collect(),
            step_length: controller.step_size.length,
            reference_length: controller.step_size.reference,
            rate: controller.rate,
            slopes: controller.slopes,
            largest_norm: controller.largest_norm,
            coarsening_penalty: controller.coarsening_penalty,
            at_floor: [controller.space_at_floor, controller.time_at_floor],
            peak: start.peak,
            indicators: start.indicators.clone(),
        }
    }

    /// `None` if the numbers do not fit the domain and the degree.
    pub fn restore(&self, context: &Context) -> Option<StepStart> {
        let domain = &context.problem.domain;
        let node = self.node.restore(domain, context.element())?;
        if node.value.mesh().cell_count() != self.indicators.len() {
            return None;
        }
        let guess = match &self.guess {
            Some((values, length)) => {
                let increment = Field::from_cells(node.value.mesh(), context.element(), values)?;
                Some(Guess { increment, length: *length, past: true })
            }
            None => None,
        };
        Some(StepStart {
            clock: Clock { time: self.time[0], rest: self.time[1] },
            node,
            guess,
            mesh: Mesh::from_ids(domain, &self.mesh)?,
            controller: ControllerState {
                step_size: StepSize { length: self.step_length, reference: self.reference_length },
                rate: self.rate,
                slopes: self.slopes,
                largest_norm: self.largest_norm,
                coarsening_penalty: self.coarsening_penalty,
                space_at_floor: self.at_floor[0],
                time_at_floor: self.at_floor[1],
            },
            peak: self.peak,
            indicators: self.indicators.clone(),
            elliptic_indicators: Vec::new(),
        })
    }
}
