//! One field's part of the plan: a unit for each rank and step, and the DFIs that list them.

use anyhow::Result;

use super::draft::Draft;
use super::scattered::Scattered;
use crate::job::staging::CoordinateFiles;
use crate::plan::{Content, File, Role, Text, Unit};
use crate::source::Field;
use crate::sys::paths;

/// `field` has the steps of `scattered` that are taken.
pub fn add_field(
    draft: &mut Draft,
    coordinate_files: &mut CoordinateFiles,
    scattered: &Scattered,
    field: &Field,
) -> Result<()> {
    field.protect(&mut draft.plan);
    let with_files = field
        .last_record()
        .map_or_else(|| field.steps.clone(), |step| vec![step]);
    for step in with_files
        .into_iter()
        .filter(|&step| !scattered.is_moved(step))
    {
        add_step(draft, scattered, step);
    }
    let (process, coordinates) =
        coordinate_files.add(&mut draft.plan, field, field.dataset.process(), None)?;
    draft.plan.closing.extend(coordinates);
    let process_path = field.process_path();
    let process_name = paths::file_name(&process_path)?;
    if draft.is_new(&process_name, &paths::real(&process_path)) {
        let text = Text::of_process(&process, &process_path);
        draft
            .plan
            .closing
            .push(File::text(&process_name, Role::Process, text));
    }
    draft
        .plan
        .closing
        .push(index(scattered, field, &process_name)?);
    Ok(())
}

fn add_step(draft: &mut Draft, scattered: &Scattered, step: u64) {
    let has_coordinates = scattered.has_coordinates(step);
    for (rank, &cells) in scattered
        .first
        .process()
        .decomposition()
        .boxes()
        .iter()
        .enumerate()
    {
        let mut unit = Unit::of_box(rank, cells);
        unit.source_ranks.push(rank);
        for (name, source) in scattered.files(step, rank, has_coordinates) {
            let name = scattered.place(&name);
            if draft.is_new(&name, &source.path) {
                let content = Content::Copy(draft.plan.sources.add(source));
                unit.files.push(File::field(name, cells, content));
            }
        }
        unit.files.shrink_to_fit();
        draft.units.push(unit);
    }
}

/// It lists the steps of earlier gathers too.
fn index(scattered: &Scattered, field: &Field, process_name: &str) -> Result<File> {
    let dataset = &field.dataset;
    let mut steps = [&field.steps[..], &scattered.gathered].concat();
    steps.sort_unstable();
    steps.dedup();
    let mut listed = Vec::new();
    for &step in &steps {
        listed.extend(
            (0..scattered.ranks()).map(|rank| scattered.place(&dataset.field_name(step, rank))),
        );
    }
    let index = Field {
        dataset: dataset.clone(),
        steps,
    }
    .relocated_index(scattered.directory(), process_name)?;
    let file = File::text(
        paths::file_name(dataset.path())?,
        Role::Index,
        Text::new(index.to_text(), dataset.path()),
    );
    Ok(file.needing(move || listed.clone()))
}
