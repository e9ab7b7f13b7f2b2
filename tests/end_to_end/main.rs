//! Tests of the `blowup` program, driven as a user drives it.

mod commands;
mod inputs;
#[cfg(unix)]
mod resuming;
mod sandbox;
mod snapshots;
mod sweeps;
