//! What a plugin declares in its RON file, and the checks that follow from it.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use blowup_model::Shape;
use blowup_plugin_abi::ABI_VERSION;
use blowup_text::{Entry, Fields, Read, Scope, Source, Value, canonical, suggestion};

use crate::error::Error;
use crate::setting::Setting;
use crate::value::{Parameters, ValueKind};

/// The job that a plugin does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    /// The term f(x, t, u).
    Reaction,
    /// An estimator of the elliptic error.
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
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name under `params`.
    pub name: String,
    /// The kind of its value.
    pub kind: ValueKind,
    /// Its value when the user gives none.
    pub default: Option<Value>,
    /// Whether it may be left out although it has no default.
    pub optional: bool,
    /// A typical value of a required parameter, for messages and for the conformance suite.
    pub example: Option<Value>,
    /// What it means.
    pub help: String,
}

/// The contents of a descriptor file.
#[derive(Debug, Clone, PartialEq)]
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
    pub help: String,
    /// The dimensions that it supports.
    pub dimensions: Vec<usize>,
    /// The cell shapes that it supports.
    pub shapes: Vec<Shape>,
    /// The lowest and highest spatial degree that it supports.
    pub degrees: (usize, usize),
    /// Its parameters.
    pub parameters: Vec<Parameter>,
}

/// A name that can be part of a C symbol, once its hyphens are replaced.
fn read_name(fields: &Fields<'_>) -> Result<String, blowup_text::Error> {
    let name: String = fields.required("name")?;
    if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c)) {
        return Err(fields.error("name", "must consist of letters, digits and hyphens"));
    }
    Ok(name)
}

impl Read for Parameter {
    fn read(entry: &Entry<'_>) -> Result<Self, blowup_text::Error> {
        let fields = Fields::of(entry, &["name", "kind", "default", "optional", "example", "help"])?;
        let name = read_name(&fields)?;
        let kinds =
            [("Number", ValueKind::Number), ("Text", ValueKind::Text), ("Numbers", ValueKind::Numbers)];
        let kind = fields.needed("kind")?.choice(&kinds)?;
        let value = |field| match fields.optional::<Value>(field)? {
            Some(value) if kind.admit(&value).is_none() => {
                Err(fields.error(field, format!("the parameter `{name}` takes {kind}, not {value}")))
            }
            other => Ok(other),
        };
        Ok(Self {
            default: value("default")?,
            example: value("example")?,
            optional: fields.optional("optional")?.unwrap_or(false),
            help: fields.optional("help")?.unwrap_or_default(),
            name,
            kind,
        })
    }
}

fn read_dimensions(fields: &Fields<'_>) -> Result<Vec<usize>, blowup_text::Error> {
    let dimensions = fields.optional("dimensions")?.unwrap_or(vec![1, 2, 3]);
    if dimensions.is_empty() || dimensions.iter().any(|d| !(1..=3).contains(d)) {
        return Err(fields.error("dimensions", "must list some of 1, 2 and 3"));
    }
    Ok(dimensions)
}

fn read_shapes(fields: &Fields<'_>) -> Result<Vec<Shape>, blowup_text::Error> {
    let names = [("Cube", Shape::Cube), ("Simplex", Shape::Simplex)];
    let Some(entry) = fields.given("shapes") else { return Ok(names.map(|(_, shape)| shape).to_vec()) };
    match &entry.items()?[..] {
        [] => Err(entry.error("must allow Cube, Simplex or both")),
        items => items.iter().map(|item| item.choice(&names)).collect(),
    }
}

fn read_degrees(fields: &Fields<'_>) -> Result<(usize, usize), blowup_text::Error> {
    let Some(entry) = fields.given("degrees") else { return Ok((1, usize::MAX)) };
    let degree = |entry: &Entry<'_>| entry.number_where("a whole number", |x| x >= 0.0 && x.fract() == 0.0);
    match entry.items()?.iter().map(degree).collect::<Result<Vec<_>, _>>()?[..] {
        [lowest, highest] if lowest <= highest => Ok((lowest as usize, highest as usize)),
        _ => Err(entry.error("expected the lowest and the highest degree, as in (1, 8)")),
    }
}

fn read_parameters(fields: &Fields<'_>) -> Result<Vec<Parameter>, blowup_text::Error> {
    let mut parameters: Vec<Parameter> = Vec::new();
    for entry in fields.given("parameters").map_or(Ok(Vec::new()), |entry| entry.items())? {
        let parameter: Parameter = entry.read()?;
        if parameters.iter().any(|earlier| earlier.name == parameter.name) {
            return Err(entry.error(format!("the parameter `{}` is declared twice", parameter.name)));
        }
        parameters.push(parameter);
    }
    Ok(parameters)
}

impl Read for Descriptor {
    fn read(entry: &Entry<'_>) -> Result<Self, blowup_text::Error> {
        let known = [
            "name",
            "kind",
            "library",
            "symbol",
            "abi_version",
            "version",
            "help",
            "dimensions",
            "shapes",
            "degrees",
            "parameters",
        ];
        let fields = Fields::of(entry, &known)?;
        Ok(Self {
            name: read_name(&fields)?,
            kind: fields
                .needed("kind")?
                .choice(&[("Reaction", Kind::Reaction), ("Estimator", Kind::Estimator)])?,
            library: fields.required("library")?,
            symbol: fields.optional("symbol")?,
            abi_version: u32::try_from(fields.required::<usize>("abi_version")?).unwrap_or(u32::MAX),
            version: fields.required("version")?,
            help: fields.optional("help")?.unwrap_or_default(),
            dimensions: read_dimensions(&fields)?,
            shapes: read_shapes(&fields)?,
            degrees: read_degrees(&fields)?,
            parameters: read_parameters(&fields)?,
        })
    }
}

impl Descriptor {
    /// Reads a descriptor. Errors start with `name`, and show the line.
    pub(crate) fn parse(text: &str, name: &str) -> Result<Self, Error> {
        let source = Source {
            name: name.to_owned(),
            text: text.to_owned(),
            directory: PathBuf::new(),
            is_argument: false,
        };
        let node = blowup_text::parse(&Arc::new(source), 0, "")?;
        Ok(Entry { node: &node, path: String::new(), scope: &Scope::default() }.read()?)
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
