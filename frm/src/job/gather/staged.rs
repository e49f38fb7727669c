//! Telling what was staged before a job from what the job wrote.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::sync::OnceLock;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use anyhow::Result;
use dfi::{CellBox, Dataset};

use super::unrecorded::UnrecordedStage;
use crate::manifest::{Ledger, Provenance, Record, Recorded};
use crate::plan::{Arrangement, Method, Role};
use crate::source::digest_of;
use crate::sys::paths::{self, names_in};
use crate::sys::settling::{self, is_coarse};
use crate::sys::{Stamp, Threads, Walk, compare};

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

/// A field file that is there.
pub struct FieldFile<'a> {
    pub rank: usize,
    /// The path from the rank's folder.
    pub name: &'a str,
    /// The box that the new proc DFI gives it.
    pub cells: CellBox,
    pub stamp: Stamp,
    /// False if it is known to differ from whatever the manifest has under its name.
    pub may_be_recorded: bool,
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
    /// What lies directly in rank 0's folder, sorted.
    first_names: OnceLock<Vec<String>>,
    threads: Threads,
}

impl<'a> Staged<'a> {
    pub fn load(root: &'a Path, threads: Threads) -> Result<Self> {
        let records = Recorded::read(root, Arrangement::RankFolders, threads)?.by_place;
        // A hard link, or a file that was found in place, is older than the staging.
        let written = records
            .values()
            .flatten()
            .filter(|record| !matches!(record.method, Method::Hardlink | Method::Found));
        let staged_at = written
            .map(|record| record.modified)
            .max()
            .unwrap_or(i64::MIN);
        let ledgers = Ledger::list(root, Arrangement::RankFolders)?;
        let times = threads.map(ledgers.len(), |n| ledgers[n].modified());
        let finished_at = times.into_iter().flatten().max();
        let mut staged = Self {
            root,
            records,
            has_lost_times: false,
            staged_at,
            finished_at,
            first_names: OnceLock::new(),
            threads,
        };
        let places: Vec<_> = staged.records.keys().collect();
        let is_untouched = |n: usize| staged.untouched(places[n]).is_some();
        staged.has_lost_times = !Walk::evenly(threads, 0..places.len()).any(is_untouched);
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
        let modified = UNIX_EPOCH + Duration::from_nanos(stamp.modified.max(0) as u64);
        !self.has_lost_times && self.finished_at.is_some_and(|finished| modified < finished)
    }

    /// Whether such a file may be the later job's all the same, from a node whose clock is behind.
    pub fn may_be_newer(&self, stamp: Stamp) -> bool {
        let finished = self
            .finished_at
            .and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        let finished = finished.unwrap_or_default().as_nanos() as i64;
        is_coarse(stamp.modified) && !settling::is_clearly_before(stamp.modified, finished)
    }

    /// Whether the manifest shows that a file in a rank's folder is as it was staged.
    pub fn is_unchanged(&self, rank: usize, name: &str, entry: &fs::Metadata) -> bool {
        let place = Arrangement::RankFolders.place(rank, name);
        self.unchanged_at(&place, entry).is_some()
    }

    /// The record of the file at `place`, if it still has the size and time that were staged.
    fn untouched(&self, place: &str) -> Option<&Record> {
        let records = self.records.get(place)?;
        let entry = self.root.join(place).symlink_metadata().ok()?;
        records.iter().find(|record| record.describes(&entry))
    }

    /// The record of the file at `place`, if it still has the content that was staged.
    fn unchanged(&self, place: &str) -> Option<&Record> {
        self.records.get(place)?;
        self.unchanged_at(place, &self.root.join(place).symlink_metadata().ok()?)
    }

    /// The same, for a file whose own `entry` is known.
    fn unchanged_at(&self, place: &str, entry: &fs::Metadata) -> Option<&Record> {
        let records = self.records.get(place)?;
        let path = self.root.join(place);
        let is_proven =
            |record: &&Record| record.describes(entry) && !is_time_in_doubt(place, record);
        let has_content = |record: &&Record| self.has_content_of(&path, entry, record);
        records
            .iter()
            .find(is_proven)
            .or_else(|| records.iter().find(has_content))
    }

    fn has_content_of(&self, path: &Path, entry: &fs::Metadata, record: &Record) -> bool {
        let has_size = if entry.is_symlink() {
            path.metadata()
                .is_ok_and(|target| target.len() == record.bytes)
        } else {
            entry.len() == record.bytes
        };
        if !has_size {
            return false;
        }
        // Without the source and the times there is no telling, and leaving a file out is the safe
        // mistake.
        let in_doubt = self.has_lost_times;
        match &record.from {
            Provenance::Text => fs::File::open(path)
                .and_then(|file| digest_of(&file, record.bytes, self.threads))
                .is_ok_and(|digest| digest == record.digest.0),
            Provenance::File(source) => {
                compare::holds_copy_of(path, source.as_path(), self.threads, compare::ALWAYS)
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
        compare::holds_copy_of(&first, &second, self.threads, compare::ALWAYS).unwrap_or(false)
    }

    /// What was staged for this field, if there is no manifest to tell.
    pub fn unrecorded_stage(&self, dataset: &Dataset) -> Option<UnrecordedStage> {
        if self.has_manifest() {
            return None;
        }
        UnrecordedStage::read(self.root, dataset, self.threads)
    }

    /// Whether rank 0 was given a file of this step of the field, under any old rank's number.
    pub fn lists(&self, dataset: &Dataset, step: u64) -> bool {
        let prefix = &dataset.index().info().prefix;
        let digits = format!("{step:010}");
        let step_in_name = format!("_{digits}");
        let has_file = |names: &[String]| {
            let mut names = names.iter();
            names.any(|name| name.starts_with(prefix.as_str()) && name.contains(&step_in_name))
        };
        let folder = self.root.join(paths::rank_folder(0));
        let names = self
            .first_names
            .get_or_init(|| names_in(&folder).unwrap_or_default());
        let has_step_folder = names.binary_search(&digits).is_ok();
        has_file(names)
            || has_step_folder && has_file(&names_in(&folder.join(digits)).unwrap_or_default())
    }

    pub fn age(&self, file: &FieldFile<'_>, unrecorded: Option<&UnrecordedStage>) -> Age {
        let place = Arrangement::RankFolders.place(file.rank, file.name);
        let modified = file.stamp.modified;
        let staged_for = match unrecorded {
            None if file.may_be_recorded => self.recorded_purpose(&place, file.cells),
            Some(stage) if stage.has(file.rank, modified) => {
                if stage.is_for(file.rank, file.cells) {
                    StagedFor::ThisBox
                } else {
                    StagedFor::AnotherBox
                }
            }
            _ => StagedFor::Nothing,
        };
        match staged_for {
            StagedFor::Nothing if modified < self.staged_at => Age::Earlier,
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

    fn is_rewritten(&self, place: &str) -> bool {
        !self.has_lost_times && self.untouched(place).is_none()
    }
}

/// Whether a job may have rewritten the file and left its size and time as they were, and its
/// content can tell. With coarse times that happens to a job that starts right after the staging.
fn is_time_in_doubt(place: &str, record: &Record) -> bool {
    if !is_coarse(record.modified) {
        return false;
    }
    let is_as_staged = |source: &Path| {
        source
            .metadata()
            .is_ok_and(|entry| record.is_copy_of(source, &entry))
    };
    match &record.from {
        // Only rank 0 writes DFIs.
        Provenance::Text => {
            record.role == Role::Rewritten || place.starts_with(&paths::rank_folder(0))
        }
        Provenance::File(source) => {
            record.role == Role::Rewritten && is_as_staged(source.as_path())
        }
        _ => false,
    }
}
