//! Checks that a plugin keeps its promises. They can find a fault, but not prove its absence.

mod estimator;
mod reaction;
mod report;

pub use estimator::{OwnProblem, Response, Solution, Trial, check_estimator, check_estimator_with, response};
pub use reaction::check_reaction;
pub use report::Report;
