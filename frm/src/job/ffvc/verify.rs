//! The faults of a stage in the eyes of an FFVC input: what the job would miss, misread or destroy.

use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::{Result, bail};
use dfi::{Dataset, Planner};

use super::input::Input;
use super::launch::{Launch, StagedIndex};
use super::needs::Needs;
use super::outputs::Outputs;
use crate::job::domain_info::Domain;
use crate::job::opinion::{Fault, Ranks, faults_or_errors};
use crate::manifest::{Provenance, ReadRecord, UnitRecord};
use crate::plan::Method;
use crate::sys::{Threads, paths};

/// An input that could not be read is a fault of the whole stage.
pub fn faults(ranks: Ranks<'_>, input: Result<Input>) -> Vec<Fault> {
    faults_or_errors(input.and_then(|input| find_faults(ranks, &input)))
}

fn find_faults(ranks: Ranks<'_>, input: &Input) -> Result<Vec<Fault>> {
    let launch = Launch::of(ranks, input)?;
    let outputs = Outputs::of(input, ranks.count, launch.is_refined())?;
    outputs.check_outside(&ranks.folder(ranks.first.unit), ranks.threads)?;
    let needs = Needs::of(ranks, input)?;
    ranks.faults(|unit| {
        let folder = ranks.folder(unit.unit);
        let mut faults = needs.missing(unit, &folder, ranks.threads);
        faults.extend(unsafe_links(unit, &folder, &outputs));
        for index in &launch.indexes {
            faults.extend(field_faults(
                input,
                &launch,
                index,
                unit,
                &folder,
                ranks.threads,
            )?);
        }
        Ok(faults)
    })
}

/// The links to a source in a rank's `folder` that the job would write through.
fn unsafe_links(unit: &UnitRecord, folder: &Path, outputs: &Outputs<'_>) -> Vec<Fault> {
    let mut faults = Vec::new();
    for record in &unit.files {
        let name = &record.name;
        let may_be_link = matches!(record.from, Provenance::File(_))
            && !matches!(record.method, Method::Copy | Method::Shared);
        if may_be_link && outputs.include(unit.unit, name) && is_link(&folder.join(name)) {
            faults.push(Fault::of_a_file(unit.unit, name, outputs.danger(name)));
        }
    }
    faults
}

fn is_link(path: &Path) -> bool {
    path.symlink_metadata()
        .is_ok_and(|entry| entry.is_symlink() || entry.nlink() > 1)
}

/// Opens the field files of the box that FFVC gives this rank, unless that has been done for the
/// manifest's sake.
fn field_faults(
    input: &Input,
    launch: &Launch,
    index: &StagedIndex,
    unit: &UnitRecord,
    folder: &Path,
    threads: Threads,
) -> Result<Vec<Fault>> {
    let Launch {
        step, ref target, ..
    } = *launch;
    let cells = target.box_of(unit.unit)?;
    let planner = Planner::new(index.source(), target.grid())?;
    let name = paths::without_dots(Path::new(&index.name));
    let staged = unit
        .reads
        .iter()
        .find(|read| name == Path::new(&read.index));
    let is_this_box =
        |read: &ReadRecord| read.cells == cells.into() && read.refined == planner.is_refined();
    if let Some(read) = staged
        && is_this_box(read)
        && read.steps.as_ref().is_none_or(|own| own.contains(&step))
    {
        return Ok(Vec::new());
    }

    let path = folder.join(&index.name);
    let place = index.key.place(input);
    let first = &index.dataset;
    if !path.is_file() || Dataset::find_process(&path, first.index()).is_err() {
        let cause = format!("is missing, or its proc DFI is, and {place} names it");
        return Ok(vec![Fault::of_a_file(unit.unit, &index.name, cause)]);
    }
    let dataset = Dataset::new(path, first.index().clone(), first.process().clone());
    let mut faults = Vec::new();
    let sources: Vec<_> = planner
        .overlaps(cells)
        .into_iter()
        .map(|overlap| overlap.rank)
        .collect();
    let checked = threads.map(sources.len(), |n| {
        dataset.check_field(&dataset.field_path(step, sources[n]), step, sources[n])
    });
    for (source, checked) in sources.into_iter().zip(checked) {
        let Err(error) = checked else {
            continue;
        };
        if let Some(read) = staged
            && !is_this_box(read)
        {
            bail!(
                "{} means the division {} of {} cells, and the stage was made for another\n  \
                 rank {} computes {cells}, but has the files for {}",
                input.place_of(Domain::of(input.root())?.division_entry()),
                target.division(),
                target.grid(),
                unit.unit,
                read.cells.to_box()?
            );
        }
        let name = dataset.field_name(step, source);
        let cause = format!("{}, for {place}", error.cause());
        faults.push(Fault::of_a_file(unit.unit, &name, cause));
    }
    Ok(faults)
}
