//! Splits a formula into tokens, accepting the symbols that come with text pasted from a paper.

use crate::ParseError;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Kind {
    Number(f64),
    Name(String),
    /// One of `+ - * / ^ ( ) ,`.
    Symbol(char),
    /// A whole exponent written in superscript.
    Superscript(f64),
    End,
}

#[derive(Debug, Clone)]
pub(crate) struct Token {
    pub kind: Kind,
    pub text: String,
    /// Counted in characters, from 1.
    pub position: usize,
}

/// The ASCII form of a character.
fn plain(c: char) -> char {
    match c {
        '−' | '–' | '‐' | '‑' | '‒' | '﹣' => '-',
        '×' | '·' | '⋅' | '∙' | '∗' => '*',
        '÷' | '∕' | '⁄' => '/',
        'ˆ' => '^',
        '\u{200b}' | '\u{2060}' | '\u{2061}' | '\u{feff}' => ' ',
        '𝜋' => 'π',
        'ℎ' => 'h',
        'ℯ' => 'e',
        // Mathematical italics, and full-width forms.
        '𝑎'..='𝑧' => char::from(b'a' + (c as u32 - '𝑎' as u32) as u8),
        '！'..='～' => char::from(b'!' + (c as u32 - '！' as u32) as u8),
        _ => c,
    }
}

fn lowered(c: char) -> Option<char> {
    "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻".chars().zip("0123456789+-".chars()).find(|pair| pair.0 == c).map(|pair| pair.1)
}

/// How many characters at the start satisfy the test.
fn run(chars: &[char], test: impl Fn(char) -> bool) -> usize {
    chars.iter().take_while(|&&c| test(c)).count()
}

fn number_length(chars: &[char]) -> usize {
    let mantissa = run(chars, |c| c.is_ascii_digit() || c == '.');
    let marker = match chars[mantissa..] {
        ['e' | 'E', '+' | '-', ..] => 2,
        ['e' | 'E', ..] => 1,
        _ => return mantissa,
    };
    match run(&chars[mantissa + marker..], |c| c.is_ascii_digit()) {
        0 => mantissa,
        digits => mantissa + marker + digits,
    }
}

fn unexpected(c: char) -> (String, &'static str) {
    let remedy = match c {
        '|' => "write abs(x) for |x|",
        '√' => "write sqrt(x)",
        '[' | ']' | '{' | '}' => "use round brackets",
        '=' => "give only the right-hand side",
        '\\' => "write names without a backslash, as in exp(x)",
        _ => "the operators are + - * / ^ and **",
    };
    (format!("`{}` has no meaning in a formula", c.escape_debug()), remedy)
}

/// The tokens, of which the last is `End`.
pub(crate) fn tokens(text: &str) -> Result<Vec<Token>, ParseError> {
    let chars: Vec<char> = text.chars().map(plain).collect();
    let mut tokens = Vec::new();
    let mut at = 0;
    loop {
        at += run(&chars[at..], char::is_whitespace);
        let (rest, position) = (&chars[at..], at + 1);
        let word = |length: usize| rest[..length].iter().collect::<String>();
        let (kind, length) = match *rest {
            [] => {
                tokens.push(Token { kind: Kind::End, text: String::new(), position });
                return Ok(tokens);
            }
            ['*', '*', ..] => (Kind::Symbol('^'), 2),
            [c @ ('+' | '-' | '*' | '/' | '^' | '(' | ')' | ','), ..] => (Kind::Symbol(c), 1),
            ['π', ..] => (Kind::Name("pi".to_owned()), 1),
            ['0'..='9' | '.', ..] => {
                let text = word(number_length(rest));
                let value = text.parse().ok().filter(|value: &f64| value.is_finite()).ok_or_else(|| {
                    ParseError::new(
                        position,
                        format!("`{text}` is not a finite number"),
                        "write it like 2.5 or 1e-3",
                    )
                })?;
                (Kind::Number(value), text.len())
            }
            [c, ..] if lowered(c).is_some() => {
                let digits: String = rest.iter().map_while(|&c| lowered(c)).collect();
                let exponent: i32 = digits.parse().map_err(|_| {
                    ParseError::new(
                        position,
                        "this superscript is not a whole number",
                        "write the power with ^",
                    )
                })?;
                (Kind::Superscript(exponent.into()), digits.len())
            }
            [c, ..] if c.is_alphabetic() => {
                let length = run(rest, |c| (c.is_alphabetic() && c != 'π') || c.is_ascii_digit() || c == '_');
                (Kind::Name(word(length)), length)
            }
            [c, ..] => {
                let (cause, remedy) = unexpected(c);
                return Err(ParseError::new(position, cause, remedy));
            }
        };
        tokens.push(Token { kind, text: word(length), position });
        at += length;
    }
}
