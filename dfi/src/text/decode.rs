//! Text as editors save it, to UTF-8.

use std::path::Path;

use encoding_rs::{EUC_JP, Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Result, file};

/// Reads a text file of at most [`FILE_BYTES`](crate::limits::FILE_BYTES) and [decodes](decode) it.
pub fn read_to_string(path: impl AsRef<Path>) -> Result<String> {
    file::read(path.as_ref()).map(decode)
}

/// Decodes UTF-8, UTF-16, EUC-JP or Shift_JIS, and drops a byte-order mark. Other bytes are taken as Windows-1252.
pub fn decode(bytes: Vec<u8>) -> String {
    decode_noting_change(bytes).0
}

/// The text, and whether its bytes differ from the file's.
pub(super) fn decode_noting_change(mut bytes: Vec<u8>) -> (String, bool) {
    let marked =
        Encoding::for_bom(&bytes).or_else(|| unmarked_utf16(&bytes).map(|encoding| (encoding, 0)));
    if let Some((encoding, mark)) = marked {
        if encoding != UTF_8 {
            return (
                encoding
                    .decode_without_bom_handling(&bytes[mark..])
                    .0
                    .into_owned(),
                true,
            );
        }
        bytes.drain(..mark);
    }
    match String::from_utf8(bytes) {
        Ok(text) => (text, marked.is_some()),
        Err(error) => (decode_legacy(error.as_bytes()), true),
    }
}

fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [1..=127, 0, ..] => Some(UTF_16LE),
        [0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Goes line by line, because an old file that is edited today mixes its code page with UTF-8.
fn decode_legacy(bytes: &[u8]) -> String {
    // Japanese takes three bytes in UTF-8. A two-byte form here is EUC-JP that is valid UTF-8 by chance.
    fn as_utf8(line: &[u8]) -> Option<&str> {
        std::str::from_utf8(line)
            .ok()
            .filter(|text| text.chars().all(|c| c.len_utf8() != 2))
    }
    let lines = || bytes.split_inclusive(|&b| b == b'\n');
    let fits = |encoding: &&'static Encoding| {
        lines().all(|line| as_utf8(line).is_some() || !encoding.decode_without_bom_handling(line).1)
    };
    // A lone é or µ of Latin-1 is valid Shift_JIS too, but Japanese has kana, common kanji, or high bytes in a row.
    let may_be_japanese = bytes
        .windows(2)
        .any(|pair| matches!(pair, [0x81..=0x9F, _] | [0x80..=0xFF, 0x80..=0xFF]));
    // Most EUC-JP is also valid Shift_JIS, but not the reverse.
    let encoding = [EUC_JP, SHIFT_JIS]
        .into_iter()
        .find(|encoding| may_be_japanese && fits(encoding))
        .unwrap_or(WINDOWS_1252);
    lines()
        .map(|line| {
            as_utf8(line).map_or_else(|| encoding.decode_without_bom_handling(line).0, Into::into)
        })
        .collect()
}
