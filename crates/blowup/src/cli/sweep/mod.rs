//! `blowup sweep`: one run for each combination of values, gathered in a table and a plot.

mod cases;
mod folder;
mod local;
mod queue;
mod slurm;
mod table;

use std::path::{Path, PathBuf};

use blowup_output::write_atomic;

use super::console::{self, Ticker};
use super::{Input, Output, Status, directory, signals};
use crate::Error;
use crate::setup::registry;
use cases::{Attempt, Case, Keep, Variation};
use folder::{Folder, text_of};
use local::Launcher;
use queue::Queue;

/// Holds the fingerprint of the cases that an `--overwrite` has started over, until they have all been
/// gathered. Until then the same command continues that work, and does not throw it away again.
const OVERWRITING: &str = ".overwriting";

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// A field and its values, as in problem.diffusion=0.5,1,2; repeat it for all combinations
    #[arg(long, value_name = "KEY=V1,V2", required = true)]
    vary: Vec<String>,
    #[command(flatten)]
    output: Output,
    /// Cases to run at once [default: one for each core; no limit with --slurm]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    jobs: Option<u16>,
    /// What sweep.svg shows
    #[arg(long, value_enum, default_value = "blowup-time")]
    plot: table::Quantity,
    /// Run the cases as a Slurm job array, and wait for it
    #[arg(long)]
    slurm: bool,
    /// Return once the job is submitted; a later call gathers the results
    #[arg(long, requires = "slurm")]
    detach: bool,
    /// An option for sbatch, as in --sbatch=--time=2:00:00; may be repeated
    #[arg(long, value_name = "OPTION", requires = "slurm", allow_hyphen_values = true)]
    sbatch: Vec<String>,
}

pub fn command(
    arguments: &Arguments,
    plugin_directories: &[PathBuf],
    threads: Option<usize>,
) -> Result<Status, Error> {
    let Arguments { input, output, .. } = arguments;
    let plugins = registry(plugin_directories)?;
    let variations = Variation::parse_all(&arguments.vary)?;
    let shown = output.directory(input, "-sweep");
    let out = std::path::absolute(&shown).map_err(|cause| Error::Input(format!("--out: {cause}")))?;
    let mut ticker = Ticker::new(output.quiet);
    let cases =
        signals::abandonable(|| Case::all(&input.document()?, &variations, &plugins, &out, &mut ticker))?;
    let _lock = directory::claim(&out)?;
    directory::refuse_foreign(&out, &[table::FILE, table::PLOT])?;
    let mut sweep = Sweep { arguments, plugin_directories, threads, queue: Queue::of(&out), ticker };

    // Nothing on disk may change under a job that an earlier call submitted.
    let mut queued = sweep.queue.is_busy()? && sweep.leaves_queued()?;
    let marker = out.join(OVERWRITING);
    if !queued && !signals::interrupted() {
        let fingerprint = Case::fingerprint(&cases);
        let keep = match output.overwrite {
            false => Keep::Everything,
            true if text_of(&marker) == fingerprint => Keep::Sound,
            true => Keep::Nothing,
        };
        let plan = || cases.iter().filter_map(|case| case.attempt(&plugins, keep).transpose()).collect();
        let attempts: Vec<_> = signals::abandonable::<Result<_, _>>(plan)?;
        sweep.announce(&attempts, cases.len());
        attempts.iter().try_for_each(Attempt::stage)?;
        if keep == Keep::Nothing {
            write_atomic(&marker, fingerprint.as_bytes())?;
        }
        if arguments.slurm {
            let submitted = sweep.submit(&attempts);
            if keep == Keep::Nothing && matches!(submitted, Ok(Submitted::Refused(_))) {
                directory::remove(&marker)?;
            }
            queued = submitted?.still_queued()?;
        } else {
            sweep.run_here(&attempts)?;
        }
    }
    drop(sweep);

    let results: Vec<_> = cases.iter().map(Case::result).collect();
    let text = table::write(&variations, &cases, &results, arguments.plot, &out)?;
    if !output.quiet {
        console::print(format_args!("{text}\nResults: {}", shown.join(table::FILE).display()))?;
    }
    for (case, result) in cases.iter().zip(&results) {
        if let Some(problem) = result.problem.as_ref().filter(|_| result.status >= Status::Failed) {
            console::remark(format_args!("error: case {}: {problem}", case.label));
        }
    }
    let status = results.iter().map(|result| result.status).max().unwrap_or(Status::Finished);
    let repeat =
        if output.overwrite { "Repeat this command without --overwrite" } else { "Repeat this command" };
    if queued {
        console::remark(format_args!("The job is still with Slurm. {repeat} to gather its results."));
        return Ok(if arguments.detach { Status::Finished } else { Status::CutShort });
    } else if status == Status::Finished {
        directory::remove(&marker)?;
    } else {
        console::remark(format_args!("Some cases are not finished. {repeat} to run only those."));
    }
    Ok(status)
}

/// What a Slurm task runs. The case has a process of its own here too, so that its crash is put on record.
pub fn task(
    directory: &Path,
    plugin_directories: &[PathBuf],
    threads: Option<usize>,
) -> Result<Status, Error> {
    signals::interrupt();
    let folder = Folder(directory.to_owned());
    if !folder.input().exists() && folder.staged().is_none() {
        return Err(Error::Input(format!("{} holds no case of a sweep", directory.display())));
    }
    local::run(&[&folder], &Launcher::new(threads.unwrap_or(1), plugin_directories)?, 1, |_| ())?;
    Ok(folder.result().status)
}

/// The means of running the cases.
struct Sweep<'a> {
    arguments: &'a Arguments,
    plugin_directories: &'a [PathBuf],
    threads: Option<usize>,
    queue: Queue,
    ticker: Ticker,
}

enum Submitted {
    /// Slurm took nothing, and the directories of the cases are as they were.
    Refused(Error),
    Queued,
    Ended,
}

impl Submitted {
    fn still_queued(self) -> Result<bool, Error> {
        match self {
            Self::Refused(error) => Err(error),
            Self::Queued => Ok(true),
            Self::Ended => Ok(false),
        }
    }
}

impl Sweep<'_> {
    /// Says what is to be run, and why an earlier attempt failed, before the next one hides that.
    fn announce(&mut self, attempts: &[Attempt<'_>], cases: usize) {
        for Attempt { case, .. } in attempts {
            let earlier = case.result();
            if let Some(problem) = earlier.problem.filter(|_| earlier.status == Status::Failed) {
                self.ticker.note(format_args!("case {} failed before: {problem}", case.label));
            }
        }
        self.ticker.note(format_args!("{} of {cases} cases to run", attempts.len()));
    }

    fn run_here(&mut self, attempts: &[Attempt<'_>]) -> Result<(), Error> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let jobs = self.arguments.jobs.map_or(cores / self.threads.unwrap_or(1), usize::from);
        let jobs = jobs.min(attempts.len()).max(1);
        let launcher = Launcher::new(self.threads.unwrap_or(cores / jobs).max(1), self.plugin_directories)?;
        let folders: Vec<_> = attempts.iter().map(|attempt| &attempt.case.folder).collect();
        let mut done = 0;
        local::run(&folders, &launcher, jobs, |index| {
            done += 1;
            self.ticker.note(format_args!("[{done}/{}] {}", attempts.len(), attempts[index].case.label));
        })
    }

    /// Submits the attempts, in turns if there are many.
    fn submit(&mut self, attempts: &[Attempt<'_>]) -> Result<Submitted, Error> {
        let threads = self.threads.unwrap_or(1);
        let launcher = &Launcher::new(threads, self.plugin_directories)?;
        let jobs = self.arguments.jobs.map(usize::from);
        let mut submitted = 0;
        while submitted < attempts.len() {
            let options = &self.arguments.sbatch;
            let submitter = slurm::Submitter { queue: &self.queue, launcher, threads, jobs, options };
            match submitter.submit(&attempts[submitted..], &mut self.ticker) {
                Ok(count) => submitted += count,
                Err(error) if submitted == 0 && self.queue.is_empty() => {
                    attempts.iter().try_for_each(|attempt| attempt.case.folder.unstage())?;
                    return Ok(Submitted::Refused(error));
                }
                Err(error) => return Err(error),
            }
            if self.leaves_queued()? {
                return Ok(Submitted::Queued);
            }
        }
        Ok(Submitted::Ended)
    }

    /// Waits for Slurm, unless told not to. Returns whether a job may still be there.
    fn leaves_queued(&mut self) -> Result<bool, Error> {
        Ok(self.arguments.detach || self.queue.wait(&mut self.ticker)?)
    }
}
