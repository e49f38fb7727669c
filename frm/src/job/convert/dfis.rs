//! The DFIs of a converted field, which may lie outside the output folder.

use std::path::Path;

use anyhow::{Context, Result};

use crate::export::{Folder, Format, IndexPlace, Output, OutputTimeline, index_of};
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
        for file in grid_files(output, &place)? {
            // Fields of one grid can name the same proc DFI.
            let is_same = |other: &File| other.name == file.name && other.has_text_of(&file);
            if !closing.iter().any(is_same) {
                closing.push(file);
            }
        }
        closing.push(index_of(format, timeline, &place, folder)?);
    }
    Ok(())
}

/// The proc DFI, and the coordinate file of a non-uniform grid, which lies beside the index.
fn grid_files(output: &Output, place: &IndexPlace) -> Result<Vec<File>> {
    let mut files = Vec::new();
    let mut process = output.grid.process.clone();
    if !output.grid.is_uniform {
        let name = Path::new(&place.name).with_extension("crd");
        process = process.non_uniform(&paths::file_name(&name)?)?;
        let file = process.coordinate_file().context("no coordinate file")?;
        let text = Text::new(file.encode(&output.grid.nodes), output.source());
        files.push(File::text(in_utf8(&name)?, Role::Process, text));
    }
    let text = Text::of_process(&process, output.source());
    files.push(File::text(&place.process_name, Role::Process, text));
    Ok(files)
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
