//! Submits cases as the tasks of Slurm job arrays.

use std::ffi::OsStr;
use std::fs;
use std::process::Command;

use blowup_output::write_atomic;

use super::cases::Attempt;
use super::local::Launcher;
use super::queue::Queue;
use crate::Error;
use crate::cli::console::Ticker;
use crate::cli::directory;

/// The most tasks to have with Slurm at once, which is what its default `MaxArraySize` allows in one array.
const MOST_TASKS: usize = 1000;
/// What `sbatch` says of an array above `MaxArraySize`, and of one above a user's allowance of jobs.
const TOO_LARGE: [&str; 2] = ["Invalid job array specification", "MaxSubmitJob"];

pub struct Submitter<'a> {
    pub queue: &'a Queue,
    pub launcher: &'a Launcher,
    pub threads: usize,
    /// The tasks that may run at once.
    pub jobs: Option<usize>,
    /// The user's options for `sbatch`.
    pub options: &'a [String],
}

enum Answer {
    /// With the job's `number` or `number;cluster`.
    Accepted(String),
    Refused(String),
}

impl Submitter<'_> {
    /// Submits as many of the first `attempts` as should be queued at once, and returns their number.
    pub fn submit(&self, attempts: &[Attempt<'_>], ticker: &mut Ticker) -> Result<usize, Error> {
        let attempts = &attempts[..attempts.len().min(MOST_TASKS)];
        let mut submitted = 0;
        let mut arrays = 0;
        let mut size = attempts.len();
        // `--jobs` binds within one array only.
        while submitted < attempts.len() && (arrays == 0 || self.jobs.is_none()) {
            let array = &attempts[submitted..attempts.len().min(submitted + size)];
            let script = if arrays == 0 { "job.sh".into() } else { format!("job-{}.sh", arrays + 1) };
            match self.sbatch(array, &script)? {
                Answer::Accepted(job) => {
                    let names: Vec<_> = array.iter().map(|attempt| attempt.case.name.as_str()).collect();
                    self.queue.add(&job, &names)?;
                    ticker.note(format_args!("submitted Slurm job {job}, with {} tasks", array.len()));
                    submitted += array.len();
                    arrays += 1;
                }
                // The rest can follow when these have ended.
                Answer::Refused(_) if submitted > 0 => break,
                Answer::Refused(why) if size > 1 && TOO_LARGE.iter().any(|sign| why.contains(sign)) => {
                    size /= 2
                }
                Answer::Refused(why) => return Err(Error::Failed(format!("sbatch refused the job: {why}"))),
            }
        }
        Ok(submitted)
    }

    fn sbatch(&self, attempts: &[Attempt<'_>], script: &str) -> Result<Answer, Error> {
        let home = self.queue.home();
        fs::create_dir_all(&home).map_err(|cause| Error::at("create", &home, cause))?;
        directory::refuse_foreign(&home, &[script])?;
        write_atomic(&home.join(script), &self.script(attempts))?;
        let mut sbatch = Command::new("sbatch");
        // That variable would override the script's own array.
        sbatch
            .arg("--parsable")
            .args(self.options)
            .arg(script)
            .current_dir(&home)
            .env_remove("SBATCH_ARRAY_INX");
        let output = sbatch.output().map_err(|cause| {
            let remedy = "Is Slurm installed here? Without --slurm, the cases run locally.";
            Error::Failed(format!("cannot start sbatch: {cause}. {remedy}"))
        })?;
        if !output.status.success() {
            return Ok(Answer::Refused(String::from_utf8_lossy(&output.stderr).trim().to_owned()));
        }
        let printed = String::from_utf8_lossy(&output.stdout);
        match printed.split_whitespace().last().filter(|job| job.starts_with(|c: char| c.is_ascii_digit())) {
            Some(job) => Ok(Answer::Accepted(job.to_owned())),
            None => Err(Error::Failed(format!("sbatch printed no job number, but {:?}", printed.trim()))),
        }
    }

    /// Users' text reaches the script only as paths, and those are quoted.
    fn script(&self, attempts: &[Attempt<'_>]) -> Vec<u8> {
        let (last, threads) = (attempts.len() - 1, self.threads);
        let throttle = self.jobs.map(|jobs| format!("%{jobs}")).unwrap_or_default();
        // Slurm reads `%` and `\` as patterns in the whole path of its log, and fails the task if that is no place.
        let has_patterns = self.queue.home().to_string_lossy().contains(['%', '\\']);
        let log = if has_patterns { "/dev/null" } else { "task-%A_%a.log" };
        let mut script = format!(
            "#!/bin/sh\n#SBATCH --job-name=blowup-sweep\n#SBATCH --array=0-{last}{throttle}\n#SBATCH --ntasks=1\n\
             #SBATCH --cpus-per-task={threads}\n#SBATCH --output={log}\ncase \"$SLURM_ARRAY_TASK_ID\" in\n"
        )
        .into_bytes();
        for (task, attempt) in attempts.iter().enumerate() {
            // With `exec`, the SIGTERM at the time limit reaches the program, and the run writes its checkpoint.
            script.extend(format!("{task}) exec").bytes());
            push_quoted(&mut script, self.launcher.program.as_os_str());
            script.extend(b" sweep-task");
            push_quoted(&mut script, attempt.case.folder.0.as_os_str());
            self.launcher.options.iter().for_each(|option| push_quoted(&mut script, option));
            script.extend(b" 2>");
            push_quoted(&mut script, attempt.case.folder.slurm_log().as_os_str());
            script.extend(b" ;;\n");
        }
        script.extend(b"esac\nexit 1\n");
        script
    }
}

fn push_quoted(script: &mut Vec<u8>, word: &OsStr) {
    script.extend(b" '");
    for &byte in word.as_encoded_bytes() {
        if byte == b'\'' { script.extend(b"'\\''") } else { script.push(byte) }
    }
    script.push(b'\'');
}
