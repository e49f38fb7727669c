//! What earlier gathers have put into the output folder.
//!
//! The manifest tells, and not the gathered index, which a run removes while it replaces files.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::Result;

use crate::manifest::{Provenance, Record, Recorded};
use crate::plan::Arrangement;
use crate::sys::{Threads, compare, lock, paths};

/// The output folder, as its manifest describes it.
pub struct Gathered<'a> {
    output: &'a Path,
    /// By path from the output folder.
    records: HashMap<String, Vec<Record>>,
    /// If not, there is no use in asking for any file in it.
    exists: bool,
    /// The real paths of the sources' folders, each of which takes a call for every part.
    real_folders: Mutex<HashMap<PathBuf, PathBuf>>,
    threads: Threads,
}

impl<'a> Gathered<'a> {
    pub fn load(output: &'a Path, threads: Threads) -> Result<Self> {
        Ok(Self {
            output,
            records: Recorded::read(output, Arrangement::OneFolder, threads)?.by_place,
            exists: !matches!(output.try_exists(), Ok(false)),
            real_folders: Mutex::default(),
            threads,
        })
    }

    /// Whether something that no gather wrote is at `place`, as the case's own file is in the
    /// case's folder.
    pub fn has_foreign(&self, place: &str) -> bool {
        self.exists
            && !self.records.contains_key(place)
            && self.output.join(place).symlink_metadata().is_ok()
    }

    /// Whether `source` cannot be put at `place` without the loss of what is there.
    pub fn is_in_the_way(&self, place: &str, source: &Path) -> bool {
        let path = self.output.join(place);
        self.exists
            && path.symlink_metadata().is_ok()
            && !self.holds(place, source)
            && !compare::holds_start_of(&path, source, self.threads, compare::ALWAYS)
                .unwrap_or(false)
    }

    /// Whether the output has a copy of `source` under `name`, and the source has other bytes now.
    pub fn has_other_copy(&self, name: &str, source: &Path) -> bool {
        let copy = self.output.join(name);
        self.holds(name, source)
            && !compare::holds_copy_of(&copy, source, self.threads, compare::ALWAYS).unwrap_or(true)
    }

    fn in_real_folder(&self, source: &Path) -> PathBuf {
        let folder = paths::folder_of(source);
        let known = lock(&self.real_folders).get(folder).cloned();
        let real = known.unwrap_or_else(|| {
            let real = paths::real(folder);
            lock(&self.real_folders).insert(folder.to_owned(), real.clone());
            real
        });
        real.join(source.file_name().unwrap_or_default())
    }

    /// Whether the file at `place` is an unchanged copy of `source`, as that is now or was before
    /// it was moved.
    pub fn holds(&self, place: &str, source: &Path) -> bool {
        let Some(records) = self.records.get(place) else {
            return false;
        };
        let Ok(entry) = self.output.join(place).symlink_metadata() else {
            return false;
        };
        let real = self.in_real_folder(source);
        let original = source.metadata();
        let is_from_source = |record: &Record| match (&record.from, &original) {
            (Provenance::File(from), Ok(original)) => {
                from.as_path() == real && record.is_copy_of(&real, original)
            }
            (Provenance::File(from), Err(_)) => from.as_path() == real,
            _ => false,
        };
        records
            .iter()
            .any(|record| is_from_source(record) && record.describes(&entry))
    }
}
