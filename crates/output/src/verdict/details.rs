//! The paragraphs under the headline. Each is `None` where the run has nothing to say of it.

use blowup_records::{Assumption, Finding, Settings, StepRecord, Stopped};

use super::headline::estimated_blowup_time;
use crate::number::{digits_to_resolve, nearest, round_down, round_up, short};
use crate::{Summary, probes};

pub(super) fn uncertified(summary: &Summary, records: &[StepRecord]) -> Option<String> {
    let last = records.last().filter(|last| last.uncertified)?;
    Some(format!(
        "After t = {} the run took {} with no bound on the error, up to t = {}, when ‖U‖ = {}. Nothing is \
         proved of these.",
        round_down(summary.time, 12),
        counted_steps(summary.uncertified_steps),
        nearest(last.t, 12),
        nearest(last.norm, 7)
    ))
}

fn counted_steps(count: usize) -> String {
    if count == 1 { "1 step".into() } else { format!("{count} steps") }
}

pub(super) fn time_label(summary: &Summary) -> &'static str {
    if summary.finding == Finding::Quenches { "Quenching" } else { "Blow-up time" }
}

pub(super) fn extrapolation(summary: &Summary) -> Option<String> {
    let estimate = estimated_blowup_time(summary).filter(|_| summary.finding != Finding::ExistsForever)?;
    Some(match summary.blowup_time.upper.filter(|_| summary.proves_singularity()) {
        Some(upper) => {
            let width = round_up(upper - summary.existence_time(), 2);
            format!("About {estimate} by extrapolation. The enclosure has width {width}.")
        }
        None => format!("The growth of ‖U‖ extrapolates to {estimate}. That does not establish blow-up."),
    })
}

pub(super) fn crossing(summary: &Summary, settings: &Settings) -> Option<String> {
    let time = summary.crossing_time?;
    let estimate = time.estimate?;
    let norm = nearest(settings.stop.norm?, 12);
    let computed = |digits| format!("The computed norm is {norm} at t = {}.", nearest(estimate, digits));
    Some(match (time.lower, time.upper) {
        (Some(lower), Some(upper)) => {
            let digits = digits_to_resolve(estimate, upper - lower).min(15);
            format!("{} The enclosure has width {}.", computed(digits), round_up(upper - lower, 2))
        }
        (Some(lower), None) => format!(
            "{} ‖u‖ is smaller before t = {}, but is not proved to get there.",
            computed(7),
            round_down(lower, 10)
        ),
        (None, _) => format!("{} That is an estimate only.", computed(7)),
    })
}

pub(super) fn error(summary: &Summary) -> Option<String> {
    let bound = round_up(summary.bound.filter(|_| summary.finding != Finding::Nothing)?, 3);
    let relation = if summary.finding == Finding::Estimated { "Estimated at" } else { "At most" };
    let time = round_down(summary.time, 12);
    let mut text = format!("{relation} {bound} up to t = {time}, when ‖U‖ = {}.", nearest(summary.norm, 7));
    let differing =
        |other: Option<f64>| other.map(|other| round_up(other, 3)).filter(|other| *other != bound);
    if let Some(other) = differing(summary.bound_dg) {
        text += &format!(" That is for the reconstruction Ũ; for U itself it is {other}.");
    }
    if let Some(other) = differing(summary.final_bound) {
        text += &format!(" At that time alone it is {other}.");
    }
    Some(text)
}

pub(super) fn probes(summary: &Summary) -> Option<String> {
    let equation = |probe: &crate::ProbeValue| {
        let value = probe.value?;
        let digits = digits_to_resolve(value.abs(), summary.final_bound?).min(15);
        Some(format!("{} = {}", probes::label(&probe.point), nearest(value, digits)))
    };
    let equations: Vec<_> = summary.probes.iter().filter_map(equation).collect();
    (!equations.is_empty())
        .then(|| format!("At t = {}: {}.", nearest(summary.time, 12), equations.join("; ")))
}

pub(super) fn true_error(summary: &Summary) -> Option<String> {
    let (error, bound) = summary.true_error.zip(summary.bound)?;
    let measured = format!("{} against `exact`", short(error));
    Some(if error > bound {
        format!(
            "{measured}, which EXCEEDS the bound. Either `exact` does not solve this problem, or an \
             assumption below fails, or the program has a fault."
        )
    } else if error > 0.0 {
        format!("{measured}; the bound is {} times that.", nearest(bound / error, 3))
    } else {
        format!("{measured}.")
    })
}

/// An assumption in plain words.
pub fn assumption_sentence(assumption: &Assumption) -> &'static str {
    match assumption {
        Assumption::UnknownConstant => {
            "The estimator has an unknown constant, so the true error may exceed its figure."
        }
        Assumption::SampledMaxima => "Some maxima were sampled, not bounded, and could miss a narrow peak.",
        Assumption::Rounding => "Floating-point rounding errors are taken to be negligible.",
        Assumption::DeclaredLipschitz => {
            "The `lipschitz` formula of the config is believed: it was tested at some points, not proved."
        }
        Assumption::SnappedCells => {
            "Cells of the mesh file were moved slightly to make their opposite sides parallel."
        }
        _ => "See `assumptions` in summary.json for a further one.",
    }
}

pub(super) fn assumptions(summary: &Summary) -> Option<String> {
    let sentences: Vec<_> = summary.assumptions.iter().map(assumption_sentence).collect();
    (summary.finding != Finding::Nothing && !sentences.is_empty()).then(|| sentences.join(" "))
}

pub(super) fn stopped(summary: &Summary) -> String {
    let why = match summary.stopped {
        Stopped::ConditionFailed if summary.uncertified_steps > 0 => "No further step could be computed.",
        Stopped::ConditionFailed => match summary.finding {
            Finding::BlowsUp => "The next step could not be certified, the normal end near blow-up.",
            Finding::Quenches => "The next step could not be certified, the normal end near quenching.",
            Finding::ExistsForever => "The next step could not be certified.",
            _ => "The next step could not be certified. That is not evidence of blow-up.",
        },
        Stopped::EndTime => "At the end time.",
        Stopped::NormReached => "‖U‖ reached `stop.norm`.",
        Stopped::DigitsReached if summary.proves_singularity() => "The enclosure has the digits asked for.",
        Stopped::DigitsReached | Stopped::EstimateReached => {
            "The estimate has settled to the digits asked for; there is no enclosure."
        }
        Stopped::ExistsForever => "Once existence for ever was proved. Set `stop.time` to compute further.",
        Stopped::Limit => "At a limit on resources.",
        Stopped::Interrupted => "On request.",
        _ => "On an error.",
    };
    let seconds = nearest(summary.seconds, 3);
    match summary.steps + summary.uncertified_steps {
        0 => format!("{why} It took {seconds} s."),
        steps => {
            format!(
                "{why} It took {}, up to {} unknowns and {seconds} s.",
                counted_steps(steps),
                summary.peak_dofs
            )
        }
    }
}
