//! Where the library looks for plugins.

use std::path::PathBuf;

use blowup_runtime::{BuiltIn, Registry};

use crate::Error;

/// Plugins besides the stock ones and those on the usual search path.
#[derive(Debug, Clone, Default)]
pub struct Plugins {
    /// Directories to search first.
    pub directories: Vec<PathBuf>,
    /// Plugins that the caller has linked in.
    pub built_in: Vec<BuiltIn>,
}

impl Plugins {
    pub(crate) fn registry(&self) -> Result<Registry, Error> {
        let built_in = [&self.built_in, blowup_stock::BUILT_IN].concat();
        Registry::new(&self.directories, &built_in).map_err(|error| Error::Input(error.to_string()))
    }
}
