//! What a plugin declares in its RON file, and the checks that follow from it.

use std::fmt;

use blowup_model::Shape;
use blowup_plugin_abi::ABI_VERSION;
use ron::extensions::Extensions;
use serde::{Deserialize, Deserializer, Serialize};

use crate::{Error, Parameters, Setting, Value, ValueKind, canonical, suggestion};

/// The job that a plugin does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all(serialize = "lowercase"))]
pub enum Kind {
    /// The term f(x, t, u).
    #[serde(alias = "reaction")]
    Reaction,
    /// An estimator of the elliptic error.
    #[serde(alias = "estimator")]
    Estimator,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Reaction => "reaction",
            Self::Estimator => "estimator",
        })
    }
}

/// A parameter that a plugin takes.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name under `params`.
    pub name: String,
    /// The kind of its value.
    pub kind: ValueKind,
    /// Its value when the user gives none.
    pub default: Option<Value>,
    /// Whether it may be left out although it has no default.
    #[serde(default)]
    pub optional: bool,
    /// A typical value of a required parameter, for messages and for the conformance suite.
    pub example: Option<Value>,
    /// What it means.
    #[serde(default)]
    pub help: String,
}

/// The contents of a descriptor file.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Descriptor {
    /// The name by which configs choose the plugin.
    pub name: String,
    /// Its job.
    pub kind: Kind,
    /// The library's path from the descriptor, without the platform's prefix and suffix.
    pub library: String,
    /// The exported symbol, if it is not `blowup_plugin_` and the name.
    pub symbol: Option<String>,
    /// The version of the C ABI.
    pub abi_version: u32,
    /// The plugin's own version.
    pub version: String,
    /// What it does, in a line.
    #[serde(default)]
    pub help: String,
    /// The dimensions that it supports.
    #[serde(default = "all_dimensions")]
    pub dimensions: Vec<usize>,
    /// The cell shapes that it supports.
    #[serde(default = "all_shapes", deserialize_with = "read_shapes")]
    pub shapes: Vec<Shape>,
    /// The lowest and highest spatial degree that it supports.
    #[serde(default = "all_degrees")]
    pub degrees: (usize, usize),
    /// Its parameters.
    #[serde(default)]
    pub parameters: Vec<Parameter>,
}

fn all_dimensions() -> Vec<usize> {
    vec![1, 2, 3]
}

fn all_shapes() -> Vec<Shape> {
    vec![Shape::Cube, Shape::Simplex]
}

fn all_degrees() -> (usize, usize) {
    (1, usize::MAX)
}

fn read_shapes<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<Shape>, D::Error> {
    #[derive(Deserialize)]
    enum Name {
        Cube,
        Simplex,
    }
    let shape = |name| match name {
        Name::Cube => Shape::Cube,
        Name::Simplex => Shape::Simplex,
    };
    Ok(Vec::deserialize(input)?.into_iter().map(shape).collect())
}

impl Descriptor {
    /// Reads a descriptor. Errors start with `source`.
    pub(crate) fn parse(text: &str, source: &str) -> Result<Self, Error> {
        let options = ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME);
        let descriptor: Self = options.from_str(text.trim_start_matches('\u{feff}')).map_err(|error| {
            let hint = match &error.code {
                ron::Error::NoSuchStructField { expected, found, .. } => {
                    format!("unknown field `{found}`; {}", suggestion(found, expected))
                }
                code => code.to_string(),
            };
            Error::new(format!("{source}:{}: {hint}", error.span.start))
        })?;
        descriptor.validate().map_err(|cause| Error::new(format!("{source}: {cause}")))?;
        Ok(descriptor)
    }

    fn validate(&self) -> Result<(), String> {
        let is_word = |name: &str| {
            !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
        };
        if !is_word(&self.name) {
            return Err("`name` must consist of letters, digits and hyphens".to_owned());
        }
        if self.dimensions.is_empty() || self.dimensions.iter().any(|d| !(1..=3).contains(d)) {
            return Err("`dimensions` must list some of 1, 2 and 3".to_owned());
        }
        if self.shapes.is_empty() || self.degrees.0 > self.degrees.1 {
            return Err("`shapes` and `degrees` must each allow something".to_owned());
        }
        for (index, Parameter { name, kind, default, example, .. }) in self.parameters.iter().enumerate() {
            if !is_word(name) || self.parameters[..index].iter().any(|earlier| earlier.name == *name) {
                return Err(format!("the parameter `{name}` needs a name of its own, in letters and digits"));
            }
            if let Some(value) = default.iter().chain(example).find(|value| kind.admit(value).is_none()) {
                return Err(format!("the parameter `{name}` takes {kind}, not {value}"));
            }
        }
        Ok(())
    }

    /// An error that names the plugin.
    pub(crate) fn error(&self, cause: impl fmt::Display) -> Error {
        Error::new(format!("{} plugin `{}`: {cause}", self.kind, self.name))
    }

    pub(crate) fn entry_symbol(&self) -> String {
        self.symbol.clone().unwrap_or_else(|| format!("blowup_plugin_{}", self.name.replace('-', "_")))
    }

    pub(crate) fn answers_to(&self, name: &str) -> bool {
        canonical(&self.name) == canonical(name)
    }

    pub(crate) fn check_abi(&self, version: u32, claimant: &str) -> Result<(), Error> {
        if version == ABI_VERSION {
            return Ok(());
        }
        Err(self.error(format!(
            "{claimant} has ABI version {version}, but this program loads version {ABI_VERSION}; rebuild the plugin for it"
        )))
    }

    pub(crate) fn supports(&self, setting: &Setting) -> Result<(), Error> {
        let Setting { dimension, shape, degree, .. } = *setting;
        let (lowest, highest) = self.degrees;
        let cause = match degree {
            _ if !self.dimensions.contains(&dimension) => {
                format!(
                    "it supports the dimensions {:?}, but the domain has dimension {dimension}",
                    self.dimensions
                )
            }
            _ if !self.shapes.contains(&shape) => {
                format!("it supports the shapes {:?}, but the cells have the shape {shape:?}", self.shapes)
            }
            Some(degree) if !(lowest..=highest).contains(&degree) => {
                format!("it supports {}, but the spatial degree is {degree}", self.degree_range())
            }
            _ => return Ok(()),
        };
        Err(self.error(cause))
    }

    pub(crate) fn degree_range(&self) -> String {
        match self.degrees {
            (lowest, usize::MAX) => format!("degrees from {lowest}"),
            (lowest, highest) => format!("degrees {lowest} to {highest}"),
        }
    }

    pub(crate) fn complete(&self, given: &Parameters) -> Result<Parameters, Error> {
        let blame =
            |name: &str, cause: String| Error { parameter: Some(name.to_owned()), ..self.error(cause) };
        let names: Vec<&str> = self.parameters.iter().map(|parameter| parameter.name.as_str()).collect();
        if let Some(name) = given.keys().find(|name| !names.contains(&name.as_str())) {
            return Err(blame(name, format!("unknown parameter `{name}`; {}", suggestion(name, &names))));
        }
        let mut complete = Parameters::new();
        for Parameter { name, kind, default, optional, example, help } in &self.parameters {
            if let Some(value) = given.get(name).or(default.as_ref()) {
                let refusal = || blame(name, format!("`{name}` must be {kind}, not {value}"));
                complete.insert(name.clone(), kind.admit(value).ok_or_else(refusal)?);
            } else if !optional {
                let value = example.as_ref().map_or_else(|| "...".to_owned(), Value::to_string);
                let cause =
                    format!("the parameter `{name}` is missing, as in `params: ({name}: {value})`. {help}");
                return Err(self.error(cause.trim_end()));
            }
        }
        Ok(complete)
    }
}
