//! Giving new files the run's time of last change, and knowing which time they really have.
//!
//! A file system may refuse the call, ignore it, round the time, or move it when the file is
//! closed. Looking at each new file would cost a call that names it, so that is done only until
//! one has kept its time.

use std::fs::File;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Result, ensure};

use super::disk::Disk;
use crate::sys::Stamp;

/// A file system may write out such a file later than a small one. Beside that, a look is cheap.
const ALWAYS_LOOKED_AT_BYTES: u64 = 1 << 20;

/// Finishes new files and symbolic links, and gives their stamps.
pub struct Dater<'a> {
    disk: &'a Disk,
    /// The time that they are to get.
    pub modified: i64,
    files: Experience,
    symlinks: Experience,
}

/// What has become of the times that were set without an error.
#[derive(Default)]
struct Experience {
    has_held: AtomicBool,
    has_moved: AtomicBool,
}

impl Experience {
    fn is_good(&self) -> bool {
        self.has_held.load(Relaxed) && !self.has_moved.load(Relaxed)
    }

    fn note(&self, holds: bool) {
        let outcome = if holds {
            &self.has_held
        } else {
            &self.has_moved
        };
        outcome.store(true, Relaxed);
    }
}

impl<'a> Dater<'a> {
    pub fn new(disk: &'a Disk, modified: i64) -> Self {
        Self {
            disk,
            modified,
            files: Experience::default(),
            symlinks: Experience::default(),
        }
    }

    /// Closes the file at `path`, which has been given so many bytes.
    pub fn close(&self, file: File, path: &Path, bytes: u64) -> Result<Stamp> {
        let is_set = self.disk.stamp(&file, self.modified).is_ok();
        self.disk.flush(&file)?;
        self.disk.close(file)?;
        if is_set && self.files.is_good() && bytes < ALWAYS_LOOKED_AT_BYTES {
            return Ok(self.intended(bytes));
        }
        let real = Stamp::from(&path.symlink_metadata()?);
        // NFS writes a file out before it sets the time, so a refusal may have been a write's.
        ensure!(
            real.bytes == bytes,
            "it has {} of {bytes} bytes after writing",
            real.bytes
        );
        // An empty file has nothing to write out, which is what moves a time.
        if is_set && bytes > 0 {
            self.files.note(real.modified == self.modified);
        }
        Ok(real)
    }

    /// For the new link at `path`, which leads to so many bytes.
    pub fn date_symlink(&self, path: &Path, bytes: u64) -> Result<Stamp> {
        let is_set = self.disk.stamp_path(path, self.modified).is_ok();
        if is_set && self.symlinks.is_good() {
            return Ok(self.intended(bytes));
        }
        let modified = Stamp::from(&path.symlink_metadata()?).modified;
        if is_set {
            self.symlinks.note(modified == self.modified);
        }
        Ok(Stamp { bytes, modified })
    }

    fn intended(&self, bytes: u64) -> Stamp {
        Stamp {
            bytes,
            modified: self.modified,
        }
    }
}
