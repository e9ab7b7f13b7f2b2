//! The result of a run in plain words.

mod advice;
mod details;
mod headline;

use std::fmt;

use blowup_records::{Finding, Settings, StepRecord};

use crate::Summary;
pub use details::assumption_sentence;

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
    /// Any other result, to be laid out as that of a run.
    #[doc(hidden)]
    pub fn worded(headline: String, details: Vec<(&'static str, String)>) -> Self {
        Self { finding: Finding::Nothing, headline, details }
    }

    /// Words the result of a run that had these `settings`.
    #[doc(hidden)]
    pub fn new(summary: &Summary, records: &[StepRecord], settings: &Settings) -> Self {
        let paragraphs = [
            ("Uncertified", details::uncertified(summary, records)),
            (details::time_label(summary), details::extrapolation(summary)),
            ("Crossing", details::crossing(summary, settings)),
            ("Error", details::error(summary)),
            ("Probes", details::probes(summary)),
            ("True error", details::true_error(summary)),
            ("Assumes", details::assumptions(summary)),
            ("Domain", summary.domain.map(|domain| format!("{domain}."))),
            ("Stopped", Some(details::stopped(summary))),
        ];
        let mut details: Vec<_> =
            paragraphs.into_iter().filter_map(|(label, text)| Some((label, text?))).collect();
        details.extend(summary.notes.iter().map(|note| ("Note", note.clone())));
        details.extend(advice::advise(summary, records, settings).map(|text| ("Try this", text)));
        Self { finding: summary.finding, headline: headline::headline(summary, settings), details }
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
            for word in unbreakable_parts(&text.replace(char::is_control, " ")) {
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

/// The words of a text. What stands between backticks counts as one, so that options can be copied whole.
fn unbreakable_parts(text: &str) -> impl Iterator<Item = &str> {
    let is_paired = text.matches('`').count().is_multiple_of(2);
    let mut in_code = false;
    let separates = move |character: char| {
        in_code ^= is_paired && character == '`';
        character.is_whitespace() && !in_code
    };
    text.split(separates).filter(|part| !part.is_empty())
}
