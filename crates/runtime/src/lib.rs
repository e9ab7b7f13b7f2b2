//! Finds plugins from their descriptors, checks them against a problem, and loads them.
//!
//! Finding and listing run no plugin code. A library is opened only when an instance is asked for,
//! and never closed.

mod descriptor;
mod error;
mod estimator;
mod instance;
mod library;
mod plugin;
mod reaction;
mod registry;
mod setting;
mod value;

pub use blowup_text::Value;
pub use descriptor::{Descriptor, Kind, Parameter};
pub use error::Error;
pub use plugin::{Plugin, Provenance, set_program};
pub use registry::{BuiltIn, PATH_VARIABLE, Registry, library_file};
pub use setting::Setting;
pub use value::{Parameters, ValueKind};
