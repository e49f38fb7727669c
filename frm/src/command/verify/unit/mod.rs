//! The faults of one rank: first by the manifest's list, then by asking the planner what its reader
//! will open.

mod cache;
mod content;
mod findings;
mod reads;
mod recut;
mod tally;

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::{fs, io};

use anyhow::{Result, anyhow, ensure};

use super::meter::Meter;
use crate::job::Fault;
use crate::manifest::{Provenance, Record, UnitRecord};
use crate::plan::{Arrangement, Method};
use crate::source::{digest_of, open_without_waiting};
use crate::sys::{Threads, paths};
use cache::Cache;
use content::Comparer;
use findings::Findings;
use reads::Reader;

/// Checks the units of one stage, from any number of threads.
pub struct Verifier<'a> {
    root: &'a Path,
    arrangement: Arrangement,
    deep: bool,
    threads: Threads,
    meter: &'a Meter<'a>,
    /// By device and inode, for hard links.
    digests: Cache<(u64, u64), u64>,
    reader: Reader<'a>,
    comparer: Comparer<'a>,
}

impl<'a> Verifier<'a> {
    pub fn new(
        root: &'a Path,
        arrangement: Arrangement,
        deep: bool,
        threads: Threads,
        meter: &'a Meter<'a>,
    ) -> Self {
        Self {
            root,
            arrangement,
            deep,
            threads,
            meter,
            digests: Cache::default(),
            reader: Reader::new(threads, meter),
            comparer: Comparer::new(threads, meter),
        }
    }

    /// The number of files so far whose content `deep` could not compare.
    pub fn uncompared(&self) -> usize {
        self.comparer.uncompared()
    }

    /// At most one fault for each file.
    pub fn faults(&self, unit: &UnitRecord) -> Vec<Fault> {
        let folder = self.root.join(self.arrangement.place(unit.unit, ""));
        let rank = (self.arrangement == Arrangement::RankFolders).then_some(unit.unit);
        let mut findings = Findings::default();
        let is_text = |record: &&Record| matches!(record.from, Provenance::Text);
        let (texts, others): (Vec<_>, Vec<_>) = unit.files.iter().partition(is_text);
        self.check_texts(&folder, &texts, &mut findings);
        // The reads come before the list, since a file that they open need not be asked for again.
        for read in &unit.reads {
            let result = self.reader.check(&folder, unit, read, &mut findings);
            findings.note(&read.index, result);
        }
        let is_folder_missing = !findings.is_faultless() && !folder.is_dir();
        if !is_folder_missing {
            self.check_others(&folder, &others, &mut findings);
        }
        // One file that is there shows that the folder is.
        if (unit.files.is_empty() || !findings.is_faultless()) && !folder.is_dir() {
            return vec![Fault {
                rank,
                file: None,
                cause: "the folder is missing".into(),
            }];
        }
        findings.into_faults(rank)
    }

    fn check_texts(&self, folder: &Path, records: &[&Record], findings: &mut Findings) {
        let checked = self.threads.map(records.len(), |n| {
            let record = records[n];
            let checked = self.check_text(&folder.join(&record.name), record);
            self.meter.count_file();
            self.meter.count_bytes(record.bytes);
            checked
        });
        for (record, checked) in records.iter().zip(checked) {
            if checked.is_ok() {
                findings.intact.insert(record.name.clone(), record.digest.0);
            }
            findings.note(&record.name, checked);
        }
    }

    fn check_text(&self, path: &Path, record: &Record) -> Result<()> {
        // Of a file that the ranks share, only one name needs opening.
        let opened = (record.method != Method::Shared)
            .then(|| open_without_waiting(path).ok())
            .flatten();
        let entry = match &opened {
            Some(file) => file.metadata()?,
            None => look_at(path)?,
        };
        check_size(&entry, record)?;
        let read = || {
            let file = opened.map_or_else(|| fs::File::open(path), Ok)?;
            Ok(digest_of(&file, entry.len(), self.threads)?)
        };
        let digest = if entry.nlink() > 1 {
            self.digests.get(paths::inode(&entry), read)?
        } else {
            read()?
        };
        ensure!(digest == record.digest.0, "has changed since it was staged");
        Ok(())
    }

    /// Holds the files against their records, and with `deep` against their sources.
    fn check_others(&self, folder: &Path, records: &[&Record], findings: &mut Findings) {
        if self.deep {
            self.comparer.prepare(records, findings);
        }
        let check = |record: &Record| {
            let path = folder.join(&record.name);
            let entry = match findings.opened.get(&record.name) {
                Some(entry) => entry.clone(),
                None => {
                    self.meter.count_file();
                    look_at(&path)?
                }
            };
            check_size(&entry, record)?;
            if self.deep && !findings.has_fault(&record.name) {
                self.comparer.check(&path, &entry, record, findings)?;
            }
            anyhow::Ok(())
        };
        let checked = self.threads.map(records.len(), |n| check(records[n]));
        for (record, checked) in records.iter().zip(checked) {
            if let Err(error) = checked {
                findings.overrule(&record.name, format!("{error:#}"));
            }
        }
    }
}

fn look_at(path: &Path) -> Result<Metadata> {
    path.metadata().map_err(|error| explain(error, path))
}

fn check_size(entry: &Metadata, record: &Record) -> Result<()> {
    ensure!(entry.is_file(), "is not a plain file");
    ensure!(
        entry.len() == record.bytes,
        "has {} bytes, but {} were staged",
        entry.len(),
        record.bytes
    );
    Ok(())
}

/// Why the file at `path` cannot be looked at.
fn explain(error: io::Error, path: &Path) -> anyhow::Error {
    if error.kind() != io::ErrorKind::NotFound {
        return error.into();
    }
    match fs::read_link(path) {
        Ok(target) => anyhow!("is a link to {}, which is missing", target.display()),
        Err(_) => anyhow!("is missing"),
    }
}
