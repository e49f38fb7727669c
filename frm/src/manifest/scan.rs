//! Finding where each unit lies in a manifest or journal, without keeping any of them.

use std::collections::HashSet;
use std::io::{BufRead, BufReader, Read, Seek};

use anyhow::{Result, anyhow, bail, ensure};
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};

use super::record::{Digest, UnitRecord};
use crate::plan::MOST_FILES;

/// The only version of the manifest so far.
pub const VERSION: u32 = 1;

const FIRST_READ_BYTES: usize = 256 << 10;

/// What a manifest says of the whole plan.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub struct Header {
    /// The same in all shards of one plan.
    pub plan: Digest,
    /// In the whole plan, whichever of them this manifest holds.
    pub unit_count: usize,
}

/// The bytes of a file that hold one unit's records.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Span {
    pub unit: usize,
    pub start: u64,
    pub bytes: usize,
}

/// A unit, of which all but the number is skipped.
#[derive(Deserialize)]
struct Numbered {
    unit: usize,
    #[serde(rename = "files")]
    _files: IgnoredAny,
}

/// Any ledger or line of one that says its version.
#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

/// JSON that does not say what a manifest must.
fn damaged(cause: impl std::fmt::Display) -> anyhow::Error {
    anyhow!(
        "the manifest is damaged ({cause})\n  \
         remove it and stage again; files that are right are kept"
    )
}

/// An error in a value that starts at the byte `start`.
fn damaged_value(error: &serde_json::Error, start: u64) -> anyhow::Error {
    // serde counts lines and columns from the value, not from the file.
    let text = error.to_string();
    let cause = text.split(" at line ").next().unwrap_or_default();
    damaged(format!("{cause}, in the value at byte {start}"))
}

fn refuse_later(version: u32) -> Result<()> {
    ensure!(
        version <= VERSION,
        "this is version {version} of the manifest, and this frm reads up to {VERSION}; \
         use a newer frm"
    );
    Ok(())
}

/// `fault`, unless the manifest has a later version further on than the scan came.
pub fn or_later_version(fault: anyhow::Error, mut file: impl Read + Seek) -> anyhow::Error {
    if file.rewind().is_ok()
        && let Ok(Versioned { version }) = serde_json::from_reader(BufReader::new(file))
        && let Err(refusal) = refuse_later(version)
    {
        return refusal;
    }
    fault
}

/// Parses the bytes of a span.
pub fn unit(bytes: &[u8], span: Span) -> Result<UnitRecord> {
    // Checking the text once is faster than checking each of its strings.
    let text = str::from_utf8(bytes).map_err(damaged)?;
    serde_json::from_str(text).map_err(|error| damaged_value(&error, span.start))
}

/// Tells `each` of every unit of a manifest. Its keys may be in any order.
pub fn manifest(file: impl Read, mut each: impl FnMut(Span)) -> Result<Header> {
    let mut json = Json {
        file,
        buffer: Vec::new(),
        buffer_start: 0,
        at: 0,
    };
    let mut version = None;
    let mut plan = None;
    let mut unit_count = None;
    let mut keys = HashSet::new();
    json.list(b'{', b'}', |json| {
        let key: String = json.value()?;
        json.expect(b':')?;
        if !keys.insert(key.clone()) {
            bail!(damaged(format!("it has the key {key:.40?} twice")));
        }
        match key.as_str() {
            "version" => refuse_later(*version.insert(json.value()?))?,
            "plan" => plan = Some(json.value()?),
            "unit_count" => unit_count = Some(json.value()?),
            "units" => {
                json.list(b'[', b']', |json| json.unit().map(&mut each))?;
            }
            _ => drop(json.value::<IgnoredAny>()?),
        }
        Ok(())
    })?;
    if json.peek()?.is_some() {
        bail!(damaged(format!("it goes on at byte {}", json.position())));
    }
    match (version, plan, unit_count) {
        (Some(VERSION), Some(plan), Some(unit_count @ ..=MOST_FILES)) if keys.contains("units") => {
            Ok(Header { plan, unit_count })
        }
        _ => bail!(damaged("a key is missing, or has an impossible value")),
    }
}

/// Tells `each` of every unit of a journal.
///
/// A line that a crash cut short names files that were never put in place, so it is passed over.
pub fn journal(file: impl Read, mut each: impl FnMut(Span)) -> Result<()> {
    let mut start = 0;
    for line in BufReader::new(file).split(b'\n') {
        let line = line?;
        if let Ok(Numbered { unit, .. }) = serde_json::from_slice(&line) {
            each(Span {
                unit,
                start,
                bytes: line.len(),
            });
        } else if let Ok(Versioned { version }) = serde_json::from_slice(&line) {
            refuse_later(version)?;
        }
        start += line.len() as u64 + 1;
    }
    Ok(())
}

/// A JSON file, of which only the current value is in memory.
struct Json<R> {
    file: R,
    buffer: Vec<u8>,
    /// Where in the file the buffer starts.
    buffer_start: u64,
    /// The next byte of the buffer.
    at: usize,
}

impl<R: Read> Json<R> {
    fn position(&self) -> u64 {
        self.buffer_start + self.at as u64
    }

    /// Drops what has been taken, and at least doubles the rest. Gives `false` at the end of the
    /// file.
    fn read_more(&mut self) -> Result<bool> {
        self.buffer_start = self.position();
        self.buffer.drain(..self.at);
        self.at = 0;
        let wanted = self.buffer.len().max(FIRST_READ_BYTES);
        self.buffer.try_reserve(wanted)?;
        let mut next_part = self.file.by_ref().take(wanted as u64);
        Ok(next_part.read_to_end(&mut self.buffer)? > 0)
    }

    /// The next byte that is not white space.
    fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            match self.buffer.get(self.at).copied() {
                Some(byte) if byte.is_ascii_whitespace() => self.at += 1,
                Some(byte) => return Ok(Some(byte)),
                None if self.read_more()? => {}
                None => return Ok(None),
            }
        }
    }

    /// Takes `byte` if it comes next.
    fn accept(&mut self, byte: u8) -> Result<bool> {
        let is_next = self.peek()? == Some(byte);
        self.at += usize::from(is_next);
        Ok(is_next)
    }

    fn expect(&mut self, byte: u8) -> Result<()> {
        if self.accept(byte)? {
            return Ok(());
        }
        let wanted = char::from(byte);
        bail!(damaged(format!(
            "expected `{wanted}` at byte {}",
            self.position()
        )))
    }

    /// Calls `item` for each item between the brackets.
    fn list(
        &mut self,
        open: u8,
        close: u8,
        mut item: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.expect(open)?;
        if self.accept(close)? {
            return Ok(());
        }
        item(self)?;
        while self.accept(b',')? {
            item(self)?;
        }
        self.expect(close)
    }

    fn value<T: DeserializeOwned>(&mut self) -> Result<T> {
        loop {
            let rest = &self.buffer[self.at..];
            let mut values = serde_json::Deserializer::from_slice(rest).into_iter::<T>();
            let parsed = values.next();
            let length = values.byte_offset();
            // The buffer may end inside the value. A number that is cut short even parses, or fails
            // as invalid.
            let may_be_cut = match &parsed {
                Some(Ok(_)) => length == rest.len(),
                Some(Err(error)) => error.is_eof() || rest.ends_with(b"-"),
                None => true,
            };
            if may_be_cut && self.read_more()? {
                continue;
            }
            let start = self.position();
            self.at += length;
            return match parsed {
                Some(parsed) => parsed.map_err(|error| damaged_value(&error, start)),
                None => Err(damaged("it is cut short")),
            };
        }
    }

    fn unit(&mut self) -> Result<Span> {
        let start = self.position();
        let Numbered { unit, .. } = self.value()?;
        let bytes = (self.position() - start) as usize;
        Ok(Span { unit, start, bytes })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNIT: &str =
        r#"{"files": [{"name": "a]}\"\u00e9é", "modified": -12, "result": true}], "unit": 70}"#;

    fn scan(text: &str) -> Result<(Header, Vec<Span>)> {
        let mut spans = Vec::new();
        let header = manifest(text.as_bytes(), |span| spans.push(span))?;
        Ok((header, spans))
    }

    fn sample() -> String {
        let header = r#""unit_count": 1234, "plan": "ff", "version": 1"#;
        format!(r#"{{"units": [{UNIT},{UNIT}], "new": [1], {header}}}"#)
    }

    #[test]
    fn a_read_may_end_at_any_byte() {
        for cut in 0..sample().len() {
            let text = " ".repeat(FIRST_READ_BYTES - cut) + &sample();
            let (header, spans) = scan(&text).unwrap();
            assert_eq!(
                header,
                Header {
                    plan: Digest(255),
                    unit_count: 1234
                }
            );
            let found: Vec<_> = spans
                .iter()
                .map(|span| (span.unit, &text[span.start as usize..][..span.bytes]))
                .collect();
            assert_eq!(found, [(70, UNIT); 2], "cut at {cut}");
        }
    }

    #[test]
    fn a_manifest_that_is_cut_short_or_goes_on_is_damaged() {
        let text = sample();
        let cut = text.char_indices().map(|(end, _)| text[..end].to_owned());
        for broken in cut.chain([
            text.clone() + "x",
            text.replace("units", "other"),
            text.replace("new", "plan"),
            text.replace("files", "other"),
        ]) {
            assert!(
                scan(&broken).unwrap_err().to_string().contains("damaged"),
                "{broken}"
            );
        }
    }
}
