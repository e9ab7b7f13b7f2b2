//! `blowup compare`: estimators on one discrete solution, and each driving its own adaptivity.

use std::path::Path;

use blowup_config::{Document, quote, split_values};
use blowup_driver::Progress;
use blowup_output::{Axis, Cell, Plot, Series, StepsWriter, Table, holds_results, stopped_name};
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
const ELLIPTIC_PLOT: &str = "compare-elliptic.svg";
/// In each estimator's directory, beside the `steps.csv` of its own run.
const SAME_STEPS: &str = "steps-same-solution.csv";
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
    let lines: Vec<_> = entrants
        .iter()
        .zip(&endings)
        .map(|(entrant, ending)| (&entrant.label[..], &ending.records[..]))
        .collect();
    plot("Each estimator driving its own adaptivity", &BOUND, &lines, &[]).write(&out.join(OWN_PLOT))?;
    let shared = shared?;
    shared.write(&out)?;

    if !output.quiet {
        let exact = entrants[0].setup.problem().exact.is_some();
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
        console::print(table(own_rows.iter(), &hidden(&["solution", "over_best", "elliptic_over_best"])))?;
        if !exact {
            console::print(
                "\nEffectivities need the true error: give `problem.manufactured` or `problem.exact`.",
            )?;
        }
        console::print(format_args!("\nResults: {}", out.join(TABLE).display()))?;
    }
    let statuses = endings.iter().map(|ending| Status::of(ending.summary.stopped));
    Ok(statuses.fold(if signals::interrupted() { Status::CutShort } else { shared.status }, Status::max))
}

/// The config with each estimator of some comma-separated lists.
pub fn with_each_estimator(document: &Document, lists: &[String]) -> Result<Vec<Document>, Error> {
    let plain = |name: &str| name.to_lowercase().replace('_', "-");
    let configured = document.config()?.estimator.map(|own| plain(&own.plugin));
    let mut documents = Vec::new();
    for entry in lists.iter().flat_map(|list| split_values(list)) {
        let mut document = document.clone();
        // The config's own estimator keeps its parameters.
        if configured != Some(plain(entry)) {
            let value = if entry.starts_with('(') { entry.to_owned() } else { quote(entry) };
            document.set("--estimators", &format!("estimator={value}"))?;
        }
        documents.push(document);
    }
    Ok(documents)
}

/// The estimators' names, made unique and safe as the names of directories.
pub fn labels(setups: &[Setup]) -> Vec<String> {
    let mut labels = Vec::new();
    for setup in setups {
        let name = setup.plugins[1].record.name.replace(|c: char| !c.is_alphanumeric(), "-");
        let numbered = (2..).map(|number| format!("{name}-{number}"));
        let mut candidates = std::iter::once(name.clone()).chain(numbered);
        labels.extend(candidates.find(|label| !labels.contains(label)));
    }
    labels
}

fn entrants(document: &Document, estimators: &[String], plugins: &Registry) -> Result<Vec<Entrant>, Error> {
    let mut setups = Vec::new();
    for document in with_each_estimator(document, estimators)? {
        let setup = Setup::new(document, plugins)?;
        setup.start()?;
        setups.push(setup);
    }
    Ok(labels(&setups).into_iter().zip(setups).map(|(label, setup)| Entrant { label, setup }).collect())
}

/// The whole bound by each estimator, on the meshes and steps that the first one chooses.
struct Shared {
    entries: Vec<SharedEntry>,
    /// The true error up to each step, if the exact solution is known.
    true_errors: Vec<(f64, f64)>,
    status: Status,
}

fn certified(records: &[StepRecord]) -> Vec<StepRecord> {
    records.iter().filter(|record| !record.uncertified).cloned().collect()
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
        let is_solution_known = leader.setup.problem().exact.is_some();
        let mut true_errors = Vec::new();
        let stopped = loop {
            match run.advance().map_err(|error| leader.setup.explain(error))? {
                Progress::Step(record) => {
                    ticker.step(&record);
                    if is_solution_known {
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
            records: certified(
                index.checked_sub(1).map_or(run.records(), |shadow| run.shadow_records(shadow)),
            ),
        });
        Ok(Self { entries: entries.collect(), true_errors, status: Status::of(stopped) })
    }

    /// Writes each estimator's steps, and the plots of their bounds and of their elliptic parts.
    fn write(&self, out: &Path) -> Result<(), Error> {
        for entry in &self.entries {
            StepsWriter::create(&out.join(&entry.label).join(SAME_STEPS), &entry.records)?;
        }
        let lines: Vec<_> = self.entries.iter().map(|entry| (&entry.label[..], &entry.records[..])).collect();
        plot("The estimators on one discrete solution", &BOUND, &lines, &self.true_errors)
            .write(&out.join(SAME_PLOT))?;
        Ok(plot("Their elliptic parts on that solution", &ELLIPTIC, &lines, &[])
            .write(&out.join(ELLIPTIC_PLOT))?)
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
        let elliptic = |entry: &SharedEntry| entry.records.get(..=common).map(elliptic_part);
        let best_elliptic = self.entries.iter().filter_map(elliptic).fold(f64::INFINITY, f64::min);
        let row = |entry: &SharedEntry| {
            let record = entry.records.get(common);
            let true_error = self.true_errors.get(common).map(|&(_, error)| error);
            let mut row =
                row("same", &entry.label, entry.known_constant, entry.records.len(), record, true_error);
            row.push(("over_best", record.and_then(|record| ratio(record.bound, best)).into()));
            row.push(("unknowns", record.map(|record| record.dofs).into()));
            row.push(("elliptic", elliptic(entry).map(Cell::Bound).into()));
            row.push((
                "elliptic_over_best",
                elliptic(entry).and_then(|part| ratio(part, best_elliptic)).into(),
            ));
            row
        };
        self.entries.iter().map(row).collect()
    }
}

/// Cells by the name of their column.
type Row = Vec<(&'static str, Cell)>;

/// The largest η_space: what the estimator says of the error in space, before anything is added or amplified.
fn elliptic_part(records: &[StepRecord]) -> f64 {
    records.iter().map(|record| record.eta_space).fold(0.0, f64::max)
}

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
    let records = &records[..summary.steps];
    let known = !summary.assumptions.contains(&Assumption::UnknownConstant);
    let mut row = row("own", &entrant.label, known, summary.steps, records.last(), summary.true_error);
    row.push(("stopped", stopped_name(summary.stopped).into()));
    row.push(("unknowns", summary.peak_dofs.into()));
    row.push(("seconds", summary.seconds.into()));
    row.push(("elliptic", (summary.steps > 0).then(|| Cell::Bound(elliptic_part(records))).into()));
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

/// A column of `steps.csv`, and the label of its axis.
struct Plotted {
    label: &'static str,
    value: fn(&StepRecord) -> f64,
}

const BOUND: Plotted = Plotted { label: "error bound", value: |record| record.bound };
const ELLIPTIC: Plotted = Plotted { label: "η_space", value: |record| record.eta_space };

/// Where ‖U‖ grows by more than this factor, the steps crowd together in time, and are plotted against ‖U‖.
const SOARING: f64 = 20.0;
/// Fewer steps than this are marked one by one.
const MOST_MARKERS: usize = 30;

fn plot(title: &str, plotted: &Plotted, lines: &[(&str, &[StepRecord])], true_errors: &[(f64, f64)]) -> Plot {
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
