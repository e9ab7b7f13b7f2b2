//! Keeps the other threads of the pool awake during a large step, and asleep during a small one.
//!
//! A step is hundreds of short parallel loops. A thread that sleeps between them takes longer to wake than they
//! last, and the system then tends to leave it on the core of the thread that woke it.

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

/// Does `work` without waking any other thread of the pool.
pub(crate) fn alone<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    if rayon::current_num_threads() == 1 {
        return work();
    }
    SOLO.with(|solo| match solo {
        Some(pool) => pool.install(work),
        None => work(),
    })
}

/// Does `work` with the other threads awake.
pub(crate) fn together<T>(work: impl FnOnce() -> T) -> T {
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
