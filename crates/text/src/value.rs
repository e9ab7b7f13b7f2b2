//! The value of a plugin's parameter.

use std::fmt;

use crate::entry::{Entry, Read};
use crate::error::Error;
use crate::tree::{Content, is_decimal_comma};

/// The value of a plugin's parameter, in a config, a descriptor or an argument. It displays as RON.
#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    /// A number.
    Number(f64),
    /// Text, such as a formula.
    Text(String),
    /// A list of numbers.
    Numbers(Vec<f64>),
}

/// Text as a RON string.
pub fn quote(text: &str) -> String {
    ron::to_string(text).expect("every string has a RON form")
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number:?}"),
            Self::Text(text) => f.write_str(&quote(text)),
            Self::Numbers(numbers) => write!(f, "{numbers:?}"),
        }
    }
}

impl Read for Value {
    fn read(entry: &Entry<'_>) -> Result<Self, Error> {
        match &entry.node.content {
            Content::Number(_) => entry.read().map(Self::Number),
            Content::List(_) => entry.read().map(Self::Numbers),
            // One item in round brackets is a formula in an argument.
            Content::Tuple { name: None, items } if items.len() > 1 || entry.node.text().is_none() => {
                entry.read().map(Self::Numbers)
            }
            Content::Unreadable(_) if is_decimal_comma(entry.node.place.text()) => {
                Err(entry.mismatch("a number"))
            }
            _ => entry.read().map(Self::Text),
        }
    }
}
