//! Numbers and strings. Their ends are found here, and the `ron` crate gives their values.

/// A hyphen, or one of the dashes that come with pasted text.
pub(crate) fn is_minus(c: char) -> bool {
    matches!(c, '-' | '\u{2212}' | '\u{2010}'..='\u{2013}' | '\u{ff0d}')
}

/// The bytes at the start of `text` that were meant as one number.
pub(crate) fn number_length(text: &str) -> usize {
    let belongs = |c: char| c.is_alphanumeric() || matches!(c, '.' | '+' | '_') || is_minus(c);
    let word = text.split(|c| !belongs(c)).next().unwrap_or_default();
    word.find("..").unwrap_or(word.len())
}

/// The value of an integer in any base or of a float, with or without a suffix.
pub(crate) fn number(typed: &str) -> Option<f64> {
    let plain: String = typed.chars().map(|c| if is_minus(c) { '-' } else { c }).collect();
    ron::from_str::<f64>(&plain).ok().or_else(|| match ron::from_str(&plain).ok()? {
        ron::Value::Number(number) => Some(number.into_f64()),
        _ => None,
    })
}

/// A string, a byte string, a character or a byte, as it is written.
pub(crate) struct Quoted {
    /// The bytes that it takes in the source.
    pub length: usize,
    /// The same as a RON string, with straight double quotes.
    pub literal: String,
}

/// Whether a quoted value starts here.
pub(crate) fn starts_quoted(text: &str) -> bool {
    let unprefixed = text.strip_prefix('b').filter(|rest| rest.starts_with(['"', '\'', 'r'])).unwrap_or(text);
    match unprefixed.strip_prefix('r') {
        Some(raw) => raw.trim_start_matches('#').starts_with('"'),
        None => unprefixed.starts_with(['"', '\'', '“', '”', '„', '‘']),
    }
}

/// The quoted value at the start of `text`, unless it is never closed.
pub(crate) fn quoted(text: &str) -> Option<Quoted> {
    let prefix = usize::from(text.starts_with('b'));
    let rest = &text[prefix..];
    let quoted = if rest.starts_with('r') { raw(rest) } else { escaped(rest) }?;
    Some(Quoted { length: prefix + quoted.length, ..quoted })
}

fn raw(text: &str) -> Option<Quoted> {
    let hashes = text[1..].bytes().take_while(|&byte| byte == b'#').count();
    let closing = format!("\"{}", "#".repeat(hashes));
    let opening = "r\"".len() + hashes;
    let length = opening + text.get(opening..)?.find(&closing)? + closing.len();
    Some(Quoted { length, literal: text[..length].to_owned() })
}

fn escaped(text: &str) -> Option<Quoted> {
    let mut characters = text.chars();
    // Word processors curl quotes.
    let closing: &[char] = match characters.next()? {
        '"' => &['"'],
        '\'' if text.starts_with("'’'") => &['\''],
        '\'' | '‘' => &['\'', '’'],
        _ => &['"', '“', '”'],
    };
    let mut literal = String::from('"');
    loop {
        match characters.next()? {
            c if closing.contains(&c) => break,
            '\\' => literal.extend(['\\', characters.next()?]),
            '"' => literal.push_str("\\\""),
            c => literal.push(c),
        }
    }
    literal.push('"');
    Some(Quoted { length: text.len() - characters.as_str().len(), literal })
}
