//! The plugins that ship with blowup.
//!
//! They are linked in because `cargo install` installs no libraries. Where the search path holds a
//! stock plugin's library, as it does after a build or in a release archive, that is loaded instead.

use std::path::PathBuf;

use blowup_runtime::{BuiltIn, Error, Registry};

macro_rules! built_in {
    ($($plugin:ident),* $(,)?) => {
        &[$(BuiltIn { descriptor: $plugin::DESCRIPTOR, entry: &$plugin::PLUGIN }),*]
    };
}

/// The stock plugins.
pub static BUILT_IN: &[BuiltIn] = built_in![
    blowup_plugin_power,
    blowup_plugin_exponential,
    blowup_plugin_polynomial,
    blowup_plugin_formula,
    blowup_plugin_demlow_kopteva,
    blowup_plugin_nochetto,
    blowup_plugin_green_1d,
    blowup_plugin_guaranteed,
    blowup_plugin_residual_1d,
    blowup_plugin_vertex_patch,
];

/// Searches these directories, then the usual places, then the stock plugins.
pub fn registry(plugin_dirs: &[PathBuf]) -> Result<Registry, Error> {
    Registry::new(plugin_dirs, BUILT_IN)
}

/// The estimator for a config that names none.
pub fn default_estimator(dimension: usize) -> &'static str {
    if dimension == 1 { "green-1d" } else { "guaranteed" }
}
