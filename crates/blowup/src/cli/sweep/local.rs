//! Runs cases on this machine, each in a process of its own, so that a crash takes no other along.

use std::ffi::OsString;
use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use super::folder::{Folder, text_of};
use crate::Error;
use crate::cli::signals;

/// How the process of a case is started, here or on a compute node.
pub struct Launcher {
    pub program: PathBuf,
    /// `--threads` and `--plugin-dir`.
    pub options: Vec<OsString>,
}

impl Launcher {
    pub fn new(threads: usize, plugin_directories: &[PathBuf]) -> Result<Self, Error> {
        let program = std::env::current_exe()
            .map_err(|cause| Error::Failed(format!("cannot find this program's path: {cause}")))?;
        // A Slurm task starts elsewhere, and perhaps without this environment.
        let variable = std::env::var_os(blowup_runtime::PATH_VARIABLE).unwrap_or_default();
        let directories = plugin_directories.iter().cloned().chain(std::env::split_paths(&variable));
        let mut options = vec![format!("--threads={threads}").into()];
        for directory in directories.filter_map(|path| path.canonicalize().ok()).filter(|path| path.is_dir())
        {
            options.extend(["--plugin-dir".into(), directory.into()]);
        }
        Ok(Self { program, options })
    }
}

struct Running {
    /// Its position among the cases.
    index: usize,
    child: Child,
    log: File,
}

/// Runs the staged attempts, `jobs` at a time, and tells `finished` the position of each that has ended.
pub fn run(
    folders: &[&Folder],
    launcher: &Launcher,
    jobs: usize,
    mut finished: impl FnMut(usize),
) -> Result<(), Error> {
    let mut waiting = 0..folders.len();
    let mut running: Vec<Running> = Vec::new();
    let mut stopping = false;
    let mut failure = None;
    loop {
        if signals::interrupted() && !stopping {
            stopping = true;
            running.iter_mut().for_each(|job| ask_to_stop(&mut job.child));
        }
        while running.len() < jobs
            && !stopping
            && let Some(index) = waiting.next()
        {
            match start(index, folders[index], launcher) {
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
            if let Some(cause) = status.ok().and_then(|status| crash(folders[job.index], status)) {
                writeln!(job.log, "\nerror: {cause}").ok();
            }
            finished(job.index);
            false
        });
    }
}

fn start(index: usize, folder: &Folder, launcher: &Launcher) -> Result<Running, Error> {
    folder.begin()?;
    let path = folder.log();
    let opened = File::create(&path).and_then(|log| Ok((log.try_clone()?, log.try_clone()?, log)));
    let (stdout, stderr, log) = opened.map_err(|cause| Error::at("write", &path, cause))?;
    let mut command = Command::new(&launcher.program);
    command
        .arg("run")
        .arg(folder.input())
        .arg("--out")
        .arg(&folder.0)
        .arg("--resume")
        .args(&launcher.options);
    let child = command.stdin(Stdio::null()).stdout(stdout).stderr(stderr).spawn();
    Ok(Running { index, child: child.map_err(|cause| Error::at("start", &launcher.program, cause))?, log })
}

/// How the process ended, if it left no word of that itself.
fn crash(folder: &Folder, status: ExitStatus) -> Option<String> {
    if signals::interrupted() || folder.summary().is_some() {
        return None;
    }
    let log = text_of(&folder.log());
    let last_line = log.lines().rfind(|line| !line.trim().is_empty());
    let last_words = last_line.map(|line| format!("; its last line was: {line}")).unwrap_or_default();
    let has_explained = log.lines().any(|line| line.starts_with("error: "));
    (!has_explained).then(|| format!("the process was ended by {status}{last_words}"))
}

#[cfg(unix)]
fn ask_to_stop(child: &mut Child) {
    use rustix::process::{Pid, Signal, kill_process};
    kill_process(Pid::from_child(child), Signal::TERM).ok();
}

/// On Windows, Ctrl-C reaches every process of the console by itself.
#[cfg(not(unix))]
fn ask_to_stop(_: &mut Child) {}
