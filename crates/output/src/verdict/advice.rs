//! What to try next, judged from the steps of a run. Every change is given as complete `--set` options.

use blowup_records::{Finding, Limits, Settings, Stability, StepRecord, Stopped};

use crate::number::{exact, nearest};
use crate::{Summary, time_shares};

/// A tolerance below this fraction of the data's size is lost in rounding.
const ROUNDING_FLOOR: f64 = 1e-15;
/// A run with more unknowns than this is in 2D or 3D, where each digit costs several times the work.
const MANY_UNKNOWNS: usize = 2000;
/// Time or space is blamed alone if it causes this much of the bound.
const DOMINANT_SHARE: f64 = 0.8;
/// A limit that was met is to be raised by this factor.
const LIMIT_FACTOR: usize = 4;

/// The changes most likely to let another run say more, if there are any.
pub(super) fn advise(summary: &Summary, records: &[StepRecord], settings: &Settings) -> Option<String> {
    let certified = &records[..summary.steps.min(records.len())];
    let is_open_ended = settings.stop.time.is_none() && !summary.proves_singularity();
    let looks_global = is_open_ended && summary.finding != Finding::ExistsForever && has_settled(certified);
    let gave_up = summary.stopped == Stopped::ConditionFailed || summary.uncertified_steps > 0;

    let mut sentences = Vec::new();
    if summary.finding == Finding::Estimated {
        sentences.push(
            "For bounds with no unknown constant, take the default estimator: add `--set estimator=None`."
                .into(),
        );
    }
    match summary.stopped {
        Stopped::Limit | Stopped::ConditionFailed if looks_global => sentences.push(format!(
            "‖U‖ has stopped growing, but existence for ever is not proved. Ask for the time that you need, \
             as in `--set stop.time={}`.",
            nearest(summary.time / 2.0, 1)
        )),
        Stopped::Limit => sentences.push(raise_limit(summary, &settings.limits)),
        Stopped::Interrupted => sentences.push("Run again with `--resume` to go on.".into()),
        Stopped::NormReached if summary.finding == Finding::Exists && !gave_up => {
            sentences.push("To see what follows, add `--set stop.norm=None --resume`.".into());
        }
        _ if gave_up && settings.digits.is_some() => sentences.push(without_digits(summary)),
        _ if gave_up => sentences.push(sharpen(summary, certified, settings)),
        _ => {}
    }
    let has_no_answer = matches!(summary.finding, Finding::Exists | Finding::Nothing);
    if gave_up && has_no_answer && !looks_global && !settings.uncertified {
        sentences.push("To go on without a proof, add `--set uncertified=true`.".into());
    }
    (!sentences.is_empty()).then(|| sentences.join(" "))
}

/// Whether ‖U‖ rose by less than 1% over the last quarter of the run.
fn has_settled(records: &[StepRecord]) -> bool {
    let Some((last, earlier)) = records.split_last() else { return false };
    let before = earlier.iter().rfind(|record| record.t <= 0.75 * last.t);
    before.is_some_and(|before| last.norm <= 1.01 * before.norm)
}

fn raise_limit(summary: &Summary, limits: &Limits) -> String {
    let steps = limits.steps.max(summary.steps);
    let raised = [
        ("limits.steps", steps.saturating_mul(LIMIT_FACTOR).to_string()),
        ("limits.unknowns", limits.unknowns.saturating_mul(LIMIT_FACTOR).to_string()),
        ("limits.memory", limits.memory.saturating_mul(LIMIT_FACTOR as u64).to_string()),
        ("limits.seconds", exact((limits.seconds * LIMIT_FACTOR as f64).ceil())),
    ];
    match raised.iter().find(|(field, _)| summary.notes.iter().any(|note| note.contains(field))) {
        Some((field, value)) => format!("To go on, add `--set {field}={value} --resume`."),
        None => "Raise that limit under `limits`, and run with `--resume`.".into(),
    }
}

/// What is left to do once `digits` has tightened the tolerances as far as it will.
fn without_digits(summary: &Summary) -> String {
    let width = summary.blowup_time.upper.map(|upper| upper / summary.existence_time() - 1.0);
    match width.map(|width| (-width.log10()).floor()) {
        Some(digits @ 1.0..) => {
            format!("The enclosure has the digits that `--set digits={digits}` asks for.")
        }
        _ => "No blow-up time is enclosed, so `digits` does not apply: add `--set digits=None`.".into(),
    }
}

/// How to get past the step that could not be certified.
fn sharpen(summary: &Summary, records: &[StepRecord], settings: &Settings) -> String {
    let goal = if summary.proves_singularity() { "For a narrower enclosure" } else { "To get further" };
    if settings.stability == Some(Stability::Lipschitz) && summary.finding == Finding::Exists {
        return format!(
            "{goal}, let the bound follow the true sensitivity: add `--set stability=Linearised`."
        );
    }
    if !settings.time.adapt && records.last().is_some_and(|last| last.bound < 0.01 * last.norm) {
        return "The error is still small, but the fixed step is too long: add `--set time.adapt=true`."
            .into();
    }
    let share = time_shares(records).last().copied().flatten();
    let mut options = Vec::new();
    if share.is_none_or(|share| share > 1.0 - DOMINANT_SHARE) {
        options.extend(refine_time(summary, records, settings));
    }
    if share.is_none_or(|share| share < DOMINANT_SHARE) {
        options.extend(refine_space(summary, records, settings));
    }
    let cause = match share {
        Some(share @ 0.5..) => format!("Time stepping causes {:.0}% of the bound. ", 100.0 * share),
        Some(share) => format!("The mesh causes {:.0}% of the bound. ", 100.0 * (1.0 - share)),
        None => String::new(),
    };
    if options.is_empty() {
        format!("{cause}Its tolerance is at the level of rounding errors, so a tighter one will not help.")
    } else {
        format!("{cause}{goal}, add `--set {}`.", options.join(" --set "))
    }
}

fn refine_time(summary: &Summary, records: &[StepRecord], settings: &Settings) -> Vec<String> {
    let time = &settings.time;
    if !time.adapt {
        return vec!["time.adapt=true".into()];
    }
    let Some(tolerance) = tighter(summary, records, "time", time.tolerance) else { return Vec::new() };
    let degree = (time.degree + 1).min(Limits::TIME_DEGREE);
    vec![format!("time.tolerance={tolerance}"), format!("time.degree={degree}")]
}

fn refine_space(summary: &Summary, records: &[StepRecord], settings: &Settings) -> Vec<String> {
    let space = &settings.space;
    if !space.adapt {
        return vec!["space.adapt=true".into()];
    }
    let Some(tolerance) = tighter(summary, records, "space", space.tolerance) else { return Vec::new() };
    // Giving a tolerance changes the default budget, so the one in use is named too.
    let mut options =
        vec![format!("space.tolerance={tolerance}"), format!("space.budget={:?}", space.budget)];
    // Any kind of cell allows this degree.
    if space.degree < Limits::TETRAHEDRON_DEGREE {
        options.push(format!("space.degree={}", space.degree + 1));
    }
    options
}

/// A tighter tolerance for `section`, unless rounding errors would hide its effect.
fn tighter(summary: &Summary, records: &[StepRecord], section: &str, tolerance: f64) -> Option<String> {
    let factor = if summary.peak_dofs > MANY_UNKNOWNS { 10.0 } else { 100.0 };
    let floor = ROUNDING_FLOOR * records.first().map_or(summary.norm, |first| first.norm);
    let met_floor =
        summary.notes.iter().any(|note| note.contains("rounding floor") && note.contains(section));
    (!met_floor && tolerance > 2.0 * floor).then(|| nearest((tolerance / factor).max(floor), 2))
}
