//! The coordinates that go from fub files to fub files. They may be curvilinear, so they are
//! converted as a field is.

use std::sync::Arc;

use anyhow::Result;
use dfi::FileFormat;

use super::rule::Target;
use crate::export::{Design, Folder, Fub, Output, OutputTimeline};
use crate::feedback::Messages;
use crate::plan::Sources;
use crate::source::{Access, Field, find_fub_coordinates, warn_of_lost_coordinates};

/// Those of `values`, for each step that has any.
pub fn target(
    values: &Target,
    sources: &mut Sources,
    folder: &Folder<'_>,
) -> Result<Option<Target>> {
    let access = folder.access;
    if values.format.traits().indexed_as != Some(FileFormat::Fub) {
        note_even_cells(values, access.messages);
        return Ok(None);
    }
    let mut outputs = Vec::new();
    for part in values.timeline.parts() {
        let mut steps = steps_with_coordinates(part, &part.steps, access);
        if outputs.is_empty() && steps.first() != part.steps.first() {
            let earlier = step_before(part, access).filter(|&step| !values.timeline.has(step));
            steps.splice(..0, earlier);
        }
        outputs.extend(output(part, steps, sources, access)?.map(Arc::new));
    }
    let timeline = (!outputs.is_empty()).then(|| OutputTimeline::new(outputs));
    Fub::warn_of_earlier_coordinates(&values.timeline, timeline.as_ref(), folder);
    Ok(timeline.map(|timeline| Target {
        format: &Fub,
        timeline,
    }))
}

fn steps_with_coordinates(values: &Output, steps: &[u64], access: Access<'_>) -> Vec<u64> {
    let dataset = &values.series().dataset;
    if dataset.index().info().format != FileFormat::Fub {
        return Vec::new();
    }
    let steps = steps
        .iter()
        .zip(find_fub_coordinates(dataset, steps, access));
    let own = |(&step, is_there): (&u64, bool)| is_there.then_some(step);
    steps.filter_map(own).collect()
}

/// The last one before those of `values` that has coordinates. Often only a run's first step has.
fn step_before(values: &Output, access: Access<'_>) -> Option<u64> {
    let all = values.series().dataset.index().steps();
    let earlier: Vec<_> = all.filter(|&step| step < values.steps[0]).collect();
    steps_with_coordinates(values, &earlier, access).pop()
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

fn output(
    values: &Output,
    steps: Vec<u64>,
    sources: &mut Sources,
    access: Access<'_>,
) -> Result<Option<Output>> {
    let series = values.series();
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
