//! From the bytes that an editor saved to text with `\n` line ends.

use std::borrow::Cow;

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.
///
/// Bytes of a legacy code page become U+FFFD. Which page it was cannot be known, so the reader skips
/// them in comments and refuses them elsewhere.
pub fn decode(bytes: &[u8]) -> String {
    let bytes = to_utf8(bytes);
    let text = String::from_utf8_lossy(&bytes);
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// Recodes UTF-16 and UTF-32 as UTF-8, and drops a byte-order mark. Any other bytes stay as they are, so
/// binary data pass through.
///
/// Without a mark, the encoding shows in the zero bytes of the first character, which is ASCII.
pub fn to_utf8(bytes: &[u8]) -> Cow<'_, [u8]> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, text @ ..] | text @ [_, 0, 0, 0, ..] => utf32(text, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, text @ ..] | text @ [0, 0, 0, _, ..] => utf32(text, u32::from_be_bytes),
        [0xff, 0xfe, text @ ..] | text @ [_, 0, ..] => utf16(text, u16::from_le_bytes),
        [0xfe, 0xff, text @ ..] | text @ [0, _, ..] => utf16(text, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, text @ ..] | text => return Cow::Borrowed(text),
    };
    Cow::Owned(text.into_bytes())
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    units.map(|c| char::from_u32(c).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}
