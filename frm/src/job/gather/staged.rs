//! Telling what was staged before a job from what the job wrote.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::Result;
use dfi::{CellBox, Dataset, Process};
use xxhash_rust::xxh3::xxh3_64;

use crate::manifest::{Ledger, Provenance, Record, Recorded};
use crate::plan::{Arrangement, Method, Role};
use crate::sys::paths::{self, names_in};
use crate::sys::{Stamp, Threads, compare};

/// Where a field file in a rank folder came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Age {
    New,
    /// Not staged, but older than the stage.
    Earlier,
    /// Staged, but for this very box, as after a recut.
    StagedAndFitting,
    /// The same, and written again by the job with the content that it had.
    Reproduced,
    /// Staged, and for a box of another decomposition, although it has the right name.
    Stale,
}

/// Whether a field file was staged, and for which box.
enum StagedFor {
    Nothing,
    ThisBox,
    AnotherBox,
}

/// The proc DFI that was staged for a field. It stands in for a manifest where there is none.
pub struct UnrecordedStage {
    process: Process,
    /// In each rank's folder.
    process_name: String,
}

/// The rank folders as they were before the job, as far as that can be told.
pub struct Staged<'a> {
    root: &'a Path,
    /// By path from the root. Empty for a tree that the original frm staged, or that lost its
    /// `.frm/`.
    records: HashMap<String, Vec<Record>>,
    /// Whether the tree was copied without its files' times.
    has_lost_times: bool,
    /// When files were last staged, in nanoseconds since 1970.
    staged_at: i64,
    /// When the last staging ended, whether or not it had a file to write.
    finished_at: Option<SystemTime>,
}

impl<'a> Staged<'a> {
    pub fn load(root: &'a Path) -> Result<Self> {
        let records = Recorded::read(root, Arrangement::RankFolders)?.by_place;
        // A hard link, or a file that was found in place, is older than the staging.
        let written = records
            .values()
            .flatten()
            .filter(|record| !matches!(record.method, Method::Hardlink | Method::Found));
        let staged_at = written
            .map(|record| record.modified)
            .max()
            .unwrap_or(i64::MIN);
        let finished_at = Ledger::list(root, Arrangement::RankFolders)?
            .iter()
            .filter_map(Ledger::modified)
            .max();
        let mut staged = Self {
            root,
            records,
            has_lost_times: false,
            staged_at,
            finished_at,
        };
        let mut places = staged.records.keys();
        staged.has_lost_times = places.all(|place| staged.untouched(place).is_none());
        Ok(staged)
    }

    pub fn has_manifest(&self) -> bool {
        !self.records.is_empty()
    }

    pub fn has_dfis(&self) -> bool {
        self.records
            .values()
            .flatten()
            .any(|record| record.role == Role::Index)
    }

    /// The number of ranks that the manifest knows.
    pub fn ranks(&self) -> usize {
        let ranks = self
            .records
            .keys()
            .filter_map(|place| paths::rank_of_folder(place.split('/').next()?));
        ranks
            .max()
            .map_or(0, |last| last.saturating_add(1).min(dfi::limits::RANKS))
    }

    /// Whether a file with this stamp was there before the last staging.
    pub fn is_older(&self, stamp: Stamp) -> bool {
        let modified = SystemTime::UNIX_EPOCH + Duration::from_nanos(stamp.modified.max(0) as u64);
        !self.has_lost_times && self.finished_at.is_some_and(|finished| modified < finished)
    }

    /// Whether the manifest shows that a file in a rank's folder is as it was staged.
    pub fn is_unchanged(&self, rank: usize, name: &str, entry: &fs::Metadata) -> bool {
        let place = Arrangement::RankFolders.place(rank, name);
        let Some(records) = self.records.get(&place) else {
            return false;
        };
        records.iter().any(|record| record.describes(entry)) || self.unchanged(&place).is_some()
    }

    /// The record of the file at `place`, if it still has the size and time that were staged.
    fn untouched(&self, place: &str) -> Option<&Record> {
        let records = self.records.get(place)?;
        let entry = self.root.join(place).symlink_metadata().ok()?;
        records.iter().find(|record| record.describes(&entry))
    }

    /// The record of the file at `place`, if it still has the content that was staged.
    fn unchanged(&self, place: &str) -> Option<&Record> {
        if let Some(record) = self.untouched(place) {
            return Some(record);
        }
        let path = self.root.join(place);
        let mut records = self.records.get(place)?.iter();
        records.find(|record| self.has_content_of(&path, record))
    }

    fn has_content_of(&self, path: &Path, record: &Record) -> bool {
        let has_size = path.metadata().is_ok_and(|own| own.len() == record.bytes);
        if !has_size {
            return false;
        }
        // Without the source and the times there is no telling, and leaving a file out is the safe
        // mistake.
        let in_doubt = self.has_lost_times;
        match &record.from {
            Provenance::Text => {
                fs::read(path).is_ok_and(|bytes| xxh3_64(&bytes) == record.digest.0)
            }
            Provenance::File(source) => {
                compare::holds_copy_of(path, source.as_path(), Threads::serial(), compare::ALWAYS)
                    .unwrap_or(in_doubt)
            }
            _ => in_doubt,
        }
    }

    /// Whether this DFI of rank 0 is as it was staged.
    pub fn is_staged_dfi(&self, name: &str) -> bool {
        if self.has_manifest() {
            let place = Arrangement::RankFolders.place(0, name);
            return self.unchanged(&place).is_some();
        }
        // Staging gives every rank the same DFIs, and only rank 0 writes new ones.
        let [first, second] =
            [0, 1].map(|rank| self.root.join(Arrangement::RankFolders.place(rank, name)));
        compare::holds_copy_of(&first, &second, Threads::serial(), compare::ALWAYS).unwrap_or(false)
    }

    /// What was staged for this field, if there is no manifest to tell.
    pub fn unrecorded_stage(&self, dataset: &Dataset) -> Option<UnrecordedStage> {
        if self.has_manifest() {
            return None;
        }
        let process_name = format!("{}_proc.dfi", dataset.index().info().prefix);
        let read = |rank| Process::read(self.folder(rank).join(&process_name));
        let process = read(1).or_else(|_| read(0)).ok()?;
        Some(UnrecordedStage {
            process,
            process_name,
        })
    }

    /// Whether rank 0 was given a file of this step of the field, under any old rank's number.
    pub fn lists(&self, dataset: &Dataset, step: u64) -> bool {
        let prefix = &dataset.index().info().prefix;
        let digits = format!("{step:010}");
        let step_in_name = format!("_{digits}");
        let has_file = |folder: &Path| {
            let mut names = names_in(folder).unwrap_or_default().into_iter();
            names.any(|name| name.starts_with(prefix.as_str()) && name.contains(&step_in_name))
        };
        let folder = self.folder(0);
        has_file(&folder) || has_file(&folder.join(digits))
    }

    /// `name` is the file's path from the rank's folder, and `cells` the box that the new proc DFI
    /// gives it.
    pub fn age(
        &self,
        rank: usize,
        name: &str,
        cells: CellBox,
        unrecorded: Option<&UnrecordedStage>,
    ) -> Age {
        let place = Arrangement::RankFolders.place(rank, name);
        let staged_for = match unrecorded {
            None => self.recorded_purpose(&place, cells),
            Some(stage) => stage.guess_purpose(&self.folder(rank), rank, name, cells),
        };
        match staged_for {
            StagedFor::Nothing if self.predates_stage(&place) => Age::Earlier,
            StagedFor::Nothing => Age::New,
            StagedFor::AnotherBox => Age::Stale,
            StagedFor::ThisBox if self.is_rewritten(&place) => Age::Reproduced,
            StagedFor::ThisBox => Age::StagedAndFitting,
        }
    }

    fn recorded_purpose(&self, place: &str, cells: CellBox) -> StagedFor {
        let Some(record) = self.unchanged(place) else {
            return StagedFor::Nothing;
        };
        match record.cells.map(|staged| staged.to_box()) {
            Some(Ok(staged)) if staged == cells => StagedFor::ThisBox,
            _ => StagedFor::AnotherBox,
        }
    }

    fn predates_stage(&self, place: &str) -> bool {
        let entry = self.root.join(place).metadata();
        entry.is_ok_and(|entry| Stamp::from(&entry).modified < self.staged_at)
    }

    fn is_rewritten(&self, place: &str) -> bool {
        !self.has_lost_times && self.untouched(place).is_none()
    }

    fn folder(&self, rank: usize) -> PathBuf {
        self.root.join(paths::rank_folder(rank))
    }
}

impl UnrecordedStage {
    /// Both this frm and the original put the proc DFI in place no earlier than the field files.
    fn guess_purpose(&self, folder: &Path, rank: usize, name: &str, cells: CellBox) -> StagedFor {
        let modified = |name: &str| folder.join(name).metadata().ok()?.modified().ok();
        let times = modified(name).zip(modified(&self.process_name));
        if times.is_none_or(|(file, process)| file > process) {
            return StagedFor::Nothing;
        }
        match self.process.decomposition().box_of(rank) {
            Ok(staged) if staged == cells => StagedFor::ThisBox,
            _ => StagedFor::AnotherBox,
        }
    }
}
