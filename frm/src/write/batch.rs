//! Putting some files of one unit under their final names, in an order that is safe to cut off at
//! any point.
//!
//! The files are made under temporary names, noted in the journal, and only then renamed. So a file
//! under its final name is always whole, and always known to be frm's.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::destination::{Destination, entry_at};
use super::disk::{Disk, cannot_write};
use super::fill::Filler;
use super::ledgers::Journal;
use super::placement::Placement;
use crate::manifest::{Record, TemporaryNames, UnitRecord};
use crate::plan::{Method, Role};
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

    /// With `--sync`, flushes these files or folders, and calls `each` after every one.
    pub fn flush_all(&self, paths: &[PathBuf], each: impl Fn() + Sync) -> Result<()> {
        if self.filler.disk.syncs {
            self.filler.threads.try_map(paths.len(), |n| {
                (self.filler.may_go_on)()?;
                self.filler.disk.flush_path(&paths[n]).inspect(|()| each())
            })?;
        }
        Ok(())
    }

    fn commit_folder(
        &self,
        batch: Batch<'_>,
        temporaries: &mut Vec<PathBuf>,
    ) -> Result<Vec<Record>> {
        let aside = paths::join(self.destination.root, self.names.next(batch.unit));
        temporaries.push(aside.clone());
        let folders = self.make_folders(batch, &aside)?;
        let place = |file: &Pending| paths::join(&aside, &file.planned.file.name);
        let places: Vec<_> = batch.files.iter().map(place).collect();
        let records = self.make_files(batch, &places)?;
        self.flush_all(&folders, || ())?;
        (self.filler.may_go_on)()?;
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
        let path_of = |file: &Pending| paths::join(&folder, &file.planned.file.name);
        let temporary = |file| path_of(file).with_file_name(self.names.next(batch.unit));
        temporaries.extend(batch.files.iter().map(temporary));
        let records = self.make_files(batch, temporaries)?;

        let rename = |n: usize| {
            // A run that has lost its lock must not replace the files of its successor.
            (self.filler.may_go_on)()?;
            let path = path_of(&batch.files[n]);
            let renamed = self.rename(&batch.files[n], &temporaries[n], &path);
            renamed.with_context(|| cannot_write(&path))
        };
        let is_data = |file: &Pending| file.planned.file.role != Role::Index;
        let first_index = batch.files.partition_point(is_data);
        self.filler.threads.try_map(first_index, rename)?;
        (first_index..batch.files.len()).try_for_each(rename)?;
        self.flush_all(&folders, || ())?;
        Ok(records)
    }

    fn rename(&self, file: &Pending, temporary: &Path, path: &Path) -> std::io::Result<()> {
        let disk = self.filler.disk;
        if !file.replaces {
            return disk.rename_new(temporary, path);
        }
        disk.rename(temporary, path)?;
        match file.planned.method {
            // Renaming one link over another to the same file does nothing, so the temporary may
            // remain.
            Method::Shared | Method::Hardlink => disk.remove(temporary),
            _ => Ok(()),
        }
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
        let make = |folder: &Path| {
            let made = self.filler.disk.make_folders(folder);
            made.with_context(|| cannot_write(&self.destination.folder_of(batch.unit)))
        };
        if batch.folder != FolderState::Exists {
            make(top)?;
        }
        let inner = &folders[1..];
        self.filler
            .threads
            .try_map(inner.len(), |n| make(&inner[n]))?;
        Ok(folders)
    }

    /// Makes each file at its place, and notes them all in the journal.
    fn make_files(&self, batch: Batch<'_>, places: &[PathBuf]) -> Result<Vec<Record>> {
        let files = self.filler.threads.try_map(places.len(), |n| {
            (self.filler.may_go_on)()?;
            let file = &batch.files[n];
            let name = &file.planned.file.name;
            self.make_file(batch.unit, file, &places[n])
                .with_context(|| cannot_write(&self.destination.folder_of(batch.unit).join(name)))
        })?;
        let noted = UnitRecord {
            unit: batch.unit,
            reads: Vec::new(),
            files,
        };
        (self.filler.may_go_on)()?;
        self.journal.note(&noted)?;
        Ok(noted.files)
    }

    fn make_file(&self, unit: usize, file: &Pending, place: &Path) -> Result<Record> {
        let placed = self.filler.make(&file.planned, place)?;
        let record = placed.record(&file.planned.file, self.filler.checked);
        // Where the run's own time could not be set, the record may fit the file that it replaces,
        // and would vouch for that after a crash. A hard link is known by its inode.
        let may_fit_another =
            record.modified != self.filler.dater.modified && record.method != Method::Hardlink;
        if file.replaces && may_fit_another {
            let path = self.destination.path(unit, &record.name);
            if entry_at(&path)?.is_some_and(|old| record.describes(&old)) {
                self.filler.disk.remove(&path)?;
            }
        }
        Ok(record)
    }
}
