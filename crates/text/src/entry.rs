//! Typed values from the tree, with errors that name the field.

use std::fmt::Display;
use std::path::PathBuf;

use blowup_formula::{Formula, ParseError};

use crate::error::Error;
use crate::scope::Scope;
use crate::tree::{Content, Node, is_decimal_comma};

/// Above this, a float is too coarse to be a count.
const LARGEST_COUNT: f64 = 1e15;

/// A node that is being read.
#[derive(Debug, Clone)]
pub struct Entry<'a> {
    /// What is written.
    pub node: &'a Node,
    /// The name of its field in errors, such as `time.degree`.
    pub path: String,
    /// The names that it may use.
    pub scope: &'a Scope,
}

/// A type that a field can hold.
pub trait Read: Sized {
    /// The value of this entry, or what is wrong with it.
    fn read(entry: &Entry<'_>) -> Result<Self, Error>;
}

impl<'a> Entry<'a> {
    /// Its value as a `T`.
    pub fn read<T: Read>(&self) -> Result<T, Error> {
        T::read(self)
    }

    /// An error that points at the value.
    pub fn error(&self, message: impl Display) -> Error {
        self.node.place.error(&self.path, message)
    }

    /// An error that points at character `offset`, from 0, of the value's text.
    pub fn error_in_text(&self, offset: usize, message: impl Display) -> Error {
        self.node.place_in_text(offset).error(&self.path, message)
    }

    /// The error for a mistake in the formula that the value holds.
    pub fn formula_error(&self, error: &ParseError) -> Error {
        self.error_in_text(error.position.saturating_sub(1), format!("{}; {}", error.cause, error.remedy))
    }

    /// The error for a value that is not of the kind `wanted`.
    pub fn mismatch(&self, wanted: &str) -> Error {
        let written = self.node.place.text();
        let found = match &self.node.content {
            Content::Unreadable(_) if is_decimal_comma(written) => {
                "a decimal comma; write a point, as in 0.5".to_owned()
            }
            Content::Unreadable(error) => return error.clone(),
            Content::Number(_) | Content::Word(_) => format!("`{written}`"),
            Content::Text(_) => "text in quotes".to_owned(),
            Content::List(_) => "a list".to_owned(),
            Content::Range => "a range".to_owned(),
            Content::Record { name: Some(name), .. } | Content::Tuple { name: Some(name), .. } => {
                format!("`{name}(...)`")
            }
            Content::Record { name: None, .. } => "fields in brackets".to_owned(),
            Content::Tuple { name: None, .. } => "values without names in round brackets".to_owned(),
        };
        self.error(format!("expected {wanted}, found {found}"))
    }

    /// The one of `options` that this word names, in any letter case.
    pub fn choice<T: Copy>(&self, options: &[(&str, T)]) -> Result<T, Error> {
        let word = self.node.text().unwrap_or_default();
        let found = options.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
        found.map(|(_, value)| *value).ok_or_else(|| {
            let names: Vec<_> = options.iter().map(|(name, _)| format!("`{name}`")).collect();
            self.mismatch(&names.join(" or "))
        })
    }

    /// A number that passes `test`, which `wanted` puts into words.
    pub fn number_where(&self, wanted: &str, test: impl Fn(f64) -> bool) -> Result<f64, Error> {
        let number = self.read()?;
        match self.node.content {
            _ if test(number) => Ok(number),
            Content::Number(_) => Err(self.mismatch(wanted)),
            _ => Err(self.error(format!("expected {wanted}, but this comes to {number:?}"))),
        }
    }

    /// The entry for a node inside this one that has no name of its own.
    pub fn inner(&self, node: &'a Node) -> Self {
        Self { node, ..self.clone() }
    }

    /// The items of a list or a tuple. A single value serves for a list of one.
    pub fn items(&self) -> Result<Vec<Self>, Error> {
        match &self.node.content {
            Content::List(items) | Content::Tuple { name: None, items } => {
                Ok(items.iter().map(|item| self.inner(item)).collect())
            }
            Content::Number(_) | Content::Text(_) | Content::Word(_) => Ok(vec![self.clone()]),
            Content::Unreadable(_) if !self.node.place.text().contains([',', '[']) => Ok(vec![self.clone()]),
            _ => Err(self.mismatch("a list in square brackets")),
        }
    }
}

/// A finite number, or a formula of constants that gives one.
impl Read for f64 {
    fn read(entry: &Entry<'_>) -> Result<Self, Error> {
        let number = match (&entry.node.content, entry.node.text()) {
            (Content::Number(number), _) => *number,
            (Content::List(_) | Content::Record { .. } | Content::Range, _) | (_, None) => {
                return Err(entry.mismatch("a number"));
            }
            (content, Some(text)) => entry.scope.evaluate(text).map_err(|error| match content {
                Content::Word(_) if entry.scope.constants.is_empty() => entry.mismatch("a number"),
                Content::Unreadable(_) if is_decimal_comma(text) => entry.mismatch("a number"),
                _ => entry.error_in_text(
                    error.position.saturating_sub(1),
                    format!("expected a number or a formula of constants: {}; {}", error.cause, error.remedy),
                ),
            })?,
        };
        if number.is_finite() { Ok(number) } else { Err(entry.error("a number must be finite")) }
    }
}

impl Read for usize {
    fn read(entry: &Entry<'_>) -> Result<Self, Error> {
        let number =
            entry.number_where("a whole number that is not negative", |x| x >= 0.0 && x.fract() == 0.0)?;
        if number > LARGEST_COUNT {
            Err(entry.error("this number is far too large"))
        } else {
            Ok(number as usize)
        }
    }
}

impl Read for bool {
    fn read(entry: &Entry<'_>) -> Result<Self, Error> {
        entry.choice(&[("true", true), ("false", false)])
    }
}

impl Read for String {
    fn read(entry: &Entry<'_>) -> Result<Self, Error> {
        let text = entry.node.text().ok_or_else(|| entry.mismatch("text in double quotes"))?;
        match entry.node.content {
            // The text may be used as a formula, which knows no `0x10` or `1_000`.
            Content::Number(number) if Formula::parse(text, &[]).is_err() && number.is_finite() => {
                Ok(format!("{number:?}"))
            }
            _ => Ok(text.to_owned()),
        }
    }
}

/// A path starts from the file that names it.
impl Read for PathBuf {
    fn read(entry: &Entry<'_>) -> Result<Self, Error> {
        let joined = entry.node.place.source.directory.join(entry.read::<String>()?);
        std::path::absolute(joined).map_err(|error| entry.error(error))
    }
}

impl<T: Read> Read for Vec<T> {
    fn read(entry: &Entry<'_>) -> Result<Self, Error> {
        entry.items()?.iter().map(T::read).collect()
    }
}
