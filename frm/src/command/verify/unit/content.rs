//! `--deep`: comparing a staged file's content with its source.

use std::collections::HashSet;
use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, Result, ensure};
use dfi::Dataset;

use super::cache::Cache;
use super::findings::Findings;
use super::tally::Tally;
use crate::command::verify::meter::Meter;
use crate::export::Cutter;
use crate::manifest::{Provenance, Record};
use crate::source::with_averages;
use crate::sys::{Threads, compare, paths};
use crate::values::Interpolation;

/// Compares the files of all ranks, and counts those that it cannot.
pub struct Comparer<'a> {
    threads: Threads,
    meter: &'a Meter<'a>,
    /// By the source's index and the interpolation.
    cutters: Cache<(PathBuf, Interpolation), Arc<Cutter>>,
    uncompared: AtomicUsize,
}

impl<'a> Comparer<'a> {
    pub fn new(threads: Threads, meter: &'a Meter<'a>) -> Self {
        Self {
            threads,
            meter,
            cutters: Cache::default(),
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
                self.check_recut(path, record, index.as_path(), *step, findings, &tally)
            }
        }
    }

    /// Opens the sources of recut files while there are threads to help, and not only ones that
    /// wait for it. Any fault shows again with the files.
    pub fn prepare(&self, records: &[&Record], findings: &Findings) {
        let mut indexes = HashSet::new();
        for record in records {
            if let Provenance::Recut { index, .. } = &record.from
                && indexes.insert(index.as_path())
            {
                let _ = self.cutter(index.as_path(), Interpolation::Mean, findings);
            }
        }
    }

    fn cutter(
        &self,
        index: &Path,
        interpolation: Interpolation,
        findings: &Findings,
    ) -> Result<Arc<Cutter>> {
        let open = || open_cutter(index, interpolation, findings, self.threads);
        self.cutters.get((index.to_owned(), interpolation), open)
    }

    /// Cuts the box out of the source's `index` again.
    fn check_recut(
        &self,
        path: &Path,
        record: &Record,
        index: &Path,
        step: u64,
        findings: &Findings,
        tally: &Tally<'_>,
    ) -> Result<()> {
        let cells = record.cells.context("the manifest gives no box")?;
        let cells = cells.to_box()?;
        let holds_cut = || {
            // The manifest does not say how another grid's values were worked out.
            for interpolation in [Interpolation::Mean, Interpolation::Linear] {
                let cutter = self.cutter(index, interpolation, findings)?;
                let is_equal = compare::holds(path, compare::ALWAYS, |out| {
                    cutter.write(step, cells, &tally.counting(out), self.threads)
                })?;
                if is_equal || cutter.keeps_grid() {
                    return Ok(is_equal);
                }
            }
            anyhow::Ok(false)
        };
        let is_equal = holds_cut().context("cannot compare with the source")?;
        require_equal(is_equal, index)
    }
}

/// The staged index is found by its prefix, since the runs of a series may name theirs otherwise.
fn open_cutter(
    index: &Path,
    interpolation: Interpolation,
    findings: &Findings,
    threads: Threads,
) -> Result<Arc<Cutter>> {
    let source = Arc::new(Dataset::open(index)?);
    let is_of_source =
        |staged: &&Dataset| staged.index().info().prefix == source.index().info().prefix;
    let staged = findings.datasets.values().find(is_of_source);
    let staged = staged.context("its DFIs are not sound")?;
    let steps: Vec<_> = staged.index().steps().collect();
    let source = with_averages(&source, &steps, threads)?;
    Ok(Arc::new(Cutter::new(
        &source,
        staged.process().clone(),
        interpolation,
    )?))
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
