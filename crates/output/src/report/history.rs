//! The plots of a run's steps.

use blowup_records::{Assumption, StepRecord};

use super::Report;
use crate::number::{digits_to_resolve, nearest};
use crate::plot::scale::extent;
use crate::{Axis, Plot, Series, probes, time_shares};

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

/// Logarithmic if the values at the probes are positive and soar towards a blow-up time.
fn probe_axis(values: impl Iterator<Item = f64>, horizon: Option<f64>) -> Axis {
    match extent(values) {
        Some((low, high)) if horizon.is_some() && low > 0.0 && high > 100.0 * low.max(1.0) => Axis::log("U"),
        _ => Axis::linear("U"),
    }
}

/// A sentence that explains the horizontal axis.
pub(super) fn caption(report: &Report) -> String {
    let axis = horizon(report).map_or("time".into(), |horizon| {
        let value = nearest(horizon, digits_to_resolve(horizon, horizon - report.summary.time).min(15));
        format!("1/(T∞ − t) with the estimate T∞ = {value}")
    });
    match report.summary.uncertified_steps {
        0 => format!("Each certified step, against {axis}."),
        _ => format!("Each step, against {axis}. Dashed lines and hollow markers are uncertified."),
    }
}

/// The plots in the order of `names::HISTORY_FIGURES`; those of the probes and the rate only if there are any.
pub(super) fn plots(report: &Report) -> [Option<Plot>; 8] {
    let horizon = horizon(report);
    let places: Vec<f64> =
        report.records.iter().map(|record| horizon.map_or(record.t, |end| 1.0 / (end - record.t))).collect();
    let certified = report.records.partition_point(|record| !record.uncertified);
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
    // Adds a curve that goes on through the uncertified steps.
    let with_curve = |plot: Plot, colour: usize, name: &str, values: Vec<Option<f64>>| {
        let plot = plot.with(curve(name, &mut values.iter().copied().take(certified)).colour(colour));
        if certified == report.records.len() {
            return plot;
        }
        let later = |(step, value): (usize, Option<f64>)| value.filter(|_| step + 1 >= certified);
        let name = if colour == 0 { "uncertified" } else { "" };
        plot.with(curve(name, &mut values.into_iter().enumerate().map(later)).colour(colour).dashed())
    };
    let column = |field: fn(&StepRecord) -> f64| -> Vec<_> {
        report.records.iter().map(|record| Some(field(record))).collect()
    };
    let single = |title: &str, y: Axis, field| Some(with_curve(plot(title, y), 0, "", column(field)));

    let is_estimate = report.summary.assumes(Assumption::UnknownConstant);
    let error_name = if is_estimate { "error estimate" } else { "error bound" };
    let norm = plot(&format!("Solution and {error_name}"), Axis::log("maximum norm"));
    let mut bounds = column(|record| record.bound).into_iter().take(certified);
    let mut norm = with_curve(norm, 0, "‖U‖", column(|record| record.norm))
        .with(curve(error_name, &mut bounds).colour(1));
    if report.records[..certified].iter().any(|record| record.final_bound < 0.5 * record.bound) {
        let mut bounds = column(|record| record.final_bound).into_iter().take(certified);
        norm = norm.with(curve("at that time alone", &mut bounds).colour(2));
    }

    let probes = (!report.probes.points().is_empty()).then(|| {
        let history = |probe| report.probes.of_probe(probe).collect::<Vec<_>>();
        let axis = probe_axis((0..report.probes.points().len()).flat_map(history).flatten(), horizon);
        let points = report.probes.points().iter().enumerate();
        points.fold(plot("Solution at the probes", axis), |plot, (probe, point)| {
            with_curve(plot, probe, &probes::label(point), history(probe))
        })
    });

    let rates = &report.outcome.rates;
    let rate = rates.iter().any(Option::is_some).then(|| {
        let plot = plot("Blow-up rate", Axis::linear("rate γ").including(0.0));
        let plot = with_curve(plot, 0, "measured", rates.clone());
        let ends = [places.first(), places.last()].into_iter().flatten();
        match report.outcome.expected_rate {
            Some(limit) => plot.with(Series::line("rate of the ODE", ends.map(|&x| (x, limit))).dashed()),
            None => plot,
        }
    });

    let shares = time_shares(&report.records[..certified]);
    let percent = Axis::linear("per cent").including(0.0).including(100.0);
    let shares = plot(&format!("Sources of the {error_name}"), percent)
        .with(curve("time", &mut shares.iter().map(|share| share.map(|share| 100.0 * share))))
        .with(curve("space", &mut shares.iter().map(|share| share.map(|share| 100.0 * (1.0 - share)))));

    [
        Some(norm),
        probes,
        rate,
        single("Step length", Axis::log("length k"), |record| record.k),
        single("Degree in time", Axis::whole("degree r"), |record| record.r as f64),
        single("Smallest cell", Axis::log("diameter"), |record| record.h_min),
        single("Unknowns in space", Axis::whole("unknowns").including(0.0), |record| record.dofs as f64),
        Some(shares),
    ]
}
