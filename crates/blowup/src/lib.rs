//! Solves u_t − κΔu = f(x, t, u) up to blow-up and with a bound on the
//! error in the maximum norm.
//!
//! A [`Problem`] holds what a config file holds. Starting it gives a [`Simulation`], which takes one
//! certified step at a time and writes no files.
//!
//! ```
//! let problem = blowup::Problem::on_box(&[0.0], &[1.0], "20*sin(pi*x)", "power")?
//!     .set("problem.reaction.params.exponent", 2)?
//!     .set("stop.time", 0.05)?;
//! let mut simulation = problem.start()?;
//! while let Some(step) = simulation.step()? {
//!     println!("t = {}, max u = {}, error ≤ {}", step.t, step.norm, step.bound);
//! }
//! let peak = simulation.value_at(&[0.5]).unwrap();
//! assert!((peak - 41.41628).abs() < 1e-4);
//! # Ok::<(), blowup::Error>(())
//! ```
//!
//! Work runs on the current [rayon](https://docs.rs/rayon) pool, and its results do not depend on the
//! number of threads.

mod cli;
mod critical;
#[doc(hidden)]
pub mod embedding;
mod error;
mod plugins;
mod results;
mod setup;
mod simulation;
mod study;

pub use blowup_output::{DomainRecord, PluginRecord, ProbeValue, Summary, Verdict};
pub use blowup_records::{Assumption, BlowupTime, CrossingTime, Finding, Outcome, StepRecord, Stopped};
#[doc(hidden)]
pub use cli::command_line;
pub use critical::{Critical, CriticalRun, CriticalSearch, SearchEnd};
pub use error::Error;
pub use simulation::{Problem, Simulation};
