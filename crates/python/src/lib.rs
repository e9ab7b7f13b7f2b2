//! `blowup._native`: what the Python package cannot do by itself.
//!
//! Configs arrive as text, and summaries and tables leave as the JSON and CSV that the program writes, so the
//! two cannot drift apart. `python/blowup/_native.pyi` states the interface.

#![cfg(feature = "extension")]

mod basis;
mod guest;
mod problem;
mod simulation;
mod worker;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// As in the program: each step asks again for the arrays that the last one freed.
#[allow(unsafe_code)]
fn keep_freed_memory() {
    /// `mi_option_purge_delay` of mimalloc.h, in milliseconds.
    const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;
    // SAFETY: the allocator is this library's own, and no other thread has run its code yet.
    unsafe { libmimalloc_sys::mi_option_set_default(PURGE_DELAY, 20_000) };
}

pyo3::import_exception!(blowup._errors, InputError);
pyo3::import_exception!(blowup._errors, SolverError);

fn exception(error: blowup::Error) -> PyErr {
    match error {
        blowup::Error::Input(message) => InputError::new_err(message),
        other => SolverError::new_err(other.to_string()),
    }
}

/// Names the file of this library, which holds the stock plugins in place of the program.
#[pyfunction]
fn set_library_path(path: std::path::PathBuf) {
    blowup_runtime::set_program(path);
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    keep_freed_memory();
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(set_library_path, module)?)?;
    module.add_class::<basis::Basis>()?;
    module.add_class::<guest::Guest>()?;
    module.add_class::<problem::Host>()?;
    module.add_class::<problem::Problem>()?;
    module.add_class::<simulation::Simulation>()
}
