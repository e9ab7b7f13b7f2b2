//! The adaptive algorithm, a step at a time.
//!
//! [`Run`] holds the state between steps. `step.rs` takes one: it solves, measures, asks the `controller` what to
//! change, and has the `certifier` prove the result. Every number that steers this is in `policy`.
//!
//! Work runs on the current rayon pool, and no result depends on the number of its threads.

mod allowance;
mod attempt;
mod certifier;
mod clock;
mod comparison;
mod conclusion;
mod context;
mod controller;
mod defaults;
mod digits;
mod error;
mod first_mesh;
mod grading;
mod history;
mod indicators;
mod initial_samples;
mod lattice;
mod layer;
mod limits;
mod marking;
mod outcome;
mod picture;
mod policy;
mod problem;
mod proposal;
mod run;
mod standby;
mod start;
mod state;
mod step;
mod step_size;
mod stored;
mod supervisor;
mod survey;
mod validate;
mod wall_samples;

pub use blowup_dg::BoundaryData;
pub use defaults::{default_degrees, default_most_unknowns, default_tolerances};
pub use error::Error;
pub use limits::check_size;
pub use problem::Problem;
pub use run::{Progress, Run, as_spare_thread};
pub use stored::{State, StateFormat1};
pub use supervisor::{Activity, Stage};
