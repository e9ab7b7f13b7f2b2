//! Keeps the other threads of the pool awake during a large step, and asleep during a small one.
//!
//! A step is hundreds of short parallel loops. A thread that sleeps between them takes longer to wake than they
//! last, and the system then tends to leave it on the core of the thread that woke it.

use crate::context::Context;
use crate::policy::SHARED_UNKNOWNS;
use blowup_records::Stability;
use rayon::{ThreadPool, ThreadPoolBuilder, Yield};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// A thread that has found no work for this long goes to sleep after all.
const PATIENCE: Duration = Duration::from_millis(5);

thread_local! {
    /// A pool of one thread, unless the system refuses it.
    static SOLO: Option<ThreadPool> = ThreadPoolBuilder::new().num_threads(1).build().ok();
}

/// Does the work of a step on so many cells, with as many threads as pay.
pub(crate) fn for_cells<T: Send>(context: &Context, cells: usize, work: impl FnOnce() -> T + Send) -> T {
    let Context { settings, stability, problem, .. } = context;
    let element = context.element();
    let unknowns = cells * problem.domain.shape().modes(element.dimension, element.degree - 1);
    // Beside U there may be its correction, and z with a correction of its own.
    let corrections = usize::from(problem.estimator.traits().needs.enrichment > 0);
    let equations = (1 + corrections) * if *stability == Stability::Linearised { 2 } else { 1 };
    let is_small = unknowns * (settings.time.degree + 1) * equations < SHARED_UNKNOWNS;
    match element.dimension {
        // Its loops are too short to be split anyway.
        1 if is_small => work(),
        2 if is_small => alone(work),
        _ => together(work),
    }
}

/// Does `work` without waking any other thread of the pool.
fn alone<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    if rayon::current_num_threads() == 1 {
        return work();
    }
    SOLO.with(|solo| match solo {
        Some(pool) => pool.install(work),
        None => work(),
    })
}

/// Does `work` with the other threads awake.
fn together<T>(work: impl FnOnce() -> T) -> T {
    let _standby = Standby::begin();
    work()
}

/// While this lasts, idle threads look for work.
struct Standby {
    is_over: Arc<AtomicBool>,
}

impl Standby {
    fn begin() -> Self {
        let is_over = Arc::new(AtomicBool::new(false));
        let shared = is_over.clone();
        let caller = rayon::current_thread_index();
        rayon::spawn_broadcast(move |thread| {
            let mut last_work = Instant::now();
            while Some(thread.index()) != caller
                && !shared.load(Ordering::Relaxed)
                && last_work.elapsed() < PATIENCE
            {
                match rayon::yield_now() {
                    Some(Yield::Executed) => last_work = Instant::now(),
                    _ => std::thread::yield_now(),
                }
            }
        });
        Self { is_over }
    }
}

impl Drop for Standby {
    fn drop(&mut self) {
        self.is_over.store(true, Ordering::Relaxed);
    }
}
