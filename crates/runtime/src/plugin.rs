//! A plugin that has been found but need not have been loaded.

use std::fmt;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use blowup_model::{Estimator, Reaction};
use sha2::{Digest, Sha256};

use crate::estimator::LoadedEstimator;
use crate::instance::Instance;
use crate::reaction::LoadedReaction;
use crate::{BuiltIn, Descriptor, Error, Kind, Parameters, Setting};

/// Where a plugin's code is.
#[derive(Debug, Clone)]
pub(crate) enum Code {
    Library(PathBuf),
    BuiltIn(BuiltIn),
}

/// A descriptor together with its code. It displays as an entry of `blowup plugins list`.
#[derive(Debug, Clone)]
pub struct Plugin {
    pub(crate) descriptor: Descriptor,
    pub(crate) descriptor_path: Option<PathBuf>,
    pub(crate) code: Code,
}

/// Which code produced a result.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Provenance {
    /// The plugin's name.
    pub name: String,
    /// Its job.
    pub kind: Kind,
    /// The library's path, or `built-in`.
    pub origin: String,
    /// The plugin's version.
    pub version: String,
    /// The SHA-256 of the library, or of the program for a built-in plugin.
    pub sha256: String,
    /// Whether the descriptor is the program's own.
    pub stock: bool,
}

fn hash_file(path: &Path) -> Result<String, String> {
    /// A buffer that stays in cache is quicker than reading the whole file.
    const BUFFER: usize = 1 << 16;
    let hash = || -> std::io::Result<_> {
        let mut reader = BufReader::with_capacity(BUFFER, File::open(path)?);
        let mut hasher = Sha256::new();
        while let bytes @ [_, ..] = reader.fill_buf()? {
            hasher.update(bytes);
            let length = bytes.len();
            reader.consume(length);
        }
        Ok(hasher.finalize())
    };
    let hash = hash().map_err(|cause| format!("cannot read {}: {cause}", path.display()))?;
    Ok(hash.iter().map(|byte| format!("{byte:02x}")).collect())
}

/// The file that holds the built-in plugins, where that is not the running executable.
static PROGRAM: OnceLock<PathBuf> = OnceLock::new();

/// Names the library that stands in for the program, where another executable has loaded it. Only the first
/// call counts.
pub fn set_program(path: PathBuf) {
    PROGRAM.get_or_init(|| path);
}

/// The file that holds the built-in plugins.
pub(crate) fn program() -> std::io::Result<PathBuf> {
    PROGRAM.get().cloned().map_or_else(std::env::current_exe, Ok)
}

fn hash_program() -> Result<String, String> {
    static HASH: OnceLock<Result<String, String>> = OnceLock::new();
    let file = || program().map_err(|cause| format!("cannot find the program's file: {cause}"));
    HASH.get_or_init(|| hash_file(&file()?)).clone()
}

impl Plugin {
    /// What the plugin declares.
    pub fn descriptor(&self) -> &Descriptor {
        &self.descriptor
    }

    /// The absolute path of the descriptor, unless it is the program's own.
    pub fn descriptor_path(&self) -> Option<&Path> {
        self.descriptor_path.as_deref()
    }

    /// The library's path, or `built-in`.
    pub fn origin(&self) -> String {
        match &self.code {
            Code::Library(path) => path.display().to_string(),
            Code::BuiltIn(_) => "built-in".to_owned(),
        }
    }

    /// The record of this plugin for a result.
    pub fn provenance(&self) -> Result<Provenance, Error> {
        let Descriptor { name, kind, version, .. } = self.descriptor.clone();
        let sha256 = match &self.code {
            Code::Library(path) => hash_file(path),
            Code::BuiltIn(_) => hash_program(),
        };
        let sha256 = sha256.map_err(|cause| self.descriptor.error(cause))?;
        Ok(Provenance {
            name,
            kind,
            origin: self.origin(),
            version,
            sha256,
            stock: self.descriptor_path.is_none(),
        })
    }

    /// Checks the names and kinds of the given parameters, and fills in the defaults.
    pub fn complete(&self, given: &Parameters) -> Result<Parameters, Error> {
        self.descriptor.complete(given)
    }

    /// The descriptor's examples of the required parameters.
    pub fn example_parameters(&self) -> Parameters {
        let required = self.descriptor.parameters.iter().filter(|p| p.default.is_none() && !p.optional);
        required.filter_map(|p| Some((p.name.clone(), p.example.clone()?))).collect()
    }

    /// Checks the dimension, shape and degree against the descriptor.
    pub fn supports(&self, setting: &Setting) -> Result<(), Error> {
        self.descriptor.supports(setting)
    }

    /// Loads a reaction. This runs the plugin's code.
    pub fn reaction(&self, given: &Parameters, setting: &Setting) -> Result<Arc<dyn Reaction>, Error> {
        Ok(Arc::new(LoadedReaction::new(Instance::create(self, Kind::Reaction, given, setting)?)?))
    }

    /// Loads an estimator. This runs the plugin's code.
    pub fn estimator(&self, given: &Parameters, setting: &Setting) -> Result<Arc<dyn Estimator>, Error> {
        Ok(Arc::new(LoadedEstimator::new(Instance::create(self, Kind::Estimator, given, setting)?, setting)?))
    }
}

impl fmt::Display for Plugin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Descriptor { name, kind, version, help, dimensions, shapes, parameters, .. } = &self.descriptor;
        write!(f, "{name} {version} ({kind})  {help}\n    from: {}", self.origin())?;
        if let Some(path) = &self.descriptor_path {
            write!(f, "\n    descriptor: {}", path.display())?;
        }
        write!(
            f,
            "\n    supports: dimensions {dimensions:?}, shapes {shapes:?}, {}",
            self.descriptor.degree_range()
        )?;
        for parameter in parameters {
            let status = match &parameter.default {
                Some(value) => format!("= {value}"),
                None if parameter.optional => "(optional)".to_owned(),
                None => "(required)".to_owned(),
            };
            write!(f, "\n    {} {status}: {}", parameter.name, parameter.help)?;
        }
        Ok(())
    }
}
