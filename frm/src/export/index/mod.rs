//! The index DFI of a converted field, with the steps of all its runs and of earlier conversions.

mod earlier;
mod recipe;
mod rewritten;

use std::sync::Arc;

use anyhow::Result;
use dfi::Index;
use xxhash_rust::xxh3::xxh3_64;

use super::folder::Folder;
use super::format::Format;
use super::output::Output;
use super::timeline::OutputTimeline;
use crate::plan::{Content, File, Role};
use crate::source::{Field, index_of_new_files};
use recipe::IndexWithRanges;

/// Where an index lies, and what it says of that.
pub struct IndexPlace {
    /// From the output folder.
    pub name: String,
    /// That of the proc DFI, likewise.
    pub process_name: String,
    /// The output folder, from the index.
    pub directory: String,
    /// The proc DFI, from the index.
    pub process_file: String,
}

/// The parts of `timeline` must be alike, and [keep their ranges](Output::keep_ranges).
pub fn index_of(
    format: &'static dyn Format,
    timeline: &OutputTimeline,
    place: &IndexPlace,
    folder: &Folder<'_>,
) -> Result<File> {
    let earlier = earlier::read(timeline, &place.name, folder)?;
    if let Some(loss) = &earlier.loss {
        folder.warn_of(loss);
    }
    let part = |output: &Arc<Output>| Field {
        dataset: output.series().dataset.clone(),
        steps: output.steps.clone(),
    };
    let own: Vec<_> = timeline.parts().iter().map(part).collect();
    let mut index = joined(&own, timeline.last(), place)?;
    let basis = earlier.basis(|| xxh3_64(index.to_text().as_bytes()));
    let parts = [&earlier.kept[..], &own].concat();
    if !earlier.kept.is_empty() {
        index = joined(&parts, timeline.last(), place)?;
    }
    if parts
        .iter()
        .any(|part| part.dataset.index().units() != index.units())
    {
        folder.access.messages.warn(format!(
            "the steps of {} differ in their units, and it states those of {}",
            folder.root.join(&place.name).display(),
            timeline.last().source().display()
        ));
    }

    let steps: Vec<_> = index.steps().collect();
    let output = timeline.last().clone();
    let process_name = place.process_name.clone();
    let needs = move || {
        let mut names = Vec::new();
        for &step in &steps {
            names.extend((0..output.pieces().len()).map(|piece| output.values_name(step, piece)));
        }
        names.push(process_name.clone());
        names
    };
    let content = Content::Computed(Arc::new(IndexWithRanges::new(index, format, timeline)?));
    let file = File::new(&place.name, Role::Index, content);
    Ok(file.needing(needs).based_on(basis))
}

/// The slices of `parts`, for files like those of `output`.
fn joined(parts: &[Field], output: &Output, place: &IndexPlace) -> Result<Index> {
    let index = index_of_new_files(parts, &place.directory, &place.process_file)?;
    let mut info = output.info.clone();
    info.directory = place.directory.clone();
    let mut index = rewritten::with_info(index, &info)?;
    index.respell_non_finite()?;
    Ok(index)
}
