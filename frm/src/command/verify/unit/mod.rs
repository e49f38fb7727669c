//! The faults of one rank: first by the manifest's list, then by asking the planner what its reader
//! will open.

mod cache;
mod content;
mod findings;
mod reads;

use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::{fs, io};

use anyhow::{Result, anyhow, ensure};
use xxhash_rust::xxh3::xxh3_64;

use crate::job::Fault;
use crate::manifest::{Provenance, Record, UnitRecord};
use crate::plan::Arrangement;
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
    /// By device and inode, for hard links.
    digests: Cache<(u64, u64), u64>,
    reader: Reader,
    comparer: Comparer,
}

impl<'a> Verifier<'a> {
    pub fn new(root: &'a Path, arrangement: Arrangement, deep: bool, threads: Threads) -> Self {
        Self {
            root,
            arrangement,
            deep,
            digests: Cache::default(),
            reader: Reader::default(),
            comparer: Comparer::new(threads),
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
        if !folder.is_dir() {
            return vec![Fault {
                rank,
                file: None,
                cause: "the folder is missing".into(),
            }];
        }
        let mut findings = Findings::default();
        for record in &unit.files {
            let result = self.check_listed(&folder.join(&record.name), record, &mut findings);
            findings.note(&record.name, result);
        }
        for read in &unit.reads {
            let result = self.reader.check(&folder, unit, read, &mut findings);
            findings.note(&read.index, result);
        }
        for record in &unit.files {
            if self.deep && !findings.has_fault(&record.name) {
                let path = folder.join(&record.name);
                let result = self.comparer.check(&path, record, &findings);
                findings.note(&record.name, result);
            }
        }
        findings.into_faults(rank)
    }

    /// Holds the file at `path` against its record: its size, and for a text its digest.
    fn check_listed(&self, path: &Path, record: &Record, findings: &mut Findings) -> Result<()> {
        let entry = path.metadata().map_err(|error| explain(error, path))?;
        ensure!(entry.is_file(), "is not a plain file");
        ensure!(
            entry.len() == record.bytes,
            "has {} bytes, but {} were staged",
            entry.len(),
            record.bytes
        );
        if let Provenance::Text = record.from {
            let read = || Ok(xxh3_64(&fs::read(path)?));
            let digest = if entry.nlink() > 1 {
                self.digests.get(paths::inode(&entry), read)?
            } else {
                read()?
            };
            ensure!(digest == record.digest.0, "has changed since it was staged");
            findings.intact.insert(record.name.clone(), digest);
        }
        Ok(())
    }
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
