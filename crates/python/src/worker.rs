//! Work on the solver's threads, while Python's own thread listens for Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use blowup::embedding::as_spare_thread;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::SolverError;

/// How often Python's signal handlers get to run.
const POLL: Duration = Duration::from_millis(50);

/// The program's stack size, which the deepest formula needs.
const STACK_BYTES: usize = 16 << 20;

pub struct Worker {
    /// Not the global pool, whose threads a forked process would wait for in vain.
    pool: ThreadPool,
    interrupt: Arc<AtomicBool>,
}

impl Worker {
    pub fn new(threads: usize) -> PyResult<Self> {
        // One more thread waits for each step, so that it can give the step up.
        let pool = ThreadPoolBuilder::new().num_threads(threads + 1).stack_size(STACK_BYTES).build();
        let pool =
            pool.map_err(|error| SolverError::new_err(format!("cannot start the threads: {error}")))?;
        Ok(Self { pool, interrupt: Arc::default() })
    }

    /// The flag that asks the work to end.
    pub fn interrupt(&self) -> Arc<AtomicBool> {
        self.interrupt.clone()
    }

    /// Does the work without the interpreter's lock. If a signal handler raises an exception meanwhile, the
    /// flag is set, and that exception is returned once the work has ended.
    pub fn run<T: Send>(&self, py: Python<'_>, work: impl FnOnce() -> T + Send) -> PyResult<T> {
        self.interrupt.store(false, Ordering::Relaxed);
        py.detach(|| {
            self.pool.in_place_scope(|scope| {
                let (sender, receiver) = channel();
                scope.spawn(move |_| drop(sender.send(as_spare_thread(work))));
                loop {
                    match receiver.recv_timeout(POLL) {
                        Ok(result) => return Ok(result),
                        Err(RecvTimeoutError::Timeout) => self.handle_signals()?,
                        // The scope passes the panic on.
                        Err(RecvTimeoutError::Disconnected) => return Err(SolverError::new_err("a panic")),
                    }
                }
            })
        })
    }

    fn handle_signals(&self) -> PyResult<()> {
        Python::attach(|py| py.check_signals()).inspect_err(|_| self.interrupt.store(true, Ordering::Relaxed))
    }
}
