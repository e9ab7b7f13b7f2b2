//! The fields of a record, each named once.

use std::collections::HashSet;
use std::fmt::Display;

use crate::entry::{Entry, Read};
use crate::error::Error;
use crate::spelling::nearest;
use crate::tree::{Content, Member, join};

/// A record that is being read. A field that holds `None` counts as left out.
pub struct Fields<'a> {
    record: Entry<'a>,
    all: &'a [Member],
}

impl<'a> Fields<'a> {
    /// A record with any names.
    pub fn open(record: &Entry<'a>) -> Result<Self, Error> {
        let Content::Record { fields, .. } = &record.node.content else {
            return Err(record.mismatch("fields in round brackets, as in (name: value)"));
        };
        let mut seen = HashSet::new();
        match fields.iter().find(|field| !seen.insert(&field.name)) {
            Some(field) => Err(field
                .place
                .error(&join(&record.path, &field.name), "this field is given twice; keep one")),
            None => Ok(Self { record: record.clone(), all: fields }),
        }
    }

    /// A record with none but the `known` names.
    pub fn of(record: &Entry<'a>, known: &[&str]) -> Result<Self, Error> {
        let fields = Self::open(record)?;
        let Some(Member { name, place, .. }) = fields.all.iter().find(|f| !known.contains(&f.name.as_str()))
        else {
            return Ok(fields);
        };
        let guess = (record.scope.usual_place)(name).or_else(|| nearest(name, known.iter().copied()));
        let guess = guess.map_or(".".to_owned(), |right| format!("; did you mean `{right}`?"));
        let message = format!("unknown field `{name}`{guess} The fields here are {}.", known.join(", "));
        Err(place.error(&record.path, message))
    }

    /// The fields that are given, in their order.
    pub fn iter(&self) -> impl Iterator<Item = (&'a Member, Entry<'a>)> {
        self.all.iter().filter(|field| !field.node.is_none()).map(|field| (field, self.entry(field)))
    }

    fn entry(&self, field: &'a Member) -> Entry<'a> {
        Entry { node: &field.node, path: join(&self.record.path, &field.name), scope: self.record.scope }
    }

    /// A field, if it is given.
    pub fn given(&self, name: &str) -> Option<Entry<'a>> {
        self.all
            .iter()
            .find(|field| field.name == name && !field.node.is_none())
            .map(|field| self.entry(field))
    }

    /// A field that must be given.
    pub fn needed(&self, name: &str) -> Result<Entry<'a>, Error> {
        self.given(name).ok_or_else(|| self.record.error(format!("the field `{name}` is missing")))
    }

    /// The value of a field, if it is given.
    pub fn optional<T: Read>(&self, name: &str) -> Result<Option<T>, Error> {
        self.given(name).map(|entry| entry.read()).transpose()
    }

    /// The value of a field that must be given.
    pub fn required<T: Read>(&self, name: &str) -> Result<T, Error> {
        self.needed(name)?.read()
    }

    /// A number above 0, if it is given.
    pub fn positive(&self, name: &str) -> Result<Option<f64>, Error> {
        self.given(name).map(|entry| entry.number_where("a positive number", |x| x > 0.0)).transpose()
    }

    /// An error that points at the value of `name`, or at the record if it is not given.
    pub fn error(&self, name: &str, message: impl Display) -> Error {
        let node = self.given(name).map_or(self.record.node, |entry| entry.node);
        node.place.error(&join(&self.record.path, name), message)
    }
}
