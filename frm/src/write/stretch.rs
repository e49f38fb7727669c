//! Writing a stretch of units: cutting them into batches, ordering those, and making the units'
//! records.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Result;

use super::batch::{Batch, Committer, FolderState, Pending};
use super::outcome::Outcome;
use super::placement::Placer;
use super::unit_survey::Action;
use super::work::Work;
use crate::manifest::{ReadRecord, Record, UnitRecord};
use crate::plan::{Method, Read, Role};
use crate::sys::{Threads, lock, paths};

/// A batch ends with the file that reaches either limit. This bounds the work that a crash loses.
const BATCH_BYTES: u64 = 8 << 20;
const BATCH_FILES: usize = 64;

/// One unit while it is being written.
struct OpenUnit {
    has_folder: bool,
    /// Indexes come last.
    pending: Vec<Pending>,
    /// Those parts of `pending` that may be written side by side.
    batches: Vec<Range<usize>>,
    batches_left: AtomicUsize,
    /// Has the kept files from the start.
    record: Mutex<UnitRecord>,
    number: usize,
    kept: usize,
}

impl OpenUnit {
    fn new(number: usize, placer: Placer<'_>, work: &Work, has_rank_folders: bool) -> Result<Self> {
        let (unit, files) = placer.unit(number)?;
        let mut kept = Vec::new();
        let mut pending = Vec::with_capacity(files.len());
        for (planned, action) in files.into_iter().zip(work.actions(number)) {
            match action {
                Action::Keep(placed) => kept.push(placed.record(&planned.file, placer.checked)),
                Action::Replace { .. } => pending.push(Pending {
                    planned,
                    replaces: true,
                }),
                Action::Create => pending.push(Pending {
                    planned,
                    replaces: false,
                }),
            }
        }
        let batches = cut_into_batches(&pending);
        let reads = unit.reads.into_iter().map(read_record).collect();
        Ok(Self {
            number,
            has_folder: !has_rank_folders || work.has_rank_folder(number),
            pending,
            batches_left: batches.len().into(),
            batches,
            kept: kept.len(),
            record: Mutex::new(UnitRecord {
                unit: number,
                reads,
                files: kept,
            }),
        })
    }

    /// The thread that finishes the last batch goes on to the indexes that have waited for it, and
    /// gives the unit's part of the manifest.
    fn write(&self, batch: Range<usize>, committer: &Committer<'_>) -> Result<Option<Vec<u8>>> {
        self.commit(batch, committer)?;
        if self.batches_left.fetch_sub(1, Ordering::AcqRel) > 1 {
            return Ok(None);
        }
        let waiting = self.batches.last().map_or(0, |last| last.end)..self.pending.len();
        self.commit(waiting, committer)?;
        self.close(committer).map(Some)
    }

    fn commit(&self, part: Range<usize>, committer: &Committer<'_>) -> Result<()> {
        if part.is_empty() {
            return Ok(());
        }
        let folder = if self.has_folder {
            FolderState::Exists
        } else if part.len() == self.pending.len() {
            FolderState::MissingAndWhole
        } else {
            FolderState::Missing
        };
        let records = committer.commit(Batch {
            unit: self.number,
            folder,
            files: &self.pending[part],
        })?;
        lock(&self.record).files.extend(records);
        Ok(())
    }

    fn close(&self, committer: &Committer<'_>) -> Result<Vec<u8>> {
        let mut record = std::mem::take(&mut *lock(&self.record));
        if committer.filler.disk.syncs {
            self.flush_older_files(&record.files, committer)?;
        } else {
            committer.filler.meter.add_files(self.kept);
        }
        record.files.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        Ok(record.to_json()?)
    }

    /// Flushes what this run did not write itself: earlier runs' files, which come first in
    /// `records`, and hard links.
    fn flush_older_files(&self, records: &[Record], committer: &Committer<'_>) -> Result<()> {
        let (kept, made) = records.split_at(self.kept);
        let links = made
            .iter()
            .filter(|record| record.method == Method::Hardlink);
        let path = |record: &Record| committer.destination.path(self.number, &record.name);
        let kept: Vec<_> = kept.iter().map(path).collect();
        let links: Vec<_> = links.map(path).collect();
        let folder = |path: &PathBuf| paths::folder_of(path).to_owned();
        let folders: BTreeSet<_> = kept.iter().chain(&links).map(folder).collect();
        let filler = committer.filler;
        committer.flush_all(&kept, || filler.meter.add_files(1))?;
        committer.flush_all(&links, || ())?;
        committer.flush_all(&Vec::from_iter(folders), || ())
    }
}

fn read_record(read: Read) -> ReadRecord {
    ReadRecord {
        index: read.index,
        cells: read.cells.into(),
        refined: read.refined,
        steps: read.steps,
    }
}

/// A small unit is one batch, even if that is empty. Of a larger one, the indexes are in none.
fn cut_into_batches(pending: &[Pending]) -> Vec<Range<usize>> {
    let data = pending.partition_point(|file| file.planned.file.role != Role::Index);
    let mut batches = Vec::new();
    let mut first = 0;
    let mut bytes = 0u64;
    for (place, file) in pending[..data].iter().enumerate() {
        bytes = bytes.saturating_add(file.planned.data_bytes());
        let end = place + 1;
        if bytes >= BATCH_BYTES || end - first == BATCH_FILES || end == data {
            batches.push(first..end);
            first = end;
            bytes = 0;
        }
    }
    if batches.len() <= 1 {
        batches.clear();
        batches.push(0..pending.len());
    }
    batches
}

/// Writes what is left of `units`, and gives each one's part of the manifest.
pub fn write(
    units: Range<usize>,
    placer: Placer<'_>,
    work: &Work,
    committer: &Committer<'_>,
    threads: Threads,
    outcome: &mut Outcome,
) -> Result<Vec<Vec<u8>>> {
    let has_rank_folders = committer.destination.has_rank_folders();
    let open = |n| OpenUnit::new(units.start + n, placer, work, has_rank_folders);
    let units = threads.computing().try_map(units.len(), open)?;

    let mut tasks = Vec::new();
    for unit in &units {
        tasks.extend(unit.batches.iter().map(|batch| (unit, batch)));
    }
    // The copies of one large source follow each other, so that all but the first find it in a
    // cache.
    tasks.sort_by_key(|&(unit, batch)| match &unit.pending[batch.clone()] {
        [only] => only.planned.file.copied_source(),
        _ => None,
    });
    let closed = threads.try_map(tasks.len(), |n| {
        let (unit, batch) = tasks[n];
        let json = unit.write(batch.clone(), committer)?;
        anyhow::Ok(json.map(|json| (unit.number, json)))
    })?;

    for unit in &units {
        outcome.written += unit.pending.len();
        outcome.kept += unit.kept;
    }
    let by_unit: BTreeMap<_, _> = closed.into_iter().flatten().collect();
    Ok(by_unit.into_values().collect())
}
