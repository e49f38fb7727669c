//! The crate's one error type.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// What sort of fault an [`Error`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system could not open, read or write a file.
    Io(io::ErrorKind),
    /// The text is not TextParser syntax.
    Syntax,
    /// The input is past one of the [`limits`](crate::limits).
    Limit,
    /// A key is missing, or a value makes no sense.
    Invalid,
    /// A field file disagrees with its DFI.
    Mismatch,
    /// The format is known, but this crate cannot do that with it.
    Unsupported,
}

/// A place in a text file. Both numbers start at 1, and columns count characters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Position {
    /// The line.
    pub line: usize,
    /// The column.
    pub column: usize,
}

impl Position {
    pub(crate) fn of(text: &str, offset: usize) -> Self {
        let before = &text.as_bytes()[..offset.min(text.len())];
        let line_feeds = before.iter().filter(|&&b| b == b'\n').count();
        let own_line = before.rsplit(|&b| b == b'\n').next().unwrap_or_default();
        let characters = own_line.iter().filter(|&&b| starts_character(b)).count();
        Self {
            line: line_feeds + 1,
            column: characters + 1,
        }
    }
}

/// In UTF-8, only the later bytes of a character start with the bits 10.
fn starts_character(byte: u8) -> bool {
    byte & 0xC0 != 0x80
}

/// A fault, with its file and position where they are known. It prints as
/// `file:line:column: cause`.
#[derive(Debug, Clone)]
pub struct Error(Box<Details>);

/// What an [`Error`] holds. It lies in a box so that a `Result` stays small.
#[derive(Debug, Clone)]
struct Details {
    kind: ErrorKind,
    cause: String,
    path: Option<PathBuf>,
    position: Option<Position>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            cause: cause.into(),
            path: None,
            position: None,
        }))
    }

    pub(crate) fn invalid(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, cause)
    }

    pub(crate) fn limit(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, cause)
    }

    pub(crate) fn syntax(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Syntax, cause)
    }

    pub(crate) fn mismatch(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Mismatch, cause)
    }

    pub(crate) fn unsupported(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, cause)
    }

    pub(crate) fn io(path: &Path, error: &io::Error) -> Self {
        let cause = match error.kind() {
            io::ErrorKind::NotFound => "no such file".to_owned(),
            io::ErrorKind::UnexpectedEof => "was cut short while it was being read".to_owned(),
            _ => error.to_string(),
        };
        Self::new(ErrorKind::Io(error.kind()), cause).in_file(path)
    }

    /// Names the file at fault, unless one is named already.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.0.path.get_or_insert_with(|| path.to_owned());
        self
    }

    pub(crate) fn at(mut self, position: Option<Position>) -> Self {
        self.0.position = position;
        self
    }

    /// Places the fault at a byte of `text`.
    pub(crate) fn at_offset(self, text: &str, offset: usize) -> Self {
        self.at(Some(Position::of(text, offset)))
    }

    /// What sort of fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What is wrong, without the place.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// The file at fault.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The place in that file.
    pub fn position(&self) -> Option<Position> {
        self.0.position
    }

    pub(crate) fn is_not_found(&self) -> bool {
        self.kind() == ErrorKind::Io(io::ErrorKind::NotFound)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.path(), self.position()) {
            (Some(path), Some(at)) => write!(f, "{}:{}:{}: ", path.display(), at.line, at.column)?,
            (Some(path), None) => write!(f, "{}: ", path.display())?,
            (None, Some(at)) => write!(f, "line {}, column {}: ", at.line, at.column)?,
            (None, None) => {}
        }
        f.write_str(self.cause())
    }
}

impl std::error::Error for Error {}
