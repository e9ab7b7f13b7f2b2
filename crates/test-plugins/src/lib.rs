//! Deliberately faulty plugins, for tests.
//!
//! As a dev-dependency, this library is built into the directory of the test program.

pub mod estimator;
pub mod reaction;

use std::sync::atomic::{AtomicU64, Ordering};

use blowup_plugin_sdk::{Create, Failure, Setup};

/// The directory that holds the descriptors.
pub const DIRECTORY: &str = env!("CARGO_MANIFEST_DIR");

/// Both plugins: a fault that sets in after some calls.
struct Faulty {
    fault: String,
    after: u64,
    calls: AtomicU64,
}

impl Create for Faulty {
    fn create(setup: &Setup) -> Result<Self, Failure> {
        let fault = setup.text("fault")?.to_owned();
        assert_ne!(fault, "create", "a deliberate panic");
        Ok(Self { fault, after: setup.number("after")? as u64, calls: AtomicU64::new(0) })
    }
}

impl Faulty {
    /// Counts a call, and gives the fault that applies to it.
    fn next_fault(&self) -> &str {
        let fault =
            if self.calls.fetch_add(1, Ordering::Relaxed) < self.after { "none" } else { &self.fault };
        assert_ne!(fault, "panic", "a deliberate panic");
        fault
    }
}
