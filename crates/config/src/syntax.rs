//! RON text as a tree whose values remember their places.
//!
//! The `ron` crate reads each number and string. Brackets and names are read here, because `ron` keeps
//! no positions of values, and because people type a little more than RON allows.

use std::sync::Arc;

use crate::NESTING_LIMIT;
use crate::error::{Error, Place, Source};

#[derive(Debug, Clone)]
pub struct Node {
    pub value: Value,
    pub place: Place,
}

#[derive(Debug, Clone)]
pub enum Value {
    Number(f64),
    Text(String),
    /// A bare name, such as `true`, `None` or `Newton`.
    Word,
    List(Vec<Node>),
    /// `(a: 1)` or `Name(a: 1)`.
    Record {
        name: Option<String>,
        fields: Vec<Field>,
    },
    /// An argument that is not RON. That is a mistake unless its field wants text.
    Unreadable(Error),
}

#[derive(Debug, Clone)]
pub struct Field {
    pub name: String,
    pub place: Place,
    pub node: Node,
}

/// Reads the one value that `source` holds from byte `start` on. `path` names it in errors.
pub fn parse(source: &Arc<Source>, start: usize, path: &str) -> Result<Node, Error> {
    let mut reader = Reader { source, at: start };
    reader.skip_blank()?;
    while reader.rest().starts_with("#![") {
        reader.take_while(|c| c != ']');
        reader.eat(']')?;
        reader.skip_blank()?;
    }
    let node = reader.value(path, 0)?;
    reader.skip_blank()?;
    match reader.peek() {
        None => Ok(node),
        Some(':') if !source.is_argument => {
            Err(node.place.error("", "a config stands in round brackets: (problem: (...))"))
        }
        Some(_) => Err(reader.unexpected(path, "nothing more")),
    }
}

pub fn join(path: &str, name: &str) -> String {
    if path.is_empty() { name.to_owned() } else { format!("{path}.{name}") }
}

const DECIMAL_COMMA: &str = "this looks like a decimal comma; write a point, as in 0.5";
const NOT_UNICODE: &str =
    "this character is in a legacy code page, which is ambiguous; save the file as UTF-8";

fn is_minus(c: char) -> bool {
    matches!(c, '-' | '\u{2212}' | '\u{2010}'..='\u{2013}' | '\u{ff0d}')
}

fn is_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '-'
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    at: usize,
}

impl<'a> Reader<'a> {
    fn rest(&self) -> &'a str {
        &self.source.text[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn since(&self, start: usize) -> Place {
        Place { source: self.source.clone(), bytes: start..self.at }
    }

    fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !keep(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn eat(&mut self, wanted: char) -> Result<bool, Error> {
        self.skip_blank()?;
        let found = self.peek() == Some(wanted);
        self.at += if found { wanted.len_utf8() } else { 0 };
        Ok(found)
    }

    fn skip_blank(&mut self) -> Result<(), Error> {
        loop {
            self.take_while(|c| c.is_whitespace() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{feff}'));
            if self.rest().starts_with("//") {
                self.take_while(|c| c != '\n');
            } else if self.rest().starts_with("/*") {
                self.skip_block_comment()?;
            } else {
                return Ok(());
            }
        }
    }

    fn skip_block_comment(&mut self) -> Result<(), Error> {
        let (bytes, mut index, mut depth) = (self.rest().as_bytes(), 2, 1);
        while depth > 0 {
            match bytes.get(index..index + 2) {
                Some(b"/*") => (depth, index) = (depth + 1, index + 2),
                Some(b"*/") => (depth, index) = (depth - 1, index + 2),
                Some(_) => index += 1,
                None => {
                    return Err(self
                        .since(self.at)
                        .error("", "this comment is never closed; end it with */"));
                }
            }
        }
        self.at += index;
        Ok(())
    }

    fn unexpected(&self, path: &str, wanted: &str) -> Error {
        let message = match self.peek() {
            None => format!("expected {wanted}, but the text ends here"),
            Some(char::REPLACEMENT_CHARACTER) => NOT_UNICODE.to_owned(),
            Some('#') => format!("expected {wanted}, found `#`; a comment starts with //"),
            Some('{') => {
                format!("expected {wanted}, found `{{`; fields stand in round brackets: (name: value)")
            }
            Some('*' | '/' | '^' | '+' | '×' | '·') => {
                format!(
                    "expected {wanted}, found arithmetic; put a formula in double quotes, and write a number in full, as in 1e-3"
                )
            }
            Some(c) => format!("expected {wanted}, found `{}`", c.escape_debug()),
        };
        self.since(self.at).error(path, message)
    }

    fn value(&mut self, path: &str, depth: usize) -> Result<Node, Error> {
        self.skip_blank()?;
        let start = self.at;
        if depth > NESTING_LIMIT {
            return Err(self
                .since(start)
                .error("", format!("brackets are nested more than {NESTING_LIMIT} deep")));
        }
        let value = match self.peek() {
            Some('(') => self.record(None, path, depth)?,
            Some('[') => self.list(path, depth)?,
            Some('"' | '\'' | '“' | '”' | '„' | '‘') => self.text(path)?,
            Some('r') if self.rest()[1..].starts_with(['"', '#']) => self.text(path)?,
            Some(c) if c.is_ascii_digit() || c == '.' || c == '+' || is_minus(c) => self.number(path)?,
            Some(c) if c.is_alphabetic() => {
                let name = self.take_while(is_name);
                let word = self.since(start);
                self.skip_blank()?;
                if self.peek() != Some('(') {
                    return Ok(Node { value: Value::Word, place: word });
                } else if name == "Some" {
                    self.at += 1;
                    let inner = self.value(path, depth + 1)?;
                    return if self.eat(')')? { Ok(inner) } else { Err(self.unexpected(path, "`)`")) };
                }
                self.record(Some(name.to_owned()), path, depth)?
            }
            _ => return Err(self.unexpected(path, "a value")),
        };
        Ok(Node { value, place: self.since(start) })
    }

    fn number(&mut self, path: &str) -> Result<Value, Error> {
        let start = self.at;
        let typed = self.take_while(|c| c.is_alphanumeric() || matches!(c, '.' | '+' | '_') || is_minus(c));
        let plain: String = typed.chars().map(|c| if is_minus(c) { '-' } else { c }).collect();
        match ron::from_str::<f64>(&plain) {
            Ok(number) if number.is_finite() => Ok(Value::Number(number)),
            Ok(_) => Err(self.since(start).error(path, "a number must be finite")),
            Err(_) => Err(self.since(start).error(
                path,
                "this is not a number; write one as in 12, -0.5 or 1e-3, and put a formula in double quotes",
            )),
        }
    }

    fn text(&mut self, path: &str) -> Result<Value, Error> {
        let (start, rest) = (self.at, self.rest());
        let unclosed = || self.since(start).error(path, "this quote is never closed");
        let opening = self.peek().unwrap_or('"');
        let (length, literal) = if opening == 'r' {
            let hashes = rest[1..].bytes().take_while(|&b| b == b'#').count();
            let closing = format!("\"{}", "#".repeat(hashes));
            let inside = rest.get(hashes + 2..).and_then(|s| s.find(&closing)).ok_or_else(unclosed)?;
            let length = hashes + 2 + inside + closing.len();
            (length, rest[..length].to_owned())
        } else {
            // Word processors curl quotes.
            let closing: &[char] = match opening {
                '"' => &['"'],
                '\'' | '‘' => &['\'', '’'],
                _ => &['"', '“', '”'],
            };
            let mut escaped = false;
            let (end, quote) = (rest.char_indices().skip(1))
                .find(|&(_, c)| {
                    let ends = !escaped && closing.contains(&c);
                    escaped = !escaped && c == '\\';
                    ends
                })
                .ok_or_else(unclosed)?;
            (end + quote.len_utf8(), format!("\"{}\"", &rest[opening.len_utf8()..end]))
        };
        if let Some(offset) = rest[..length].find(char::REPLACEMENT_CHARACTER) {
            self.at += offset;
            return Err(self.unexpected(path, "text"));
        }
        self.at += length;
        let next_to_name = self.peek().is_some_and(is_name);
        if next_to_name && literal.contains('\n') {
            return Err(self.since(start).error(path, "this quote is not closed on its line"));
        }
        ron::from_str(&literal).map(Value::Text).map_err(|error| {
            self.since(start).error(path, format!("{}; in a path, write / or \\\\ for each \\", error.code))
        })
    }

    /// Whether the comma just read stands between two digits.
    fn after_tight_comma(&self) -> bool {
        let before = self.source.text[..self.at].strip_suffix(',');
        before.is_some_and(|s| s.ends_with(|c: char| c.is_ascii_digit()))
            && self.peek().is_some_and(|c| c.is_ascii_digit())
    }

    fn list(&mut self, path: &str, depth: usize) -> Result<Value, Error> {
        self.at += 1;
        let (mut items, mut tight, mut spaced) = (Vec::new(), None, false);
        while !self.eat(']')? {
            let item = self.value(path, depth + 1)?;
            if self.eat(',')? {
                if self.after_tight_comma() && !item.place.text().contains('.') {
                    tight = tight.or(Some(self.since(item.place.bytes.start)));
                } else {
                    spaced |= self.rest().starts_with(char::is_whitespace);
                }
            } else if self.peek() != Some(']') {
                return Err(self.unexpected(path, "`,` or `]`"));
            }
            items.push(item);
        }
        match tight {
            Some(place) if spaced => Err(place.error(
                path,
                format!("{DECIMAL_COMMA}, or a space after the comma if these are two numbers"),
            )),
            _ => Ok(Value::List(items)),
        }
    }

    fn record(&mut self, name: Option<String>, path: &str, depth: usize) -> Result<Value, Error> {
        let opening = self.at;
        self.at += 1;
        let mut fields = Vec::new();
        while !self.eat(')')? {
            let start = self.at;
            match self.peek() {
                Some(c) if c.is_alphabetic() || c == '_' => {}
                None => return Err(self.since(opening).error(path, "this bracket is never closed")),
                Some(c) if c.is_ascii_digit() || is_minus(c) => {
                    let hint =
                        "a field such as `name: value` (a list stands in [ ], a formula in double quotes)";
                    return Err(self.unexpected(path, hint));
                }
                _ => return Err(self.unexpected(path, "the name of a field")),
            }
            let field = self.take_while(is_name).to_owned();
            let (place, inner) = (self.since(start), join(path, &field));
            if !self.eat(':')? {
                return Err(self
                    .unexpected(path, &format!("`:` after `{field}` (a formula stands in double quotes)")));
            }
            let node = self.value(&inner, depth + 1)?;
            if self.eat(',')? {
                if self.after_tight_comma() {
                    return Err(self.since(node.place.bytes.start).error(&inner, DECIMAL_COMMA));
                }
            } else if self.peek().is_some_and(|c| c != ')') {
                return Err(self.unexpected(&inner, "`,` or `)` after the value"));
            }
            fields.push(Field { name: field, place, node });
        }
        Ok(Value::Record { name, fields })
    }
}
