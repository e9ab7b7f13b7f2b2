//! `blowup compare`: estimators on one discrete solution, and each driving its own adaptivity.

use std::path::Path;

use blowup_config::{Document, quote, split_values};
use blowup_driver::Progress;
use blowup_output::{Axis, Cell, Plot, Series, Table, holds_results, stopped_name};
use blowup_records::{Assumption, StepRecord};
use blowup_runtime::Registry;

use super::console::{self, Ticker};
use super::run::{Ending, Existing, execute};
use super::{Input, Output, Status, directory, signals};
use crate::Error;
use crate::setup::Setup;

const TABLE: &str = "compare.csv";
const OWN_PLOT: &str = "compare.svg";
const SAME_PLOT: &str = "compare-same-solution.svg";
const COLUMNS: [&str; 13] = [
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
];

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Names, descriptors' paths or (plugin: ..., params: ...); the first drives the shared solution
    #[arg(long, value_name = "A,B", required = true)]
    estimators: Vec<String>,
    #[command(flatten)]
    output: Output,
}

struct Entrant {
    /// Unique, and safe as the name of a directory.
    label: String,
    setup: Setup,
}

pub fn command(arguments: &Arguments, plugins: &Registry) -> Result<Status, Error> {
    let Arguments { input, estimators, output } = arguments;
    signals::interrupt();
    let entrants = entrants(&input.document()?, estimators, plugins)?;
    let out = output.directory(input, "-compare");
    let _lock = directory::claim(&out)?;
    directory::refuse_foreign(&out, &[TABLE, OWN_PLOT, SAME_PLOT])?;
    if !output.overwrite
        && (out.join(TABLE).exists() || entrants.iter().any(|e| holds_results(&out.join(&e.label))))
    {
        let remedy = "add --overwrite to replace them, or choose another --out";
        return Err(Error::Input(format!("{} holds results already; {remedy}", out.display())));
    }

    let mut endings = Vec::new();
    for Entrant { label, setup } in entrants.iter().take_while(|_| !signals::interrupted()) {
        Ticker::new(output.quiet).note(format_args!("{label}, driving its own adaptivity"));
        let title = format!("{} with {label}", input.title());
        let ending = execute(setup, &out.join(label), Existing::Overwrite, &title, output.quiet)?;
        ending.error.iter().for_each(|error| console::remark(format_args!("error: {error}")));
        endings.push(ending);
    }
    // An estimator that fails would end the shared run for the others too.
    let sound: Vec<_> =
        entrants.iter().zip(&endings).filter(|(_, e)| e.error.is_none()).map(|(e, _)| e).collect();
    let shared = Shared::run(&sound, output.quiet);

    let own_rows: Vec<_> =
        entrants.iter().zip(&endings).map(|(entrant, ending)| own_row(entrant, ending)).collect();
    let same_rows = shared.as_ref().map(Shared::rows).unwrap_or_default();
    table(same_rows.iter().chain(&own_rows), &[]).write_csv(&out.join(TABLE))?;
    let lines = entrants.iter().zip(&endings).map(|(entrant, ending)| (&entrant.label, &ending.records));
    plot("Each estimator driving its own adaptivity", lines, &[], &out.join(OWN_PLOT))?;
    let shared = shared?;
    let lines = shared.entries.iter().map(|entry| (&entry.label, &entry.records));
    plot("The estimators on one discrete solution", lines, &shared.true_errors, &out.join(SAME_PLOT))?;

    if !output.quiet {
        let exact = entrants[0].setup.config.problem.exact.is_some();
        let hidden =
            |more: &[&'static str]| [more, if exact { &[] } else { &["true_error", "effectivity"] }].concat();
        if let Some(first) = sound.first() {
            console::print(format_args!(
                "On the solution that {} drives, at the last step that all certify:",
                first.label
            ))?;
            console::print(table(same_rows.iter(), &hidden(&["solution", "stopped", "seconds"])))?;
        }
        console::print("\nEach driving its own adaptivity, at its last step:")?;
        console::print(table(own_rows.iter(), &hidden(&["solution", "over_best"])))?;
        if !exact {
            console::print("\nEffectivities need the true error: give `problem.exact`.")?;
        }
        console::print(format_args!("\nResults: {}", out.join(TABLE).display()))?;
    }
    let statuses = endings.iter().map(|ending| Status::of(ending.summary.stopped));
    Ok(statuses.fold(if signals::interrupted() { Status::CutShort } else { shared.status }, Status::max))
}

fn entrants(document: &Document, estimators: &[String], plugins: &Registry) -> Result<Vec<Entrant>, Error> {
    let configured = document.config()?.estimator;
    let mut entrants: Vec<Entrant> = Vec::new();
    for entry in estimators.iter().flat_map(|list| split_values(list)) {
        let mut document = document.clone();
        // The config's own estimator keeps its parameters.
        let plain = |name: &str| name.to_lowercase().replace('_', "-");
        if configured.as_ref().is_none_or(|own| plain(&own.plugin) != plain(entry)) {
            let value = if entry.starts_with('(') { entry.to_owned() } else { quote(entry) };
            document.set("--estimators", &format!("estimator={value}"))?;
        }
        let setup = Setup::new(document, plugins)?;
        setup.start()?;
        let name = setup.plugins[1].record.name.replace(|c: char| !c.is_alphanumeric(), "-");
        let (mut label, mut number) = (name.clone(), 1);
        while entrants.iter().any(|other| other.label == label) {
            number += 1;
            label = format!("{name}-{number}");
        }
        entrants.push(Entrant { label, setup });
    }
    Ok(entrants)
}

/// The whole bound by each estimator, on the meshes and steps that the first one chooses.
struct Shared {
    entries: Vec<SharedEntry>,
    /// The true error up to each step, if the exact solution is known.
    true_errors: Vec<(f64, f64)>,
    status: Status,
}

struct SharedEntry {
    label: String,
    known_constant: bool,
    records: Vec<StepRecord>,
}

impl Shared {
    fn run(entrants: &[&Entrant], quiet: bool) -> Result<Self, Error> {
        let Some((leader, others)) = entrants.split_first() else {
            return Ok(Self { entries: Vec::new(), true_errors: Vec::new(), status: Status::Finished });
        };
        let mut ticker = Ticker::new(quiet);
        ticker.note(format_args!("all, on the solution that {} drives", leader.label));
        let mut run = leader.setup.start()?;
        run.set_interrupt(signals::interrupt());
        others.iter().for_each(|other| run.add_shadow(other.setup.estimator.clone()));
        let mut true_errors = Vec::new();
        let stopped = loop {
            match run.advance().map_err(|error| leader.setup.explain(error))? {
                Progress::Step(record) => {
                    ticker.step(&record);
                    if leader.setup.config.problem.exact.is_some() {
                        true_errors.extend(run.outcome().true_error.map(|error| (record.t, error)));
                    }
                }
                Progress::Restarted => true_errors.clear(),
                Progress::Finished(stopped) => break stopped,
            }
        };
        let entries = entrants.iter().enumerate().map(|(index, entrant)| SharedEntry {
            label: entrant.label.clone(),
            known_constant: entrant.setup.estimator.traits().known_constant,
            records: index.checked_sub(1).map_or(run.records(), |shadow| run.shadow_records(shadow)).to_vec(),
        });
        Ok(Self { entries: entries.collect(), true_errors, status: Status::of(stopped) })
    }

    /// `steps` is how far each gets; the other columns are taken at the last step that all certify.
    fn rows(&self) -> Vec<Row> {
        let common = self
            .entries
            .iter()
            .map(|entry| entry.records.len())
            .filter(|&steps| steps > 0)
            .min()
            .unwrap_or(1)
            - 1;
        let bounds = self.entries.iter().filter_map(|entry| Some(entry.records.get(common)?.bound));
        let best = bounds.fold(f64::INFINITY, f64::min);
        let row = |entry: &SharedEntry| {
            let record = entry.records.get(common);
            let true_error = self.true_errors.get(common).map(|&(_, error)| error);
            let mut row =
                row("same", &entry.label, entry.known_constant, entry.records.len(), record, true_error);
            row.push(("over_best", record.and_then(|record| ratio(record.bound, best)).into()));
            row.push(("unknowns", record.map(|record| record.dofs).into()));
            row
        };
        self.entries.iter().map(row).collect()
    }
}

/// Cells by the name of their column.
type Row = Vec<(&'static str, Cell)>;

fn ratio(above: f64, below: f64) -> Option<f64> {
    (below > 0.0).then(|| above / below)
}

fn row(
    solution: &str,
    label: &str,
    known: bool,
    steps: usize,
    at: Option<&StepRecord>,
    error: Option<f64>,
) -> Row {
    let mut row = vec![
        ("solution", solution.into()),
        ("estimator", label.into()),
        ("constant", if known { "known" } else { "unknown" }.into()),
        ("steps", steps.into()),
    ];
    if let Some(record) = at {
        row.extend([
            ("time", Cell::Time(record.t)),
            ("norm", record.norm.into()),
            ("bound", Cell::Bound(record.bound)),
            ("true_error", error.into()),
            ("effectivity", error.and_then(|error| ratio(record.bound, error)).into()),
        ]);
    }
    row
}

fn own_row(entrant: &Entrant, Ending { summary, records, .. }: &Ending) -> Row {
    let known = !summary.assumptions.contains(&Assumption::UnknownConstant);
    let mut row = row("own", &entrant.label, known, summary.steps, records.last(), summary.true_error);
    row.push(("stopped", stopped_name(summary.stopped).into()));
    row.push(("unknowns", summary.peak_dofs.into()));
    row.push(("seconds", summary.seconds.into()));
    row
}

fn table<'a>(rows: impl Iterator<Item = &'a Row>, hidden: &[&str]) -> Table {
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

/// Plots bounds against ‖U‖ where that grows much, since the steps crowd together in time there.
fn plot<'a>(
    title: &str,
    lines: impl Iterator<Item = (&'a String, &'a Vec<StepRecord>)>,
    true_errors: &[(f64, f64)],
    path: &Path,
) -> Result<(), Error> {
    let lines: Vec<_> = lines.collect();
    let soars = |records: &[StepRecord]| matches!(records, [first, .., last] if last.norm > 20.0 * first.norm.max(1.0));
    let by_norm = true_errors.is_empty() && lines.iter().any(|(_, records)| soars(records));
    let across = if by_norm { Axis::log("‖U‖") } else { Axis::linear("t") };
    let mut plot = Plot::new(title, across, Axis::log("error bound"));
    for (label, records) in lines {
        let points =
            records.iter().map(|record| (if by_norm { record.norm } else { record.t }, record.bound));
        plot = plot.with(if records.len() < 30 {
            Series::marked_line(label, points)
        } else {
            Series::line(label, points)
        });
    }
    if !true_errors.is_empty() {
        plot = plot.with(Series::line("true error", true_errors.iter().copied()).dashed());
    }
    Ok(plot.write(path)?)
}
