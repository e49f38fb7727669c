//! The words of a text as values.

use std::fs::File;
use std::path::Path;

use super::ascii::{Ascii, is_blank};
use crate::field::lines::{Line, parse_real, quoted};
use crate::{DataType, Error, Result};

/// No number is longer.
const LONGEST_WORD: usize = 512;

/// Goes through a text from front to back, a page at a time.
pub(super) struct Numbers<'a> {
    ascii: &'a Ascii,
    file: &'a File,
    path: &'a Path,
    /// `None` before the first is loaded.
    page: Option<usize>,
    text: Vec<u8>,
    /// A place in `text` that is not within a word.
    at: usize,
    /// The number of the next word from there.
    next: u64,
    /// A word that goes on in the next page.
    joined: Vec<u8>,
}

impl<'a> Numbers<'a> {
    pub fn new(ascii: &'a Ascii, file: &'a File, path: &'a Path) -> Self {
        Self {
            ascii,
            file,
            path,
            page: None,
            text: Vec::new(),
            at: 0,
            next: 0,
            joined: Vec::new(),
        }
    }

    /// Fills `values`, in this machine's byte order, from every `stride`th word from `first` on.
    pub fn read(
        mut self,
        first: u64,
        stride: u64,
        data_type: DataType,
        values: &mut [u8],
    ) -> Result<()> {
        for (n, value) in values.chunks_mut(data_type.bytes()).enumerate() {
            let number = first + n as u64 * stride;
            let word = self.word(number)?;
            if parse(word, data_type, value).is_none() {
                let word = quoted(&String::from_utf8_lossy(word));
                let error = Error::syntax(format!("{word} is not a value of type {data_type}"));
                return Err(self.line_of(number)?.blame(error).in_file(self.path));
            }
        }
        Ok(())
    }

    fn word(&mut self, number: u64) -> Result<&[u8]> {
        let start = self.find(number)?;
        if self.at < self.text.len() {
            return Ok(&self.text[start..self.at]);
        }
        self.joined = self.text[start..].to_vec();
        self.load(self.ascii.page_of(number) + 1)?;
        self.joined.extend(&self.text[..self.at]);
        Ok(&self.joined)
    }

    /// Goes to the end of a word within its first page, and gives its start.
    fn find(&mut self, number: u64) -> Result<usize> {
        let is_passed = |page| number >= self.ascii.mark(page + 1).words;
        if self.page.is_none_or(is_passed) {
            self.load(self.ascii.page_of(number))?;
        }
        loop {
            let rest = &self.text[self.at..];
            let Some(blanks) = rest.iter().position(|&byte| !is_blank(byte)) else {
                return Err(Error::mismatch("has changed while it was in use").in_file(self.path));
            };
            let start = self.at + blanks;
            self.at = start + word_length(&self.text[start..]);
            self.next += 1;
            if self.next > number {
                return Ok(start);
            }
        }
    }

    fn load(&mut self, page: usize) -> Result<()> {
        self.ascii
            .load(self.file, self.path, page, &mut self.text)?;
        let mark = self.ascii.mark(page);
        self.page = Some(page);
        self.at = if mark.is_in_word {
            word_length(&self.text)
        } else {
            0
        };
        self.next = mark.words;
        Ok(())
    }

    fn line_of(&mut self, number: u64) -> Result<Line> {
        let page = self.ascii.page_of(number);
        self.load(page)?;
        let start = self.find(number)?;
        Ok(self.ascii.mark(page).after(&self.text[..start]).line())
    }
}

fn word_length(text: &[u8]) -> usize {
    text.iter()
        .position(|&byte| is_blank(byte))
        .unwrap_or(text.len())
}

/// `None` unless the type holds the number.
fn parse(word: &[u8], data_type: DataType, value: &mut [u8]) -> Option<()> {
    let word = str::from_utf8(word)
        .ok()
        .filter(|word| word.len() <= LONGEST_WORD)?;
    // A number that is too large would turn into infinity.
    let is_meant = |is_infinite: bool| !is_infinite || word.contains(['i', 'I']);
    let whole = || {
        parse_real::<f64>(word)
            .filter(|real| real.fract() == 0.0)
            .map(|real| real as i64)
    };
    match data_type {
        DataType::Float32 => {
            let real = parse_real::<f32>(word).filter(|real| is_meant(real.is_infinite()))?;
            value.copy_from_slice(&real.to_ne_bytes());
        }
        DataType::Float64 => {
            let real = parse_real::<f64>(word).filter(|real| is_meant(real.is_infinite()))?;
            value.copy_from_slice(&real.to_ne_bytes());
        }
        DataType::Int32 => value.copy_from_slice(&i32::try_from(whole()?).ok()?.to_ne_bytes()),
        DataType::Int16 => value.copy_from_slice(&i16::try_from(whole()?).ok()?.to_ne_bytes()),
        _ => *value.first_mut()? = u8::try_from(whole()?).ok()?,
    }
    Some(())
}
