//! A file that is looked at once and opened many times.

use std::fs::{File, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::{Opened, open_without_waiting};
use crate::{Error, Result};

/// A plain file as it was seen. What was learnt of its content holds as long as it opens.
#[derive(Debug, Clone)]
pub(super) struct DataFile {
    pub path: PathBuf,
    pub size: u64,
    modified: Option<SystemTime>,
    /// Tells another file of the same size and time, which may count whole seconds.
    inode: u64,
}

impl DataFile {
    pub fn find(path: &Path) -> Result<Self> {
        let metadata = path.metadata().map_err(|error| Error::io(path, &error))?;
        if !metadata.is_file() {
            return Err(Error::invalid("not a plain file").in_file(path));
        }
        Ok(Self {
            path: path.to_owned(),
            size: metadata.len(),
            modified: metadata.modified().ok(),
            inode: metadata.ino(),
        })
    }

    pub fn open(&self) -> Result<File> {
        let failed = |error| Error::io(&self.path, &error);
        let file = open_without_waiting(&self.path)?;
        if !self.is_as(&file.metadata().map_err(failed)?) {
            return Err(Error::mismatch("has changed while it was in use").in_file(&self.path));
        }
        Ok(file)
    }

    /// `file` is what [`open`](Self::open) gave.
    pub fn opened<'a>(&'a self, file: &'a File) -> Opened<'a> {
        Opened::of_size(file, &self.path, self.size)
    }

    fn is_as(&self, now: &Metadata) -> bool {
        now.len() == self.size && now.modified().ok() == self.modified && now.ino() == self.inode
    }
}
