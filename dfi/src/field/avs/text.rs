//! The lines of an AVS header, sorted by what they are about.

use super::entry::{Entry, Subject, entry, pairs};
use crate::field::data_file::DataFile;
use crate::field::lines::{Line, Settings, lines, too_long};
use crate::{Error, Result, limits};

/// What ends the text where values follow it.
const SEPARATOR: &[u8] = b"\x0C\x0C";
const PIECE_BYTES: u64 = 64 << 10;
const KEYS: [&str; 11] = [
    "ndim", "dim1", "dim2", "dim3", "nspace", "veclen", "data", "field", "nstep", "min_ext",
    "max_ext",
];
const UNUSED_KEYS: [&str; 3] = ["unit", "min_val", "max_val"];

/// The text, and where the binary part starts if there is one.
pub(super) fn read(file: &DataFile) -> Result<(String, Option<u64>)> {
    let open = file.open()?;
    let opened = file.opened(&open);
    let mut bytes = Vec::new();
    while (bytes.len() as u64) < opened.size {
        if bytes.len() as u64 >= limits::HEADER_BYTES {
            return Err(too_long());
        }
        let searched = bytes.len().saturating_sub(1);
        bytes.extend(opened.read(bytes.len() as u64, PIECE_BYTES)?);
        if let Some(found) = bytes[searched..]
            .windows(2)
            .position(|two| two == SEPARATOR)
        {
            bytes.truncate(searched + found);
            let start = (bytes.len() + SEPARATOR.len()) as u64;
            return Ok((crate::text::decode(bytes), Some(start)));
        }
    }
    Ok((crate::text::decode(bytes), None))
}

/// The lines up to an `EOT`.
#[derive(Debug, Default)]
pub(super) struct Passage<'a> {
    pub entries: Vec<Entry<'a>>,
    pub time: Option<&'a str>,
}

#[derive(Debug, Default)]
pub(super) struct Text<'a> {
    pub settings: Settings<'a>,
    pub passages: Vec<Passage<'a>>,
    /// The first passage after `DO`, and that line.
    pub repeated_from: Option<(usize, Line)>,
    labels: Vec<&'a str>,
    /// The passage that has not ended yet.
    current: Passage<'a>,
    has_ended: bool,
    entry_count: usize,
}

impl<'a> Text<'a> {
    pub fn parse(content: &'a str) -> Result<Self> {
        let first = lines(content).next().map_or("", |(_, text)| text);
        let mark = first
            .strip_prefix('#')
            .and_then(|rest| rest.trim_start().get(..3));
        if !mark.is_some_and(|mark| mark.eq_ignore_ascii_case("AVS")) {
            return Err(Error::invalid(
                "does not start with # AVS, as a field file does",
            ));
        }
        let mut text = Self::default();
        for (line, whole) in lines(content) {
            let uncommented = whole.split('#').next().unwrap_or_default().trim();
            if !uncommented.is_empty() {
                text.add(line, uncommented)?;
            }
        }
        text.end_passage();
        Ok(text)
    }

    /// At most one for each component.
    pub fn labels(&self, components: usize) -> Vec<String> {
        if components == 1 && !self.labels.is_empty() {
            return vec![self.labels.join("_")];
        }
        self.labels
            .iter()
            .take(components)
            .map(|&label| label.to_owned())
            .collect()
    }

    fn add(&mut self, line: Line, text: &'a str) -> Result<()> {
        let (word, rest) = text.split_at(text.find(|c: char| !is_in_key(c)).unwrap_or(text.len()));
        let word = word.to_ascii_lowercase();
        match (word.as_str(), rest) {
            ("eot", "") => self.end_passage(),
            ("do", "") if self.repeated_from.is_none() => {
                self.end_passage();
                self.repeated_from = Some((self.passages.len(), line));
            }
            ("enddo", "") if self.repeated_from.is_some() => self.has_ended = true,
            ("do" | "enddo", "") => return Err(line.error("a header has one DO, and then ENDDO")),
            ("variable" | "coord" | "time", _) => return self.add_entry(line, &word, rest),
            ("label", _) => {
                let labels = rest.split(|c: char| c.is_whitespace() || "=,\"".contains(c));
                let room = limits::COMPONENTS - self.labels.len();
                self.labels
                    .extend(labels.filter(|label| !label.is_empty()).take(room));
            }
            (word, _) if UNUSED_KEYS.contains(&word) => {}
            _ => {
                for (key, value) in pairs(line, text)? {
                    self.settings.add(&KEYS, line, key, value)?;
                }
            }
        }
        Ok(())
    }

    fn end_passage(&mut self) {
        if !self.current.entries.is_empty() || self.current.time.is_some() {
            self.passages.push(std::mem::take(&mut self.current));
        }
    }

    /// `rest` is what follows the line's first word.
    fn add_entry(&mut self, line: Line, word: &str, rest: &'a str) -> Result<()> {
        if self.has_ended {
            return Err(line.unsupported("steps after ENDDO are not read"));
        }
        self.entry_count += 1;
        if self.entry_count > limits::AVS_ENTRIES {
            return Err(line.blame(too_many_entries()));
        }
        let rest = rest.trim_start();
        let (number, rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(0));
        let index = number
            .parse::<usize>()
            .ok()
            .and_then(|number| number.checked_sub(1));
        let subject = match (word, index) {
            ("time", _) => Subject::Time,
            ("variable", Some(component)) => Subject::Variable(component),
            (_, Some(axis)) => Subject::Coordinate(axis),
            _ => return Err(line.error(format!("{word} needs its number, from 1, and a file"))),
        };
        match pairs(line, rest)?[..] {
            [(key, value)] if subject == Subject::Time && key.eq_ignore_ascii_case("value") => {
                self.current.time = Some(value);
            }
            ref pairs => self.current.entries.push(entry(line, subject, pairs)?),
        }
        Ok(())
    }
}

pub(super) fn too_many_entries() -> Error {
    let most = limits::AVS_ENTRIES;
    Error::limit(format!(
        "its steps have more variables and axes than the limit of {most}"
    ))
}

fn is_in_key(character: char) -> bool {
    character.is_ascii_alphabetic() || character == '_'
}
