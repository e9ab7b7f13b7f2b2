//! Words and numbers from a file that may switch between text and binary.

use crate::error::{Error, Result};
use std::str::FromStr;

/// How the numbers in a binary file are stored.
#[derive(Clone, Copy)]
pub(crate) struct Binary {
    pub big_endian: bool,
    /// The bytes in a count or a tag.
    pub size: usize,
}

/// A position in a file.
#[derive(Clone)]
pub(crate) struct Cursor<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Where the last item began.
    item: usize,
    /// Set once the header has declared the file binary.
    pub binary: Option<Binary>,
}

/// White space, or the padding that old editors leave at the end of a file.
fn is_blank(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == 0x1a || byte == 0
}

/// A word from the file, made safe and short for a message.
pub(crate) fn quote(word: &[u8]) -> String {
    format!("`{}`", String::from_utf8_lossy(&word[..word.len().min(40)]).escape_debug())
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0, item: 0, binary: None }
    }

    /// An error at the last item.
    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        if self.binary.is_some() {
            return Error(format!("byte {}: {message}", self.item));
        }
        let count = |end: u8| self.bytes[..self.item].iter().filter(|&&byte| byte == end).count();
        Error(format!("line {}: {message}", 1 + count(b'\n').max(count(b'\r'))))
    }

    fn truncated(&self, expected: &str) -> Error {
        self.error(format_args!(
            "the file ends where {expected} should follow, so it is truncated or a count is wrong; \
             save or copy it again"
        ))
    }

    /// The next word, or `None` at the end of the file.
    pub fn word(&mut self) -> Option<&'a [u8]> {
        let start = self.position + self.bytes[self.position..].iter().position(|&byte| !is_blank(byte))?;
        let word = self.bytes[start..].split(|&byte| is_blank(byte)).next()?;
        (self.item, self.position) = (start, start + word.len());
        Some(word)
    }

    /// What is left of the line.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let line = self.bytes[self.position..]
            .split(|byte| matches!(byte, b'\n' | b'\r'))
            .next()
            .unwrap_or_default();
        self.position += line.len();
        line
    }

    /// Reads the word that closes a section.
    pub fn expect(&mut self, marker: &str) -> Result<()> {
        match self.word() {
            Some(word) if word == marker.as_bytes() => Ok(()),
            Some(word) => Err(self.error(format_args!(
                "expected {marker} but found {}, so a count is wrong or the section is damaged; \
                 save the mesh again",
                quote(word)
            ))),
            None => Err(self.truncated(marker)),
        }
    }

    /// Moves past the end of the section that `$name` opened.
    pub fn skip_section(&mut self, name: &[u8]) -> Result<()> {
        let (marker, start) = ([b"$End", name].concat(), self.item);
        while let Some(word) = self.word() {
            // Binary data may run straight into the marker.
            if word.ends_with(&marker) {
                return Ok(());
            }
        }
        self.item = start;
        Err(self.truncated(&quote(&marker)))
    }

    /// Moves past the line end after which binary data start.
    pub fn start_data(&mut self) -> Result<()> {
        if self.binary.is_some() && self.take(1, "data")? != b"\n" {
            return Err(self.error(
                "the line ends of this binary file were converted, which damages its data; \
                 copy it again in binary mode, or save it as ASCII",
            ));
        }
        Ok(())
    }

    pub fn take(&mut self, count: usize, what: &str) -> Result<&'a [u8]> {
        self.item = self.position;
        let bytes = self.bytes[self.position..].get(..count).ok_or_else(|| self.truncated(what))?;
        self.position += count;
        Ok(bytes)
    }

    /// A number written as text, even in a binary file.
    pub fn text<T: FromStr>(&mut self, what: &str) -> Result<T> {
        let word = self.word().ok_or_else(|| self.truncated(what))?;
        str::from_utf8(word).ok().and_then(|word| word.parse().ok()).ok_or_else(|| {
            let remedy = match word {
                [b'$', ..] => "the section holds less than its count says, so save the mesh again",
                _ if word.contains(&b',') => "write decimal points, and separate numbers by spaces",
                _ => "correct it, or save the mesh again",
            };
            self.error(format_args!("expected {what} but found {}; {remedy}", quote(word)))
        })
    }

    fn bits(&mut self, binary: Binary, size: usize, what: &str) -> Result<u64> {
        let bytes = self.take(size, what)?.iter();
        let push = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        Ok(if binary.big_endian { bytes.fold(0, push) } else { bytes.rev().fold(0, push) })
    }

    /// A signed number, of four bytes in a binary file.
    pub fn integer(&mut self, what: &str) -> Result<i64> {
        match self.binary {
            Some(binary) => Ok(i64::from(self.bits(binary, 4, what)? as i32)),
            None => self.text(what),
        }
    }

    /// A count or a tag.
    pub fn size(&mut self, what: &str) -> Result<u64> {
        match self.binary {
            Some(binary) => self.bits(binary, binary.size, what),
            None => self.text(what),
        }
    }

    /// The four counts or tags that open a section in format 4.
    pub fn counts(&mut self) -> Result<[u64; 4]> {
        let mut next = || self.size("a count");
        Ok([next()?, next()?, next()?, next()?])
    }

    pub fn real(&mut self, what: &str) -> Result<f64> {
        match self.binary {
            Some(binary) => self.bits(binary, 8, what).map(f64::from_bits),
            None => self.text(what),
        }
    }
}
