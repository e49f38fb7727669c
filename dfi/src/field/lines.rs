//! The lines of a header that people write by hand, and the numbers in them.

use std::ops::RangeInclusive;

use crate::{Error, Position, Result, limits};

/// Of a word that an error repeats.
const QUOTED_CHARACTERS: usize = 40;

/// A line's number, to which a fault is put down.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Line(pub usize);

/// Those that are not blank, without the space around them.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (Line, &str)> {
    let end = if text.contains('\n') { '\n' } else { '\r' };
    // Editors of DOS end a file with ^Z.
    let lines = text.trim_end_matches('\u{1A}').split(end).map(str::trim);
    (1..)
        .map(Line)
        .zip(lines)
        .filter(|(_, text)| !text.is_empty())
}

pub(super) fn too_long() -> Error {
    let mebibytes = limits::HEADER_BYTES >> 20;
    Error::limit(format!("the header is past the limit of {mebibytes} MiB"))
}

/// A user's word as an error shows it.
pub(super) fn quoted(word: &str) -> String {
    let start: String = word.chars().take(QUOTED_CHARACTERS).collect();
    format!("{start:?}")
}

/// Also takes Fortran's `1.5D+00`.
pub(super) fn parse_real<T: std::str::FromStr>(word: &str) -> Option<T> {
    let respelt = || word.replace(['d', 'D'], "e").parse().ok();
    word.parse().ok().or_else(respelt)
}

impl Line {
    pub fn blame(self, error: Error) -> Error {
        error.at(Some(Position {
            line: self.0,
            column: 1,
        }))
    }

    pub fn error(self, cause: impl Into<String>) -> Error {
        self.blame(Error::invalid(cause))
    }

    pub fn unsupported(self, cause: impl Into<String>) -> Error {
        self.blame(Error::unsupported(cause))
    }

    pub fn unknown_key(self, key: &str) -> Error {
        let key = quoted(key);
        self.error(format!(
            "{key} is not a known key; if the values do not depend on it, put # before it"
        ))
    }
}

/// A key with its value.
#[derive(Debug, Clone)]
pub(super) struct Setting<'a> {
    pub line: Line,
    pub key: &'static str,
    pub value: &'a str,
}

impl Setting<'_> {
    /// `wanted` is what the value should have been.
    pub fn unfit(&self, wanted: &str) -> Error {
        let value = quoted(self.value);
        self.line
            .error(format!("{} must be {wanted}, not {value}", self.key))
    }

    pub fn whole(&self, range: RangeInclusive<u64>) -> Result<u64> {
        let number = self.value.parse().ok().filter(|n| range.contains(n));
        let (least, most) = range.into_inner();
        number.ok_or_else(|| self.unfit(&format!("a whole number from {least} to {most}")))
    }

    /// Finite ones, between blanks or commas.
    pub fn reals(&self, count: RangeInclusive<usize>) -> Result<Vec<f64>> {
        let words = self
            .value
            .split([' ', '\t', ','])
            .filter(|word| !word.is_empty());
        let finite = |word| parse_real::<f64>(word).filter(|real| real.is_finite());
        let reals: Option<Vec<f64>> = words.take(count.end() + 1).map(finite).collect();
        let reals = reals.filter(|reals| count.contains(&reals.len()));
        reals.ok_or_else(|| match count.start() {
            1 => self.unfit("a number"),
            least => self.unfit(&format!("{least} numbers")),
        })
    }

    /// The meaning of the word that it has, in any letter case.
    pub fn one_of<T: Copy>(&self, words: &[(&str, T)]) -> Result<T> {
        let found = words
            .iter()
            .find(|(word, _)| word.eq_ignore_ascii_case(self.value));
        found.map(|&(_, meaning)| meaning).ok_or_else(|| {
            let words: Vec<_> = words.iter().map(|&(word, _)| word).collect();
            self.unfit(&format!("one of {}", words.join(", ")))
        })
    }
}

/// Settings of which each has one value.
#[derive(Debug, Default)]
pub(super) struct Settings<'a>(Vec<Setting<'a>>);

impl<'a> Settings<'a> {
    /// Fails unless `key` is among the `known`, in any letter case.
    pub fn add(
        &mut self,
        known: &[&'static str],
        line: Line,
        key: &str,
        value: &'a str,
    ) -> Result<()> {
        let Some(&key) = known.iter().find(|known| known.eq_ignore_ascii_case(key)) else {
            return Err(line.unknown_key(key));
        };
        match self.get(key) {
            None => self.0.push(Setting { line, key, value }),
            Some(first) if first.value == value => {}
            Some(first) => {
                let cause = format!("{key} has another value in line {}", first.line.0);
                return Err(line.error(cause));
            }
        }
        Ok(())
    }

    pub fn get(&self, key: &str) -> Option<&Setting<'a>> {
        self.0.iter().find(|setting| setting.key == key)
    }

    pub fn require(&self, key: &str) -> Result<&Setting<'a>> {
        self.get(key)
            .ok_or_else(|| Error::invalid(format!("{key} is missing")))
    }

    /// What `read` makes of a setting, if it is there.
    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Setting<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }
}
