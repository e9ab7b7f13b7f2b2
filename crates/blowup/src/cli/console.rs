//! What the user sees: results on standard output, progress and remarks on standard error.

use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::time::{Duration, Instant};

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

/// Live progress: one line that is redrawn on a terminal, or a line now and then in a log.
pub struct Ticker {
    quiet: bool,
    terminal: bool,
    shown: Option<Instant>,
}

impl Ticker {
    const REDRAW: Duration = Duration::from_millis(100);
    const LOG: Duration = Duration::from_secs(2);

    pub fn new(quiet: bool) -> Self {
        Self { quiet, terminal: io::stderr().is_terminal(), shown: None }
    }

    pub fn step(&mut self, record: &StepRecord) {
        let StepRecord { step, t, norm, bound, dofs, .. } = *record;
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
        let line = line.to_string();
        if self.terminal {
            write!(io::stderr(), "\r{line:<78}").ok();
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
            write!(io::stderr(), "\r{:78}\r", "").ok();
        }
    }
}

impl Drop for Ticker {
    fn drop(&mut self) {
        self.clear();
    }
}
