//! The coordinates that go from fub files to fub files. They may be curvilinear, so they are
//! converted as a field is.

use std::sync::Arc;

use anyhow::Result;
use dfi::FileFormat;

use super::rule::Target;
use crate::export::{Design, Fub, Output, OutputTimeline};
use crate::feedback::Messages;
use crate::plan::Sources;
use crate::source::{Access, Field, find_fub_coordinates, warn_of_lost_coordinates};

/// Those of `values`, for each step that has any.
pub fn target(
    values: &Target,
    sources: &mut Sources,
    access: Access<'_>,
) -> Result<Option<Target>> {
    if values.format.traits().indexed_as != Some(FileFormat::Fub) {
        note_even_cells(values, access.messages);
        return Ok(None);
    }
    let mut outputs = Vec::new();
    for part in values.timeline.parts() {
        outputs.extend(output(part, sources, access)?.map(Arc::new));
    }
    Ok((!outputs.is_empty()).then(|| Target {
        format: &Fub,
        timeline: OutputTimeline::new(outputs),
    }))
}

fn note_even_cells(values: &Target, messages: Messages<'_>) {
    let feeds = values.timeline.parts().iter().flat_map(|part| &part.feeds);
    let mut datasets = feeds.map(|feed| &feed.series.dataset);
    if let Some(fub) = datasets.find(|own| own.index().info().format == FileFormat::Fub) {
        messages.note(format!(
            "the cells of {} are placed as its proc DFI says; only --to fub keeps its .xyz files",
            fub.path().display()
        ));
    }
}

fn output(values: &Output, sources: &mut Sources, access: Access<'_>) -> Result<Option<Output>> {
    let series = values.series();
    let are_there = find_fub_coordinates(&series.dataset, &values.steps, access);
    let steps = values.steps.iter().zip(are_there);
    let steps: Vec<_> = steps
        .filter_map(|(&step, is_there)| is_there.then_some(step))
        .collect();
    if steps.is_empty() {
        return Ok(None);
    }
    let sampling = series.form.sampling;
    if sampling.is_regridded() {
        warn_of_lost_coordinates(&series.dataset, access.messages);
        return Ok(None);
    }
    let dataset = Arc::new(series.dataset.fub_coordinates(&steps)?);
    let mut info = values.info.clone();
    info.components = dataset.index().info().components;
    let design = Design {
        format: Fub::traits_of_coordinates(),
        file_type: values.file_type,
        info,
        sampling,
        grid: values.grid.clone(),
    };
    Ok(Some(Output::new(
        &Field { dataset, steps },
        design,
        sources,
    )))
}
