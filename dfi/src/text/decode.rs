//! Text as editors save it, to UTF-8.

use std::path::Path;

use encoding_rs::{EUC_JP, Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Result, file};

/// Reads a text file of at most [`FILE_BYTES`](crate::limits::FILE_BYTES) and [decodes](decode) it.
pub fn read_to_string(path: impl AsRef<Path>) -> Result<String> {
    file::read(path.as_ref()).map(decode)
}

/// Decodes UTF-8, UTF-16, EUC-JP or Shift_JIS, and drops a byte-order mark. Other bytes are taken
/// as Windows-1252.
pub fn decode(bytes: Vec<u8>) -> String {
    Decoded::new(bytes).text
}

/// The text of a file, without a byte-order mark.
pub(super) struct Decoded {
    pub text: String,
    /// Whether its bytes differ from the file's.
    pub is_changed: bool,
}

impl Decoded {
    pub fn new(mut bytes: Vec<u8>) -> Self {
        let (encoding, mark_length) = match Encoding::for_bom(&bytes) {
            Some(marked) => marked,
            None => (unmarked_encoding(&bytes), 0),
        };
        if encoding != UTF_8 {
            let (text, _) = encoding.decode_without_bom_handling(&bytes[mark_length..]);
            return Self::changed(text.into_owned());
        }
        bytes.drain(..mark_length);
        match String::from_utf8(bytes) {
            Ok(text) => Self {
                text,
                is_changed: mark_length > 0,
            },
            Err(error) => Self::changed(decode_legacy(error.as_bytes())),
        }
    }

    fn changed(text: String) -> Self {
        Self {
            text,
            is_changed: true,
        }
    }
}

/// The encoding to try first. A file starts with ASCII, which has a zero byte in UTF-16.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=127, 0, ..] => UTF_16LE,
        [0, 1..=127, ..] => UTF_16BE,
        _ => UTF_8,
    }
}

/// Goes line by line, because an old file that is edited today mixes its code page with UTF-8.
fn decode_legacy(bytes: &[u8]) -> String {
    let encoding = guess_code_page(bytes);
    let mut text = String::new();
    for line in lines(bytes) {
        match as_utf8(line) {
            Some(line) => text.push_str(line),
            None => text.push_str(&encoding.decode_without_bom_handling(line).0),
        }
    }
    text
}

fn guess_code_page(bytes: &[u8]) -> &'static Encoding {
    // A lone é or µ of Latin-1 is valid Shift_JIS too, but Japanese has kana, common kanji, or
    // high bytes in a row.
    let looks_japanese =
        |pair: &[u8]| matches!(pair, [0x81..=0x9F, _] | [0x80..=0xFF, 0x80..=0xFF]);
    if bytes.windows(2).any(looks_japanese) {
        // Most EUC-JP is also valid Shift_JIS, but not the reverse.
        for encoding in [EUC_JP, SHIFT_JIS] {
            if lines(bytes).all(|line| as_utf8(line).is_some() || is_valid(line, encoding)) {
                return encoding;
            }
        }
    }
    WINDOWS_1252
}

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split_inclusive(|&b| b == b'\n')
}

fn is_valid(line: &[u8], encoding: &'static Encoding) -> bool {
    let (_, has_errors) = encoding.decode_without_bom_handling(line);
    !has_errors
}

/// Japanese takes three bytes in UTF-8. A two-byte form here is EUC-JP that is valid by chance.
fn as_utf8(line: &[u8]) -> Option<&str> {
    let text = std::str::from_utf8(line).ok()?;
    text.chars().all(|c| c.len_utf8() != 2).then_some(text)
}
