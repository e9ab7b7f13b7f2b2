//! The stored form of a run, which is apart from the live types so that those can change freely.
//!
//! Fields are stored by name. One may be added if it has `#[serde(default)]`; none may be renamed or removed. The
//! meaning of the numbers is part of the format too: the order of cells, the names and the order of their vertices,
//! and the bases.

mod bound;
mod conclusions;
mod fields;
mod format1;
mod records;
mod step_start;

pub use format1::StateFormat1;

use crate::context::Context;
use crate::digits::Search;
use crate::error::Error;
use crate::history::History;
use crate::state::RunState;
use blowup_geometry::Grading;
use blowup_records::Stability;
use serde::{Deserialize, Serialize};

/// A run between two steps, from which it can go on exactly as it would have.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct State {
    is_linearised: bool,
    /// The layers of the initial mesh at the walls, and the ratio of their widths.
    grading: (usize, f64),
    search: Option<StoredSearch>,
    records: Vec<records::Row>,
    bound: Option<bound::StoredBound>,
    conclusions: conclusions::StoredConclusions,
    sampled_earlier: bool,
    true_error: Option<f64>,
    next: Option<step_start::StoredStepStart>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct StoredSearch {
    tolerance: f64,
    scale: f64,
    runs: u32,
}

impl State {
    pub(crate) fn of(state: &RunState, context: &Context) -> Self {
        let history = &state.history;
        Self {
            is_linearised: context.stability == Stability::Linearised,
            grading: (context.grading.layers, context.grading.ratio),
            search: state.search.map(|Search { tolerance, scale, runs }| StoredSearch {
                tolerance,
                scale,
                runs,
            }),
            records: history.records.iter().map(records::Row::of).collect(),
            bound: history.bound.as_ref().map(bound::StoredBound::of),
            conclusions: conclusions::StoredConclusions::of(&history.conclusions),
            sampled_earlier: history.sampled_earlier,
            true_error: history.true_error,
            next: state.next.as_ref().map(step_start::StoredStepStart::of),
        }
    }

    pub(crate) fn grading(&self) -> Grading {
        Grading { layers: self.grading.0, ratio: self.grading.1 }
    }

    /// How the run's bound carried errors forward.
    pub fn stability(&self) -> Stability {
        if self.is_linearised { Stability::Linearised } else { Stability::Lipschitz }
    }

    pub(crate) fn search(&self) -> Option<Search> {
        self.search.map(|StoredSearch { tolerance, scale, runs }| Search { tolerance, scale, runs })
    }

    pub(crate) fn restore(&self, context: &Context) -> Result<RunState, Error> {
        let misfit = || Error::input("problem", "the checkpoint does not fit this domain and degree");
        let history = History {
            estimator: context.problem.estimator.clone(),
            records: self.records.iter().map(records::Row::restore).collect(),
            bound: self.bound.as_ref().map(|bound| bound.restore(context).ok_or_else(misfit)).transpose()?,
            conclusions: self.conclusions.restore(),
            sampled_earlier: self.sampled_earlier,
            true_error: self.true_error,
        };
        Ok(RunState {
            next: self.next.as_ref().map(|next| next.restore(context).ok_or_else(misfit)).transpose()?,
            proof_has_ended: history.is_uncertified(),
            ..RunState::new(self.search(), history)
        })
    }
}
