//! Where the words and lines of a text lie: found by reading it once.

use std::ops::ControlFlow::{Break, Continue};

use super::number::parse;
use super::text::{Kind, PIECE, Text};
use crate::field::Opened;
use crate::{DataType, Error, Result};

/// Evenly spaced places, from which a word or a line is found without reading up to it.
#[derive(Debug)]
pub(in crate::field) struct Marks {
    pub text: Text,
    start: u64,
    spacing: u64,
    marks: Vec<Mark>,
    pub words: u64,
}

/// What lies before a place.
#[derive(Debug, Clone, Copy, Default)]
struct Mark {
    /// Those that have begun.
    words: u64,
    line_ends: u64,
}

impl Mark {
    /// `previous` is the character before `part`.
    fn after(self, text: Text, previous: u8, part: &[u8]) -> Self {
        let Some((&first, rest)) = part.split_first() else {
            return self;
        };
        let starts = |before, c| u64::from(text.is_separator(before) & !text.is_separator(c));
        let pairs = part.iter().zip(rest);
        let begun: u64 = pairs.map(|(&before, &c)| starts(before, c)).sum();
        Self {
            words: self.words + starts(previous, first) + begun,
            line_ends: self.line_ends + part.iter().filter(|&&c| c == b'\n').count() as u64,
        }
    }
}

/// A power of two, so that it and a piece are multiples one of the other.
fn spacing_of(text: Text) -> u64 {
    let (least, most_marks) = match text.kind {
        // A run has one for each rank, and the marks of many are kept.
        Kind::Numbers => (2 << 10, 1 << 12),
        Kind::Table => (16 << 10, 1 << 18),
    };
    (text.length / most_marks).max(least).next_power_of_two()
}

impl Marks {
    /// Of the words from `start` on. Fails unless all is text.
    pub fn count(file: Opened<'_>, text: Text, start: u64) -> Result<Self> {
        let spacing = spacing_of(text);
        let mut mark = Mark::default();
        let mut marks = vec![mark];
        let mut previous = b' ';
        let mut counted = 0;
        for place in (start..text.length).step_by(PIECE as usize) {
            let piece = text.read_checked(file, place, PIECE)?;
            for part in piece.chunks(spacing as usize) {
                mark = mark.after(text, previous, part);
                previous = part[part.len() - 1];
                counted += part.len() as u64;
                if counted % spacing == 0 {
                    marks.push(mark);
                }
            }
        }
        Ok(Self {
            text,
            start,
            spacing,
            marks,
            words: mark.words,
        })
    }

    /// The last mark that `is_early`, as the first must be, and its place.
    fn last(&self, is_early: impl Fn(&Mark) -> bool) -> (Mark, u64) {
        let number = self.marks.partition_point(is_early) - 1;
        let place = self.start + number as u64 * self.spacing;
        (self.marks[number], place)
    }

    /// How many words the first `lines` lines have.
    pub fn words_in_lines(&self, file: Opened<'_>, lines: u64) -> Result<u64> {
        if lines == 0 {
            return Ok(0);
        }
        let (mark, place) = self.last(|mark| mark.line_ends < lines);
        let mut previous = b' ';
        if place > self.start {
            let before = self.text.read(file, place - 1, 1)?;
            previous = before.first().copied().unwrap_or(previous);
        }
        let part = self.text.read(file, place, self.spacing)?;
        let own_lines = part.split_inclusive(|&c| c == b'\n');
        let own_lines = own_lines.take((lines - mark.line_ends) as usize);
        let length = own_lines.map(<[u8]>::len).sum();
        Ok(mark.after(self.text, previous, &part[..length]).words)
    }

    /// Fills `bytes`, in this machine's byte order, from every `stride`th word from `first` on.
    pub fn read(
        &self,
        file: Opened<'_>,
        first: u64,
        stride: u64,
        data_type: DataType,
        bytes: &mut [u8],
    ) -> Result<()> {
        let words_between_marks = self.words / self.marks.len() as u64;
        if stride <= words_between_marks.max(1) {
            return self.read_on(file, first, stride, data_type, bytes);
        }
        for (n, value) in (0..).zip(bytes.chunks_mut(data_type.bytes())) {
            self.read_on(file, first + n * stride, stride, data_type, value)?;
        }
        Ok(())
    }

    /// Passes all the words between those that it takes.
    fn read_on(
        &self,
        file: Opened<'_>,
        first: u64,
        stride: u64,
        data_type: DataType,
        bytes: &mut [u8],
    ) -> Result<()> {
        let (mark, place) = self.last(|mark| mark.words <= first);
        let mut to_pass = first - mark.words;
        let mut values = bytes.chunks_mut(data_type.bytes());
        let outcome = self.text.visit_words(file, place, |word, place| {
            if to_pass > 0 {
                to_pass -= 1;
                return Continue(());
            }
            to_pass = stride - 1;
            match values.next().map(|value| parse(word, data_type, value)) {
                Some(Err(error)) => Break(Err(self.text.blame(file, place, error))),
                _ if values.len() == 0 => Break(Ok(())),
                _ => Continue(()),
            }
        })?;
        let changed = || Error::mismatch("has changed while it was in use");
        outcome.unwrap_or_else(|| Err(changed().in_file(file.path)))
    }
}
