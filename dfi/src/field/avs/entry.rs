//! A line of an AVS header that says where some numbers lie.

use super::source::FileType;
use crate::Result;
use crate::field::lines::{Line, Settings, quoted};

const FILE_KEYS: [&str; 6] = ["file", "filetype", "skip", "offset", "stride", "close"];
/// No file has as many bytes or numbers.
const MOST_SKIPPED: u64 = 1 << 60;
/// More than there are keys.
const MOST_PAIRS: usize = 16;

/// What a line gives the numbers of. Components and axes count from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    Variable(usize),
    Coordinate(usize),
    Time,
}

/// A line that names a file.
#[derive(Debug, Clone, Copy)]
pub(super) struct Entry<'a> {
    pub line: Line,
    pub subject: Subject,
    pub file: &'a str,
    pub file_type: FileType,
    pub skip: u64,
    pub offset: u64,
    pub stride: u64,
    /// `close=0`: the next step reads on from where this one ends.
    pub stays_open: bool,
}

/// A value reaches up to the next key, so it may have blanks in it.
pub(super) fn pairs(line: Line, text: &str) -> Result<Vec<(&str, &str)>> {
    let unfit = || line.error(format!("{} is not of the form key=value", quoted(text)));
    let (mut key, mut rest) = text.split_once('=').ok_or_else(unfit)?;
    let mut pairs = Vec::new();
    while let Some((between, after)) = rest.split_once('=') {
        let split = between.trim().rsplit_once(char::is_whitespace);
        let (value, next_key) = split
            .filter(|_| pairs.len() < MOST_PAIRS)
            .ok_or_else(unfit)?;
        pairs.push((key.trim(), value.trim().trim_matches('"')));
        key = next_key;
        rest = after;
    }
    pairs.push((key.trim(), rest.trim().trim_matches('"')));
    Ok(pairs)
}

pub(super) fn entry<'a>(
    line: Line,
    subject: Subject,
    pairs: &[(&str, &'a str)],
) -> Result<Entry<'a>> {
    let mut settings = Settings::default();
    for &(key, value) in pairs {
        settings.add(&FILE_KEYS, line, key, value)?;
    }
    let require = |key| settings.require(key).map_err(|error| line.blame(error));
    let count = |key, least| settings.optional(key, |count| count.whole(least..=MOST_SKIPPED));
    let entry = Entry {
        line,
        subject,
        file: require("file")?.value,
        file_type: require("filetype")?.one_of(&FileType::WORDS)?,
        skip: count("skip", 0)?.unwrap_or(0),
        offset: count("offset", 0)?.unwrap_or(0),
        stride: count("stride", 1)?.unwrap_or(1),
        stays_open: settings.optional("close", |flag| flag.whole(0..=1))? == Some(0),
    };
    if entry.offset > 0 && entry.file_type != FileType::Ascii {
        return Err(line.error("offset is for ascii files only; add the bytes to skip instead"));
    }
    Ok(entry)
}
