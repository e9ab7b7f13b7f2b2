//! The names in the text of a formula, and their replacement.

use std::ops::Range;

use crate::Formula;
use crate::lexer::{Kind, tokens};

/// Each name in `text`, with the characters that it takes, counted from 0. Text with a character that no
/// formula may hold has none.
pub fn names(text: &str) -> Vec<(String, Range<usize>)> {
    let mut found = Vec::new();
    for token in tokens(text).unwrap_or_default() {
        if let Kind::Name(name) = token.kind {
            let start = token.position - 1;
            found.push((name, start..start + token.text.chars().count()));
        }
    }
    found
}

/// The text with the names for which `replacement` has an answer replaced, all at once.
pub fn substitute(text: &str, replacement: impl Fn(&str) -> Option<String>) -> String {
    let characters: Vec<char> = text.chars().collect();
    let mut result = String::new();
    let mut copied = 0;
    for (name, place) in names(text) {
        if let Some(new) = replacement(&name) {
            result.extend(&characters[copied..place.start]);
            result.push_str(&new);
            copied = place.end;
        }
    }
    result.extend(&characters[copied..]);
    result
}

/// Whether every formula knows this name, as a constant or as a function.
pub fn is_built_in(name: &str) -> bool {
    ["", "(x)", "(x, x)"]
        .iter()
        .any(|arguments| Formula::parse(&format!("{name}{arguments}"), &["x"]).is_ok())
        && name != "x"
}

/// The same formula on one line, with its symbols in ASCII, `^` for every power and `pi` for π.
pub fn plain(text: &str) -> String {
    let Ok(tokens) = tokens(text) else { return text.to_owned() };
    let mut result = String::new();
    let mut end_of_last = 0;
    for token in tokens {
        let spelling = match &token.kind {
            Kind::End => break,
            Kind::Number(_) => token.text.clone(),
            Kind::Name(name) => name.clone(),
            Kind::Symbol(symbol) => symbol.to_string(),
            Kind::Superscript(exponent) => format!("^{exponent}"),
        };
        if !result.is_empty() && token.position > end_of_last {
            result.push(' ');
        }
        result.push_str(&spelling);
        end_of_last = token.position + token.text.chars().count();
    }
    result
}
