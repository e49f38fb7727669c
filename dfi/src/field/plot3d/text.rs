//! The characters and words of a PLOT3D file in text form, read a piece at a time.

use std::ops::ControlFlow;

use crate::field::Opened;
use crate::{Endian, Error, Position, Result};

/// The most characters that are read at a time.
pub(super) const PIECE: u64 = 256 << 10;
/// Longer than any number. A search for a few words reads no more than this at first.
const FIRST_PIECE: u64 = 8 << 10;
/// The characters of each size in CDMlib's first line.
const SIZE_WIDTH: usize = 5;
/// Stands for a character of UTF-16 that is not ASCII.
const FOREIGN: u8 = 0xFF;

/// Places count characters after the byte order mark.
#[derive(Debug, Clone, Copy)]
pub(super) struct Text {
    mark_bytes: u64,
    /// `None` where a character is a byte.
    utf16: Option<Endian>,
    pub length: u64,
}

/// Fortran may print commas between numbers.
pub(super) fn is_separator(character: u8) -> bool {
    character <= b' ' || character == b','
}

fn is_printed(character: u8) -> bool {
    character.is_ascii_graphic() || character.is_ascii_whitespace()
}

pub(super) fn check_printed(characters: &[u8]) -> Result<()> {
    // Without an early way out, this takes many characters at a time.
    if !characters.iter().fold(true, |all, &c| all & is_printed(c)) {
        return Err(Error::mismatch("a part was not written: it is not text"));
    }
    Ok(())
}

impl Text {
    /// `None` for a binary file, which has zero bytes in each size.
    pub fn starting_with(start: &[u8], size: u64) -> Option<Self> {
        let (mark_bytes, utf16) = match start {
            [0xEF, 0xBB, 0xBF, ..] => (3, None),
            [0xFF, 0xFE, ..] => (2, Some(Endian::Little)),
            [0xFE, 0xFF, ..] => (2, Some(Endian::Big)),
            _ => (0, None),
        };
        let mut text = Self {
            mark_bytes,
            utf16,
            length: 0,
        };
        text.length = size.saturating_sub(mark_bytes) / text.character_bytes();
        let characters = text.decode(start[mark_bytes as usize..].to_vec());
        check_printed(characters.get(..8)?).ok().map(|()| text)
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

    /// The sizes that the text starts with, and the place after the last of them.
    pub fn sizes<const N: usize>(self, file: Opened<'_>) -> Result<([u64; N], u64)> {
        let number = |word: &[u8]| str::from_utf8(word).ok()?.trim_start().parse().ok();
        // CDMlib leaves no blank before a size of five digits.
        let line = self.read(file, 0, (N * SIZE_WIDTH) as u64 + 1)?;
        if let Some((b'\n' | b'\r', columns)) = line.split_last()
            && !columns.contains(&b'\n')
            && columns.len() == N * SIZE_WIDTH
            && let Some(sizes) = columns
                .chunks(SIZE_WIDTH)
                .map(number)
                .collect::<Option<Vec<_>>>()
            && let Ok(sizes) = sizes.try_into()
        {
            return Ok((sizes, columns.len() as u64));
        }
        let mut sizes = Vec::new();
        let mut end = 0;
        self.visit_words(file, 0, |word, place| {
            let Some(size) = number(word) else {
                return ControlFlow::Break(());
            };
            sizes.push(size);
            end = place + word.len() as u64;
            match sizes.len() < N {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        })?;
        let count = if N == 4 { "four" } else { "three" };
        let missing = |_| Error::mismatch(format!("the text does not start with {count} sizes"));
        Ok((sizes.try_into().map_err(missing)?, end))
    }

    /// Hands `visit` each word that starts at `from` or later, with its place, until it breaks.
    pub fn visit_words<T>(
        self,
        file: Opened<'_>,
        from: u64,
        mut visit: impl FnMut(&[u8], u64) -> ControlFlow<T>,
    ) -> Result<Option<T>> {
        // The character before tells whether a word has begun already.
        let mut place = from.saturating_sub(1);
        let mut piece_length = FIRST_PIECE;
        while place < self.length {
            let mut piece = self.read(file, place, piece_length)?;
            if place + (piece.len() as u64) < self.length {
                let Some(last) = piece.iter().rposition(|&c| is_separator(c)) else {
                    let error = Error::invalid("a word is too long to be a number");
                    return Err(self.blame(file, place, error));
                };
                piece.truncate(last + 1);
            }
            let mut start = place;
            for word in piece.split(|&c| is_separator(c)) {
                if !word.is_empty()
                    && start >= from
                    && let ControlFlow::Break(outcome) = visit(word, start)
                {
                    return Ok(Some(outcome));
                }
                start += word.len() as u64 + 1;
            }
            place += piece.len() as u64;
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
