//! Checks that a plugin keeps its promises. They can find a fault, but not prove its absence.

mod reaction;
mod report;

pub use reaction::check_reaction;
pub use report::Report;
