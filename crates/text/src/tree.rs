//! RON values that remember their places.

use crate::error::{Error, Place};

/// A value, and where it is written.
#[derive(Debug, Clone)]
pub struct Node {
    /// The value.
    pub content: Content,
    /// All of its text.
    pub place: Place,
}

/// The kinds of value. `Some(x)` is read as `x`.
#[derive(Debug, Clone)]
pub enum Content {
    /// An integer, a byte or a float.
    Number(f64),
    /// A string, a byte string or a character.
    Text(String),
    /// A bare name, such as `true`, `None` or `Newton`.
    Word(String),
    /// `[1, 2]`.
    List(Vec<Node>),
    /// `(1, 2)` or `Name(1, 2)`.
    Tuple {
        /// The name in front.
        name: Option<String>,
        /// At least one value.
        items: Vec<Node>,
    },
    /// `(a: 1)`, `Name(a: 1)`, `()` or the map `{"a": 1}`.
    Record {
        /// The name in front.
        name: Option<String>,
        /// The fields, as written; a name may be repeated.
        fields: Vec<Member>,
    },
    /// `1..2`, which no field takes.
    Range,
    /// Part of an argument that is not RON. That is a mistake unless its field wants text or a formula.
    Unreadable(Error),
}

/// A field of a record, or an entry of a map.
#[derive(Debug, Clone)]
pub struct Member {
    /// The name or key.
    pub name: String,
    /// Where that is written.
    pub place: Place,
    /// The value.
    pub node: Node,
}

impl Node {
    /// Whether this is `None`, which stands for a field left out.
    pub fn is_none(&self) -> bool {
        matches!(&self.content, Content::Word(word) if word == "None")
    }

    /// The name of a bare word, or the one in front of brackets.
    pub fn variant(&self) -> Option<&str> {
        match &self.content {
            Content::Word(name) => Some(name),
            Content::Tuple { name, .. } | Content::Record { name, .. } => name.as_deref(),
            _ => None,
        }
    }

    /// The field with this name, or the item at this position from 0.
    pub fn child(&self, key: &str) -> Option<&Self> {
        match &self.content {
            Content::Record { fields, .. } => fields.iter().find(|f| f.name == key).map(|f| &f.node),
            Content::List(items) | Content::Tuple { items, .. } => items.get(key.parse::<usize>().ok()?),
            _ => None,
        }
    }

    /// Calls `action` on this node and on every node inside it.
    pub fn visit<'a>(&'a self, action: &mut impl FnMut(&'a Self)) {
        action(self);
        match &self.content {
            Content::Record { fields, .. } => fields.iter().for_each(|field| field.node.visit(action)),
            Content::List(items) | Content::Tuple { items, .. } => {
                items.iter().for_each(|item| item.visit(action));
            }
            _ => {}
        }
    }

    /// The text that this node stands for, if it can stand for any.
    pub fn text(&self) -> Option<&str> {
        match &self.content {
            Content::Text(text) | Content::Word(text) => Some(text),
            Content::Number(_) => Some(self.place.text()),
            _ => self.place.source.is_argument.then(|| self.place.text()),
        }
    }

    /// The place of character `offset`, from 0, of [`Self::text`]. Where escapes or the end of the text
    /// hide it, the place of the whole value.
    pub fn place_in_text(&self, offset: usize) -> Place {
        let written = self.place.text();
        let start = self.text().filter(|text| !text.is_empty()).and_then(|text| written.rfind(text));
        match start.and_then(|start| Some(start + written[start..].char_indices().nth(offset)?.0)) {
            Some(inside) => {
                let at = self.place.bytes.start + inside;
                Place { source: self.place.source.clone(), bytes: at..at }
            }
            None => self.place.clone(),
        }
    }

    /// In a list such as `[0,5, 1,5]`, the first two items that may be one number with a decimal comma.
    pub fn decimal_comma(&self) -> Option<Place> {
        let Content::List(items) = &self.content else { return None };
        let span = |bytes| Place { source: self.place.source.clone(), bytes };
        let joined = |pair: &[Self]| span(pair[0].place.bytes.start..pair[1].place.bytes.end);
        let is_spaced = |pair: &[Self]| pair[1].place.bytes.start > pair[0].place.bytes.end + 1;
        let suspect = items.windows(2).map(joined).find(|place| is_decimal_comma(place.text()))?;
        items.windows(2).any(is_spaced).then_some(suspect)
    }
}

/// Whether the text is like `0,5` or `-1,5e3`.
pub(crate) fn is_decimal_comma(text: &str) -> bool {
    text.split_once(',').is_some_and(|(whole, fraction)| {
        whole.parse::<i64>().is_ok()
            && fraction.starts_with(|c: char| c.is_ascii_digit())
            && format!("{whole}.{fraction}").parse::<f64>().is_ok()
    })
}

/// The path of the field `name` inside the one at `path`.
pub(crate) fn join(path: &str, name: &str) -> String {
    if path.is_empty() { name.to_owned() } else { format!("{path}.{name}") }
}
