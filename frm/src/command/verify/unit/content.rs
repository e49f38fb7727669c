//! `--deep`: comparing a staged file's content with its source.

use std::collections::HashSet;
use std::fs::Metadata;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, Result, ensure};

use super::findings::Findings;
use super::recut::Recutter;
use super::tally::Tally;
use crate::command::verify::meter::Meter;
use crate::manifest::{Provenance, Record};
use crate::sys::{Threads, compare, paths};

/// Compares the files of all ranks, and counts those that it cannot.
pub struct Comparer<'a> {
    threads: Threads,
    meter: &'a Meter<'a>,
    recutter: Recutter,
    uncompared: AtomicUsize,
}

impl<'a> Comparer<'a> {
    pub fn new(threads: Threads, meter: &'a Meter<'a>) -> Self {
        Self {
            threads,
            meter,
            recutter: Recutter::new(threads),
            uncompared: 0.into(),
        }
    }

    /// The number of converted files so far. Only their size is checked.
    pub fn uncompared(&self) -> usize {
        self.uncompared.load(Ordering::Relaxed)
    }

    /// Fails unless the file at `path` has what its source would give it now.
    pub fn check(
        &self,
        path: &Path,
        entry: &Metadata,
        record: &Record,
        findings: &Findings,
    ) -> Result<()> {
        let tally = Tally::new(self.meter, record.bytes);
        match &record.from {
            // Its digest has been checked.
            Provenance::Text => Ok(()),
            Provenance::Converted => {
                self.uncompared.fetch_add(1, Ordering::Relaxed);
                Ok(())
            }
            Provenance::File(source) => {
                check_copy(path, entry, record, source.as_path(), self.threads, &tally)
            }
            Provenance::Recut { index, step } => {
                let source = (index.as_path(), *step);
                let is_equal = self
                    .recutter
                    .holds_cut(path, record, source, findings, &tally);
                let is_equal = is_equal.context("cannot compare with the source")?;
                require_equal(is_equal, index.as_path())
            }
        }
    }

    /// Opens the sources of recut files while there are threads to help, and not only ones that
    /// wait for it.
    pub fn prepare(&self, records: &[&Record], findings: &Findings) {
        let mut indexes = HashSet::new();
        for record in records {
            if let Provenance::Recut { index, .. } = &record.from
                && indexes.insert(index.as_path())
            {
                self.recutter.prepare(index.as_path(), findings);
            }
        }
    }
}

fn check_copy(
    path: &Path,
    entry: &Metadata,
    record: &Record,
    source: &Path,
    threads: Threads,
    tally: &Tally<'_>,
) -> Result<()> {
    let is_link = source
        .metadata()
        .is_ok_and(|original| paths::inode(&original) == paths::inode(entry));
    if is_link {
        // A link always equals its source, so only the time can tell that both were overwritten.
        ensure!(
            record.is_copy_of(source, entry),
            "is a link to {}, which has changed since it was staged",
            source.display()
        );
        return Ok(());
    }
    let is_equal = compare::holds(path, compare::ALWAYS, |out| {
        compare::put_copy_of(source, &tally.counting(out), threads)
    })?;
    require_equal(is_equal, source)
}

fn require_equal(is_equal: bool, source: &Path) -> Result<()> {
    ensure!(is_equal, "differs from its source, {}", source.display());
    Ok(())
}
