//! The DFIs of a converted field, which may lie outside the output folder.

use std::path::Path;

use anyhow::{Context, Result};

use crate::export::{Folder, Format, IndexPlace, OutputTimeline, index_of};
use crate::job::fconv::{OutputDfis, Settings};
use crate::plan::{File, Role, Text};
use crate::source::name_of;
use crate::sys::paths;

/// Adds the DFIs that the settings ask of a time series to `closing`. Each name that one of its
/// runs is given lists the steps of all.
pub fn add(
    format: &'static dyn Format,
    timeline: &OutputTimeline,
    settings: &Settings,
    folder: &Folder<'_>,
    closing: &mut Vec<File>,
) -> Result<()> {
    let output = timeline.last();
    let mut done = Vec::new();
    for (dataset, dfis) in settings.datasets.iter().zip(&settings.output_dfis) {
        if name_of(dataset) != output.info.prefix || done.contains(&&dfis.index) {
            continue;
        }
        done.push(&dfis.index);
        let place = place_of(dfis, folder.root)?;
        let text = Text::of_process(&output.grid.process, output.source());
        let process = File::text(&place.process_name, Role::Process, text);
        // Fields of one grid can name the same proc DFI.
        let is_same = |other: &File| other.name == process.name && other.has_text_of(&process);
        if !closing.iter().any(is_same) {
            closing.push(process);
        }
        closing.push(index_of(format, timeline, &place, folder)?);
    }
    Ok(())
}

fn place_of(dfis: &OutputDfis, root: &Path) -> Result<IndexPlace> {
    let folder = paths::folder_of(&dfis.index);
    let from_root = |name: &str| in_utf8(&paths::relative(root, folder).join(name));
    let directory = if paths::real(folder) == paths::real(root) {
        "./".to_owned()
    } else {
        in_utf8(root)?
    };
    Ok(IndexPlace {
        name: from_root(&paths::file_name(&dfis.index)?)?,
        process_name: from_root(&dfis.process_name)?,
        directory,
        process_file: dfis.process_name.clone(),
    })
}

fn in_utf8(path: &Path) -> Result<String> {
    let text = path
        .to_str()
        .with_context(|| format!("{} needs a name in UTF-8", path.display()))?;
    Ok(text.to_owned())
}
