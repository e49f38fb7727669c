//! A text of any size, with marks by which a word or a line is found without reading up to it.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use crate::field::data_file::DataFile;
use crate::field::lines::Line;
use crate::{Endian, Error, Result};

/// The least distance between marks, in characters. A look-up passes half as many.
const PAGE: u64 = 16 << 10;
/// A larger file has longer pages.
const MOST_PAGES: u64 = 1 << 18;

/// What lies before a page.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Mark {
    /// Those that have begun.
    pub words: u64,
    pub line_ends: u64,
    /// Whether the last character is part of a word.
    pub is_in_word: bool,
}

impl Mark {
    pub fn line(self) -> Line {
        Line(self.line_ends as usize + 1)
    }

    pub fn after(self, text: &[u8]) -> Self {
        let Some((first, last)) = text.first().zip(text.last()) else {
            return self;
        };
        let begins = |(before, own): &(&u8, &u8)| is_blank(**before) & !is_blank(**own);
        let begun = text.iter().zip(&text[1..]).filter(begins).count();
        Self {
            words: self.words + begun as u64 + u64::from(!self.is_in_word && !is_blank(*first)),
            line_ends: self.line_ends + text.iter().filter(|&&byte| byte == b'\n').count() as u64,
            is_in_word: !is_blank(*last),
        }
    }
}

pub(super) fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

/// Numbers are ASCII, so a character is a byte of any code page, or a unit of UTF-16.
#[derive(Debug)]
pub(super) struct Ascii {
    /// The size of the byte-order mark.
    start: u64,
    utf16: Option<Endian>,
    characters: u64,
    page: u64,
    /// One for each page, and one for the end.
    marks: Vec<Mark>,
}

impl Ascii {
    pub fn scan(file: &File, found: &DataFile) -> Result<Self> {
        let mut first = vec![0; found.size.min(3) as usize];
        let read = file.read_exact_at(&mut first, 0);
        read.map_err(|error| Error::io(&found.path, &error))?;
        let (start, utf16) = match first[..] {
            [0xEF, 0xBB, 0xBF] => (3, None),
            [0xFF, 0xFE, ..] => (2, Some(Endian::Little)),
            [0xFE, 0xFF, ..] => (2, Some(Endian::Big)),
            [1..=127, 0, ..] => (0, Some(Endian::Little)),
            [0, 1..=127, ..] => (0, Some(Endian::Big)),
            _ => (0, None),
        };
        let characters = (found.size - start) / if utf16.is_some() { 2 } else { 1 };
        let mut ascii = Self {
            start,
            utf16,
            characters,
            page: PAGE.max(characters / MOST_PAGES),
            marks: vec![Mark::default()],
        };
        let mut text = Vec::new();
        for page in 0..characters.div_ceil(ascii.page) as usize {
            ascii.load(file, &found.path, page, &mut text)?;
            let mark = ascii.marks[page];
            // A crash leaves zeros, past which every number would be counted wrongly.
            if text.contains(&0) {
                let before = text.split(|&byte| byte == 0).next().unwrap_or_default();
                let line = mark.after(before).line();
                return Err(line.blame(Error::mismatch("is not text: it has a zero byte")));
            }
            ascii.marks.push(mark.after(&text));
        }
        Ok(ascii)
    }

    pub fn words(&self) -> u64 {
        self.marks[self.marks.len() - 1].words
    }

    /// How many words the first `lines` lines have.
    pub fn words_in_lines(&self, found: &DataFile, lines: u64) -> Result<u64> {
        if lines == 0 {
            return Ok(0);
        }
        let page = self.marks.partition_point(|mark| mark.line_ends < lines) - 1;
        let mark = self.marks[page];
        let mut text = Vec::new();
        self.load(&found.open()?, &found.path, page, &mut text)?;
        let own_lines = text.split_inclusive(|&byte| byte == b'\n');
        let length = own_lines
            .take((lines - mark.line_ends) as usize)
            .map(<[u8]>::len)
            .sum();
        Ok(mark.after(&text[..length]).words)
    }

    /// The page in which a word begins.
    pub fn page_of(&self, word: u64) -> usize {
        self.marks.partition_point(|mark| mark.words <= word) - 1
    }

    /// Past the last page, that of the end.
    pub fn mark(&self, page: usize) -> Mark {
        self.marks[page.min(self.marks.len() - 1)]
    }

    /// Puts a byte for each character of a page into `text`. Past the end, that is none.
    pub fn load(&self, file: &File, path: &Path, page: usize, text: &mut Vec<u8>) -> Result<()> {
        let width = if self.utf16.is_some() { 2 } else { 1 };
        let first = self.characters.min(page as u64 * self.page);
        let count = self.page.min(self.characters - first);
        text.resize((count * width) as usize, 0);
        let read = file.read_exact_at(text, self.start + first * width);
        read.map_err(|error| Error::io(path, &error))?;
        if let Some(endian) = self.utf16 {
            let narrow = |unit| u8::try_from(endian.integer(unit)).unwrap_or(b'?');
            *text = text.chunks(2).map(narrow).collect();
        }
        Ok(())
    }
}
