//! A config as it was written, with the changes that the command line makes.

use std::fmt::Display;
use std::io::Read as _;
use std::path::Path;
use std::sync::Arc;

use blowup_records::Settings;
use blowup_text::{Content, Entry, Error, Node, Read, Scope, Source, decode};

use crate::assignment::{self, first_segment};
use crate::boundary::PartError;
use crate::schema::{Config, usual_place};
use crate::{formula, parameters};

/// The largest config file, in bytes.
pub const SIZE_LIMIT: usize = 1 << 20;

/// The text of a config as a tree. Its fields have not been checked yet.
#[derive(Debug, Clone)]
pub struct Document {
    root: Node,
}

impl Document {
    /// Reads a file in any Unicode encoding.
    pub fn load(path: &Path) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(SIZE_LIMIT as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| Error::in_file(path.display(), format!("cannot read the config: {error}")))?;
        Self::from_bytes(&bytes, &path.display().to_string(), path.parent().unwrap_or(Path::new("")))
    }

    /// Reads a config that errors call `name`, and whose relative paths start from `directory`.
    pub fn from_bytes(bytes: &[u8], name: &str, directory: &Path) -> Result<Self, Error> {
        if bytes.len() > SIZE_LIMIT {
            let message = format!("a config may hold at most {SIZE_LIMIT} bytes; is this the right file?");
            return Err(Error::in_file(name, message));
        }
        let text = decode(bytes);
        if text.trim().is_empty() {
            return Err(Error::in_file(name, "the config is empty; `blowup init` prints one to start from"));
        }
        let source =
            Source { name: name.to_owned(), text, directory: directory.to_owned(), is_argument: false };
        Ok(Self { root: blowup_text::parse(&Arc::new(source), 0, "")? })
    }

    /// Applies `KEY=VALUE`, as in `time.degree=3`. Errors say that it came from `option`.
    pub fn set(&mut self, option: &str, assignment: &str) -> Result<(), Error> {
        assignment::apply(&mut self.root, option, assignment)
    }

    /// Checks the fields and fills in the defaults. A mesh file is not opened, and may have any dimension.
    pub fn config(&self) -> Result<Config, Error> {
        Config::read(&self.entry(&self.root, "", &self.scope()?), &Settings::default(), None)
    }

    /// The same for a mesh of known dimension, with the defaults of `space` and `time` from `defaults`.
    pub fn config_with(&self, defaults: &Settings, mesh_dimension: usize) -> Result<Config, Error> {
        Config::read(&self.entry(&self.root, "", &self.scope()?), defaults, Some(mesh_dimension))
    }

    /// What is valid but may not be what was meant.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = parameters::notes(&self.root);
        self.root.visit(&mut |node| {
            notes.extend(node.decimal_comma().map(|place| {
                format!("`{}` is read as two numbers. If it is one, write it with a point.", place.text())
            }));
        });
        notes
    }

    /// Whether `field` is written down, as anything but `None`.
    pub fn gives(&self, field: &str) -> bool {
        self.find(field).is_ok_and(|node| !node.is_none())
    }

    /// Whether `field` holds a number, or a formula of constants.
    pub fn gives_number(&self, field: &str) -> bool {
        self.gives(field) && self.read::<f64>(field).is_ok()
    }

    /// The number or the formula in `field`, digit for digit as it is written.
    pub fn written(&self, field: &str) -> Option<&str> {
        self.find(field).ok().filter(|node| !node.is_none())?.text()
    }

    /// The value of a field whose type only a plugin knows.
    pub fn read<T: Read>(&self, field: &str) -> Result<T, Error> {
        self.entry(self.needed(field)?, field, &self.scope()?).read()
    }

    /// The formula in `field`, with the parameters written out. It may use `coordinates` and `others`.
    pub fn formula(&self, field: &str, coordinates: &[&str], others: &[&str]) -> Result<String, Error> {
        formula::read(&self.entry(self.needed(field)?, field, &self.scope()?), coordinates, others)
    }

    /// An error that points at `field`, or at the nearest enclosing field that is written down.
    pub fn error_at(&self, field: &str, message: impl Display) -> Error {
        self.nearest(field).place.error(field, message)
    }

    /// An error that points at character `offset`, from 0, of the text that `field` holds.
    pub fn error_in_text(&self, field: &str, offset: usize, message: impl Display) -> Error {
        self.nearest(field).place_in_text(offset).error(field, message)
    }

    /// An error that points at the name of the part of the boundary that is at fault.
    pub fn part_error(&self, error: &PartError) -> Error {
        const FIELD: &str = "problem.boundary";
        let boundary = self.nearest(FIELD);
        let named = match &boundary.content {
            Content::Record { fields, .. } => fields.iter().find(|f| Some(&f.name) == error.name.as_ref()),
            _ => None,
        };
        named.map_or(&boundary.place, |field| &field.place).error(FIELD, &error.message)
    }

    fn scope(&self) -> Result<Scope, Error> {
        Ok(Scope { constants: parameters::read(&self.root)?, usual_place })
    }

    fn entry<'a>(&self, node: &'a Node, field: &str, scope: &'a Scope) -> Entry<'a> {
        Entry { node, path: field.to_owned(), scope }
    }

    fn needed(&self, field: &str) -> Result<&Node, Error> {
        self.find(field).map_err(|enclosing| enclosing.place.error(field, "this field is missing"))
    }

    fn nearest(&self, field: &str) -> &Node {
        self.find(field).unwrap_or_else(|enclosing| enclosing)
    }

    /// The node of `field`, or else the nearest one that encloses it.
    fn find(&self, field: &str) -> Result<&Node, &Node> {
        let mut node = &self.root;
        let mut remaining = Some(field);
        while let Some(rest) = remaining {
            let segment;
            (segment, remaining) = first_segment(node, rest);
            node = node.child(segment).ok_or(node)?;
        }
        Ok(node)
    }
}
