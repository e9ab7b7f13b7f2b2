//! From RON text to a tree.
//!
//! Brackets and names are read here and not by the `ron` crate, because `ron` keeps no positions of
//! values, and because people type a little more than RON allows.

use std::sync::Arc;

use unicode_ident::{is_xid_continue, is_xid_start};

use crate::error::{Error, Place, Source};
use crate::literal::{self, is_minus};
use crate::tree::{Content, Member, Node, join};

/// The deepest nesting of brackets.
pub const NESTING_LIMIT: usize = 32;

const DECIMAL_COMMA: &str = "this looks like a decimal comma; write a point, as in 0.5";
const NOT_UNICODE: &str =
    "this character is in a legacy code page, which is ambiguous; save the file as UTF-8";
const NOT_A_NUMBER: &str =
    "this is not a number; write one as in 12, -0.5 or 1e-3, and put a formula in double quotes";

/// Reads the one value that `source` holds from byte `start` on. `path` names it in errors.
///
/// An argument never fails: what is not RON in it becomes [`Content::Unreadable`].
pub fn parse(source: &Arc<Source>, start: usize, path: &str) -> Result<Node, Error> {
    match (Parser { source, at: start, depth: 0 }).document(path) {
        Err(error) if source.is_argument => {
            let place = Place { source: source.clone(), bytes: start..source.text.len() };
            Ok(Node { content: Content::Unreadable(error), place })
        }
        result => result,
    }
}

fn starts_name(c: char) -> bool {
    is_xid_start(c) || c.is_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    is_xid_continue(c) || c.is_alphanumeric() || c == '-'
}

#[derive(Clone)]
struct Parser<'a> {
    source: &'a Arc<Source>,
    at: usize,
    /// The brackets that are open.
    depth: usize,
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.source.text[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn since(&self, start: usize) -> Place {
        Place { source: self.source.clone(), bytes: start..self.at }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let taken = &self.rest()[..length];
        self.at += length;
        taken
    }

    fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest().find(|c| !keep(c)).unwrap_or(self.rest().len()))
    }

    fn eat(&mut self, wanted: char) -> Result<bool, Error> {
        self.skip_blank()?;
        let found = self.peek() == Some(wanted);
        self.at += if found { wanted.len_utf8() } else { 0 };
        Ok(found)
    }

    fn skip_blank(&mut self) -> Result<(), Error> {
        // Outside its brackets an argument has no comments, so that `u//2` is never read as `u`.
        let has_comments = !self.source.is_argument || self.depth > 0;
        loop {
            self.take_while(|c| c.is_whitespace() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{feff}'));
            if has_comments && self.rest().starts_with("//") {
                self.take_while(|c| c != '\n');
            } else if has_comments && self.rest().starts_with("/*") {
                self.skip_block_comment()?;
            } else {
                return Ok(());
            }
        }
    }

    fn skip_block_comment(&mut self) -> Result<(), Error> {
        let bytes = self.rest().as_bytes();
        let mut index = 2;
        let mut open = 1;
        while open > 0 {
            match bytes.get(index..index + 2) {
                Some(b"/*") => (open, index) = (open + 1, index + 2),
                Some(b"*/") => (open, index) = (open - 1, index + 2),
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
            Some('*' | '/' | '^' | '+' | '×' | '·') => {
                format!("expected {wanted}, found arithmetic; put a formula in double quotes, as in \"2*pi\"")
            }
            Some(c) => format!("expected {wanted}, found `{}`", c.escape_debug()),
        };
        self.since(self.at).error(path, message)
    }

    fn document(&mut self, path: &str) -> Result<Node, Error> {
        self.skip_extensions()?;
        let node = self.value(path)?;
        self.skip_blank()?;
        match self.peek() {
            None => Ok(node),
            Some(':') if !self.source.is_argument => {
                let name = node.place.text();
                Err(node.place.error("", format!("the whole file stands in round brackets: ({name}: ...)")))
            }
            Some(_) => Err(self.unexpected(path, "nothing more")),
        }
    }

    /// Passes over `#![enable(...)]`. Whatever an extension allows is always allowed.
    fn skip_extensions(&mut self) -> Result<(), Error> {
        loop {
            let mut ahead = self.clone();
            if !(ahead.eat('#')? && ahead.eat('!')? && ahead.eat('[')?) {
                return Ok(());
            }
            ahead.depth += 1;
            ahead.sequence("", ']', |parser| {
                parser.value("")?;
                if parser.eat('=')? { parser.value("").map(drop) } else { Ok(()) }
            })?;
            self.at = ahead.at;
        }
    }

    fn value(&mut self, path: &str) -> Result<Node, Error> {
        self.skip_blank()?;
        let start = self.at;
        let content = match self.peek() {
            Some('(' | '[' | '{') => self.bracketed(None, path)?,
            _ if self.rest().starts_with("b'") => self.number_or_range(path)?,
            _ if literal::starts_quoted(self.rest()) => Content::Text(self.text(path)?),
            Some(c) if starts_name(c) => return self.named(path),
            _ if self.starts_number() => self.number_or_range(path)?,
            _ => return Err(self.unexpected(path, "a value")),
        };
        Ok(Node { content, place: self.since(start) })
    }

    /// A value inside brackets. In an argument, which has lost its quotes, one that is not RON reaches
    /// to the next comma or closing bracket, as in `[0, 2*pi]`.
    fn item(&mut self, path: &str) -> Result<Node, Error> {
        if !self.source.is_argument {
            return self.value(path);
        }
        self.skip_blank()?;
        let mut ahead = self.clone();
        let result = ahead.value(path).and_then(|node| {
            ahead.skip_blank()?;
            let ends = ahead.peek().is_none_or(|c| matches!(c, ',' | ')' | ']' | '}'));
            if ends { Ok(node) } else { Err(ahead.unexpected(path, "`,` or a closing bracket")) }
        });
        match result {
            Ok(node) => {
                self.at = ahead.at;
                Ok(node)
            }
            Err(error) => {
                let start = self.at;
                let unquoted = self.take(unquoted_length(self.rest()));
                if unquoted.is_empty() || unquoted.contains(['"', ':']) {
                    return Err(error);
                }
                Ok(Node { content: Content::Unreadable(error), place: self.since(start) })
            }
        }
    }

    fn name(&mut self) -> &'a str {
        if self.rest().starts_with("r#") {
            self.at += "r#".len();
            self.take_while(|c| continues_name(c) || matches!(c, '.' | '+'))
        } else {
            self.take_while(continues_name)
        }
    }

    /// A word, with or without brackets after it.
    fn named(&mut self, path: &str) -> Result<Node, Error> {
        let start = self.at;
        let name = self.name();
        let word = self.since(start);
        if self.rest().starts_with("..") && literal::number(name).is_some() {
            self.at = start;
            return Ok(Node { content: self.number_or_range(path)?, place: self.since(start) });
        }
        self.skip_blank()?;
        if self.peek() != Some('(') {
            return Ok(Node { content: Content::Word(name.to_owned()), place: word });
        }
        match self.bracketed((name != "Some").then(|| name.to_owned()), path)? {
            Content::Tuple { name: None, mut items } if items.len() == 1 => Ok(items.remove(0)),
            content => Ok(Node { content, place: self.since(start) }),
        }
    }

    fn starts_number(&self) -> bool {
        self.rest().starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == '+' || is_minus(c))
    }

    fn number_or_range(&mut self, path: &str) -> Result<Content, Error> {
        if !self.rest().starts_with("..") {
            let number = self.number(path)?;
            if !self.rest().starts_with("..") {
                return Ok(Content::Number(number));
            }
        }
        self.at += "..".len();
        self.at += usize::from(self.peek() == Some('='));
        if self.starts_number() || self.peek().is_some_and(starts_name) {
            self.number(path)?;
        }
        Ok(Content::Range)
    }

    fn number(&mut self, path: &str) -> Result<f64, Error> {
        let start = self.at;
        let byte = Some(self.rest()).filter(|rest| rest.starts_with("b'")).and_then(literal::quoted);
        let typed = self.take(byte.map_or_else(|| literal::number_length(self.rest()), |byte| byte.length));
        literal::number(typed).ok_or_else(|| self.since(start).error(path, NOT_A_NUMBER))
    }

    fn text(&mut self, path: &str) -> Result<String, Error> {
        let start = self.at;
        let quoted = literal::quoted(self.rest())
            .ok_or_else(|| self.since(start).error(path, "this quote is never closed"))?;
        let written = self.take(quoted.length);
        if let Some(offset) = written.find(char::REPLACEMENT_CHARACTER) {
            self.at = start + offset;
            return Err(self.unexpected(path, "text"));
        }
        if written.contains('\n') && self.peek().is_some_and(continues_name) {
            return Err(self.since(start).error(path, "this quote is not closed on its line"));
        }
        match ron::from_str(written) {
            Ok(ron::Value::Bytes(bytes)) => Ok(String::from_utf8_lossy(&bytes).into_owned()),
            _ => ron::from_str(&quoted.literal).map_err(|error| {
                let message = format!("{}; in a path, write / or \\\\ for each \\", error.code);
                self.since(start).error(path, message)
            }),
        }
    }

    fn bracketed(&mut self, name: Option<String>, path: &str) -> Result<Content, Error> {
        if self.depth >= NESTING_LIMIT {
            let message = format!("brackets are nested more than {NESTING_LIMIT} deep");
            return Err(self.since(self.at).error("", message));
        }
        let opening = self.take(1);
        self.depth += 1;
        let content = match opening {
            "[" => Content::List(self.sequence(path, ']', |parser| parser.item(path))?),
            "{" => Content::Record { name, fields: self.sequence(path, '}', |parser| parser.pair(path))? },
            _ if self.starts_record()? => {
                Content::Record { name, fields: self.sequence(path, ')', |parser| parser.field(path))? }
            }
            _ => Content::Tuple { name, items: self.sequence(path, ')', |parser| parser.item(path))? },
        };
        self.depth -= 1;
        Ok(content)
    }

    /// Whether fields follow a round bracket. `name = value` counts, so that its error asks for a colon.
    fn starts_record(&self) -> Result<bool, Error> {
        let mut ahead = self.clone();
        if ahead.eat(')')? {
            return Ok(true);
        }
        let is_named = ahead.peek().is_some_and(starts_name) && !ahead.name().is_empty();
        Ok(is_named && (ahead.eat(':')? || ahead.eat('=')?))
    }

    /// What `read` gives between commas, from just after an opening bracket to just after `closing`.
    fn sequence<T>(
        &mut self,
        path: &str,
        closing: char,
        read: impl Fn(&mut Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let opening = self.at - 1;
        let mut items = Vec::new();
        while !self.eat(closing)? {
            if self.peek().is_none() {
                return Err(self.since(opening).error(path, "this bracket is never closed"));
            }
            items.push(read(self)?);
            if !self.eat(',')? && self.peek().is_some_and(|c| c != closing) {
                return Err(self.unexpected(path, &format!("`,` or `{closing}`")));
            }
        }
        Ok(items)
    }

    fn field(&mut self, path: &str) -> Result<Member, Error> {
        let start = self.at;
        if self.starts_number() {
            let wanted = "a field such as `name: value` (a list stands in [ ], a formula in double quotes)";
            return Err(self.unexpected(path, wanted));
        } else if !self.peek().is_some_and(starts_name) {
            return Err(self.unexpected(path, "the name of a field"));
        }
        let name = self.name().to_owned();
        let place = self.since(start);
        if !self.eat(':')? {
            return Err(self.unexpected(path, &format!("`:` after `{name}`")));
        }
        let path = join(path, &name);
        let node = self.item(&path)?;
        self.skip_blank()?;
        let follows_digit = self.source.text[..self.at].ends_with(|c: char| c.is_ascii_digit());
        match self.rest().as_bytes() {
            [b',', b'0'..=b'9', ..] if follows_digit => Err(node.place.error(&path, DECIMAL_COMMA)),
            [] | [b',' | b')', ..] => Ok(Member { name, place, node }),
            _ => Err(self.unexpected(&path, "`,` or `)` after the value")),
        }
    }

    /// An entry of a map.
    fn pair(&mut self, path: &str) -> Result<Member, Error> {
        let key = self.value(path)?;
        let name = key.text().unwrap_or(key.place.text()).to_owned();
        if !self.eat(':')? {
            return Err(
                self.unexpected(path, "`:` after the key (a key with spaces stands in double quotes)")
            );
        }
        let node = self.item(&join(path, &name))?;
        Ok(Member { name, place: key.place, node })
    }
}

/// The bytes up to the first comma or closing bracket that is not inside brackets of its own.
fn unquoted_length(text: &str) -> usize {
    let mut open = 0_usize;
    let ends = |c| {
        match c {
            ',' | ')' | ']' | '}' if open == 0 => return true,
            '(' | '[' | '{' => open += 1,
            ')' | ']' | '}' => open -= 1,
            _ => {}
        }
        false
    };
    text[..text.find(ends).unwrap_or(text.len())].trim_end().len()
}
