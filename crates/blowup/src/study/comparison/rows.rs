//! The table of a comparison.

use blowup_output::{Cell, Table, stopped_name};
use blowup_records::{Assumption, StepRecord};

use super::OwnRun;
use super::shared::{Shared, SharedEntry};

const COLUMNS: [&str; 15] = [
    "solution",
    "estimator",
    "constant",
    "stopped",
    "steps",
    "time",
    "norm",
    "bound",
    "true_error",
    "effectivity",
    "over_best",
    "unknowns",
    "seconds",
    "elliptic",
    "elliptic_over_best",
];

/// Cells by the name of their column.
pub type Row = Vec<(&'static str, Cell)>;

/// The largest η_space: what the estimator says of the error in space, before anything is added or amplified.
fn elliptic_part(records: &[StepRecord]) -> f64 {
    records.iter().map(|record| record.eta_space).fold(0.0, f64::max)
}

fn ratio(above: f64, below: f64) -> Option<f64> {
    (below > 0.0).then(|| above / below)
}

fn names(solution: &str, label: &str, known_constant: bool) -> Row {
    let constant = if known_constant { "known" } else { "unknown" };
    vec![("solution", solution.into()), ("estimator", label.into()), ("constant", constant.into())]
}

/// What holds at the last of these steps.
fn state(records: &[StepRecord], true_error: Option<f64>) -> Row {
    let Some(last) = records.last() else { return Row::new() };
    vec![
        ("time", Cell::Time(last.t)),
        ("norm", last.norm.into()),
        ("bound", Cell::Bound(last.bound)),
        ("true_error", true_error.into()),
        ("effectivity", true_error.and_then(|error| ratio(last.bound, error)).into()),
        ("elliptic", Cell::Bound(elliptic_part(records))),
    ]
}

pub fn own_row(OwnRun { label, summary, records }: &OwnRun) -> Row {
    let mut row = names("own", label, !summary.assumptions.contains(&Assumption::UnknownConstant));
    row.extend(state(&records[..summary.steps], summary.true_error));
    row.push(("steps", summary.steps.into()));
    row.push(("stopped", stopped_name(summary.stopped).into()));
    row.push(("unknowns", summary.peak_dofs.into()));
    row.push(("seconds", summary.seconds.into()));
    row
}

/// `steps` is how far each gets; the other columns are taken at the last step that all certify.
pub fn shared_rows(shared: &Shared) -> Vec<Row> {
    let lengths = shared.entries.iter().map(|entry| entry.records.len());
    let common = lengths.filter(|&steps| steps > 0).min().unwrap_or(1);
    let histories = || shared.entries.iter().filter_map(|entry| entry.records.get(..common));
    let best_bound = histories().map(|records| records[common - 1].bound).fold(f64::INFINITY, f64::min);
    let best_elliptic = histories().map(elliptic_part).fold(f64::INFINITY, f64::min);
    let true_error = shared.true_errors.get(common - 1).map(|&(_, error)| error);
    let row = |entry: &SharedEntry| {
        let mut row = names("same", &entry.label, entry.known_constant);
        row.push(("steps", entry.records.len().into()));
        if let Some(records @ [.., last]) = entry.records.get(..common) {
            row.extend(state(records, true_error));
            row.push(("unknowns", last.dofs.into()));
            row.push(("over_best", ratio(last.bound, best_bound).into()));
            row.push(("elliptic_over_best", ratio(elliptic_part(records), best_elliptic).into()));
        }
        row
    };
    shared.entries.iter().map(row).collect()
}

pub fn table<'a>(rows: impl Iterator<Item = &'a Row>, hidden: &[&str]) -> Table {
    let columns: Vec<_> = COLUMNS.into_iter().filter(|column| !hidden.contains(column)).collect();
    let mut table = Table::new(&columns);
    for row in rows {
        let cell = |column| {
            row.iter().find(|(name, _)| name == column).map_or(Cell::Empty, |(_, cell)| cell.clone())
        };
        table.push(columns.iter().map(cell).collect());
    }
    table
}
