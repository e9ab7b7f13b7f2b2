//! The state in checkpoint format 1, and its migration.
//!
//! That format stores no names, so the order and the types of these fields must never change.

use super::bound::StoredBound;
use super::conclusions::StoredConclusions;
use super::fields::StoredNode;
use super::records::Row;
use super::step_start::StoredStepStart;
use super::{State, StoredSearch};
use blowup_geometry::{CellId, Point};
use serde::Deserialize;

/// A [`State`] as checkpoint format 1 holds it.
#[derive(Debug, Deserialize)]
pub struct StateFormat1 {
    search: Option<Search>,
    records: Vec<Record>,
    bound: Option<Bound>,
    lower: Option<f64>,
    upper: Option<f64>,
    attainable: bool,
    sampled_earlier: bool,
    /// The time that remains, and the exponent.
    extrapolation: Option<(f64, Option<f64>)>,
    true_error: Option<f64>,
    next: Option<StepStart>,
}

#[derive(Debug, Deserialize)]
struct Search {
    tolerance: f64,
    scale: f64,
    runs: u32,
    _last_width: f64,
}

#[derive(Debug, Deserialize)]
struct Record {
    step: u64,
    t: f64,
    k: f64,
    r: u64,
    dofs: u64,
    /// `h_min`, `norm`, `eta_time`, `eta_space`, `psi_space`, `psi`, `delta`, `theta` and `bound`.
    measures: [f64; 9],
    iterations: u64,
}

#[derive(Debug, Deserialize)]
struct Bound {
    parabolic: f64,
    amplification: f64,
    elliptic: f64,
    largest_elliptic: f64,
    largest_jump: f64,
    sampled: bool,
}

#[derive(Debug, Deserialize)]
struct StepStart {
    time: [f64; 2],
    step_length: f64,
    reference_length: Option<f64>,
    rate: f64,
    largest_norm: f64,
    peak: Point,
    coarsening_penalty: f64,
    at_floor: [bool; 2],
    value_mesh: Vec<CellId>,
    laplacian_mesh: Vec<CellId>,
    mesh: Vec<CellId>,
    value: Vec<f64>,
    laplacian: Vec<f64>,
    guess: Option<(Vec<f64>, f64)>,
    indicators: Vec<f64>,
}

impl From<StateFormat1> for State {
    fn from(old: StateFormat1) -> Self {
        Self {
            is_linearised: false,
            grading: (0, 0.0),
            search: old.search.map(|Search { tolerance, scale, runs, .. }| StoredSearch {
                tolerance,
                scale,
                runs,
            }),
            records: old.records.into_iter().map(Record::migrate).collect(),
            bound: old.bound.map(Bound::migrate),
            conclusions: StoredConclusions {
                lower: old.lower,
                upper: old.upper,
                attainable: old.attainable,
                remaining: old.extrapolation.map(|(remaining, _)| remaining),
                exponent: old.extrapolation.and_then(|(_, exponent)| exponent),
                ..StoredConclusions::default()
            },
            sampled_earlier: old.sampled_earlier,
            true_error: old.true_error,
            next: old.next.map(StepStart::migrate),
        }
    }
}

impl Record {
    fn migrate(self) -> Row {
        let mut columns = vec![self.step as f64, self.t, self.k, self.r as f64, self.dofs as f64];
        columns.extend(self.measures);
        // The bound on all steps so far also serves as that at the last time alone.
        let [.., bound] = self.measures;
        columns.extend([self.iterations as f64, bound]);
        Row(columns)
    }
}

impl Bound {
    fn migrate(self) -> StoredBound {
        StoredBound {
            parabolic: self.parabolic,
            elliptic: self.elliptic,
            largest_elliptic: self.largest_elliptic,
            overall: self.parabolic + self.largest_elliptic,
            largest_jump: self.largest_jump,
            amplification: self.amplification,
            sampled: self.sampled,
            ..StoredBound::default()
        }
    }
}

impl StepStart {
    fn migrate(self) -> StoredStepStart {
        let Self { value_mesh, value, laplacian_mesh, laplacian, .. } = self;
        StoredStepStart {
            time: self.time,
            node: StoredNode { value_mesh, value, laplacian_mesh, laplacian },
            guess: self.guess,
            mesh: self.mesh,
            step_length: self.step_length,
            reference_length: self.reference_length,
            rate: self.rate,
            slopes: None,
            largest_norm: self.largest_norm,
            coarsening_penalty: self.coarsening_penalty,
            at_floor: self.at_floor,
            peak: self.peak,
            indicators: self.indicators,
        }
    }
}
