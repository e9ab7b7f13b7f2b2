//! The jobs that a sweep has with Slurm: whether they are still there, and how their tasks ended.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use blowup_output::write_atomic;

use super::folder::{Folder, text_of};
use crate::Error;
use crate::cli::console::Ticker;
use crate::cli::{directory, signals};

/// How many of the last lines of a task's log are kept as the cause of its end.
const LAST_LINES: usize = 3;

/// The jobs that were submitted from an output directory and have not been seen to end.
pub struct Queue {
    out: PathBuf,
}

impl Queue {
    pub fn of(out: &Path) -> Self {
        Self { out: out.to_owned() }
    }

    /// The directory of the job scripts and of Slurm's logs.
    pub fn home(&self) -> PathBuf {
        self.out.join("slurm")
    }

    /// It has a line for each job: `number` or `number;cluster`.
    fn jobs_file(&self) -> PathBuf {
        self.home().join("job-id")
    }

    /// It has the name of the case of each of a job's tasks.
    fn tasks_file(&self, job: &Job<'_>) -> PathBuf {
        self.home().join(format!("tasks-{}.txt", job.number))
    }

    /// Notes that `job`, as `sbatch` names it, runs these cases.
    pub fn add(&self, job: &str, case_names: &[&str]) -> Result<(), Error> {
        write_atomic(&self.jobs_file(), format!("{}{job}\n", text_of(&self.jobs_file())).as_bytes())?;
        Ok(write_atomic(&self.tasks_file(&Job::parse(job)), case_names.join("\n").as_bytes())?)
    }

    pub fn is_empty(&self) -> bool {
        !self.jobs_file().exists()
    }

    /// Whether a job is still waiting or running. Once none is, the causes of lost tasks are filed.
    pub fn is_busy(&self) -> Result<bool, Error> {
        let listed = text_of(&self.jobs_file());
        let jobs: Vec<_> = listed.split_whitespace().map(Job::parse).collect();
        for job in &jobs {
            if job.is_queued()? {
                return Ok(true);
            }
        }
        jobs.iter().try_for_each(|job| self.explain_lost_tasks(job))?;
        directory::remove(&self.jobs_file())?;
        Ok(false)
    }

    /// Waits for the jobs to leave the queue. Returns whether a signal came first; they then go on.
    pub fn wait(&self, ticker: &mut Ticker) -> Result<bool, Error> {
        ticker.note("waiting for Slurm; Ctrl-C leaves the job running");
        let begun = Instant::now();
        while self.is_busy()? {
            // The controller is shared, so it is asked less often as the wait grows.
            let pause = (begun.elapsed() / 10).clamp(Duration::from_secs(1), Duration::from_secs(60));
            let next = Instant::now() + pause;
            while Instant::now() < next {
                if signals::interrupted() {
                    return Ok(true);
                }
                std::thread::sleep(Duration::from_millis(100));
            }
        }
        Ok(false)
    }

    /// Copies what Slurm knows of each task that left no summary into the directory of its case.
    fn explain_lost_tasks(&self, job: &Job<'_>) -> Result<(), Error> {
        let mut accounts = None;
        for (task, name) in text_of(&self.tasks_file(job)).lines().enumerate() {
            let folder = Folder(self.out.join("cases").join(name));
            if folder.summary().is_some() || !folder.0.is_dir() {
                continue;
            }
            let id = format!("{}_{task}", job.number);
            let log = text_of(&folder.slurm_log()) + &text_of(&self.home().join(format!("task-{id}.log")));
            let mut lines: Vec<_> = log.lines().rev().take(LAST_LINES).map(str::to_owned).collect();
            lines.reverse();
            let accounts: &String = accounts.get_or_insert_with(|| job.accounts());
            let account = accounts.lines().find_map(|line| line.strip_prefix(&id)?.strip_prefix('|'));
            if let Some((state, code)) = account.and_then(|account| account.split_once('|')) {
                lines.push(format!("Slurm task {id} ended as {state}, with exit code {code}"));
            } else if lines.is_empty() {
                lines.push(format!("Slurm task {id} left no result and no message; see `sacct -j {id}`"));
            }
            fs::write(folder.slurm_log(), lines.join("\n") + "\n")
                .map_err(|cause| Error::at("write", &folder.slurm_log(), cause))?;
        }
        Ok(())
    }
}

struct Job<'a> {
    number: &'a str,
    cluster: Option<&'a str>,
}

impl<'a> Job<'a> {
    fn parse(text: &'a str) -> Self {
        let (number, cluster) = text.split_once(';').unzip();
        Self { number: number.unwrap_or(text), cluster }
    }

    /// `squeue` or `sacct` on this job alone. Variables such as `SQUEUE_STATES` and `SQUEUE_PARTITION` would
    /// show jobs that have ended, or hide ones that have not.
    fn query(&self, program: &str, options: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(options).arg(format!("--jobs={}", self.number));
        command.args(self.cluster.map(|name| format!("--clusters={name}")));
        let prefix = format!("{}_", program.to_uppercase());
        for (name, _) in std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with(&prefix)) {
            command.env_remove(name);
        }
        command
    }

    fn is_queued(&self) -> Result<bool, Error> {
        let output = match self.query("squeue", &["--noheader", "--format=%i"]).output() {
            Ok(output) => output,
            // The results were taken to a machine without Slurm.
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(false),
            Err(cause) => return Err(Error::Failed(format!("cannot start squeue: {cause}"))),
        };
        let complaint = String::from_utf8_lossy(&output.stderr);
        if output.status.success() {
            let is_job = |line: &str| line.trim().starts_with(|c: char| c.is_ascii_digit());
            Ok(String::from_utf8_lossy(&output.stdout).lines().any(is_job))
        } else if complaint.contains("Invalid job id") {
            // Slurm forgets a job some minutes after its end.
            Ok(false)
        } else {
            Err(Error::Failed(format!(
                "squeue cannot tell of job {}: {}. Repeat this command when Slurm answers again.",
                self.number,
                complaint.trim()
            )))
        }
    }

    /// A line `id|state|exit code` for each task, or nothing on a cluster that keeps no accounts.
    fn accounts(&self) -> String {
        let options = ["--noheader", "--parsable2", "--allocations", "--format=JobID,State,ExitCode"];
        let output = self.query("sacct", &options).output();
        output.map(|output| String::from_utf8_lossy(&output.stdout).into_owned()).unwrap_or_default()
    }
}
