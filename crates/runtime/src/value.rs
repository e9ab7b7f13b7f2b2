//! The values of parameters.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

/// Parameters by name.
pub type Parameters = BTreeMap<String, Value>;

/// The value of a parameter. It displays as RON.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a number, a text in quotes, or a list of numbers")]
pub enum Value {
    /// A number.
    Number(f64),
    /// A text.
    Text(String),
    /// A list of numbers.
    Numbers(Vec<f64>),
}

/// The kind of value that a parameter takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
pub enum ValueKind {
    /// A finite number.
    Number,
    /// A text.
    Text,
    /// A list of finite numbers.
    Numbers,
}

impl ValueKind {
    /// The value as this kind, if it is one. A number serves as a text, since it is a formula.
    pub(crate) fn admit(self, value: &Value) -> Option<Value> {
        match (self, value) {
            (Self::Number, Value::Number(x)) if x.is_finite() => Some(value.clone()),
            (Self::Text, Value::Number(x)) if x.is_finite() => Some(Value::Text(x.to_string())),
            (Self::Text, Value::Text(text)) if !text.contains('\0') => Some(value.clone()),
            (Self::Numbers, Value::Numbers(list)) if list.iter().all(|x| x.is_finite()) => {
                Some(value.clone())
            }
            _ => None,
        }
    }
}

impl fmt::Display for ValueKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Number => "a finite number",
            Self::Text => "a text in quotes",
            Self::Numbers => "a list of finite numbers",
        })
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number:?}"),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::Numbers(list) => write!(f, "{list:?}"),
        }
    }
}
