//! Reading the records of several ledgers unit by unit, in any order and from any thread.

use std::collections::{HashMap, VecDeque};
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};

use super::ledger::{Ledger, OPEN_END};
use super::record::{Record, USUAL_RECORD_BYTES, UnitRecord};
use super::scan::{self, Header, Span};
use crate::plan::Arrangement;
use crate::sys::{Threads, files_to_keep_open, lock, paths};

/// Where a ledger has records of one unit.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    /// The ledger's place among those of the archive.
    pub ledger: usize,
    span: Span,
}

impl Entry {
    pub fn unit(&self) -> usize {
        self.span.unit
    }

    /// About how many files' worth of memory its records take.
    pub fn weight(&self) -> usize {
        self.span.bytes / USUAL_RECORD_BYTES
    }
}

/// One ledger that has been looked through.
pub struct Scanned {
    pub ledger: Ledger,
    /// A journal has none.
    pub header: Option<Header>,
    /// Closed where there are too many.
    file: Option<File>,
    inode: (u64, u64),
    spans: Vec<Span>,
}

impl Scanned {
    /// Finds those of `units` that a ledger has. `None` if another shard has just retired it.
    pub fn new(ledger: &Ledger, units: &Range<usize>) -> Result<Option<Self>> {
        let scan = || {
            let Some(file) = open(&ledger.path)? else {
                return Ok(None);
            };
            let mut spans = Vec::new();
            let keep = |span: Span| {
                if units.contains(&span.unit) {
                    spans.push(span);
                }
            };
            let header = if ledger.is_journal {
                scan::journal(&file, keep)?;
                None
            } else {
                Some(
                    scan::manifest(&file, keep)
                        .map_err(|fault| scan::or_later_version(fault, &file))?,
                )
            };
            anyhow::Ok(Some(Self {
                ledger: ledger.clone(),
                header,
                inode: paths::inode(&file.metadata()?),
                file: Some(file),
                spans,
            }))
        };
        scan().with_context(|| ledger.path.display().to_string())
    }
}

/// A table of contents of some ledgers. The records stay on disk.
#[derive(Default)]
pub struct Archive {
    ledgers: Vec<Ledger>,
    /// For each ledger, which tells it from a later one of its name.
    inodes: Vec<(u64, u64)>,
    /// By unit, and then in the order in which they were added.
    entries: Vec<Entry>,
    /// With their ledgers' places. The one that was opened last is at the back.
    open_files: Mutex<VecDeque<(usize, Arc<File>)>>,
}

impl Archive {
    /// Takes the ledgers one at a time, so that few are open.
    pub fn new(scans: impl Iterator<Item = Result<Scanned>>) -> Result<Self> {
        let mut archive = Self::default();
        for scanned in scans {
            let scanned = scanned?;
            let ledger = archive.ledgers.len();
            archive.ledgers.push(scanned.ledger);
            archive.inodes.push(scanned.inode);
            archive
                .entries
                .extend(scanned.spans.into_iter().map(|span| Entry { ledger, span }));
            if let Some(file) = scanned.file {
                archive.keep_open(ledger, file);
            }
        }
        archive.entries.sort_by_key(Entry::unit);
        Ok(archive)
    }

    /// Looks through the ledgers side by side, for those of `units` that they have. `each` is
    /// called for every ledger, and can stop the work.
    pub fn scan(
        ledgers: &[Ledger],
        units: &Range<usize>,
        threads: Threads,
        each: impl Fn() -> Result<()> + Sync,
    ) -> Result<Self> {
        let scan = |n: usize| {
            each()?;
            let mut scanned = Scanned::new(&ledgers[n], units)?;
            if let Some(scanned) = scanned.as_mut().filter(|_| n >= files_to_keep_open()) {
                scanned.file = None;
            }
            anyhow::Ok(scanned)
        };
        let scans = threads.try_map(ledgers.len(), scan)?;
        Self::new(scans.into_iter().flatten().map(Ok))
    }

    pub fn ledgers(&self) -> &[Ledger] {
        &self.ledgers
    }

    /// All entries, by unit.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn entries_of(&self, unit: usize) -> &[Entry] {
        let first = self.entries.partition_point(|entry| entry.unit() < unit);
        let end = self.entries.partition_point(|entry| entry.unit() <= unit);
        &self.entries[first..end]
    }

    /// The units that have an entry, ascending.
    pub fn units(&self) -> impl Iterator<Item = usize> {
        self.entries
            .chunk_by(|a, b| a.unit() == b.unit())
            .map(|same| same[0].unit())
    }

    /// That of all of a unit's entries.
    pub fn weight(&self, unit: usize) -> usize {
        self.entries_of(unit).iter().map(Entry::weight).sum()
    }

    /// `None` if another run has retired or replaced the ledger since it was scanned.
    pub fn read(&self, entry: &Entry) -> Result<Option<UnitRecord>> {
        let ledger = &self.ledgers[entry.ledger];
        let read = || {
            let Some(file) = self.file(entry.ledger)? else {
                return Ok(None);
            };
            let mut bytes = vec![0; entry.span.bytes];
            file.read_exact_at(&mut bytes, entry.span.start)?;
            match scan::unit(&bytes, entry.span) {
                Err(_) if ledger.is_journal => Ok(None),
                unit => unit.map(Some),
            }
        };
        read().with_context(|| ledger.path.display().to_string())
    }

    /// The files' records alone. Those of a ledger that has gone count as none.
    pub fn records(&self, entry: &Entry) -> Result<Vec<Record>> {
        Ok(self.read(entry)?.map_or_else(Vec::new, |unit| unit.files))
    }

    fn file(&self, ledger: usize) -> io::Result<Option<Arc<File>>> {
        let open_files = lock(&self.open_files);
        if let Some((_, file)) = open_files.iter().find(|(own, _)| *own == ledger) {
            return Ok(Some(file.clone()));
        }
        drop(open_files);
        let Some(file) = open(&self.ledgers[ledger].path)? else {
            return Ok(None);
        };
        let is_same = paths::inode(&file.metadata()?) == self.inodes[ledger];
        Ok(is_same.then(|| self.keep_open(ledger, file)))
    }

    fn keep_open(&self, ledger: usize, file: File) -> Arc<File> {
        let file = Arc::new(file);
        let mut open_files = lock(&self.open_files);
        // A stage has a ledger for each shard, and a process only so many descriptors.
        if open_files.len() >= files_to_keep_open() {
            open_files.pop_front();
        }
        open_files.push_back((ledger, file.clone()));
        file
    }
}

fn open(path: &Path) -> io::Result<Option<File>> {
    match File::open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        file => file.map(Some),
    }
}

/// All that the ledgers of a folder hold, in memory: for jobs that list every file there anyway.
#[derive(Default)]
pub struct Recorded {
    /// The most units that any of the plans has.
    pub unit_count: usize,
    /// By the files' paths from the root.
    pub by_place: HashMap<String, Vec<Record>>,
}

impl Recorded {
    pub fn read(root: &Path, arrangement: Arrangement, threads: Threads) -> Result<Self> {
        let ledgers = Ledger::list(root, arrangement)?;
        let parts = threads.try_map(ledgers.len(), |n| {
            Self::of(&ledgers[n], arrangement, threads)
        })?;
        let mut parts = parts.into_iter();
        let mut recorded = parts.next().unwrap_or_default();
        for part in parts {
            recorded.unit_count = recorded.unit_count.max(part.unit_count);
            for (place, records) in part.by_place {
                recorded.by_place.entry(place).or_default().extend(records);
            }
        }
        Ok(recorded)
    }

    fn of(ledger: &Ledger, arrangement: Arrangement, threads: Threads) -> Result<Self> {
        let mut recorded = Self::default();
        let Some(scanned) = Scanned::new(ledger, &(0..OPEN_END))? else {
            return Ok(recorded);
        };
        recorded.unit_count = scanned.header.unwrap_or_default().unit_count;
        let archive = Archive::new(std::iter::once(Ok(scanned)))?;
        let _turn = threads.turn();
        for entry in archive.entries() {
            for record in archive.records(entry)? {
                let place = arrangement.place(entry.unit(), &record.name);
                recorded.by_place.entry(place).or_default().push(record);
            }
        }
        Ok(recorded)
    }
}
