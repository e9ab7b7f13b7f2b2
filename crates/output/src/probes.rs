//! The solution at chosen points, step by step, and `probes.csv`.

use std::iter::once;
use std::path::Path;

use blowup_records::StepRecord;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::growing_file::{GrowingFile, read_whole_rows};
use crate::number::exact;
use crate::steps::stated_bound;

/// U at one of `output.probes`, at the end of the last certified step. `final_bound` bounds its error.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProbeValue {
    /// The coordinates.
    pub point: Vec<f64>,
    /// U there; `None` if no step is certified.
    pub value: Option<f64>,
}

/// U at each probe after each step of a run.
#[derive(Debug, Clone, Default)]
pub struct ProbeHistory {
    points: Vec<Vec<f64>>,
    /// For each step, the value at each point. None is known for steps from before a point was chosen.
    values: Vec<Vec<Option<f64>>>,
}

impl ProbeHistory {
    /// A history with no steps.
    pub fn new(points: &[Vec<f64>]) -> Self {
        Self { points: points.to_vec(), values: Vec::new() }
    }

    /// What an earlier `probes.csv`, if there is one, tells of these `points` at these steps.
    pub fn read(path: &Path, points: &[Vec<f64>], records: &[StepRecord]) -> Result<Self, Error> {
        let values = vec![vec![None; points.len()]; records.len()];
        let mut history = Self { points: points.to_vec(), values };
        let bytes = match read_whole_rows(path) {
            Err(error) if error.is_not_found() => return Ok(history),
            bytes => bytes?,
        };
        let damaged = |error: csv::Error| {
            let remedy = "delete it to resume without the earlier values";
            Error::content(path, format!("it is damaged ({error}); {remedy}"))
        };
        let mut reader = csv::Reader::from_reader(&bytes[..]);
        let header = reader.headers().map_err(damaged)?.clone();
        let column_of = |point: &Vec<f64>| header.iter().position(|name| name == column_name(point));
        let columns: Vec<_> = points.iter().map(column_of).collect();
        for ((fields, record), values) in reader.records().zip(records).zip(&mut history.values) {
            let fields = fields.map_err(damaged)?;
            if fields.get(1).and_then(|time| time.parse().ok()) == Some(record.t) {
                *values = columns.iter().map(|&column| fields.get(column?)?.parse().ok()).collect();
            }
        }
        Ok(history)
    }

    /// The probes.
    pub fn points(&self) -> &[Vec<f64>] {
        &self.points
    }

    /// Takes the values at the end of `record`'s step, and forgets any later ones.
    pub fn record(&mut self, record: &StepRecord, value_at: impl Fn(&[f64]) -> Option<f64>) {
        if !self.points.is_empty() {
            self.values.resize(record.step - 1, vec![None; self.points.len()]);
            self.values.push(self.points.iter().map(|point| value_at(point)).collect());
        }
    }

    /// The value at the probe with this index after each step.
    pub fn of_probe(&self, probe: usize) -> impl Iterator<Item = Option<f64>> {
        self.values.iter().filter_map(move |values| values.get(probe).copied())
    }

    /// The values after the step with this number.
    pub fn after_step(&self, step: usize) -> Vec<ProbeValue> {
        let values = step.checked_sub(1).and_then(|index| self.values.get(index));
        let probe = |(index, point): (usize, &Vec<f64>)| ProbeValue {
            point: point.clone(),
            value: values.and_then(|values| values[index]).filter(|value| value.is_finite()),
        };
        self.points.iter().enumerate().map(probe).collect()
    }

    fn row(&self, record: &StepRecord) -> String {
        let field = |probe: ProbeValue| probe.value.map(exact).unwrap_or_default() + ",";
        let values: String = self.after_step(record.step).into_iter().map(field).collect();
        let bound = exact(stated_bound(record, record.final_bound));
        format!("{},{},{values}{bound},{}\n", record.step, exact(record.t), u8::from(record.uncertified))
    }
}

/// The name of a probe in tables, such as `u(0.5 0.25)`. It has no comma, and so needs no quotes.
pub fn column_name(point: &[f64]) -> String {
    format!("u({})", coordinates(point, " "))
}

/// The name of a probe for people, such as `U(0.5, 0.25)`.
pub(crate) fn label(point: &[f64]) -> String {
    format!("U({})", coordinates(point, ", "))
}

fn coordinates(point: &[f64], separator: &str) -> String {
    point.iter().map(|&coordinate| exact(coordinate)).collect::<Vec<_>>().join(separator)
}

/// Writes `probes.csv` as a run goes.
#[derive(Debug)]
pub struct ProbesWriter(GrowingFile);

impl ProbesWriter {
    /// Replaces the file by one that holds the `earlier` steps, and opens it for more.
    pub fn create(path: &Path, history: &ProbeHistory, earlier: &[StepRecord]) -> Result<Self, Error> {
        let names: String = history.points.iter().map(|point| column_name(point) + ",").collect();
        let header = format!("step,t,{names}final_bound,uncertified\n");
        let rows = earlier.iter().map(|record| history.row(record));
        GrowingFile::create(path, once(header).chain(rows)).map(Self)
    }

    /// Adds the row of a step that the `history` has recorded.
    pub fn append(&mut self, history: &ProbeHistory, record: &StepRecord) -> Result<(), Error> {
        self.0.append(&history.row(record))
    }
}
