//! A study as a table, as LaTeX and as a plot.

use std::fmt::Write;

use blowup_output::number::round_up;
use blowup_output::{Axis, Cell, Plot, Series, Table, stopped_name};

use super::{Level, Levels, Variable};
use crate::study::Results;

/// The names of the table, the LaTeX and the plot.
pub const FILES: [&str; 3] = ["converge.csv", "converge.tex", "converge.svg"];

const COLUMNS: [&str; 23] = [
    "level",
    "h",
    "k",
    "p",
    "r",
    "space_tolerance",
    "time_tolerance",
    "unknowns",
    "steps",
    "true_error",
    "order",
    "bound",
    "bound_order",
    "effectivity",
    "elliptic",
    "elliptic_order",
    "time_part",
    "space_part",
    "stopped",
    "time",
    "norm",
    "estimator",
    "seconds",
];

/// A quantity that falls from level to level.
struct Quantity {
    name: &'static str,
    heading: &'static str,
    value: fn(&Level) -> Option<f64>,
    /// It is rounded up.
    is_bound: bool,
}

const TRUE_ERROR: Quantity =
    Quantity { name: "true error", heading: "error", value: |level| level.true_error, is_bound: false };
const BOUND: Quantity = Quantity {
    name: "bound",
    heading: "bound",
    value: |level| (level.steps > 0).then_some(level.bound),
    is_bound: true,
};
const ELLIPTIC: Quantity = Quantity {
    name: "elliptic",
    heading: r"$\eta_{\mathrm{space}}$",
    value: |level| (level.steps > 0).then_some(level.elliptic),
    is_bound: true,
};

/// Three significant digits, as in 1.25e-3.
fn scientific(value: f64, rounded_up: bool) -> String {
    let value = if rounded_up { round_up(value, 3).parse().unwrap_or(value) } else { value };
    format!("{value:.2e}")
}

/// An entry as mathematics, and a dash for none.
fn typeset(entry: &str) -> String {
    match entry.split_once('e') {
        _ if entry.parse::<f64>().is_err() => "--".into(),
        Some((digits, exponent)) => format!(r"${digits}\times10^{{{exponent}}}$"),
        None => format!("${entry}$"),
    }
}

impl Levels {
    fn quantities(&self) -> Vec<Quantity> {
        let has_truth = self.levels.iter().any(|level| level.true_error.is_some());
        let is_temporal = matches!(self.variable, Variable::K | Variable::R);
        [has_truth.then_some(TRUE_ERROR), Some(BOUND), (!is_temporal).then_some(ELLIPTIC)]
            .into_iter()
            .flatten()
            .collect()
    }

    fn row(&self, index: usize) -> Vec<Cell> {
        let level = &self.levels[index];
        let (space, time) = (&level.settings.space, &level.settings.time);
        vec![
            (index + 1).into(),
            level.h.into(),
            level.k.into(),
            space.degree.into(),
            time.degree.into(),
            space.adapt.then_some(space.tolerance).into(),
            time.adapt.then_some(time.tolerance).into(),
            level.unknowns.into(),
            level.steps.into(),
            level.true_error.into(),
            self.order(index, TRUE_ERROR.value).into(),
            (BOUND.value)(level).into(),
            self.order(index, BOUND.value).into(),
            level.effectivity().into(),
            (ELLIPTIC.value)(level).into(),
            self.order(index, ELLIPTIC.value).into(),
            level.time_part.into(),
            level.space_part.into(),
            stopped_name(level.stopped).into(),
            level.time.into(),
            level.norm.into(),
            self.estimator.as_str().into(),
            level.seconds.into(),
        ]
    }

    /// Everything that was measured, at full precision, for one estimator after the other.
    fn joint_table(studies: &[Self]) -> Table {
        let mut table = Table::new(&COLUMNS);
        for study in studies {
            (0..study.levels.len()).for_each(|index| table.push(study.row(index)));
        }
        table
    }

    /// The column names of the short table, with `name` for those of the quantities.
    fn headings(&self, variable: String, name: fn(&Quantity) -> &'static str) -> Vec<String> {
        let order = if self.variable.is_degree() { "rate" } else { "order" };
        let mut headings = vec![variable, "unknowns".into(), "steps".into()];
        headings.extend(self.quantities().iter().flat_map(|quantity| [name(quantity).into(), order.into()]));
        headings.extend(self.levels.iter().find_map(|level| level.true_error).map(|_| "effectivity".into()));
        headings
    }

    /// A row of the short table, rounded for people.
    fn entries(&self, index: usize) -> Vec<String> {
        let level = &self.levels[index];
        let value = level.value(self.variable);
        let or_dash = |entry: Option<String>| entry.unwrap_or_else(|| "-".into());
        let mut entries = vec![
            if self.variable.is_degree() { value.to_string() } else { scientific(value, false) },
            level.unknowns.to_string(),
            level.steps.to_string(),
        ];
        // A level that stopped early has small errors that mean nothing here.
        let complete = Some(level).filter(|level| level.is_complete());
        for quantity in self.quantities() {
            entries
                .push(or_dash(complete.and_then(quantity.value).map(|v| scientific(v, quantity.is_bound))));
            entries.push(or_dash(self.order(index, quantity.value).map(|order| format!("{order:.2}"))));
        }
        if self.levels.iter().any(|level| level.true_error.is_some()) {
            entries.push(or_dash(complete.and_then(Level::effectivity).map(|ratio| format!("{ratio:.2}"))));
        }
        entries
    }

    /// The main columns, rounded for a terminal.
    fn short_table(&self) -> Table {
        let mut table = Table::new(&self.headings(self.variable.name().into(), |quantity| quantity.name));
        for index in 0..self.levels.len() {
            table.push(self.entries(index).into_iter().map(Cell::Text).collect());
        }
        table
    }

    /// The same as a `tabular`, which needs no package.
    fn latex(&self) -> String {
        let name = self.variable.name();
        let symbol = if self.variable == Variable::Tolerance { name.into() } else { format!("${name}$") };
        let headings = self.headings(symbol, |quantity| quantity.heading);
        let mut text = format!("% Convergence in {name}, with the estimator {}\n", self.estimator);
        let _ = writeln!(text, "\\begin{{tabular}}{{{}}}\n\\hline", "r".repeat(headings.len()));
        let _ = writeln!(text, "{} \\\\\n\\hline", headings.join(" & "));
        for index in 0..self.levels.len() {
            let entries: Vec<_> = self.entries(index).iter().map(|entry| typeset(entry)).collect();
            let _ = writeln!(text, "{} \\\\", entries.join(" & "));
        }
        text + "\\hline\n\\end{tabular}\n"
    }

    fn curve(&self, name: &str, quantity: &Quantity) -> Series {
        let complete = self.levels.iter().filter(|level| level.is_complete());
        let points =
            complete.filter_map(|level| Some((level.value(self.variable), (quantity.value)(level)?)));
        let last_order = (0..self.levels.len()).rev().find_map(|index| self.order(index, quantity.value));
        let word = if self.variable.is_degree() { "rate" } else { "order" };
        Series::marked_line(
            &last_order.map_or(name.into(), |order| format!("{name}, {word} {order:.2}")),
            points,
        )
    }

    /// The errors against the variable, on logarithmic axes; a degree is on a linear one. Of several
    /// estimators it shows the bounds, and the true error of the first.
    fn joint_plot(studies: &[Self]) -> Plot {
        let first = &studies[0];
        let name = first.variable.name();
        let across = if first.variable.is_degree() { Axis::whole(name) } else { Axis::log(name) };
        let mut plot = Plot::new(&format!("Convergence in {name}"), across, Axis::log("error"));
        for quantity in first.quantities() {
            if !quantity.is_bound {
                plot = plot.with(first.curve(quantity.name, &quantity).dashed());
            } else if studies.len() == 1 {
                plot = plot.with(first.curve(quantity.name, &quantity));
            }
        }
        if studies.len() > 1 {
            plot = studies.iter().fold(plot, |plot, study| plot.with(study.curve(&study.estimator, &BOUND)));
        }
        plot
    }
}

/// The results of one study with each of some estimators, of which there is at least one.
pub fn results(studies: &[Levels]) -> Results {
    let in_words = |study: &Levels| {
        let notes: String = study.notes().iter().map(|note| format!("{note}\n")).collect();
        format!("With {}:\n{}{notes}", study.estimator, study.short_table())
    };
    let contents = [
        Levels::joint_table(studies).to_csv(),
        studies.iter().map(Levels::latex).collect::<Vec<_>>().join("\n"),
        Levels::joint_plot(studies).to_svg(),
    ];
    Results {
        text: studies.iter().map(in_words).collect::<Vec<_>>().join("\n"),
        files: FILES.map(String::from).into_iter().zip(contents).collect(),
    }
}
