//! The settings that go into a run and the records that come out: plain data, shared by the driver,
//! the writers and the command line.

mod picture;
mod results;
mod settings;

pub use picture::Picture;
pub use results::{Assumption, BlowupTime, CrossingTime, Finding, Outcome, StepRecord, Stopped};
pub use settings::{
    Budget, Iteration, Limits, Settings, SpaceSettings, Stability, StopSettings, TimeSettings,
};
