//! What to try next, judged from the steps of a run.

use blowup_records::{Limits, Settings, StepRecord, Stopped};

use crate::number::nearest;
use crate::{Finding, Summary, time_shares};

/// A tolerance below this is lost in the rounding of a solution of size one.
const SMALLEST_TOLERANCE: f64 = 1e-14;

/// The changes most likely to let another run say more, if there are any.
pub(super) fn advise(
    summary: &Summary,
    finding: Finding,
    records: &[StepRecord],
    settings: &Settings,
) -> Option<String> {
    let is_open_ended = settings.stop.time.is_none() && finding != Finding::BlowsUp;
    let looks_global = is_open_ended && has_stopped_growing(records);
    let mut sentences: Vec<String> = Vec::new();
    if looks_global && matches!(summary.stopped, Stopped::Limit | Stopped::ConditionFailed) {
        sentences.push(
            "‖U‖ has stopped growing, as it would for a global solution, but a run covers only a finite \
             time: set `stop.time` to the time that you need."
                .into(),
        );
    }
    match summary.stopped {
        Stopped::Limit if looks_global => sentences.push("Then run with `--resume`.".into()),
        Stopped::Limit => sentences.push("Raise that limit under `limits`, and run with `--resume`.".into()),
        Stopped::Interrupted => sentences.push("Run again with `--resume` to go on.".into()),
        Stopped::NormReached if finding == Finding::Exists => {
            sentences.push("Raise or remove `stop.norm`, and run with `--resume`.".into());
        }
        // `digits` has already tightened the tolerances as far as that helps.
        Stopped::ConditionFailed if settings.digits.is_some() => sentences.push(
            if looks_global {
                "Remove `digits`, which applies to a blow-up time."
            } else {
                "Ask for fewer `digits`, or set `space` and `time` in its place, with higher degrees."
            }
            .into(),
        ),
        Stopped::ConditionFailed => sentences.push(sharpen(summary, records, settings)),
        _ => {}
    }
    if finding == Finding::Estimated {
        sentences.push("For bounds with no unknown constant, use the estimator `guaranteed`.".into());
    }
    (!sentences.is_empty()).then(|| sentences.join(" "))
}

/// Whether ‖U‖ rose by less than 1% over the last quarter of the run.
fn has_stopped_growing(records: &[StepRecord]) -> bool {
    let Some((last, earlier)) = records.split_last() else { return false };
    let before = earlier.iter().rfind(|record| record.t <= 0.75 * last.t);
    before.is_some_and(|before| last.norm <= 1.01 * before.norm)
}

/// How to get past the step at which δ failed.
fn sharpen(summary: &Summary, records: &[StepRecord], settings: &Settings) -> String {
    let Settings { time, space, .. } = settings;
    let in_time = if time.adapt {
        refine(summary, "time", time.tolerance, time.degree, Limits::TIME_DEGREE)
    } else {
        "reduce `time.first_step` or set `time.adapt: true`".into()
    };
    let in_space = if space.adapt {
        refine(summary, "space", space.tolerance, space.degree, Limits::TETRAHEDRON_DEGREE)
    } else {
        "start from more cells or set `space.adapt: true`".into()
    };
    let (Some(last), Some(&Some(share))) = (records.last(), time_shares(records).last()) else {
        return format!("For shorter steps, {in_time}. For a finer mesh, {in_space}.");
    };
    if !time.adapt && last.bound < 0.01 * last.norm {
        return format!("The error is still small, but the fixed step is too long: {in_time}.");
    }
    let (source, share, remedy) = match share {
        0.8.. => ("Time stepping", share, in_time),
        ..0.2 => ("The mesh", 1.0 - share, in_space),
        _ => ("Time stepping", share, format!("{in_time}; also {in_space}")),
    };
    format!("{source} causes {:.0}% of the bound. To get further, {remedy}.", 100.0 * share)
}

/// Suggests a tighter tolerance in `section`, and a higher degree if that is below `highest`.
fn refine(summary: &Summary, section: &str, tolerance: f64, degree: usize, highest: usize) -> String {
    let tighter = (tolerance / 100.0).max(SMALLEST_TOLERANCE);
    let met_floor =
        summary.notes.iter().any(|note| note.contains("rounding floor") && note.contains(section));
    if met_floor || tighter >= tolerance {
        return format!(
            "try another `{section}.degree`, as `{section}.tolerance` is already lost in rounding"
        );
    }
    let lower =
        format!("lower `{section}.tolerance` from {} to {}", nearest(tolerance, 3), nearest(tighter, 3));
    if degree < highest {
        format!("{lower} and raise `{section}.degree` from {degree} to {}", degree + 1)
    } else {
        lower
    }
}
