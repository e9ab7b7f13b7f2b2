//! What a search says, while it goes and at its end.

use blowup_output::number::{enclosure, exact, nearest, round_down, round_up};
use blowup_output::{Verdict, assumption_sentence};
use blowup_records::Finding;

use crate::critical::{Critical, CriticalRun, Fate, SearchEnd};

/// The two proved values, ascending.
pub fn bracket(result: &Critical) -> Option<[String; 2]> {
    let (a, b) = result.exists_forever.zip(result.blows_up)?;
    Some([a.min(b), a.max(b)].map(exact))
}

/// What a run has proved, as the end of a sentence about the solution.
fn claim(run: &CriticalRun) -> String {
    let between = |event: &str| {
        let (lower, upper) = enclosure(run.blowup_time.lower.unwrap_or(run.time), run.blowup_time.upper?);
        Some(format!("{event} between t = {lower} and t = {upper}"))
    };
    let proved = match run.finding {
        Finding::BlowsUp => between("blows up"),
        Finding::Quenches => between("quenches"),
        Finding::ExistsForever => run.sup_bound.map(|bound| {
            format!(
                "exists for ever, with ‖u‖ at most {} from t = {} on",
                round_up(bound, 4),
                round_up(run.time, 4)
            )
        }),
        _ => None,
    };
    proved.unwrap_or_else(|| format!("is undecided after t = {}", round_down(run.time, 4)))
}

/// The line for a run that has ended.
pub fn progress(name: &str, run: &CriticalRun, result: &Critical) -> String {
    let tighter = if run.tightenings > 0 { ", at tighter tolerances" } else { "" };
    let (number, value, seconds) = (result.runs.len(), exact(run.value), nearest(run.seconds, 2));
    format!("[{number}] {name} = {value}: {} ({seconds} s{tighter})", claim(run))
}

/// `command` says how to repeat a run.
pub fn verdict(result: &Critical, command: &dyn Fn(&CriticalRun) -> String) -> String {
    let field = &result.field;
    let [low, high] = result.range.map(exact);
    let headline = match (bracket(result), result.stopped) {
        (Some([low, high]), _) => format!("The critical value of {field} lies between {low} and {high}."),
        (None, SearchEnd::SameFate) => {
            let fate =
                if result.exists_forever.is_some() { "exists for ever" } else { "blows up or quenches" };
            return format!(
                "the solution {fate} both at {low} and at {high}; choose ends with different fates"
            );
        }
        (None, SearchEnd::Undecided) => {
            let last = result
                .runs
                .iter()
                .rfind(|run| Fate::of(run.finding).is_none() && result.range.contains(&run.value));
            let cause = last.map_or(String::new(), |run| {
                format!(": at {} it {}. `{}` says more", exact(run.value), claim(run), command(run))
            });
            return format!("no tolerance proves the fate of the solution at an end of the range{cause}");
        }
        (None, _) => "No critical value is bracketed yet.".to_owned(),
    };

    let mut details = Vec::new();
    let proofs = [result.exists_forever, result.blows_up]
        .into_iter()
        .flatten()
        .filter_map(|value| result.proof(value));
    for run in proofs {
        let text =
            format!("At {} the solution {}. To see it: `{}`", exact(run.value), claim(run), command(run));
        details.push(("Proof", text));
    }
    let assumptions: Vec<_> = result.assumptions.iter().map(assumption_sentence).collect();
    details.extend((!assumptions.is_empty()).then(|| ("Assumes", assumptions.join(" "))));
    let why = match result.stopped {
        SearchEnd::DigitsReached => "The two values are as close as was asked for.".to_owned(),
        SearchEnd::Undecided => {
            format!("{} digits were NOT reached: no tolerance decides the values in between.", result.digits)
        }
        SearchEnd::Limit => "At a limit on resources.".to_owned(),
        SearchEnd::Interrupted | SearchEnd::SameFate => "On request.".to_owned(),
    };
    let seconds = nearest(result.runs.iter().map(|run| run.seconds).sum(), 3);
    details.push(("Stopped", format!("{why} It took {} runs and {seconds} s.", result.runs.len())));
    details.extend(result.notes.iter().map(|note| ("Note", note.clone())));
    Verdict::worded(headline, details).to_string()
}
