//! The result of a run in plain words.

mod advice;

use std::fmt;

use blowup_records::{Assumption, Settings, StepRecord, Stopped};

use crate::Summary;
use crate::number::{digits_to_resolve, enclosure, nearest, round_down, round_up, short};

/// The strongest kind of statement that a run supports.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Finding {
    /// The solution blows up, within a known interval.
    BlowsUp,
    /// The solution exists up to the end time, and the error is bounded.
    ReachedEnd,
    /// The solution exists up to some time; nothing is known beyond it.
    Exists,
    /// The estimator has an unknown constant, so every figure is an estimate.
    Estimated,
    /// No step was certified.
    Nothing,
}

impl Finding {
    /// What this summary supports.
    pub fn of(summary: &Summary) -> Self {
        // With `digits`, an enclosure may be left from an earlier run while the last has no step yet.
        if (summary.steps == 0 || summary.bound.is_none()) && summary.blowup_time.upper.is_none() {
            Self::Nothing
        } else if summary.assumes(Assumption::UnknownConstant) {
            Self::Estimated
        } else if summary.blowup_time.upper.is_some() {
            Self::BlowsUp
        } else if summary.stopped == Stopped::EndTime {
            Self::ReachedEnd
        } else {
            Self::Exists
        }
    }

    /// A name for a column of a table.
    pub fn name(self) -> &'static str {
        match self {
            Self::BlowsUp => "blows_up",
            Self::ReachedEnd => "reached_end",
            Self::Exists => "exists",
            Self::Estimated => "estimated",
            Self::Nothing => "nothing",
        }
    }
}

/// The result of a run in plain words. `Display` gives all of it, wrapped for a terminal.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// The kind of result.
    pub finding: Finding,
    /// The result in a sentence or two.
    pub headline: String,
    /// Labelled paragraphs: the blow-up time, the bound, what it assumes, why the run stopped, notes
    /// and what to try next.
    pub details: Vec<(&'static str, String)>,
}

impl Verdict {
    /// Words the result of a run that had these `settings`.
    pub fn new(summary: &Summary, records: &[StepRecord], settings: &Settings) -> Self {
        let finding = Finding::of(summary);
        let mut details = Vec::new();
        if let (Some(bound), false) = (summary.bound, finding == Finding::Nothing) {
            details.extend(extrapolation(summary, finding).map(|text| ("Blow-up time", text)));
            details.push(("Error", error(summary, finding, bound)));
            details.extend(summary.true_error.map(|error| ("True error", comparison(error, bound))));
        }
        if finding != Finding::Nothing {
            details.extend(assumptions(summary).map(|text| ("Assumes", text)));
        }
        details.push(("Stopped", reason(summary, finding)));
        details.extend(summary.notes.iter().map(|note| ("Note", note.clone())));
        details.extend(advice::advise(summary, finding, records, settings).map(|text| ("Try this", text)));
        Self { finding, headline: headline(summary, finding), details }
    }
}

/// The latest time up to which the solution is known to exist.
fn existence_time(summary: &Summary) -> f64 {
    summary.blowup_time.lower.map_or(summary.time, |lower| lower.max(summary.time))
}

fn headline(summary: &Summary, finding: Finding) -> String {
    let time = round_down(summary.time, 12);
    let bound = summary.bound.map(|bound| round_up(bound, 3)).unwrap_or_default();
    let at_end = summary.stopped == Stopped::EndTime;
    let reached = format!("The run reached the end time t = {time}");
    let lead = match summary.stopped {
        Stopped::Limit => "The run met a limit. ",
        Stopped::Interrupted => "The run was interrupted. ",
        Stopped::Failed => "The run failed. ",
        _ => "",
    };
    let claim = match finding {
        Finding::Nothing => "No step was certified, so this run says nothing about the solution.".into(),
        Finding::Estimated if at_end => {
            format!("{reached} with an estimated error of {bound}. This is an estimate only.")
        }
        Finding::Estimated => match estimated_blowup_time(summary) {
            Some(estimate) => format!("Blow-up is estimated near t = {estimate}. This is an estimate only."),
            None => format!("The solution appears to exist up to t = {time}. This is an estimate only."),
        },
        Finding::BlowsUp => {
            let upper = summary.blowup_time.upper.unwrap_or(f64::INFINITY);
            let (lower, upper) = enclosure(existence_time(summary), upper);
            let first =
                if at_end { format!("{reached} with error at most {bound}. ") } else { String::new() };
            format!("{first}The solution blows up between t = {lower} and t = {upper}.")
        }
        Finding::ReachedEnd => format!("{reached} with error at most {bound}."),
        Finding::Exists => {
            let time = round_down(existence_time(summary), 10);
            format!("The solution exists up to t = {time}, and this run cannot say more.")
        }
    };
    format!("{lead}{claim}")
}

/// The estimate of T∞, to as many digits as its distance from the last step can justify.
fn estimated_blowup_time(summary: &Summary) -> Option<String> {
    let estimate = summary.blowup_time.estimate?;
    Some(nearest(estimate, digits_to_resolve(estimate, estimate - summary.time).min(15)))
}

fn extrapolation(summary: &Summary, finding: Finding) -> Option<String> {
    let estimate = estimated_blowup_time(summary)?;
    Some(match summary.blowup_time.upper.filter(|_| finding == Finding::BlowsUp) {
        Some(upper) => {
            let width = round_up(upper - existence_time(summary), 2);
            format!("About {estimate} by extrapolation. The enclosure has width {width}.")
        }
        None => format!("The growth of ‖U‖ extrapolates to {estimate}. That does not establish blow-up."),
    })
}

fn error(summary: &Summary, finding: Finding, bound: f64) -> String {
    let relation = if finding == Finding::Estimated { "Estimated at" } else { "At most" };
    let (time, norm) = (round_down(summary.time, 12), nearest(summary.norm, 7));
    let bound = round_up(bound, 3);
    let bound_dg = summary.bound_dg.map(|other| round_up(other, 3)).filter(|other| *other != bound);
    let aside =
        bound_dg.map(|other| format!(" That is for the reconstruction Ũ; for U itself it is {other}."));
    format!("{relation} {bound} up to t = {time}, when ‖U‖ = {norm}.{}", aside.unwrap_or_default())
}

fn comparison(error: f64, bound: f64) -> String {
    let measured = format!("{} against `exact`", short(error));
    if error > bound {
        format!(
            "{measured}, which EXCEEDS the bound. Either `exact` does not solve this problem, or an \
             assumption below fails, or the program has a fault."
        )
    } else if error > 0.0 {
        format!("{measured}; the bound is {} times that.", nearest(bound / error, 3))
    } else {
        format!("{measured}.")
    }
}

fn assumptions(summary: &Summary) -> Option<String> {
    let sentence = |assumption: &Assumption| match assumption {
        Assumption::UnknownConstant => {
            "The estimator has an unknown constant, so the true error may exceed its figure."
        }
        Assumption::SampledMaxima => "Some maxima were sampled, not bounded, and could miss a narrow peak.",
        Assumption::Rounding => "Floating-point rounding errors are taken to be negligible.",
        _ => "See `assumptions` in summary.json for a further one.",
    };
    let sentences: Vec<_> = summary.assumptions.iter().map(sentence).collect();
    (!sentences.is_empty()).then(|| sentences.join(" "))
}

fn reason(summary: &Summary, finding: Finding) -> String {
    let why = match summary.stopped {
        Stopped::ConditionFailed if finding == Finding::BlowsUp => {
            "The next step could not be certified (δ does not exist), the normal end near blow-up."
        }
        Stopped::ConditionFailed => {
            "The next step could not be certified (δ does not exist). That is not evidence of blow-up."
        }
        Stopped::EndTime => "At the end time.",
        Stopped::NormReached => "‖U‖ reached `stop.norm`.",
        Stopped::DigitsReached if finding == Finding::BlowsUp => "The enclosure has the digits asked for.",
        Stopped::DigitsReached => "The estimate has settled to the digits asked for; there is no enclosure.",
        Stopped::Limit => "At a limit on resources.",
        Stopped::Interrupted => "On request.",
        _ => "On an error.",
    };
    let seconds = nearest(summary.seconds, 3);
    match summary.steps {
        0 => format!("{why} It took {seconds} s."),
        1 => format!("{why} It took 1 step, {} unknowns and {seconds} s.", summary.peak_dofs),
        steps => {
            format!("{why} It took {steps} steps, up to {} unknowns and {seconds} s.", summary.peak_dofs)
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        const WIDTH: usize = 100;
        const INDENT: usize = 16;
        // The headline stays on one line, where a search finds it.
        write!(out, "{}", self.headline)?;
        for (label, text) in &self.details {
            write!(out, "\n  {label:<0$}", INDENT - 3)?;
            let mut column = INDENT - 1;
            for word in text.replace(char::is_control, " ").split_whitespace() {
                let length = 1 + word.chars().count();
                if column + length > WIDTH && column >= INDENT {
                    column = INDENT - 1;
                    write!(out, "\n{:column$}", "")?;
                }
                write!(out, " {word}")?;
                column += length;
            }
        }
        Ok(())
    }
}
