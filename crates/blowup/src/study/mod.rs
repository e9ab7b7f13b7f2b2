//! Studies of estimators and of convergence, for the command line and for Python alike.

pub mod check;
pub mod comparison;
pub mod convergence;
mod entrants;
mod own_problem;
mod results;

pub use entrants::{Entrant, entrants};
pub use results::Results;
