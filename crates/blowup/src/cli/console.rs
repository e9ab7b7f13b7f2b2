//! What the user sees: results on standard output, progress and remarks on standard error.

use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::time::{Duration, Instant};

use blowup_driver::{Activity, Stage};
use blowup_output::number;
use blowup_records::StepRecord;

use crate::Error;

/// Prints a result, with one line end. A reader that has gone away, such as `head`, is no failure.
pub fn print(text: impl Display) -> Result<(), Error> {
    match writeln!(io::stdout(), "{}", text.to_string().trim_end()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Failed(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints a line on standard error. A run does not depend on anyone listening.
pub fn remark(text: impl Display) {
    writeln!(io::stderr(), "{text}").ok();
}

/// Tells a terminal to clear the rest of the line.
const ERASE: &str = "\x1b[K";

/// Live progress: one line that is redrawn on a terminal, or a line now and then in a log.
pub struct Ticker {
    quiet: bool,
    terminal: bool,
    shown: Option<Instant>,
    /// What each line of progress starts with.
    subject: String,
    /// The number of the last step, and when it ended.
    last_step: (usize, Instant),
}

impl Ticker {
    const REDRAW: Duration = Duration::from_millis(100);
    const LOG: Duration = Duration::from_secs(2);
    /// A step that takes longer shows what it is doing.
    const LONG_STEP: Duration = Duration::from_secs(1);

    pub fn new(quiet: bool) -> Self {
        Self {
            quiet,
            terminal: io::stderr().is_terminal(),
            shown: None,
            subject: String::new(),
            last_step: (0, Instant::now()),
        }
    }

    /// Starts on another run, which each line of progress then names.
    pub fn set_subject(&mut self, subject: String) {
        self.subject = subject;
        self.last_step = (0, Instant::now());
    }

    /// Shows what a step is doing, if it is a long one.
    pub fn activity(&mut self, activity: &Activity) {
        let (step, waited) = (self.last_step.0 + 1, self.last_step.1.elapsed());
        let stage = match activity.stage {
            Stage::InitialData => "resolving u₀",
            Stage::Solving => "solving",
            Stage::Estimating => "estimating",
            Stage::Certifying => "certifying",
        };
        if waited >= Self::LONG_STEP {
            let (cells, attempt, seconds) = (activity.cells, activity.attempt.max(1), waited.as_secs());
            self.progress(format_args!(
                "step {step}  attempt {attempt}: {stage} on {cells} cells  {seconds} s"
            ));
        }
    }

    /// Takes note that the run stands after this step.
    pub fn stand_at(&mut self, step: usize) {
        self.last_step = (step, Instant::now());
    }

    pub fn step(&mut self, record: &StepRecord) {
        let StepRecord { step, t, norm, bound, dofs, .. } = *record;
        self.stand_at(step);
        let bound = if record.uncertified {
            "UNCERTIFIED".into()
        } else {
            format!("bound {}", number::round_up(bound, 2))
        };
        let (t, norm) = (number::nearest(t, 10), number::short(norm));
        self.progress(format_args!("step {step}  t {t}  ‖U‖ {norm}  {bound}  unknowns {dofs}"));
    }

    /// Shows a line, unless another has only just been shown.
    pub fn progress(&mut self, line: impl Display) {
        let pause = if self.terminal { Self::REDRAW } else { Self::LOG };
        if self.quiet || self.shown.is_some_and(|shown| shown.elapsed() < pause) {
            return;
        }
        self.shown = Some(Instant::now());
        let line = format!("{}{line}", self.subject);
        if self.terminal {
            write!(io::stderr(), "\r{line}{ERASE}").ok();
        } else {
            remark(line);
        }
    }

    pub fn note(&mut self, text: impl Display) {
        if !self.quiet {
            self.clear();
            remark(text);
        }
    }

    fn clear(&mut self) {
        if self.terminal && self.shown.take().is_some() {
            write!(io::stderr(), "\r{ERASE}").ok();
        }
    }
}

impl Drop for Ticker {
    fn drop(&mut self) {
        self.clear();
    }
}
