//! Runs cases on this machine, each in a process of its own, so that a crash takes no other along.

use std::fs::File;
use std::io::Write;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use super::cases::Case;
use crate::Error;
use crate::cli::console::Ticker;
use crate::cli::signals;

struct Running<'a> {
    case: &'a Case,
    child: Child,
    log: File,
}

pub fn run(
    cases: &[&Case],
    threads: Option<usize>,
    jobs: Option<usize>,
    ticker: &mut Ticker,
) -> Result<(), Error> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let jobs = jobs.unwrap_or(cores / threads.unwrap_or(1)).min(cases.len()).max(1);
    let threads = threads.unwrap_or(cores / jobs).max(1);
    let (mut waiting, mut running) = (cases.iter(), Vec::<Running<'_>>::new());
    let (mut done, mut stopping, mut failure) = (0, false, None);
    loop {
        if signals::interrupted() && !stopping {
            stopping = true;
            running.iter_mut().for_each(|job| ask_to_stop(&mut job.child));
        }
        while running.len() < jobs
            && !stopping
            && let Some(case) = waiting.next()
        {
            match start(case, threads) {
                Ok(job) => running.push(job),
                Err(error) => failure = Some(error),
            }
        }
        if running.is_empty() {
            return failure.map_or(Ok(()), Err);
        }
        std::thread::sleep(Duration::from_millis(10));
        running.retain_mut(|job| {
            let Some(status) = job.child.try_wait().transpose() else { return true };
            if let Some(status) =
                status.ok().filter(|status| status.code().is_none() && !signals::interrupted())
            {
                writeln!(job.log, "error: the process was ended by {status}").ok();
            }
            done += 1;
            ticker.note(format_args!("[{done}/{}] {}", cases.len(), job.case.label));
            false
        });
    }
}

fn start(case: &Case, threads: usize) -> Result<Running<'_>, Error> {
    let (path, program) = (case.log(), super::this_program()?);
    let opened = File::create(&path).and_then(|log| Ok((log.try_clone()?, log.try_clone()?, log)));
    let (stdout, stderr, log) = opened.map_err(|cause| Error::at("write", &path, cause))?;
    let child = Command::new(&program)
        .args(case.arguments(threads))
        .stdin(Stdio::null())
        .stdout(stdout)
        .stderr(stderr)
        .spawn();
    Ok(Running { case, child: child.map_err(|cause| Error::at("start", &program, cause))?, log })
}

#[cfg(unix)]
fn ask_to_stop(child: &mut Child) {
    use rustix::process::{Pid, Signal, kill_process};
    kill_process(Pid::from_child(child), Signal::TERM).ok();
}

/// On Windows, Ctrl-C reaches every process of the console by itself.
#[cfg(not(unix))]
fn ask_to_stop(_: &mut Child) {}
