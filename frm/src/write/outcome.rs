//! What the writer has to tell of its work.

use std::path::PathBuf;

/// What a run has done.
#[derive(Debug, Default)]
pub struct Outcome {
    pub written: usize,
    pub kept: usize,
    pub removed: usize,
    pub bytes: u64,
    /// No longer needed, but changed since frm wrote them.
    pub spared: FileCount,
}

/// Any number of files, of which a message names only the first.
#[derive(Debug, Default, Clone)]
pub struct FileCount {
    pub count: usize,
    pub first: Option<PathBuf>,
}

impl FileCount {
    pub fn add(&mut self, more: Self) {
        self.count += more.count;
        self.first = self.first.take().or(more.first);
    }
}

impl FromIterator<PathBuf> for FileCount {
    fn from_iter<I: IntoIterator<Item = PathBuf>>(paths: I) -> Self {
        let mut paths = paths.into_iter();
        let first = paths.next();
        Self {
            count: usize::from(first.is_some()) + paths.count(),
            first,
        }
    }
}
