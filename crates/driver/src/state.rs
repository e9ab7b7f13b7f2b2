//! All that a run carries from step to step, and its stored form.

use crate::{Error, Problem, certifier::Account, clock::Clock, digits::Search, pacing::Pace};
use blowup_dg::{Guess, NodalState};
use blowup_fem::{Element, Field};
use blowup_geometry::{CellId, Mesh, Point};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The numbers that steer the next step.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Course {
    pub clock: Clock,
    pub pace: Pace,
    /// ∫𝔏 over the last step, divided by its length.
    pub rate: f64,
    /// The largest ‖U‖ so far.
    pub size: f64,
    /// Where |U| is largest.
    pub peak: Point,
    /// The factor on the predicted cost of merging cells, which rises when a prediction fails.
    pub caution: f64,
    /// Whether the tolerance in space, and that in time, has been found to be below the rounding floor.
    pub floors: [bool; 2],
}

/// Where the run stands after its last certified step.
#[derive(Clone)]
pub(crate) struct Position {
    pub course: Course,
    pub node: NodalState,
    pub guess: Option<Guess>,
    /// The mesh on which to try the next step.
    pub mesh: Arc<Mesh>,
    pub indicators: Vec<f64>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct StoredPosition {
    course: Course,
    /// The meshes of U, of A, and of the next step.
    meshes: [Vec<CellId>; 3],
    value: Vec<f64>,
    laplacian: Vec<f64>,
    guess: Option<(Vec<f64>, f64)>,
    indicators: Vec<f64>,
}

/// A run between two steps, from which it can go on exactly as it would have.
///
/// This is the payload of checkpoint format 1, in a format that stores no field names. Any change to it
/// or to a type within it needs a new format version, and a migration from this one. So does a change to what
/// the numbers mean: the order of cells, the names and the order of their vertices, or the bases.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct State {
    pub(crate) search: Option<Search>,
    pub(crate) account: Account,
    position: Option<StoredPosition>,
}

impl State {
    pub(crate) fn new(search: Option<Search>, account: &Account, position: Option<&Position>) -> Self {
        let values = |field: &Field| field.to_cells(0..field.components());
        let store = |position: &Position| StoredPosition {
            course: position.course,
            meshes: [position.node.value.mesh(), position.node.laplacian.mesh(), &position.mesh]
                .map(|m| m.ids().collect()),
            value: values(&position.node.value),
            laplacian: values(&position.node.laplacian),
            guess: position.guess.as_ref().map(|guess| (values(&guess.increment), guess.length)),
            indicators: position.indicators.clone(),
        };
        Self { search, account: account.clone(), position: position.map(store) }
    }

    pub(crate) fn position(&self, problem: &Problem, degree: usize) -> Result<Option<Position>, Error> {
        let element = Element::of(&problem.domain, degree);
        let restore = |stored: &StoredPosition| {
            let [own, outer, next] = stored.meshes.each_ref().map(|ids| Mesh::from_ids(&problem.domain, ids));
            let single = |mesh: &Arc<Mesh>, values| {
                Field::from_cells(mesh, element, values).filter(|f| f.components() == 1)
            };
            let own = own.filter(|mesh| mesh.cell_count() == stored.indicators.len())?;
            let guess = match &stored.guess {
                Some((values, length)) => Some(Guess {
                    increment: Field::from_cells(&own, element, values)?,
                    length: *length,
                    past: true,
                }),
                None => None,
            };
            let node = NodalState {
                value: single(&own, &stored.value)?,
                laplacian: single(&outer?, &stored.laplacian)?,
            };
            Some(Position {
                course: stored.course,
                node,
                guess,
                mesh: next?,
                indicators: stored.indicators.clone(),
            })
        };
        let misfit = || Error::input("problem", "the checkpoint does not fit this domain and degree");
        self.position.as_ref().map(|stored| restore(stored).ok_or_else(misfit)).transpose()
    }
}
