//! A file that an AVS header names, which is looked through once, when it is first needed.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::ascii::Ascii;
use super::unformatted::Unformatted;
use crate::Result;
use crate::field::Opened;
use crate::field::data_file::DataFile;
use crate::field::lines::Line;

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
    Ascii(Ascii),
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
            FileType::Ascii => Content::Ascii(Ascii::scan(&file.open()?, &file)?),
            FileType::Unformatted => {
                let open = file.open()?;
                Content::Unformatted(Unformatted::walk(Opened::new(&open, &self.path)?)?)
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
