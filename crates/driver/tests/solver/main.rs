//! Whole runs, against exact solutions and independently computed values.

mod boundaries;
mod convergence;
mod enclosure;
mod findings;
mod guarantee;
mod linearised;
mod reference;
mod rough;
mod round;
mod steering;
mod support;
