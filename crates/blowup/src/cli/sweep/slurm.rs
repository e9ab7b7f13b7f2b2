//! Runs cases as the tasks of a Slurm job array.

use std::ffi::OsStr;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use blowup_output::write_atomic;

use super::cases::Case;
use crate::Error;
use crate::cli::console::Ticker;
use crate::cli::{directory, signals};

/// What Slurm's default `MaxArraySize` allows.
pub const LARGEST_ARRAY: usize = 1000;
const SCRIPT: &str = "job.sh";

/// The file that holds the number of the job until it has left the queue.
fn job_file(out: &Path) -> PathBuf {
    out.join("slurm").join("job-id")
}

pub fn submit(
    cases: &[&Case],
    out: &Path,
    threads: usize,
    jobs: Option<usize>,
    options: &[String],
    ticker: &mut Ticker,
) -> Result<(), Error> {
    let home = out.join("slurm");
    fs::create_dir_all(&home).map_err(|cause| Error::at("create", &home, cause))?;
    // Slurm reads `%` and `\` as patterns in the whole path of its log, and fails the task if that is no place.
    let log = if home.to_string_lossy().contains(['%', '\\']) { "/dev/null" } else { "task-%A_%a.log" };
    write_atomic(&home.join(SCRIPT), &script(cases, &super::this_program()?, threads, jobs, log))?;
    let output =
        Command::new("sbatch").arg("--parsable").args(options).arg(SCRIPT).current_dir(&home).output();
    let output = output.map_err(|cause| {
        Error::Failed(format!(
            "cannot start sbatch: {cause}. Is Slurm installed here? Without --slurm, the cases run locally."
        ))
    })?;
    if !output.status.success() {
        return Err(Error::Failed(format!(
            "sbatch refused the job: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        )));
    }
    // The last line is `number` or `number;cluster`.
    let printed = String::from_utf8_lossy(&output.stdout);
    let job = printed.split_whitespace().last().filter(|job| job.starts_with(|c: char| c.is_ascii_digit()));
    let job =
        job.ok_or_else(|| Error::Failed(format!("sbatch printed no job number, but {:?}", printed.trim())))?;
    ticker.note(format_args!("submitted Slurm job {job}, with {} tasks", cases.len()));
    Ok(write_atomic(&job_file(out), job.as_bytes())?)
}

/// Users' text reaches the script only as paths, and those are quoted.
fn script(cases: &[&Case], program: &Path, threads: usize, jobs: Option<usize>, log: &str) -> Vec<u8> {
    let (last, throttle) = (cases.len() - 1, jobs.map(|jobs| format!("%{jobs}")).unwrap_or_default());
    let mut script = format!(
        "#!/bin/sh\n#SBATCH --job-name=blowup-sweep\n#SBATCH --array=0-{last}{throttle}\n#SBATCH --ntasks=1\n\
         #SBATCH --cpus-per-task={threads}\n#SBATCH --output={log}\ncase \"$SLURM_ARRAY_TASK_ID\" in\n"
    )
    .into_bytes();
    for (task, case) in cases.iter().enumerate() {
        // With `exec`, the SIGTERM at the time limit reaches the run, which writes its checkpoint.
        script.extend(format!("{task}) exec").bytes());
        push_quoted(&mut script, program.as_os_str());
        case.arguments(threads).iter().for_each(|argument| push_quoted(&mut script, argument));
        script.extend(b" >");
        push_quoted(&mut script, case.log().as_os_str());
        script.extend(b" 2>&1 ;;\n");
    }
    script.extend(b"esac\nexit 1\n");
    script
}

fn push_quoted(script: &mut Vec<u8>, word: &OsStr) {
    script.extend(b" '");
    for &byte in word.as_encoded_bytes() {
        if byte == b'\'' { script.extend(b"'\\''") } else { script.push(byte) }
    }
    script.push(b'\'');
}

/// Whether the job that was last submitted from `out` is still waiting or running.
pub fn is_queued(out: &Path) -> Result<bool, Error> {
    let Ok(job) = fs::read_to_string(job_file(out)) else { return Ok(false) };
    let (number, cluster) = job.trim().split_once(';').unzip();
    let mut squeue = Command::new("squeue");
    squeue.args(["--noheader", "--format=%i"]).arg(format!("--jobs={}", number.unwrap_or(job.trim())));
    let queued = match squeue.args(cluster.map(|name| format!("--clusters={name}"))).output() {
        Ok(output) if output.status.success() => String::from_utf8_lossy(&output.stdout)
            .lines()
            .any(|line| line.trim().starts_with(|c: char| c.is_ascii_digit())),
        Ok(output) => {
            // Slurm forgets a job some minutes after its end.
            let complaint = String::from_utf8_lossy(&output.stderr);
            if !complaint.contains("Invalid job id") {
                let remedy = "Repeat this command when Slurm answers again.";
                return Err(Error::Failed(format!(
                    "squeue cannot tell of job {job}: {}. {remedy}",
                    complaint.trim()
                )));
            }
            false
        }
        // The results were taken to a machine without Slurm.
        Err(cause) if cause.kind() == ErrorKind::NotFound => false,
        Err(cause) => return Err(Error::Failed(format!("cannot start squeue: {cause}"))),
    };
    if !queued {
        directory::remove(&job_file(out))?;
    }
    Ok(queued)
}

/// Waits for the job to leave the queue. Returns whether a signal came first; the job then goes on.
pub fn wait(out: &Path, ticker: &mut Ticker) -> Result<bool, Error> {
    ticker.note("waiting for Slurm; Ctrl-C leaves the job running");
    let begun = Instant::now();
    while is_queued(out)? {
        // The controller is shared, so it is asked less often as the wait grows.
        let next =
            Instant::now() + (begun.elapsed() / 10).clamp(Duration::from_secs(1), Duration::from_secs(60));
        while Instant::now() < next {
            if signals::interrupted() {
                return Ok(true);
            }
            std::thread::sleep(Duration::from_millis(100));
        }
    }
    Ok(false)
}
