//! Telling what was staged before a job from what the job wrote.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::time::{Duration, SystemTime};

use anyhow::Result;
use dfi::{CellBox, Dataset};
use xxhash_rust::xxh3::xxh3_64;

use crate::manifest::{Ledger, Provenance, Record, Recorded};
use crate::plan::{Arrangement, Method, Role};
use crate::sys::paths::{self, names_in};
use crate::sys::{Stamp, compare};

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

pub struct Staged<'a> {
    root: &'a Path,
    /// By path from the root. Empty for a tree that the original frm staged, or that lost its `.frm/`.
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
        staged.has_lost_times = !staged
            .records
            .keys()
            .any(|place| staged.untouched(place).is_some());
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

    fn untouched(&self, place: &str) -> Option<&Record> {
        let records = self.records.get(place)?;
        let entry = self.root.join(place).symlink_metadata().ok()?;
        records.iter().find(|record| record.describes(&entry))
    }

    /// The record of the file at `place`, if it still has the content that was staged.
    fn unchanged(&self, place: &str) -> Option<&Record> {
        let path = self.root.join(place);
        let has_same_content = |record: &&Record| match &record.from {
            _ if path
                .metadata()
                .ok()
                .is_none_or(|entry| entry.len() != record.bytes) =>
            {
                false
            }
            Provenance::Text => {
                fs::read(&path).is_ok_and(|bytes| xxh3_64(&bytes) == record.digest.0)
            }
            // Without the source and the times there is no telling, and leaving a file out is the safe mistake.
            Provenance::File(source) => {
                compare::holds_copy_of(&path, source.as_path(), compare::ALWAYS)
                    .unwrap_or(self.has_lost_times)
            }
            _ => self.has_lost_times,
        };
        self.untouched(place)
            .or_else(|| self.records.get(place)?.iter().find(has_same_content))
    }

    /// Whether this DFI of rank 0 is as it was staged.
    pub fn is_staged_dfi(&self, name: &str) -> bool {
        let [first, second] = [0, 1].map(|rank| Arrangement::RankFolders.place(rank, name));
        if self.has_manifest() {
            return self.unchanged(&first).is_some();
        }
        // Staging gives every rank the same DFIs, and only rank 0 writes new ones.
        compare::holds_copy_of(
            &self.root.join(first),
            &self.root.join(second),
            compare::ALWAYS,
        )
        .unwrap_or(false)
    }

    /// Without a manifest: the proc DFI that was staged for this field, and its name.
    pub fn unrecorded_stage(&self, dataset: &Dataset) -> Option<(dfi::Process, String)> {
        let name = format!("{}_proc.dfi", dataset.index().info().prefix);
        let candidates = [1, 0].into_iter().filter(|_| !self.has_manifest());
        let mut processes = candidates.filter_map(|rank| {
            dfi::Process::read(self.root.join(paths::rank_folder(rank)).join(&name)).ok()
        });
        Some((processes.next()?, name))
    }

    /// Whether rank 0 was given a file of this step of the field, under any old rank's number.
    pub fn lists(&self, dataset: &Dataset, step: u64) -> bool {
        let (prefix, step) = (&dataset.index().info().prefix, format!("_{step:010}"));
        let folders = [
            self.root.join(paths::rank_folder(0)),
            self.root.join(paths::rank_folder(0)).join(&step[1..]),
        ];
        let names = folders
            .into_iter()
            .flat_map(|folder| names_in(&folder).unwrap_or_default());
        names
            .into_iter()
            .any(|name| name.starts_with(prefix.as_str()) && name.contains(&step))
    }

    /// `name` is the file's path from the rank's folder, and `cells` the box that the new proc DFI gives it.
    pub fn age(
        &self,
        rank: usize,
        name: &str,
        cells: CellBox,
        unrecorded: Option<&(dfi::Process, String)>,
    ) -> Age {
        let place = Arrangement::RankFolders.place(rank, name);
        let staged_for = match unrecorded {
            None => self
                .unchanged(&place)
                .map(|record| record.cells.and_then(|cells| cells.to_box().ok())),
            // Both this frm and the original put the proc DFI in place no earlier than the field files.
            Some((old, process_name)) => {
                let modified = |name: &str| {
                    self.root
                        .join(paths::rank_folder(rank))
                        .join(name)
                        .metadata()
                        .and_then(|entry| entry.modified())
                        .ok()
                };
                let is_older = modified(name)
                    .zip(modified(process_name))
                    .is_some_and(|(file, process)| file <= process);
                is_older.then(|| old.decomposition().box_of(rank).ok())
            }
        };
        match staged_for {
            None if self
                .root
                .join(&place)
                .metadata()
                .is_ok_and(|entry| Stamp::from(&entry).modified < self.staged_at) =>
            {
                Age::Earlier
            }
            None => Age::New,
            Some(old) if old != Some(cells) => Age::Stale,
            Some(_) if !self.has_lost_times && self.untouched(&place).is_none() => Age::Reproduced,
            Some(_) => Age::StagedAndFitting,
        }
    }
}
