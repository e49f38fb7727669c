//! A parsed file: its text, and the tree that points into it.

use std::path::{Path, PathBuf};

use super::decode::Decoded;
use super::parse::parse;
use super::slots::Slots;
use crate::{Error, Result, file, limits};

/// A TextParser file as a tree that keeps order, comments and the spelling of every number.
#[derive(Debug, Clone)]
pub struct Document {
    /// The file's text, followed by the labels and values that edits have added.
    pub(super) text: String,
    pub(super) file_length: usize,
    pub(super) slots: Slots,
    path: Option<PathBuf>,
    /// The text is still the whole truth, and the original parser reads it as we do.
    pub(super) is_verbatim: bool,
}

impl Default for Document {
    fn default() -> Self {
        Self {
            text: String::new(),
            file_length: 0,
            slots: Slots::new(),
            path: None,
            is_verbatim: false,
        }
    }
}

impl Document {
    /// Reads a file in any encoding that [`decode`](super::decode) knows.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = file::read(path)?;
        let mut document = Self::from_bytes(bytes).map_err(|error| error.in_file(path))?;
        document.path = Some(path.to_owned());
        Ok(document)
    }

    /// Parses the bytes of a file.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        if bytes.len() as u64 > limits::FILE_BYTES {
            return Err(too_large());
        }
        Self::from_bytes(bytes.to_vec())
    }

    fn from_bytes(bytes: Vec<u8>) -> Result<Self> {
        let Decoded { text, is_changed } = Decoded::new(bytes);
        let parsed = parse(&text)?;
        let is_verbatim = parsed.is_plain && !is_changed && !has_bare_return(&text);
        Ok(Self {
            file_length: text.len(),
            text,
            slots: parsed.slots,
            path: None,
            is_verbatim,
        })
    }

    /// Parses a text that was kept, so that errors still name its file.
    pub(crate) fn reparse(text: &str, path: Option<&Path>) -> Result<Self> {
        Ok(Self {
            path: path.map(Path::to_owned),
            ..Self::parse(text.as_bytes())?
        })
    }

    /// The file that this was read from.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }
}

/// The original parser ends a line only at a line feed.
fn has_bare_return(text: &str) -> bool {
    let mut returns = text.match_indices('\r');
    returns.any(|(at, _)| !text[at..].starts_with("\r\n"))
}

pub(super) fn too_large() -> Error {
    let mebibytes = limits::FILE_BYTES >> 20;
    Error::limit(format!(
        "the text is larger than the limit of {mebibytes} MiB"
    ))
}
