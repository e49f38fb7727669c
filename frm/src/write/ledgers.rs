//! The two ledgers that a run writes: the journal as it goes, and the manifest that replaces it.

use std::fs::File;
use std::path::PathBuf;
use std::sync::Mutex;

use anyhow::{Context, Result};

use super::disk::{Disk, cannot_remove, cannot_write};
use crate::manifest::{self, Header, Ledger, UnitRecord};
use crate::sys::{lock, paths};

const BUFFER_BYTES: usize = 1 << 20;

/// Names each file before it gets its final name. While it is there, `verify` calls the output
/// unfinished.
pub struct Journal<'a> {
    disk: &'a Disk,
    path: PathBuf,
    file: File,
    /// Held while a line is written, which may take several calls.
    appending: Mutex<()>,
}

impl<'a> Journal<'a> {
    pub fn open(ledger: Ledger, disk: &'a Disk) -> Result<Self> {
        let path = ledger.path;
        let file = disk.append_to(&path).with_context(|| cannot_write(&path))?;
        let journal = Self {
            disk,
            path,
            file,
            appending: Mutex::default(),
        };
        // The first line end closes a line that a crash may have cut short.
        journal.append(format!("\n{{\"version\":{}}}\n", manifest::VERSION).as_bytes())?;
        disk.flush_path(paths::folder_of(&journal.path))?;
        Ok(journal)
    }

    pub fn note(&self, unit: &UnitRecord) -> Result<()> {
        let mut line = unit.to_json()?;
        line.push(b'\n');
        self.append(&line)
    }

    fn append(&self, line: &[u8]) -> Result<()> {
        let appending = lock(&self.appending);
        let written = self.disk.write(&self.file, line);
        drop(appending);
        let flushed = written.and_then(|()| self.disk.flush(&self.file));
        flushed.with_context(|| cannot_write(&self.path))
    }

    pub fn remove(self) -> Result<()> {
        // NFS keeps a file that is removed while it is open, under a hidden name.
        drop(self.file);
        self.disk
            .remove(&self.path)
            .with_context(|| cannot_remove(&self.path))?;
        self.disk.flush_path(paths::folder_of(&self.path))
    }
}

/// A manifest that grows unit by unit under a temporary name. It is removed unless it is finished.
pub struct NewManifest<'a> {
    disk: &'a Disk,
    path: PathBuf,
    temporary: PathBuf,
    /// Made when there is first something to write, and closed by `finish`.
    file: Option<File>,
    /// Whether something is under the temporary name.
    needs_removal: bool,
    unwritten: Vec<u8>,
    has_units: bool,
}

impl<'a> NewManifest<'a> {
    pub fn new(ledger: &Ledger, temporary_name: &str, header: Header, disk: &'a Disk) -> Self {
        let Header { plan, unit_count } = header;
        let version = manifest::VERSION;
        let opening =
            format!(r#"{{"version":{version},"plan":"{plan}","unit_count":{unit_count},"units":["#);
        Self {
            disk,
            path: ledger.path.clone(),
            temporary: ledger.path.with_file_name(temporary_name),
            file: None,
            needs_removal: false,
            unwritten: opening.into_bytes(),
            has_units: false,
        }
    }

    /// Takes the JSON of a [`UnitRecord`], which the caller's threads have made.
    pub fn add(&mut self, unit: &[u8]) -> Result<()> {
        if self.has_units {
            self.unwritten.push(b',');
        }
        self.has_units = true;
        self.unwritten.extend_from_slice(unit);
        if self.unwritten.len() >= BUFFER_BYTES {
            let file = self.write_out().with_context(|| cannot_write(&self.path))?;
            self.file = Some(file);
        }
        Ok(())
    }

    /// Gives the file, which has all so far.
    fn write_out(&mut self) -> std::io::Result<File> {
        let file = match self.file.take() {
            Some(file) => file,
            None => self.disk.create(&self.temporary, 0o666)?,
        };
        self.needs_removal = true;
        self.disk.write(&file, &self.unwritten)?;
        self.unwritten.clear();
        Ok(file)
    }

    pub fn finish(mut self) -> Result<()> {
        self.unwritten.extend_from_slice(b"]}");
        let put_in_place = self.write_out().and_then(|file| {
            self.disk.flush(&file)?;
            self.disk.close(file)?;
            self.disk.rename(&self.temporary, &self.path)
        });
        put_in_place.with_context(|| cannot_write(&self.path))?;
        self.needs_removal = false;
        Ok(())
    }
}

impl Drop for NewManifest<'_> {
    fn drop(&mut self) {
        if self.needs_removal {
            self.file = None;
            // What cannot be removed now is removed by the next run.
            let _ = self.disk.remove(&self.temporary);
        }
    }
}
