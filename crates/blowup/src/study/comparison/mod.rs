//! Estimators on one discrete solution, and each driving its own adaptivity.

mod plot;
mod rows;
mod shared;

use blowup_output::{Summary, steps_csv};
use blowup_records::StepRecord;

use super::Results;
use plot::{BOUND, ELLIPTIC, plot};
use rows::{own_row, shared_rows, table};
pub use shared::Shared;

/// The names of the table, the plot of the estimators' own runs, and the two of the shared solution.
pub const FILES: [&str; 4] =
    ["compare.csv", "compare.svg", "compare-same-solution.svg", "compare-elliptic.svg"];

/// In each estimator's directory, beside the `steps.csv` of its own run.
pub const SAME_STEPS: &str = "steps-same-solution.csv";

/// A run that one estimator has driven.
pub struct OwnRun {
    pub label: String,
    pub summary: Summary,
    pub records: Vec<StepRecord>,
}

pub fn results(own: &[OwnRun], shared: &Shared) -> Results {
    let own_rows: Vec<_> = own.iter().map(own_row).collect();
    let same_rows = shared_rows(shared);
    let own_lines: Vec<_> = own.iter().map(|run| (&run.label[..], &run.records[..])).collect();
    let same_lines: Vec<_> =
        shared.entries.iter().map(|entry| (&entry.label[..], &entry.records[..])).collect();
    let contents = [
        table(same_rows.iter().chain(&own_rows), &[]).to_csv(),
        plot("Each estimator driving its own adaptivity", &BOUND, &own_lines, &[]).to_svg(),
        plot("The estimators on one discrete solution", &BOUND, &same_lines, &shared.true_errors).to_svg(),
        plot("Their elliptic parts on that solution", &ELLIPTIC, &same_lines, &[]).to_svg(),
    ];
    let mut files: Vec<_> = FILES.map(String::from).into_iter().zip(contents).collect();
    files.extend(
        same_lines.iter().map(|(label, records)| (format!("{label}/{SAME_STEPS}"), steps_csv(records))),
    );

    let has_truth = own.iter().any(|run| run.summary.true_error.is_some());
    let empty: &[&str] = if has_truth { &[] } else { &["true_error", "effectivity"] };
    let mut text = String::new();
    if let Some((leader, _)) = same_lines.first() {
        let table = table(same_rows.iter(), &[empty, &["solution", "stopped", "seconds"]].concat());
        text +=
            &format!("On the solution that {leader} drives, at the last step that all certify:\n{table}\n");
    }
    let table = table(own_rows.iter(), &[empty, &["solution", "over_best", "elliptic_over_best"]].concat());
    text += &format!("Each driving its own adaptivity, at its last step:\n{table}");
    if !has_truth {
        text += "\nEffectivities need the true error: give `problem.manufactured` or `problem.exact`.\n";
    }
    Results { text, files }
}
