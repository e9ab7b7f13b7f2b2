//! Typed values from the tree, with errors that name the field.

use std::path::PathBuf;

use crate::error::Error;
use crate::nearest;
use crate::syntax::{Field, Node, Value, join};

impl Node {
    pub fn is_none(&self) -> bool {
        matches!(self.value, Value::Word) && self.place.text() == "None"
    }

    /// The error for a value that is not of the kind `wanted`.
    pub fn mismatch(&self, path: &str, wanted: &str) -> Error {
        let found = match &self.value {
            Value::Unreadable(_) if is_decimal_comma(self.place.text()) => {
                "a decimal comma; write a point, as in 0.5".to_owned()
            }
            Value::Unreadable(error) => return error.clone(),
            Value::Number(_) | Value::Word => format!("`{}`", self.place.text()),
            Value::Text(_) => "text in quotes".to_owned(),
            Value::List(_) => "a list".to_owned(),
            Value::Record { name: Some(name), .. } => format!("`{name}(...)`"),
            Value::Record { name: None, .. } => "fields in brackets".to_owned(),
        };
        self.place.error(path, format!("expected {wanted}, found {found}"))
    }

    /// The one of `options` that this word names, in any letter case.
    pub fn choice<T: Copy>(&self, path: &str, options: &[(&str, T)]) -> Result<T, Error> {
        let word = if let Value::Text(text) = &self.value { text } else { self.place.text() };
        let found = options.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
        found.map(|(_, value)| *value).ok_or_else(|| {
            let names: Vec<_> = options.iter().map(|(name, _)| format!("`{name}`")).collect();
            self.mismatch(path, &names.join(" or "))
        })
    }
}

pub fn is_decimal_comma(text: &str) -> bool {
    text.split_once(',').is_some_and(|(a, b)| a.parse::<i64>().is_ok() && b.parse::<f64>().is_ok())
}

/// A type that a field can hold.
pub trait Read: Sized {
    fn read(node: &Node, path: &str) -> Result<Self, Error>;
}

impl Read for f64 {
    fn read(node: &Node, path: &str) -> Result<Self, Error> {
        match node.value {
            Value::Number(number) => Ok(number),
            _ => Err(node.mismatch(path, "a number")),
        }
    }
}

/// A number above 0.
struct Positive(f64);

impl Read for Positive {
    fn read(node: &Node, path: &str) -> Result<Self, Error> {
        let number = f64::read(node, path)?;
        if number > 0.0 { Ok(Self(number)) } else { Err(node.mismatch(path, "a positive number")) }
    }
}

impl Read for usize {
    fn read(node: &Node, path: &str) -> Result<Self, Error> {
        match node.value {
            Value::Number(number) if number > 1e15 => {
                Err(node.place.error(path, "this number is far too large"))
            }
            Value::Number(number) if number >= 0.0 && number.fract() == 0.0 => Ok(number as usize),
            _ => Err(node.mismatch(path, "a whole number that is not negative")),
        }
    }
}

impl Read for bool {
    fn read(node: &Node, path: &str) -> Result<Self, Error> {
        node.choice(path, &[("true", true), ("false", false)])
    }
}

impl Read for String {
    fn read(node: &Node, path: &str) -> Result<Self, Error> {
        match &node.value {
            Value::Text(text) => Ok(text.clone()),
            Value::Number(_) | Value::Word => Ok(node.place.text().to_owned()),
            _ if node.place.source.is_argument => Ok(node.place.text().to_owned()),
            _ => Err(node.mismatch(path, "text in double quotes")),
        }
    }
}

/// A path starts from the file that names it.
impl Read for PathBuf {
    fn read(node: &Node, path: &str) -> Result<Self, Error> {
        let joined = node.place.source.directory.join(String::read(node, path)?);
        std::path::absolute(joined).map_err(|error| node.place.error(path, error))
    }
}

/// A number of bytes, or text such as `"4 GB"`.
pub struct Bytes(pub u64);

impl Read for Bytes {
    fn read(node: &Node, path: &str) -> Result<Self, Error> {
        let (number, unit) = if let Value::Number(number) = node.value {
            (Some(number), String::new())
        } else {
            let text = String::read(node, path)?;
            let digits = text.trim_end_matches(char::is_alphabetic);
            (digits.trim().parse().ok(), text[digits.len()..].to_lowercase())
        };
        let power = ["", "k", "m", "g", "t"].iter().position(|&p| p == unit.trim_end_matches(['b', 'i']));
        let base: f64 = if unit.contains('i') { 1024.0 } else { 1000.0 };
        match number.zip(power).map(|(number, power)| number * base.powi(power as i32)) {
            Some(bytes) if (1000.0..=1e18).contains(&bytes) => Ok(Self(bytes as u64)),
            _ => Err(node
                .place
                .error(path, "expected a size of at least 1 kB, such as \"4 GB\" or \"512 MiB\"")),
        }
    }
}

impl<T: Read> Read for Vec<T> {
    fn read(node: &Node, path: &str) -> Result<Self, Error> {
        match &node.value {
            Value::List(items) => items.iter().map(|item| T::read(item, path)).collect(),
            Value::Number(_) => Ok(vec![T::read(node, path)?]),
            _ => Err(node.mismatch(path, "a list in square brackets")),
        }
    }
}

/// The fields of a record, each named once.
pub struct Fields<'a> {
    node: &'a Node,
    path: &'a str,
    pub all: &'a [Field],
}

impl<'a> Fields<'a> {
    /// A record with any names.
    pub fn open(node: &'a Node, path: &'a str) -> Result<Self, Error> {
        let Value::Record { fields, .. } = &node.value else {
            return Err(node.mismatch(path, "fields in round brackets, as in (name: value)"));
        };
        let mut seen = std::collections::HashSet::new();
        match fields.iter().find(|field| !seen.insert(&field.name)) {
            Some(field) => {
                Err(field.place.error(&join(path, &field.name), "this field is given twice; keep one"))
            }
            None => Ok(Self { node, path, all: fields }),
        }
    }

    /// A record with none but the `known` names.
    pub fn of(node: &'a Node, path: &'a str, known: &[&str]) -> Result<Self, Error> {
        let fields = Self::open(node, path)?;
        let Some(Field { name, place, .. }) = fields.all.iter().find(|f| !known.contains(&f.name.as_str()))
        else {
            return Ok(fields);
        };
        let guess = crate::schema::usual_place(name).or_else(|| nearest(name, known.iter().copied()));
        let guess = guess.map(|right| format!("; did you mean `{right}`?")).unwrap_or_else(|| ".".to_owned());
        Err(place
            .error(path, format!("unknown field `{name}`{guess} The fields here are {}.", known.join(", "))))
    }

    /// A field that is there and is not `None`.
    pub fn given(&self, name: &str) -> Option<&'a Field> {
        self.all.iter().find(|field| field.name == name && !field.node.is_none())
    }

    pub fn optional<T: Read>(&self, name: &str) -> Result<Option<T>, Error> {
        self.given(name).map(|field| T::read(&field.node, &join(self.path, name))).transpose()
    }

    pub fn positive(&self, name: &str) -> Result<Option<f64>, Error> {
        Ok(self.optional(name)?.map(|Positive(number)| number))
    }

    pub fn required<T: Read>(&self, name: &str) -> Result<T, Error> {
        self.optional(name)?
            .ok_or_else(|| self.node.place.error(self.path, format!("the field `{name}` is missing")))
    }

    /// An error that points at the value of `name`, or at the record if it is not given.
    pub fn error(&self, name: &str, message: impl std::fmt::Display) -> Error {
        self.given(name).map_or(self.node, |field| &field.node).place.error(&join(self.path, name), message)
    }
}
