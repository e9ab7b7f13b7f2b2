//! The table and the plot of a sweep.

use std::path::Path;

use blowup_output::{Axis, Cell, Plot, Series, Summary, Table, finding_name, probe_column, stopped_name};
use blowup_records::Finding;

use super::cases::{Case, Variation};
use super::folder::CaseResult;
use crate::Error;
use crate::cli::Status;

pub const FILE: &str = "sweep.csv";
pub const PLOT: &str = "sweep.svg";
/// The columns after those of the varied fields. The terminal shows the first few.
const COLUMNS: [&str; 15] = [
    "finding",
    "stopped",
    "lower",
    "upper",
    "time",
    "norm",
    "bound",
    "estimate",
    "true_error",
    "assumptions",
    "steps",
    "peak_dofs",
    "seconds",
    "directory",
    "problem",
];
const SHOWN: usize = 7;
/// The columns that follow those. The probes come last.
const LATER_COLUMNS: [&str; 6] = [
    "final_bound",
    "sup_bound",
    "crossing_estimate",
    "crossing_lower",
    "crossing_upper",
    "uncertified_steps",
];

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Quantity {
    BlowupTime,
    CrossingTime,
    Norm,
    Bound,
    TrueError,
    Steps,
    Unknowns,
    Seconds,
}

impl Quantity {
    fn label(self) -> &'static str {
        match self {
            Self::BlowupTime => "blow-up time",
            Self::CrossingTime => "time to reach stop.norm",
            Self::Norm => "last ‖U‖",
            Self::Bound => "error bound",
            Self::TrueError => "true error",
            Self::Steps => "steps",
            Self::Unknowns => "most unknowns",
            Self::Seconds => "seconds",
        }
    }

    fn of(self, summary: &Summary) -> Option<f64> {
        match self {
            Self::BlowupTime => {
                summary.blowup_time.estimate.or(enclosure(summary).map(|[a, b]| a.midpoint(b)))
            }
            Self::CrossingTime => summary.crossing_time?.estimate,
            Self::Norm => Some(summary.norm),
            Self::Bound => summary.bound,
            Self::TrueError => summary.true_error,
            Self::Steps => Some(summary.steps as f64),
            Self::Unknowns => Some(summary.peak_dofs as f64),
            Self::Seconds => Some(summary.seconds),
        }
    }
}

/// Writes both files, and returns the table for the terminal.
pub fn write(
    variations: &[Variation],
    cases: &[Case],
    results: &[CaseResult],
    quantity: Quantity,
    out: &Path,
) -> Result<Table, Error> {
    let keys = variations.iter().map(|variation| variation.key.as_str());
    let summaries = || results.iter().filter_map(|result| result.summary.as_ref());
    let mut probes: Vec<String> = Vec::new();
    for name in summaries().flat_map(|summary| &summary.probes).map(|probe| probe_column(&probe.point)) {
        if !probes.contains(&name) {
            probes.push(name);
        }
    }
    let columns: Vec<_> =
        keys.chain(COLUMNS).chain(LATER_COLUMNS).chain(probes.iter().map(String::as_str)).collect();
    // The terminal shows these two only where they say something.
    let has_crossings = summaries().any(|summary| summary.crossing_time.is_some());
    let has_uncertified = summaries().any(|summary| summary.uncertified_steps > 0);
    let is_shown = |&column: &usize| match columns[column] {
        "crossing_estimate" => has_crossings,
        "uncertified_steps" => has_uncertified,
        _ => column < variations.len() + SHOWN,
    };
    let shown_columns: Vec<_> = (0..columns.len()).filter(is_shown).collect();
    let mut full = Table::new(&columns);
    let mut shown = Table::new(&shown_columns.iter().map(|&column| columns[column]).collect::<Vec<_>>());
    for (case, result) in cases.iter().zip(results) {
        let values =
            variations.iter().zip(&case.choices).map(|(variation, &choice)| &variation.values[choice]);
        let mut row: Vec<Cell> =
            values.map(|value| number(value).map_or(value.as_str().into(), Cell::from)).collect();
        row.extend(match &result.summary {
            Some(summary) => cells(summary),
            None => vec![
                Cell::Empty,
                if result.status == Status::CutShort { "unfinished" } else { "failed" }.into(),
            ],
        });
        row.resize(variations.len() + COLUMNS.len() - 2, Cell::Empty);
        row.push(format!("cases/{}", case.name).into());
        row.push(result.problem.as_deref().and_then(|problem| problem.lines().next()).into());
        row.extend(result.summary.iter().flat_map(|summary| later_cells(summary, &probes)));
        row.resize(columns.len(), Cell::Empty);
        shown.push(shown_columns.iter().map(|&column| row[column].clone()).collect());
        full.push(row);
    }
    full.write_csv(&out.join(FILE))?;
    plot(variations, cases, results, quantity).write(&out.join(PLOT))?;
    Ok(shown)
}

fn enclosure(summary: &Summary) -> Option<[f64; 2]> {
    Some([summary.blowup_time.lower?, summary.blowup_time.upper?])
}

fn number(value: &str) -> Option<f64> {
    value.replace('−', "-").parse().ok().filter(|number: &f64| number.is_finite())
}

fn cells(summary: &Summary) -> Vec<Cell> {
    let time = summary.blowup_time;
    let assumptions = serde_json::to_string(&summary.assumptions).unwrap_or_default();
    vec![
        finding_name(summary.finding).into(),
        stopped_name(summary.stopped).into(),
        time.lower.map_or(Cell::Empty, Cell::Lower),
        time.upper.map_or(Cell::Empty, Cell::Upper),
        Cell::Time(summary.time),
        summary.norm.into(),
        summary.bound.map_or(Cell::Empty, Cell::Bound),
        time.estimate.map_or(Cell::Empty, Cell::Time),
        summary.true_error.into(),
        assumptions.replace(['[', ']', '"'], "").replace(',', " ").into(),
        summary.steps.into(),
        summary.peak_dofs.into(),
        summary.seconds.into(),
    ]
}

fn later_cells(summary: &Summary, probes: &[String]) -> Vec<Cell> {
    let crossing = summary.crossing_time.unwrap_or_default();
    let mut cells = vec![
        summary.final_bound.map_or(Cell::Empty, Cell::Bound),
        summary.sup_bound.map_or(Cell::Empty, Cell::Upper),
        crossing.estimate.map_or(Cell::Empty, Cell::Time),
        crossing.lower.map_or(Cell::Empty, Cell::Lower),
        crossing.upper.map_or(Cell::Empty, Cell::Upper),
        summary.uncertified_steps.into(),
    ];
    let value =
        |name: &String| summary.probes.iter().find(|probe| probe_column(&probe.point) == *name)?.value;
    cells.extend(probes.iter().map(|name| Cell::from(value(name))));
    cells
}

/// An axis that is logarithmic if the values are positive and far apart.
fn axis(label: &str, values: impl Iterator<Item = f64>) -> Axis {
    let (low, high) =
        values.fold((f64::INFINITY, 0.0_f64), |(low, high), value| (low.min(value), high.max(value)));
    if low > 0.0 && high > 50.0 * low { Axis::log(label) } else { Axis::linear(label) }
}

/// The first variation runs along the x axis, and each combination of the others is a line.
fn plot(variations: &[Variation], cases: &[Case], results: &[CaseResult], quantity: Quantity) -> Plot {
    let first = &variations[0];
    let numbers: Option<Vec<f64>> = first.values.iter().map(|value| number(value)).collect();
    let across = match &numbers {
        Some(numbers) => axis(&first.key, numbers.iter().copied()),
        None => Axis::categories(&first.key, &first.values),
    };
    let (mut lines, mut survivors, mut bars) = (Vec::new(), Vec::new(), Vec::new());
    let (mut lasting, mut unproved) = (Vec::new(), Vec::new());
    let line_count = cases.len() / first.values.len();
    for line in 0..line_count {
        let others = variations.iter().zip(&cases[line].choices).skip(1);
        let name: Vec<_> = others
            .map(|(variation, &choice)| format!("{} = {}", variation.key, variation.values[choice]))
            .collect();
        let mut points = Vec::new();
        for (position, result) in results.iter().skip(line).step_by(line_count).enumerate() {
            let x = numbers.as_ref().map_or(position as f64, |numbers| numbers[position]);
            let y = result.summary.as_ref().and_then(|summary| quantity.of(summary));
            points.push((x, y.unwrap_or(f64::NAN)));
            if let Some(summary) = result.summary.as_ref().filter(|_| quantity == Quantity::BlowupTime) {
                bars.extend(
                    enclosure(summary).into_iter().flat_map(|[a, b]| [(x, a), (x, b), (x, f64::NAN)]),
                );
                match y {
                    None if summary.finding == Finding::ExistsForever => lasting.push((x, summary.time)),
                    None if summary.steps > 0 => survivors.push((x, summary.time)),
                    Some(y) if summary.blowup_time.upper.is_none() => unproved.push((x, y)),
                    _ => {}
                }
            }
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        lines.push((if name.is_empty() { quantity.label().to_owned() } else { name.join(", ") }, points));
    }
    let heights = lines
        .iter()
        .flat_map(|(_, points)| points)
        .chain(&survivors)
        .chain(&lasting)
        .chain(&bars)
        .map(|point| point.1);
    let up = axis(if survivors.is_empty() && lasting.is_empty() { quantity.label() } else { "t" }, heights);
    let mut plot = Plot::new(&format!("Sweep of {}", first.short_key()), across, up);
    for (name, points) in lines {
        plot = plot.with(Series::marked_line(&name, points));
    }
    if !bars.is_empty() {
        plot = plot.with(Series::line("enclosure", bars));
    }
    let marks = [
        ("no blow-up up to here", survivors),
        ("proved here to exist for ever", lasting),
        ("not proved", unproved),
    ];
    let present = marks.into_iter().filter(|(_, points)| !points.is_empty());
    present.fold(plot, |plot, (name, points)| plot.with(Series::markers(name, points)))
}
