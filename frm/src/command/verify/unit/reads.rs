//! Opening what a rank's reader will, going by the staged DFIs and not by the manifest's list of
//! files.

use std::fs::Metadata;
use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Result, bail};
use dfi::text::Document;
use dfi::{Dataset, Index, Planner, Process};

use super::cache::Cache;
use super::findings::Findings;
use crate::command::verify::meter::Meter;
use crate::feedback::some_of;
use crate::manifest::{Provenance, ReadRecord, Record, UnitRecord};
use crate::plan::Role;
use crate::source::{diverged_among, last_record, open_without_waiting};
use crate::sys::Threads;

/// Stands in for the readers of all ranks. It keeps the DFIs that they share, by digest.
pub struct Reader<'a> {
    threads: Threads,
    meter: &'a Meter<'a>,
    indexes: Cache<u64, Index>,
    processes: Cache<u64, Process>,
    /// Why the original library cannot open an index.
    unreadable: Cache<u64, Option<dfi::Error>>,
}

impl<'a> Reader<'a> {
    pub fn new(threads: Threads, meter: &'a Meter<'a>) -> Self {
        Self {
            threads,
            meter,
            indexes: Cache::default(),
            processes: Cache::default(),
            unreadable: Cache::default(),
        }
    }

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
        let overlaps = planner.overlaps(read.cells.to_box()?);
        let ranks: Vec<_> = overlaps.into_iter().map(|overlap| overlap.rank).collect();
        let pieces = self.threads.map(ranks.len() * steps.len(), |n| {
            let files = open_piece(&dataset, steps[n % steps.len()], ranks[n / steps.len()]);
            files.iter().for_each(|_| self.meter.count_file());
            files
        });
        let has_names_of_records = dataset.directory() == folder;
        findings.opened.reserve(pieces.len());
        for file in pieces.into_iter().flatten() {
            if let Some(fault) = file.fault {
                findings.add(&file.name, fault.cause().to_string());
            }
            if has_names_of_records && let Some(entry) = file.entry {
                findings.opened.insert(file.name, entry);
            }
        }
        findings.datasets.insert(read.index.clone(), dataset);
        Ok(())
    }
}

/// A file as the reader finds it.
struct Opened {
    name: String,
    /// `None` if it cannot be opened.
    entry: Option<Metadata>,
    fault: Option<dfi::Error>,
}

/// Checks a source rank's field file of one step, and its fub coordinates if they are there.
fn open_piece(dataset: &Dataset, step: u64, rank: usize) -> Vec<Opened> {
    let open = |name: String, is_optional: bool| {
        let path = dataset.directory().join(&name);
        let file = open_without_waiting(&path);
        let checked = match &file {
            Ok(file) => dataset.check_open_field(file, &path, step, rank),
            Err(error) if is_optional && error.kind() == ErrorKind::NotFound => return None,
            // This words the fault.
            Err(_) => dataset.check_field(&path, step, rank),
        };
        Some(Opened {
            name,
            entry: file.and_then(|file| file.metadata()).ok(),
            fault: checked.err(),
        })
    };
    let mut files = Vec::with_capacity(1);
    files.extend(open(dataset.field_name(step, rank), false));
    if let Some(name) = dataset.fub_coordinates_name(step, rank) {
        files.extend(open(name, true));
    }
    files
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
