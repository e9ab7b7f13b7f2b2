//! Turns SIGINT, SIGTERM and SIGHUP into a request to stop cleanly.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread::sleep;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::Status;
use super::console;

/// How often the flag is looked at by the thread that watches it.
const POLL: Duration = Duration::from_millis(100);
/// How long a signal leaves for stopping cleanly before anything harsher is done.
const GRACE: Duration = Duration::from_millis(500);

/// Whether the process is at work that writes nothing, so that it may simply end.
static ABANDONABLE: Mutex<bool> = Mutex::new(false);

/// The flag that a signal raises. The first call installs the handlers.
pub fn interrupt() -> Arc<AtomicBool> {
    static FLAG: OnceLock<Arc<AtomicBool>> = OnceLock::new();
    FLAG.get_or_init(|| {
        let raised = Arc::new(AtomicBool::new(false));
        if let Err(error) = install(&raised) {
            console::remark(format_args!(
                "warning: a signal will end this run without a checkpoint: {error}"
            ));
        }
        raised
    })
    .clone()
}

pub fn interrupted() -> bool {
    interrupt().load(Ordering::Relaxed)
}

/// Does `work` that writes no file and does not look at the flag, such as reading a large mesh. If a signal
/// comes and the work does not end soon, the process does.
pub fn abandonable<T>(work: impl FnOnce() -> T) -> T {
    interrupt();
    let set = |value| *ABANDONABLE.lock().unwrap_or_else(PoisonError::into_inner) = value;
    set(true);
    let result = work();
    set(false);
    result
}

fn install(raised: &Arc<AtomicBool>) -> std::io::Result<()> {
    flag::register(SIGINT, raised.clone())?;
    flag::register(SIGTERM, raised.clone())?;
    #[cfg(unix)]
    {
        if !ignores_hangups() {
            flag::register(signal_hook::consts::SIGHUP, raised.clone())?;
        }
        // With a handler, a write past `ulimit -f` gives an error in place of ending the process.
        flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
    }
    let raised = raised.clone();
    std::thread::Builder::new().spawn(move || watch(raised))?;
    Ok(())
}

fn watch(raised: Arc<AtomicBool>) {
    while !raised.load(Ordering::Relaxed) {
        sleep(POLL);
    }
    // A later Ctrl-C ends the process at once. One that follows immediately does not, since tools such
    // as `timeout` send each signal twice.
    sleep(GRACE);
    let status = Status::CutShort.code().into();
    flag::register_conditional_shutdown(SIGINT, status, raised).ok();
    loop {
        // The lock keeps the work from moving on to its files meanwhile.
        let abandonable = ABANDONABLE.lock().unwrap_or_else(PoisonError::into_inner);
        if *abandonable {
            console::remark("Interrupted while the input was being checked.");
            std::process::exit(status);
        }
        drop(abandonable);
        sleep(POLL);
    }
}

/// Whether the process was started as by `nohup`, whose purpose a handler would defeat.
#[cfg(unix)]
#[allow(unsafe_code)]
fn ignores_hangups() -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills in the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGHUP, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}
