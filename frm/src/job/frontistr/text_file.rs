//! Reading the solver's text inputs line by line.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

/// Longer lines are cut, so that a file without line ends cannot fill memory.
const LONGEST_LINE: u64 = 1 << 16;
const BUFFER_BYTES: usize = 1 << 18;

/// How a text file begins. The solver knows only plain ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Plain,
    MarkedUtf8,
    Utf16,
}

impl Encoding {
    fn of(start: &[u8]) -> Self {
        match start {
            [0xEF, 0xBB, 0xBF, ..] => Self::MarkedUtf8,
            [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => Self::Utf16,
            // Without a mark, UTF-16 shows in the zero beside an ASCII character.
            [1..=127, 0, ..] | [0, 1..=127, ..] => Self::Utf16,
            _ => Self::Plain,
        }
    }
}

/// A text input, line by line and without its byte-order mark. A mesh can have gigabytes.
pub struct TextFile {
    pub path: PathBuf,
    pub encoding: Encoding,
    reader: Box<dyn BufRead>,
    line: Vec<u8>,
    line_number: usize,
}

impl TextFile {
    pub fn open(path: &Path) -> Result<Self> {
        let unreadable = || format!("cannot read {}", path.display());
        let file = File::open(path).with_context(unreadable)?;
        let mut file = BufReader::with_capacity(BUFFER_BYTES, file);
        let encoding = Encoding::of(file.fill_buf().with_context(unreadable)?);
        let reader: Box<dyn BufRead> = match encoding {
            Encoding::Plain => Box::new(file),
            _ => Box::new(Cursor::new(plain_text(path)?)),
        };
        Ok(Self {
            path: path.to_owned(),
            encoding,
            reader,
            line: Vec::new(),
            line_number: 0,
        })
    }

    /// The next line, without the blanks at its end.
    pub fn next_line(&mut self) -> Result<Option<&[u8]>> {
        self.line_number += 1;
        let has_line = read_line(&mut self.reader, &mut self.line)
            .with_context(|| format!("cannot read {}", self.path.display()))?;
        Ok(has_line.then(|| self.line.trim_ascii_end()))
    }

    /// The file and number of the last line that was read.
    pub fn place(&self) -> String {
        format!("{}:{}", self.path.display(), self.line_number)
    }
}

/// What is staged in place of a file that is not plain.
fn plain_text(path: &Path) -> Result<String> {
    let text = dfi::text::read_to_string(path)?;
    ensure!(
        Encoding::of(text.as_bytes()) == Encoding::Plain,
        "{}:1: starts with a second byte-order mark, or is no text\n  save it as plain UTF-8",
        path.display()
    );
    Ok(text)
}

/// Replaces `line` with the next one of `file`, and tells whether there was one.
pub fn read_line(file: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<bool> {
    line.clear();
    let bytes = file.take(LONGEST_LINE).read_until(b'\n', line)?;
    Ok(bytes > 0)
}
