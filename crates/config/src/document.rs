//! A config as it was written, with the changes that the command line makes.

use std::fmt::Display;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use blowup_records::Settings;

use crate::error::{Error, Place, Source};
use crate::syntax::{self, Field, Node, Value};
use crate::{Config, NESTING_LIMIT, Parameter, SIZE_LIMIT, decode::decode};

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
            .map_err(|error| Error(format!("{}: cannot read the config: {error}", path.display())))?;
        Self::from_bytes(&bytes, &path.display().to_string(), path.parent().unwrap_or(Path::new("")))
    }

    /// Reads a config that errors call `name`, and whose relative paths start from `directory`.
    pub fn from_bytes(bytes: &[u8], name: &str, directory: &Path) -> Result<Self, Error> {
        if bytes.len() > SIZE_LIMIT {
            return Err(Error(format!(
                "{name}: a config may hold at most {SIZE_LIMIT} bytes; is this the right file?"
            )));
        }
        let text = decode(bytes);
        if text.trim().is_empty() {
            return Err(Error(format!(
                "{name}: the config is empty; `blowup init` prints one to start from"
            )));
        }
        let source =
            Source { name: name.to_owned(), text, directory: directory.to_owned(), is_argument: false };
        Ok(Self { root: syntax::parse(&Arc::new(source), 0, "")? })
    }

    /// Applies `KEY=VALUE`, as in `time.degree=3`. Errors say that it came from `option`.
    pub fn set(&mut self, option: &str, assignment: &str) -> Result<(), Error> {
        let (key_place, new) = read_assignment(option, assignment)?;
        let key = key_place.text();
        if segments(key).count() > NESTING_LIMIT || segments(key).any(str::is_empty) {
            return Err(key_place.error("", "expected the name of a field, as in time.degree"));
        }
        let mut node = &mut self.root;
        for segment in segments(key) {
            node = child_to_set(node, segment, &key_place)?;
        }
        *node = new;
        Ok(())
    }

    /// Checks the fields and fills in the defaults.
    pub fn config(&self) -> Result<Config, Error> {
        self.config_with(&Settings::default())
    }

    /// The same, with the defaults of `space` and `time` taken from `defaults`.
    pub fn config_with(&self, defaults: &Settings) -> Result<Config, Error> {
        Config::read(&self.root, defaults)
    }

    /// Whether `field` holds a number.
    pub fn gives_number(&self, field: &str) -> bool {
        matches!(self.find(field).value, Value::Number(_))
    }

    /// An error that points at `field`, or at the nearest enclosing field that is written down.
    pub fn error_at(&self, field: &str, message: impl Display) -> Error {
        self.find(field).place.error(field, message)
    }

    /// An error that points at character `offset`, from 0, of the text that `field` holds.
    pub fn error_in_text(&self, field: &str, offset: usize, message: impl Display) -> Error {
        let node = self.find(field);
        let written = node.place.text();
        let inside = match &node.value {
            // With escapes, the text is not in the source as it is, and the whole value is marked.
            Value::Text(text) => written.rfind(text.as_str()).filter(|_| !text.is_empty()),
            _ => Some(0),
        };
        match inside.and_then(|start| Some(start + written[start..].char_indices().nth(offset)?.0)) {
            Some(at) => {
                let at = node.place.bytes.start + at;
                Place { source: node.place.source.clone(), bytes: at..at }.error(field, message)
            }
            None => node.place.error(field, message),
        }
    }

    fn find(&self, field: &str) -> &Node {
        let mut node = &self.root;
        for segment in segments(field) {
            let Value::Record { fields, .. } = &node.value else { break };
            let Some(next) = fields.iter().find(|f| f.name == segment) else { break };
            node = &next.node;
        }
        node
    }
}

/// Reads `KEY=VALUE` from the command line.
fn read_assignment(option: &str, assignment: &str) -> Result<(Place, Node), Error> {
    let text = assignment.trim().to_owned();
    let source =
        Arc::new(Source { name: option.to_owned(), text, directory: PathBuf::new(), is_argument: true });
    let place = |bytes| Place { source: source.clone(), bytes };
    let end = source.text.len();
    let Some((key, value)) = source.text.split_once('=').filter(|(k, v)| !k.is_empty() && !v.is_empty())
    else {
        return Err(place(0..end).error("", "expected KEY=VALUE, as in time.degree=3"));
    };
    let (key, start) = (key.trim_end(), end - value.trim_start().len());
    let new = syntax::parse(&source, start, key)
        .unwrap_or_else(|error| Node { value: Value::Unreadable(error), place: place(start..end) });
    Ok((place(0..key.len()), new))
}

/// Reads a plugin's parameter from the `NAME=VALUE` that follows `option` on the command line.
pub fn parse_parameter(option: &str, assignment: &str) -> Result<(String, Parameter), Error> {
    let (name, node) = read_assignment(option, assignment)?;
    Ok((name.text().to_owned(), crate::fields::Read::read(&node, name.text())?))
}

/// The names and list positions in `problem.domain.cells[0]`.
fn segments(key: &str) -> impl Iterator<Item = &str> {
    key.split(['.', '[']).map(|segment| segment.trim_end_matches(']'))
}

fn child_to_set<'a>(node: &'a mut Node, segment: &str, key: &Place) -> Result<&'a mut Node, Error> {
    let empty = || Node { value: Value::Record { name: None, fields: Vec::new() }, place: key.clone() };
    if node.is_none() {
        *node = empty();
    }
    match &mut node.value {
        Value::Record { fields, .. } => {
            let index = fields.iter().position(|f| f.name == segment).unwrap_or_else(|| {
                fields.push(Field { name: segment.to_owned(), place: key.clone(), node: empty() });
                fields.len() - 1
            });
            Ok(&mut fields[index].node)
        }
        Value::List(items) => {
            let count = items.len();
            (segment.parse().ok().and_then(|index: usize| items.get_mut(index))).ok_or_else(|| {
                key.error("", format!("no entry `{segment}` in this list of {count}, counted from 0"))
            })
        }
        _ => {
            Err(key
                .error("", format!("`{}` is a single value, with no field `{segment}`", node.place.text())))
        }
    }
}

/// Splits `1,2,[3,4],"a,b"` at the commas that stand outside brackets and quotes.
pub fn split_values(text: &str) -> Vec<&str> {
    let (mut depth, mut quoted) = (0_usize, false);
    let separates = |c| {
        match c {
            '"' => quoted = !quoted,
            '(' | '[' if !quoted => depth += 1,
            ')' | ']' if !quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        c == ',' && depth == 0 && !quoted
    };
    text.split(separates).map(str::trim).collect()
}
