//! One field's part of the plan: a unit for each rank and step, and the DFIs that list them.

use std::path::Path;

use anyhow::Result;

use super::draft::Draft;
use super::layout::Layout;
use super::scattered::Scattered;
use crate::job::staging::CoordinateFiles;
use crate::plan::{Content, File, Role, Text, Unit};
use crate::source::Field;
use crate::sys::{Threads, paths};

/// `field` has the steps of `scattered` that are taken.
pub fn add_field(
    draft: &mut Draft,
    coordinate_files: &mut CoordinateFiles,
    scattered: &Scattered,
    field: &Field,
    threads: Threads,
) -> Result<()> {
    field.protect(&mut draft.plan);
    // Where one file holds all steps, its last record stands for the others.
    for step in field.steps_with_files() {
        if !scattered.is_moved(step) {
            add_step(draft, &scattered.layout, step, threads);
        }
    }
    let (process, coordinates) =
        coordinate_files.add(&mut draft.plan, field, field.dataset.process(), None)?;
    draft.plan.closing.extend(coordinates);

    let process_path = field.process_path();
    // A proc DFI that was rebuilt may have no file.
    let process_name = if process_path == field.dataset.path() {
        paths::file_name(Path::new(field.dataset.index().process_file()))?
    } else {
        paths::file_name(&process_path)?
    };
    let beside_index = process_path.with_file_name(&process_name);
    if draft.is_new(&process_name, &paths::real(&beside_index)) {
        let text = Text::of_process(&process, &process_path);
        let process_file = File::text(&process_name, Role::Process, text);
        draft.plan.closing.push(process_file);
    }
    let index_file = index_file(scattered, field, &process_name)?;
    draft.plan.closing.push(index_file);
    Ok(())
}

fn add_step(draft: &mut Draft, layout: &Layout, step: u64, threads: Threads) {
    let has_coordinates = layout.has_coordinates(step, threads);
    for (rank, &cells) in layout.boxes().iter().enumerate() {
        let mut unit = Unit::of_box(rank, cells);
        unit.source_ranks.push(rank);
        for (name, source) in layout.files(step, rank, has_coordinates) {
            let name = layout.place(&name);
            if draft.is_new(&name, &source.path) {
                let content = Content::Copy(draft.plan.sources.add(source));
                unit.files.push(File::field(name, cells, content));
            }
        }
        unit.files.shrink_to_fit();
        draft.units.push(unit);
    }
}

/// The gathered index. It lists the steps of earlier gathers too.
fn index_file(scattered: &Scattered, field: &Field, process_name: &str) -> Result<File> {
    let layout = &scattered.layout;
    let dataset = &field.dataset;
    let mut steps = [&field.steps[..], &scattered.gathered].concat();
    steps.sort_unstable();
    steps.dedup();
    let mut listed = Vec::new();
    for &step in &steps {
        for rank in 0..layout.ranks() {
            listed.push(layout.place(&dataset.field_name(step, rank)));
        }
    }
    let with_earlier_steps = Field {
        dataset: dataset.clone(),
        steps,
    };
    let index = with_earlier_steps.relocated_index(layout.directory(), process_name)?;
    let name = paths::file_name(dataset.path())?;
    let text = Text::new(index.to_text(), dataset.path());
    Ok(File::text(name, Role::Index, text).needing(move || listed.clone()))
}
