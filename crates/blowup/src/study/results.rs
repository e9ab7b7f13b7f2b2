//! What a study hands back.

use std::path::Path;

use blowup_output::write_atomic;

use crate::Error;

/// The results of a study, ready to print and to write.
#[derive(Debug, Clone)]
pub struct Results {
    /// The main results, for a terminal.
    pub text: String,
    /// The name and the content of each file.
    pub files: Vec<(String, String)>,
}

impl Results {
    pub(crate) fn write(&self, directory: &Path) -> Result<(), Error> {
        for (name, content) in &self.files {
            write_atomic(&directory.join(name), content.as_bytes())?;
        }
        Ok(())
    }
}
