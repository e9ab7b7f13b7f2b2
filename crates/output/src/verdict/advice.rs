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
    let mut sentences: Vec<String> = Vec::new();
    match summary.stopped {
        Stopped::Limit => sentences.push("Raise that limit under `limits`, and run with `--resume`.".into()),
        Stopped::Interrupted => sentences.push("Run again with `--resume` to go on.".into()),
        Stopped::NormReached if finding == Finding::Exists => {
            sentences.push("Raise or remove `stop.norm`, and run with `--resume`.".into());
        }
        Stopped::ConditionFailed => {
            if finding != Finding::BlowsUp && has_stopped_growing(records) {
                sentences.push(
                    "‖U‖ has stopped growing, as it would for a global solution, but a run covers only a \
                     finite time: set `stop.time` to the time that you need."
                        .into(),
                );
            }
            sentences.push(sharpen(records, settings));
        }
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
fn sharpen(records: &[StepRecord], settings: &Settings) -> String {
    let (Some(last), Some(&Some(share))) = (records.last(), time_shares(records).last()) else {
        return format!(
            "For shorter steps, {}. For a finer mesh, {}.",
            in_time(settings),
            in_space(settings)
        );
    };
    if !settings.time.adapt && last.bound < 0.01 * last.norm {
        return format!("The error is still small, but the fixed step is too long: {}.", in_time(settings));
    }
    let (source, share, remedy) = match share {
        0.8.. => ("Time stepping", share, in_time(settings)),
        ..0.2 => ("The mesh", 1.0 - share, in_space(settings)),
        _ => ("Time stepping", share, format!("{}; also {}", in_time(settings), in_space(settings))),
    };
    let cause = format!("{source} causes {:.0}% of the bound.", 100.0 * share);
    match settings.digits {
        Some(digits) => {
            format!("{cause} To get further than `digits: {digits}` did, remove it and {remedy}.")
        }
        None => format!("{cause} To get further, {remedy}."),
    }
}

fn in_time(settings: &Settings) -> String {
    let time = &settings.time;
    if !time.adapt {
        return "shorten `time.first_step` or set `time.adapt: true`".into();
    }
    refine("time", time.tolerance, time.degree, Limits::TIME_DEGREE)
}

fn in_space(settings: &Settings) -> String {
    let space = &settings.space;
    if !space.adapt {
        return "start from more cells or set `space.adapt: true`".into();
    }
    refine("space", space.tolerance, space.degree, Limits::TETRAHEDRON_DEGREE)
}

/// Suggests a tighter tolerance in `section`, and a higher degree if that is below `highest`.
fn refine(section: &str, tolerance: f64, degree: usize, highest: usize) -> String {
    let tighter = (tolerance / 100.0).max(SMALLEST_TOLERANCE);
    let mut text = if tighter < tolerance {
        format!("lower `{section}.tolerance` from {} to {}", nearest(tolerance, 3), nearest(tighter, 3))
    } else {
        format!("keep `{section}.tolerance`, which is already at the level of rounding errors")
    };
    if degree < highest {
        text += &format!(" and raise `{section}.degree` from {degree} to {}", degree + 1);
    }
    text
}
