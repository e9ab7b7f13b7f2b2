//! The estimators' steps as curves.

use blowup_output::{Axis, Plot, Series};
use blowup_records::StepRecord;

/// A column of `steps.csv`, and the label of its axis.
pub struct Plotted {
    label: &'static str,
    value: fn(&StepRecord) -> f64,
}

pub const BOUND: Plotted = Plotted { label: "error bound", value: |record| record.bound };
pub const ELLIPTIC: Plotted = Plotted { label: "η_space", value: |record| record.eta_space };

/// Where ‖U‖ grows by more than this factor, the steps crowd together in time, and are plotted against ‖U‖.
const SOARING: f64 = 20.0;
/// Fewer steps than this are marked one by one.
const MOST_MARKERS: usize = 30;

pub fn plot(
    title: &str,
    plotted: &Plotted,
    lines: &[(&str, &[StepRecord])],
    true_errors: &[(f64, f64)],
) -> Plot {
    let soars = |records: &[StepRecord]| match records {
        [first, .., last] => last.norm > SOARING * first.norm.max(1.0),
        _ => false,
    };
    let by_norm = true_errors.is_empty() && lines.iter().any(|(_, records)| soars(records));
    let across = if by_norm { Axis::log("‖U‖") } else { Axis::linear("t") };
    let mut plot = Plot::new(title, across, Axis::log(plotted.label));
    for (label, records) in lines {
        let point =
            |record: &StepRecord| (if by_norm { record.norm } else { record.t }, (plotted.value)(record));
        let points = records.iter().filter(|record| !record.uncertified).map(point);
        plot = plot.with(if records.len() < MOST_MARKERS {
            Series::marked_line(label, points)
        } else {
            Series::line(label, points)
        });
    }
    if !true_errors.is_empty() {
        plot = plot.with(Series::line("true error", true_errors.iter().copied()).dashed());
    }
    plot
}
