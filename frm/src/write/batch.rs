//! Putting some files of one unit under their final names, in an order that is safe to cut off at
//! any point.
//!
//! The files are made under temporary names, noted in the journal, and only then renamed. So a file
//! under its final name is always whole, and always known to be frm's.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::destination::Destination;
use super::disk::{Disk, cannot_write};
use super::fill::Filler;
use super::ledgers::Journal;
use super::placement::Placement;
use crate::manifest::{Record, TemporaryNames, UnitRecord};
use crate::sys::paths;

/// A file that has to be written.
pub struct Pending {
    pub planned: Placement,
    /// Whether another file has its name until then.
    pub replaces: bool,
}

/// Files of one unit that are committed together.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    pub unit: usize,
    pub folder: FolderState,
    pub files: &'a [Pending],
}

/// What a batch has to do about its unit's folder.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FolderState {
    Exists,
    /// Whichever of the unit's batches comes first makes it.
    Missing,
    /// This batch is all that the folder will hold. So it is built aside and renamed once, which
    /// saves a call a file.
    MissingAndWhole,
}

/// Commits batches, from any thread.
pub struct Committer<'a> {
    pub destination: &'a Destination<'a>,
    pub filler: &'a Filler<'a>,
    pub journal: &'a Journal<'a>,
    pub names: &'a TemporaryNames,
}

/// Temporary files or folders, which are discarded unless they are taken out.
struct Temporaries<'a> {
    disk: &'a Disk,
    paths: Vec<PathBuf>,
}

impl Drop for Temporaries<'_> {
    fn drop(&mut self) {
        for path in &self.paths {
            // What cannot be removed now is removed by the next run.
            let _ = self.disk.discard(path);
        }
    }
}

impl Committer<'_> {
    /// Gives the records of the batch's files.
    pub fn commit(&self, batch: Batch<'_>) -> Result<Vec<Record>> {
        let mut temporaries = Temporaries {
            disk: self.filler.disk,
            paths: Vec::new(),
        };
        let records = match batch.folder {
            FolderState::MissingAndWhole => self.commit_folder(batch, &mut temporaries.paths)?,
            _ => self.commit_files(batch, &mut temporaries.paths)?,
        };
        temporaries.paths.clear();
        Ok(records)
    }

    fn commit_folder(
        &self,
        batch: Batch<'_>,
        temporaries: &mut Vec<PathBuf>,
    ) -> Result<Vec<Record>> {
        let aside = paths::join(self.destination.root, self.names.next(batch.unit));
        temporaries.push(aside.clone());
        let folders = self.make_folders(batch, &aside)?;
        let records = self.make_files(batch, |name| paths::join(&aside, name))?;
        self.flush(&folders)?;
        let folder = self.destination.folder_of(batch.unit);
        self.filler
            .disk
            .rename_new(&aside, &folder)
            .with_context(|| cannot_write(&folder))?;
        Ok(records)
    }

    fn commit_files(
        &self,
        batch: Batch<'_>,
        temporaries: &mut Vec<PathBuf>,
    ) -> Result<Vec<Record>> {
        let folder = self.destination.folder_of(batch.unit);
        let folders = self.make_folders(batch, &folder)?;
        let records = self.make_files(batch, |name| {
            let temporary = folder
                .join(name)
                .with_file_name(self.names.next(batch.unit));
            temporaries.push(temporary.clone());
            temporary
        })?;
        let disk = self.filler.disk;
        for (file, temporary) in batch.files.iter().zip(temporaries) {
            let path = paths::join(&folder, &file.planned.file.name);
            let renamed = if file.replaces {
                // Renaming one link over another to the same file does nothing, so the temporary
                // may remain.
                disk.rename(temporary, &path)
                    .and_then(|()| disk.remove(temporary))
            } else {
                disk.rename_new(temporary, &path)
            };
            renamed.with_context(|| cannot_write(&path))?;
        }
        self.flush(&folders)?;
        Ok(records)
    }

    /// Makes `top` and the folders below it that the batch writes into, and gives them all.
    fn make_folders(&self, batch: Batch<'_>, top: &Path) -> Result<Vec<PathBuf>> {
        let names = batch
            .files
            .iter()
            .map(|file| file.planned.file.name.as_str());
        let inner: BTreeSet<_> = names.flat_map(paths::folders_above).collect();
        let mut folders = vec![top.to_owned()];
        folders.extend(inner.into_iter().map(|name| top.join(name)));
        let existing = usize::from(batch.folder == FolderState::Exists);
        for folder in &folders[existing..] {
            let made = self.filler.disk.make_folders(folder);
            made.with_context(|| cannot_write(&self.destination.folder_of(batch.unit)))?;
        }
        Ok(folders)
    }

    /// Makes each file at the path that `place` gives for its name, and notes them all in the
    /// journal.
    fn make_files(
        &self,
        batch: Batch<'_>,
        mut place: impl FnMut(&str) -> PathBuf,
    ) -> Result<Vec<Record>> {
        let mut files = Vec::with_capacity(batch.files.len());
        for Pending { planned, .. } in batch.files {
            (self.filler.may_go_on)()?;
            let name = &planned.file.name;
            let placed = self.filler.make(planned, &place(name));
            let placed = placed.with_context(|| {
                cannot_write(&self.destination.folder_of(batch.unit).join(name))
            })?;
            files.push(placed.record(&planned.file, self.filler.checked));
        }
        let noted = UnitRecord {
            unit: batch.unit,
            reads: Vec::new(),
            files,
        };
        (self.filler.may_go_on)()?;
        self.journal.note(&noted)?;
        Ok(noted.files)
    }

    fn flush(&self, folders: &[PathBuf]) -> Result<()> {
        folders
            .iter()
            .try_for_each(|folder| self.filler.disk.flush_path(folder))
    }
}
