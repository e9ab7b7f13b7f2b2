//! The first line of a verdict: the claim, and nothing beyond it.

use blowup_records::{Finding, Settings, Stopped};

use crate::Summary;
use crate::number::{digits_to_resolve, enclosure, nearest, round_down, round_up};

pub(super) fn headline(summary: &Summary, settings: &Settings) -> String {
    let lead = match summary.stopped {
        Stopped::Limit => Some("The run met a limit.".into()),
        Stopped::Interrupted => Some("The run was interrupted.".into()),
        Stopped::Failed => Some("The run failed.".into()),
        _ => None,
    };
    let answers: Vec<_> =
        [end_time(summary), crossing(summary, settings), fate(summary)].into_iter().flatten().collect();
    let claim = match summary.finding {
        Finding::Nothing => "No step was certified, so this run proves nothing about the solution.".into(),
        Finding::Estimated => format!("{} This is an estimate only.", estimate(summary)),
        _ if answers.is_empty() => {
            let time = round_down(summary.existence_time(), 10);
            format!("The solution exists up to t = {time}, and this run cannot say more.")
        }
        _ => answers.join(" "),
    };
    let warning = (summary.uncertified_steps > 0).then(|| "The later steps are UNCERTIFIED.".into());
    [lead, Some(claim), warning].into_iter().flatten().collect::<Vec<String>>().join(" ")
}

/// The bound, if certified steps lead all the way to `stop.time`.
fn bound_at_end_time(summary: &Summary) -> Option<String> {
    let at_end = summary.stopped == Stopped::EndTime || summary.finding == Finding::ReachedEnd;
    summary.bound.filter(|_| at_end && summary.uncertified_steps == 0).map(|bound| round_up(bound, 3))
}

fn end_time(summary: &Summary) -> Option<String> {
    let bound = bound_at_end_time(summary)?;
    let time = round_down(summary.time, 12);
    Some(format!("The run reached the end time t = {time} with error at most {bound}."))
}

fn crossing(summary: &Summary, settings: &Settings) -> Option<String> {
    let time = summary.crossing_time?;
    let (lower, upper) = enclosure(time.lower?, time.upper?);
    let norm = nearest(settings.stop.norm?, 12);
    Some(format!("‖u‖ first reaches {norm} between t = {lower} and t = {upper}."))
}

/// What becomes of the solution in the end, if that is proved.
fn fate(summary: &Summary) -> Option<String> {
    let event = match summary.finding {
        Finding::BlowsUp => "blows up",
        Finding::Quenches => "quenches (reaches a pole of f)",
        Finding::ExistsForever => {
            let size = summary.sup_bound.map(|bound| {
                let time = round_up(summary.time, 7);
                format!(", and ‖u‖ is at most {} from t = {time} on", round_up(bound, 7))
            });
            return Some(format!("The solution exists for ever{}.", size.unwrap_or_default()));
        }
        _ => return None,
    };
    let (lower, upper) = enclosure(summary.existence_time(), summary.blowup_time.upper?);
    Some(format!("The solution {event} between t = {lower} and t = {upper}."))
}

fn estimate(summary: &Summary) -> String {
    let time = round_down(summary.time, 12);
    if let Some(bound) = bound_at_end_time(summary) {
        format!("The run reached the end time t = {time} with an estimated error of {bound}.")
    } else if let Some(estimate) = estimated_blowup_time(summary) {
        format!("Blow-up is estimated near t = {estimate}.")
    } else {
        format!("The solution appears to exist up to t = {time}.")
    }
}

/// The estimate of T∞, to as many digits as its distance from the last step can justify.
pub(super) fn estimated_blowup_time(summary: &Summary) -> Option<String> {
    let estimate = summary.blowup_time.estimate?;
    Some(nearest(estimate, digits_to_resolve(estimate, estimate - summary.time).min(15)))
}
