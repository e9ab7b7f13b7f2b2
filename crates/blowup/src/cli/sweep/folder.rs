//! The directory of one case, and how it passes from one attempt to the next.
//!
//! A sweep only *stages* the config of the coming attempt. The earlier results go when that attempt really
//! starts, so a job that Slurm refuses, or a sweep that is interrupted, costs no result.

use std::fs;
use std::path::{Path, PathBuf};

use blowup_output::{Summary, names, remove_results, write_atomic};
use blowup_records::Stopped;

use crate::Error;
use crate::cli::{Status, directory};

/// The config that the results belong to.
const INPUT: &str = "case.ron";
const LOG: &str = "log.txt";
/// What Slurm and the shell have said of the last task.
const SLURM_LOG: &str = "slurm.txt";

/// How an attempt begins.
#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    Resume,
    Afresh,
}

impl Start {
    fn staged_file(self) -> &'static str {
        match self {
            Self::Resume => ".resume-with.ron",
            Self::Afresh => ".start-over-with.ron",
        }
    }
}

/// What a case's directory tells of it.
pub struct CaseResult {
    pub status: Status,
    pub summary: Option<Summary>,
    /// Why it is not finished.
    pub problem: Option<String>,
}

impl CaseResult {
    pub fn without_summary(status: Status, problem: impl ToString) -> Self {
        Self { status, summary: None, problem: Some(problem.to_string()) }
    }

    pub fn unfinished() -> Self {
        Self::without_summary(Status::CutShort, "not finished")
    }
}

pub struct Folder(pub PathBuf);

impl Folder {
    pub fn input(&self) -> PathBuf {
        self.0.join(INPUT)
    }

    pub fn log(&self) -> PathBuf {
        self.0.join(LOG)
    }

    pub fn slurm_log(&self) -> PathBuf {
        self.0.join(SLURM_LOG)
    }

    /// The attempt that has been staged and has not started.
    pub fn staged(&self) -> Option<Start> {
        [Start::Afresh, Start::Resume].into_iter().find(|start| self.0.join(start.staged_file()).exists())
    }

    /// Whether the coming attempt, or else the last, has this `config`.
    pub fn has_config(&self, config: &str) -> bool {
        let path = self.staged().map_or(self.input(), |start| self.0.join(start.staged_file()));
        fs::read_to_string(path).is_ok_and(|stored| stored == config)
    }

    pub fn stage(&self, config: &str, start: Start) -> Result<(), Error> {
        let _lock = directory::claim(&self.0)?;
        // The logs have no signature, but are ours in a directory that has held a case.
        let is_new = !self.input().exists() && self.staged().is_none();
        directory::refuse_foreign(&self.0, if is_new { &[INPUT, LOG, SLURM_LOG] } else { &[INPUT] })?;
        directory::remove(&self.slurm_log())?;
        write_atomic(&self.0.join(start.staged_file()), config.as_bytes())?;
        let other = if start == Start::Resume { Start::Afresh } else { Start::Resume };
        directory::remove(&self.0.join(other.staged_file()))
    }

    /// Takes back an attempt that will not come.
    pub fn unstage(&self) -> Result<(), Error> {
        self.staged().map_or(Ok(()), |start| directory::remove(&self.0.join(start.staged_file())))
    }

    /// Makes way for the staged attempt. Without one, as when Slurm requeues a task, the last goes on.
    pub fn begin(&self) -> Result<(), Error> {
        let _lock = directory::claim(&self.0)?;
        let staged = self.staged();
        if staged == Some(Start::Afresh) {
            remove_results(&self.0)?;
        }
        // The summary tells how the coming attempt ends.
        directory::refuse_foreign(&self.0, &[names::SUMMARY])?;
        directory::remove(&self.0.join(names::SUMMARY))?;
        let Some(start) = staged else { return Ok(()) };
        fs::rename(self.0.join(start.staged_file()), self.input())
            .map_err(|cause| Error::at("write", &self.input(), cause))
    }

    /// The summary of the last attempt, unless another is staged.
    pub fn summary(&self) -> Option<Summary> {
        self.staged().is_none().then(|| Summary::read(&self.0.join(names::SUMMARY)).ok()).flatten()
    }

    pub fn result(&self) -> CaseResult {
        if let Some(summary) = self.summary() {
            let status = Status::of(summary.stopped);
            let has_cause = matches!(summary.stopped, Stopped::Limit | Stopped::Failed);
            let problem = summary.notes.last().filter(|_| has_cause).cloned();
            return CaseResult { status, summary: Some(summary), problem };
        }
        let log = if self.staged().is_none() { text_of(&self.log()) } else { String::new() };
        if let Some(message) = log.lines().find_map(|line| line.strip_prefix("error: ")) {
            return CaseResult::without_summary(Status::Failed, message);
        }
        let words = text_of(&self.slurm_log());
        let lines: Vec<_> = words.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
        if lines.is_empty() {
            return CaseResult::unfinished();
        }
        let was_stopped = ["CANCELLED", "TIMEOUT", "PREEMPTED"].iter().any(|state| words.contains(state));
        CaseResult::without_summary(
            if was_stopped { Status::CutShort } else { Status::Failed },
            lines.join("; "),
        )
    }
}

/// The text of a log, which is empty if there is none.
pub fn text_of(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}
