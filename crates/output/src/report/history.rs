//! The plots of a run's steps.

use blowup_records::{Assumption, StepRecord};

use super::Report;
use crate::number::{digits_to_resolve, nearest};
use crate::{Axis, Plot, Series, time_shares};

/// The names of the plots, as files.
pub(super) const NAMES: [&str; 7] = ["norm", "rate", "step", "degree", "cell-size", "unknowns", "shares"];

/// The T∞ to plot against, if the run came at least ten times closer to it than it started.
fn horizon(report: &Report) -> Option<f64> {
    let known = report.summary.blowup_time;
    let horizon = known.estimate.or_else(|| Some((known.lower? + known.upper?) / 2.0))?;
    let left = horizon - report.records.last()?.t;
    (left > 0.0 && horizon > 10.0 * left).then_some(horizon)
}

/// Whether a linear axis of time would hide half of the steps, as when they keep doubling.
fn crowds_at_start(records: &[StepRecord]) -> bool {
    records.last().is_some_and(|last| records[records.len() / 2].t < last.t / 300.0)
}

/// A sentence that explains the horizontal axis.
pub(super) fn caption(report: &Report) -> String {
    horizon(report).map_or("Each certified step, against time.".into(), |horizon| {
        let value = nearest(horizon, digits_to_resolve(horizon, horizon - report.summary.time).min(15));
        format!("Each certified step, against 1/(T∞ − t) with the estimate T∞ = {value}.")
    })
}

/// The plots in the order of [`NAMES`]; that of the rate only if the rate is known.
pub(super) fn plots(report: &Report) -> [Option<Plot>; 7] {
    let horizon = horizon(report);
    let places: Vec<f64> =
        report.records.iter().map(|record| horizon.map_or(record.t, |end| 1.0 / (end - record.t))).collect();
    let plot = |title: &str, y: Axis| {
        let x = match horizon {
            Some(_) => Axis::log("1 / (T∞ − t)"),
            None if crowds_at_start(report.records) => Axis::log("t"),
            None => Axis::linear("t").including(0.0),
        };
        Plot::new(title, x, y)
    };
    let curve = |name: &str, values: &mut dyn Iterator<Item = Option<f64>>| {
        Series::marked_line(name, places.iter().copied().zip(values.map(|value| value.unwrap_or(f64::NAN))))
    };
    let column = |name: &str, field: fn(&StepRecord) -> f64| {
        curve(name, &mut report.records.iter().map(|record| Some(field(record))))
    };
    let single = |title: &str, y: Axis, field| Some(plot(title, y).with(column("", field)));

    let is_estimate = report.summary.assumes(Assumption::UnknownConstant);
    let error_name = if is_estimate { "error estimate" } else { "error bound" };
    let norm = plot(&format!("Solution and {error_name}"), Axis::log("maximum norm"))
        .with(column("‖U‖", |record| record.norm))
        .with(column(error_name, |record| record.bound));

    let rates = &report.outcome.rates;
    let rate = rates.iter().any(Option::is_some).then(|| {
        let measured = curve("measured", &mut rates.iter().copied());
        let plot = plot("Blow-up rate", Axis::linear("rate γ").including(0.0)).with(measured);
        let ends = [places.first(), places.last()].into_iter().flatten();
        match report.outcome.expected_rate {
            Some(limit) => plot.with(Series::line("rate of the ODE", ends.map(|&x| (x, limit))).dashed()),
            None => plot,
        }
    });

    let shares = time_shares(report.records);
    let percent = Axis::linear("per cent").including(0.0).including(100.0);
    let shares = plot(&format!("Sources of the {error_name}"), percent)
        .with(curve("time", &mut shares.iter().map(|share| share.map(|share| 100.0 * share))))
        .with(curve("space", &mut shares.iter().map(|share| share.map(|share| 100.0 * (1.0 - share)))));

    [
        Some(norm),
        rate,
        single("Step length", Axis::log("length k"), |record| record.k),
        single("Degree in time", Axis::whole("degree r"), |record| record.r as f64),
        single("Smallest cell", Axis::log("diameter"), |record| record.h_min),
        single("Unknowns in space", Axis::whole("unknowns").including(0.0), |record| record.dofs as f64),
        Some(shares),
    ]
}
