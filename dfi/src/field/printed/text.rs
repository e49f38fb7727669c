//! The characters and words of a text, read a piece at a time.

use std::ops::ControlFlow;

use crate::field::Opened;
use crate::{Endian, Error, Position, Result};

/// The most characters that are read at a time.
pub(in crate::field) const PIECE: u64 = 256 << 10;
/// Longer than any number. A search for a few words reads no more than this at first.
const FIRST_PIECE: u64 = 8 << 10;
/// Stands for a character of UTF-16 that is not ASCII.
const FOREIGN: u8 = 0xFF;

/// What a text may have in it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::field) enum Kind {
    /// Nothing else, but for the commas that Fortran may print between them.
    Numbers,
    /// Also titles in any language. A comma is part of its word.
    Table,
}

/// Numbers are ASCII, so a character is a byte of any code page, or a unit of UTF-16. Places count
/// characters after the byte order mark.
#[derive(Debug, Clone, Copy)]
pub(in crate::field) struct Text {
    pub kind: Kind,
    mark_bytes: u64,
    /// `None` where a character is a byte.
    utf16: Option<Endian>,
    pub length: u64,
}

impl Text {
    /// `start` is the first bytes of a file of this `size`.
    pub fn new(kind: Kind, start: &[u8], size: u64) -> Self {
        let (mark_bytes, utf16) = match start {
            [0xEF, 0xBB, 0xBF, ..] => (3, None),
            [0xFF, 0xFE, ..] => (2, Some(Endian::Little)),
            [0xFE, 0xFF, ..] => (2, Some(Endian::Big)),
            [1..=127, 0, ..] => (0, Some(Endian::Little)),
            [0, 1..=127, ..] => (0, Some(Endian::Big)),
            _ => (0, None),
        };
        let mut text = Self {
            kind,
            mark_bytes,
            utf16,
            length: 0,
        };
        text.length = size.saturating_sub(mark_bytes) / text.character_bytes();
        text
    }

    /// The characters in the `start` that this was made of.
    pub fn opening(self, start: &[u8]) -> Vec<u8> {
        self.decode(start[self.mark_bytes as usize..].to_vec())
    }

    pub fn is_separator(self, character: u8) -> bool {
        (character <= b' ') | ((character == b',') & (self.kind == Kind::Numbers))
    }

    pub fn admits(self, characters: &[u8]) -> bool {
        let is_printed = |c: u8| c.is_ascii_graphic() || c.is_ascii_whitespace();
        match self.kind {
            // Without an early way out, this takes many characters at a time.
            Kind::Numbers => characters.iter().fold(true, |all, &c| all & is_printed(c)),
            Kind::Table => !characters.contains(&0),
        }
    }

    /// Like [`read`](Self::read), but fails unless all is text. A crash leaves zeros, past which
    /// every number would be counted wrongly.
    pub fn read_checked(self, file: Opened<'_>, place: u64, length: u64) -> Result<Vec<u8>> {
        let characters = self.read(file, place, length)?;
        if self.admits(&characters) {
            return Ok(characters);
        }
        let good = characters.iter().take_while(|&&c| self.admits(&[c]));
        let error = Error::mismatch("a part was not written: it is not text");
        Err(self.blame(file, place + good.count() as u64, error))
    }

    fn character_bytes(self) -> u64 {
        if self.utf16.is_some() { 2 } else { 1 }
    }

    fn decode(self, bytes: Vec<u8>) -> Vec<u8> {
        let Some(endian) = self.utf16 else {
            return bytes;
        };
        let narrow = |unit| u8::try_from(endian.integer(unit)).unwrap_or(FOREIGN);
        bytes.chunks_exact(2).map(narrow).collect()
    }

    /// Up to `length` characters: fewer where the text ends.
    pub fn read(self, file: Opened<'_>, place: u64, length: u64) -> Result<Vec<u8>> {
        let width = self.character_bytes();
        let bytes = file.read(self.mark_bytes + place * width, length * width)?;
        Ok(self.decode(bytes))
    }

    /// Hands `visit` each word that starts at `from` or later, with its place, until it breaks.
    /// Of a word that is far too long for a number, it gets only the start.
    pub fn visit_words<T>(
        self,
        file: Opened<'_>,
        mut from: u64,
        mut visit: impl FnMut(&[u8], u64) -> ControlFlow<T>,
    ) -> Result<Option<T>> {
        // The character before tells whether a word has begun already.
        let mut place = from.saturating_sub(1);
        let mut piece_length = FIRST_PIECE;
        while place < self.length {
            let mut piece = self.read(file, place, piece_length)?;
            if place + (piece.len() as u64) < self.length
                && let Some(last) = piece.iter().rposition(|&c| self.is_separator(c))
            {
                piece.truncate(last + 1);
            }
            let mut start = place;
            for word in piece.split(|&c| self.is_separator(c)) {
                if !word.is_empty()
                    && start >= from
                    && let ControlFlow::Break(outcome) = visit(word, start)
                {
                    return Ok(Some(outcome));
                }
                start += word.len() as u64 + 1;
            }
            place += piece.len() as u64;
            if piece.last().is_some_and(|&c| !self.is_separator(c)) {
                from = place + 1;
            }
            piece_length = PIECE.min(2 * piece_length);
        }
        Ok(None)
    }

    /// Gives the error its line and column, for which all that comes before is read.
    pub fn blame(self, file: Opened<'_>, place: u64, error: Error) -> Error {
        let error = error.in_file(file.path);
        let mut line = 1;
        let mut line_start = 0;
        for start in (0..place).step_by(PIECE as usize) {
            let Ok(piece) = self.read(file, start, PIECE.min(place - start)) else {
                return error;
            };
            line += piece.iter().filter(|&&c| c == b'\n').count();
            if let Some(last) = piece.iter().rposition(|&c| c == b'\n') {
                line_start = start + last as u64 + 1;
            }
        }
        let column = (place - line_start) as usize + 1;
        error.at(Some(Position { line, column }))
    }
}
