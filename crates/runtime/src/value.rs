//! The values of parameters.

use std::collections::BTreeMap;
use std::fmt;

use blowup_text::Value;

/// Parameters by name.
pub type Parameters = BTreeMap<String, Value>;

/// The kind of value that a parameter takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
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
