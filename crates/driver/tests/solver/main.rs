//! Whole runs, against exact solutions and independently computed values.

mod boundaries;
mod convergence;
mod enclosure;
mod findings;
mod guarantee;
mod reference;
mod round;
mod steering;
mod support;
