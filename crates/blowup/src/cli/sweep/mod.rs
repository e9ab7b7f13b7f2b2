//! `blowup sweep`: one run for each combination of values, gathered in a table and a plot.

mod cases;
mod local;
mod slurm;
mod table;

use std::path::PathBuf;

use blowup_runtime::Registry;

use super::console::{self, Ticker};
use super::{Input, Output, Status, directory, signals};
use crate::Error;
use cases::{Case, Variation};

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

pub fn command(arguments: &Arguments, plugins: &Registry, threads: Option<usize>) -> Result<Status, Error> {
    let Arguments { input, output, .. } = arguments;
    signals::interrupt();
    let variations = Variation::parse_all(&arguments.vary)?;
    let shown = output.directory(input, "-sweep");
    let out = std::path::absolute(&shown).map_err(|cause| Error::Input(format!("--out: {cause}")))?;
    let cases = Case::all(&input.document()?, &variations, plugins, &out)?;
    let _lock = directory::claim(&out)?;
    let mut ticker = Ticker::new(output.quiet);

    // Nothing on disk may change under a job that an earlier call submitted.
    let mut queued = slurm::is_queued(&out)?;
    if queued && !arguments.detach {
        queued = slurm::wait(&out, &mut ticker)?;
    }
    if !queued {
        let pending = Case::prepare(&cases, plugins, output.overwrite)?;
        ticker.note(format_args!("{} of {} cases to run", pending.len(), cases.len()));
        let jobs = arguments.jobs.map(usize::from);
        if arguments.slurm {
            for batch in pending.chunks(slurm::LARGEST_ARRAY) {
                slurm::submit(batch, &out, threads.unwrap_or(1), jobs, &arguments.sbatch, &mut ticker)?;
                queued = arguments.detach || slurm::wait(&out, &mut ticker)?;
                if queued {
                    break;
                }
            }
        } else {
            local::run(&pending, threads, jobs, &mut ticker)?;
        }
    }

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
    if queued {
        console::remark("The job is still with Slurm. Repeat this command to gather its results.");
        return Ok(if arguments.detach { Status::Finished } else { Status::CutShort });
    } else if status != Status::Finished {
        console::remark("Some cases are not finished. Repeat this command to run only those.");
    }
    Ok(status)
}

fn this_program() -> Result<PathBuf, Error> {
    std::env::current_exe()
        .map_err(|cause| Error::Failed(format!("cannot find this program's path: {cause}")))
}
