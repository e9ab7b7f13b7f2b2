//! `steps.csv`.

use std::iter::once;
use std::path::Path;

use blowup_records::StepRecord;

use crate::Error;
use crate::growing_file::{GrowingFile, read_whole_rows};
use crate::number::exact;

/// The columns that every release writes.
const FIRST_COLUMNS: &str =
    "step,t,k,r,dofs,h_min,norm,eta_time,eta_space,psi_space,psi,delta,theta,bound,iterations";

/// Writes `steps.csv` as a run goes.
#[derive(Debug)]
pub struct StepsWriter(GrowingFile);

impl StepsWriter {
    /// Replaces the file by one that holds the `earlier` steps, and opens it for more.
    pub fn create(path: &Path, earlier: &[StepRecord]) -> Result<Self, Error> {
        GrowingFile::create(path, lines(earlier)).map(Self)
    }

    /// Adds a row, which other programs can read at once.
    pub fn append(&mut self, record: &StepRecord) -> Result<(), Error> {
        self.0.append(&row(record))
    }
}

/// The text of the file.
pub fn steps_csv(records: &[StepRecord]) -> String {
    lines(records).collect()
}

fn lines(records: &[StepRecord]) -> impl Iterator<Item = String> {
    once(format!("{FIRST_COLUMNS},final_bound,uncertified\n")).chain(records.iter().map(row))
}

/// A `bound` of the step as a table gives it: infinite if the step is uncertified, so that a script that
/// knows nothing of that column reads no false bound.
pub(crate) fn stated_bound(record: &StepRecord, bound: f64) -> f64 {
    if record.uncertified { f64::INFINITY } else { bound }
}

fn row(record: &StepRecord) -> String {
    let StepRecord { step, r, dofs, iterations, .. } = record;
    let joined = |values: &[f64]| values.iter().map(|&value| exact(value)).collect::<Vec<_>>().join(",");
    let times = joined(&[record.t, record.k]);
    let sizes = joined(&[record.h_min, record.norm, record.eta_time, record.eta_space, record.psi_space]);
    let growth = joined(&[record.psi, record.delta, record.theta, stated_bound(record, record.bound)]);
    let final_bound = exact(stated_bound(record, record.final_bound));
    // A number, so that the whole table loads as one numeric array.
    let uncertified = u8::from(record.uncertified);
    format!("{step},{times},{r},{dofs},{sizes},{growth},{iterations},{final_bound},{uncertified}\n")
}

/// Reads `steps.csv`. Unknown columns are ignored, and so is a last row that is still being written.
pub fn read_steps(path: &Path) -> Result<Vec<StepRecord>, Error> {
    let bytes = read_whole_rows(path)?;
    let invalid = |error| Error::content(path, error);
    let mut reader = csv::Reader::from_reader(&bytes[..]);
    let found = reader.headers().map_err(invalid)?.clone();
    let position = |name: &str| found.iter().position(|other| other == name);
    if let Some(column) = FIRST_COLUMNS.split(',').find(|name| position(name).is_none()) {
        return Err(Error::content(path, format!("it has no column `{column}`")));
    }
    // Serde would want `true` or `false` in that column.
    let for_serde = found.iter().map(|name| if name == "uncertified" { "" } else { name }).collect();
    let mut records = Vec::new();
    for fields in reader.records() {
        let fields = fields.map_err(invalid)?;
        let mut record: StepRecord = fields.deserialize(Some(&for_serde)).map_err(invalid)?;
        record.uncertified = position("uncertified").is_some_and(|column| &fields[column] == "1");
        if position("final_bound").is_none() {
            record.final_bound = record.bound;
        }
        records.push(record);
    }
    Ok(records)
}
