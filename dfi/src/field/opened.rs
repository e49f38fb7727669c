//! A plain file that is open for reading.

use std::fs::{File, Metadata};
use std::os::unix::fs::FileExt;
use std::path::Path;

use rustix::fs::{Mode, OFlags};

use crate::{Error, Result};

/// Unlike `File::open`, this does not wait where a pipe has taken the file's place.
pub(crate) fn open_without_waiting(path: &Path) -> Result<File> {
    let flags = OFlags::RDONLY | OFlags::CLOEXEC | OFlags::NONBLOCK;
    let opened = rustix::io::retry_on_intr(|| rustix::fs::open(path, flags, Mode::empty()));
    opened
        .map(File::from)
        .map_err(|errno| Error::io(path, &errno.into()))
}

/// A file with its size, and its path for errors.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Opened<'a> {
    pub file: &'a File,
    pub path: &'a Path,
    pub size: u64,
}

impl<'a> Opened<'a> {
    pub fn new(file: &'a File, path: &'a Path) -> Result<Self> {
        let metadata = file.metadata().map_err(|error| Error::io(path, &error))?;
        if !metadata.is_file() {
            return Err(Error::invalid("not a plain file").in_file(path));
        }
        Ok(Self {
            file,
            path,
            size: metadata.len(),
        })
    }

    /// A file whose size was found before.
    pub fn of_size(file: &'a File, path: &'a Path, size: u64) -> Self {
        Self { file, path, size }
    }

    pub fn metadata(&self) -> Result<Metadata> {
        let metadata = self.file.metadata();
        metadata.map_err(|error| Error::io(self.path, &error))
    }

    /// The same open file, for a reader that must own one. This does not look up its name again.
    #[cfg(feature = "netcdf")]
    pub fn duplicate(&self) -> Result<File> {
        let duplicate = self.file.try_clone();
        duplicate.map_err(|error| Error::io(self.path, &error))
    }

    /// Up to `length` bytes: fewer where the file ends.
    pub fn read(&self, offset: u64, length: u64) -> Result<Vec<u8>> {
        let left = self.size.saturating_sub(offset);
        let mut bytes = vec![0; length.min(left) as usize];
        self.file
            .read_exact_at(&mut bytes, offset)
            .map_err(|error| Error::io(self.path, &error))?;
        Ok(bytes)
    }
}
