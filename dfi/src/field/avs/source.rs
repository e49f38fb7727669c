//! A file that an AVS header names, which is looked through once, when it is first needed.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::unformatted::Unformatted;
use crate::Result;
use crate::field::data_file::DataFile;
use crate::field::lines::Line;
use crate::field::printed::{Kind, Marks, Text};

/// Enough to tell how a text is encoded.
const START_BYTES: u64 = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum FileType {
    Ascii,
    Binary,
    Unformatted,
}

impl FileType {
    pub const WORDS: [(&str, Self); 3] = [
        ("ascii", Self::Ascii),
        ("binary", Self::Binary),
        ("unformatted", Self::Unformatted),
    ];
}

#[derive(Debug)]
pub(super) struct Source {
    pub path: PathBuf,
    pub file_type: FileType,
    survey: OnceLock<Result<Arc<Survey>>>,
}

/// What it takes to find any number in a file.
#[derive(Debug)]
pub(super) struct Survey {
    pub file: DataFile,
    pub content: Content,
}

#[derive(Debug)]
pub(super) enum Content {
    Ascii(Marks),
    Binary,
    Unformatted(Unformatted),
}

impl Source {
    pub fn new(path: PathBuf, file_type: FileType) -> Arc<Self> {
        Arc::new(Self {
            path,
            file_type,
            survey: OnceLock::new(),
        })
    }

    pub fn survey(&self) -> Result<Arc<Survey>> {
        let survey = || {
            self.look_through()
                .map_err(|error| error.in_file(&self.path))
        };
        self.survey.get_or_init(survey).clone()
    }

    fn look_through(&self) -> Result<Arc<Survey>> {
        let file = DataFile::find(&self.path)?;
        let content = match self.file_type {
            FileType::Binary => Content::Binary,
            FileType::Ascii => {
                let open = file.open()?;
                let opened = file.opened(&open);
                let text = Text::new(Kind::Table, &opened.read(0, START_BYTES)?, file.size);
                Content::Ascii(Marks::count(opened, text, 0)?)
            }
            FileType::Unformatted => {
                let open = file.open()?;
                Content::Unformatted(Unformatted::walk(file.opened(&open))?)
            }
        };
        Ok(Arc::new(Survey { file, content }))
    }
}

/// Evenly spaced numbers in a file, as a line of the header gives them.
#[derive(Debug, Clone)]
pub(super) struct Stream {
    pub line: Line,
    pub source: Arc<Source>,
    /// Lines of an ascii file, or else bytes.
    pub skip: u64,
    /// The words after those lines that are passed over too.
    pub offset: u64,
    pub stride: u64,
}

/// Whichever lines give them.
impl PartialEq for Stream {
    fn eq(&self, other: &Self) -> bool {
        let place = |stream: &Self| [stream.skip, stream.offset, stream.stride];
        Arc::ptr_eq(&self.source, &other.source) && place(self) == place(other)
    }
}
