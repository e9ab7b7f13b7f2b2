//! The `blowup` program.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Each step asks again for the arrays that the last one freed. By default the allocator returns them to
/// the system after a second, so that long steps spend a tenth of their time on page faults.
#[allow(unsafe_code)]
fn keep_freed_memory() {
    /// `mi_option_purge_delay` of mimalloc.h, in milliseconds. The bindings have no name for it.
    const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;
    // SAFETY: options may be set while there is only one thread.
    unsafe { libmimalloc_sys::mi_option_set_default(PURGE_DELAY, 20_000) };
}

fn main() -> std::process::ExitCode {
    keep_freed_memory();
    blowup::command_line()
}
