//! Turns SIGINT and SIGTERM into a request to stop cleanly.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::{Status, console};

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

fn install(raised: &Arc<AtomicBool>) -> std::io::Result<()> {
    flag::register(SIGINT, raised.clone())?;
    flag::register(SIGTERM, raised.clone())?;
    // With a handler, a write past `ulimit -f` gives an error in place of ending the process.
    #[cfg(unix)]
    flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;

    // A later Ctrl-C ends the process at once. One that follows immediately does not, since tools such
    // as `timeout` send each signal twice.
    let raised = raised.clone();
    std::thread::Builder::new().spawn(move || {
        while !raised.load(Ordering::Relaxed) {
            std::thread::sleep(Duration::from_millis(500));
        }
        std::thread::sleep(Duration::from_millis(500));
        flag::register_conditional_shutdown(SIGINT, Status::CutShort.code().into(), raised).ok();
    })?;
    Ok(())
}
