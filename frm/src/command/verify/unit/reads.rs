//! Opening what a rank's reader will, going by the staged DFIs and not by the manifest's list of
//! files.

use std::iter::once;
use std::path::Path;

use anyhow::{Result, bail};
use dfi::text::Document;
use dfi::{Dataset, Index, Planner, Process};

use super::cache::Cache;
use super::findings::Findings;
use crate::feedback::some_of;
use crate::manifest::{Provenance, ReadRecord, Record, UnitRecord};
use crate::plan::Role;
use crate::source::{diverged_among, last_record};

/// Stands in for the readers of all ranks. It keeps the DFIs that they share, by digest.
#[derive(Default)]
pub struct Reader {
    indexes: Cache<u64, Index>,
    processes: Cache<u64, Process>,
    /// Why the original library cannot open an index.
    unreadable: Cache<u64, Option<dfi::Error>>,
}

impl Reader {
    /// Adds the faults that one read of `unit` would meet in its `folder`. An error is the index's.
    pub fn check(
        &self,
        folder: &Path,
        unit: &UnitRecord,
        read: &ReadRecord,
        findings: &mut Findings,
    ) -> Result<()> {
        // A DFI that is not intact already has its fault.
        let Some(&index_digest) = findings.intact.get(&read.index) else {
            return Ok(());
        };
        let path = folder.join(&read.index);
        let index = self.indexes.get(index_digest, || Ok(Index::read(&path)?))?;
        let Some(&process_digest) = findings.intact.get(index.process_file()) else {
            return Ok(());
        };
        let read_process = || Ok(Process::read(folder.join(index.process_file()))?);
        let process = self.processes.get(process_digest, read_process)?;
        let dataset = Dataset::new(path, index, process);

        let source = dataset.process().decomposition();
        let grid = if read.refined {
            source.grid().doubled()?
        } else {
            source.grid()
        };
        let planner = Planner::new(source, grid)?;
        let mut steps = match &read.steps {
            Some(steps) => steps.to_vec(),
            None => dataset.index().steps().collect(),
        };
        let why_unreadable = || Ok(dataset.index().check_finite().err());
        if let Some(fault) = self.unreadable.get(index_digest, why_unreadable)? {
            findings.add(&read.index, fault.cause().to_string());
        }
        let divergence = check_divergence(&dataset, &steps, folder, unit);
        findings.note(&read.index, divergence);

        if let Some(last) = last_record(dataset.index(), |step| steps.contains(&step)) {
            steps = vec![last];
        }
        for overlap in planner.overlaps(read.cells.to_box()?) {
            for &step in &steps {
                check_files(&dataset, step, overlap.rank, folder, findings);
            }
        }
        findings.datasets.insert(read.index.clone(), dataset);
        Ok(())
    }
}

/// Checks a source rank's field file of one step, and its fub coordinates if `folder` has them.
fn check_files(dataset: &Dataset, step: u64, rank: usize, folder: &Path, findings: &mut Findings) {
    let coordinates = dataset
        .fub_coordinates_name(step, rank)
        .filter(|name| folder.join(name).exists());
    for name in once(dataset.field_name(step, rank)).chain(coordinates) {
        let path = dataset.directory().join(&name);
        if let Err(error) = dataset.check_field(&path, step, rank) {
            findings.add(&name, error.cause().to_string());
        }
    }
}

/// No solver can go on from a diverged step, but the converter may be given one.
fn check_divergence(
    dataset: &Dataset,
    steps: &[u64],
    folder: &Path,
    unit: &UnitRecord,
) -> Result<()> {
    let diverged = diverged_among(dataset, steps);
    let mut files = unit.files.iter();
    if diverged.is_empty() || files.any(|record| is_converters_input(record, folder)) {
        return Ok(());
    }
    bail!(
        "shows that the run had diverged at step {}; stage an earlier one",
        some_of(&diverged)
    )
}

fn is_converters_input(record: &Record, folder: &Path) -> bool {
    let is_written_input = record.role == Role::Input && matches!(record.from, Provenance::Text);
    is_written_input
        && Document::read(folder.join(&record.name))
            .is_ok_and(|input| input.root().get("ConvData").is_some())
}
