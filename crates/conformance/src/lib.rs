//! Checks that a plugin keeps its promises. They can find a fault, but not prove its absence.

mod estimator;
mod estimator_problems;
mod reaction;
mod report;

pub use estimator::check_estimator;
pub use reaction::check_reaction;
pub use report::Report;
