//! Tests of the `blowup` program, driven as a user drives it.

mod advice;
mod certificates;
mod commands;
mod critical;
mod faults;
mod inputs;
mod own_files;
#[cfg(unix)]
mod resuming;
mod sandbox;
#[cfg(unix)]
mod signals;
#[cfg(unix)]
mod slurm;
mod snapshots;
mod studies;
mod sweeps;
