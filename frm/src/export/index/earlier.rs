//! The steps that the index of an earlier conversion lists.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use dfi::text::Document;
use dfi::{Dataset, FileNaming, Index, Process};

use crate::export::array::have_other_order;
use crate::export::earlier::Earlier;
use crate::export::folder::Folder;
use crate::export::grid::OutputGrid;
use crate::export::output::Output;
use crate::export::timeline::OutputTimeline;
use crate::source::Field;
use crate::source::places::{are_same_positions, have_one_region};
use crate::sys::paths;

/// Keeps at most one field, which has the steps that stay.
pub fn read(timeline: &OutputTimeline, name: &str, folder: &Folder<'_>) -> Result<Earlier<Field>> {
    let Some(found) = folder.read(name)? else {
        return Ok(Earlier::nothing());
    };
    let Ok(index) = Document::parse(found.text.as_bytes()).and_then(Index::from_document) else {
        return Ok(Earlier::not_understood(&found));
    };
    if index.steps().all(|step| timeline.has(step)) {
        return Ok(Earlier::keeping(&found, Vec::new()));
    }
    let output = timeline.last();
    let process = Dataset::find_process(&found.path, &index).and_then(Process::read);
    // A proc DFI that is missing is about to be written again, and the files' headers must tell.
    let process = process.unwrap_or_else(|_| output.grid.process.clone());
    let dataset = Dataset::new(&found.path, index, process);

    let is_here = paths::real(dataset.directory()) == paths::real(folder.root);
    // The files themselves then say which steps they would lose.
    if is_here && is_written_anew(&dataset, output) {
        return Ok(Earlier::keeping(&found, Vec::new()));
    }
    let ranks = dataset.process().decomposition().ranks();
    let mut steps = Vec::new();
    for step in dataset.index().steps().filter(|&step| !timeline.has(step)) {
        let is_whole = if is_here {
            folder.has_all((0..ranks).map(|rank| dataset.field_name(step, rank)))?
        } else {
            dataset.field_path(step, 0).exists()
        };
        if is_whole {
            steps.push(step);
        }
    }
    let Some(&first) = steps.first() else {
        return Ok(Earlier::keeping(&found, Vec::new()));
    };
    let difference = if is_here {
        difference(&dataset, first, output)
    } else {
        Some("files in another folder")
    };
    if let Some(why) = difference {
        return Ok(Earlier::of_other_form(&found, &steps, why));
    }
    let dataset = Arc::new(dataset);
    Ok(Earlier::keeping(&found, vec![Field { dataset, steps }]))
}

/// Whether `earlier` has files with all steps, which `output` replaces.
fn is_written_anew(earlier: &Dataset, output: &Output) -> bool {
    output.info.naming == FileNaming::Rank && earlier.field_name(0, 0) == output.values_name(0, 0)
}

/// What keeps the output's DFIs from describing the files of `earlier`, which has `step`.
fn difference(earlier: &Dataset, step: u64, output: &Output) -> Option<&'static str> {
    let old = earlier.index().info();
    let new = &output.info;
    let pieces = output.pieces().len();
    let has_same_name = |piece| earlier.field_name(step, piece) == output.values_name(step, piece);
    // A conversion that was cut off may have replaced the proc DFI, but not yet the index.
    let fits = |path: &Path| earlier.check_field(path, step, 0).is_ok();
    if !has_same_cells(earlier.process(), &output.grid.process)
        || has_other_nodes(earlier, &output.grid)
    {
        Some("another grid")
    } else if earlier.process().decomposition().boxes() != output.pieces() {
        Some("other pieces")
    } else if old.format != new.format {
        Some("another format")
    } else if (old.data_type, old.endian) != (new.data_type, new.endian) {
        Some("another type")
    } else if old.components != new.components || (old.shape != new.shape && new.components > 1) {
        Some("other components")
    } else if have_other_order(old, new) {
        Some("another order of variables")
    } else if old.guide_cells != new.guide_cells {
        Some("other guide cells")
    } else if !(0..pieces).all(has_same_name) {
        Some("other file names")
    } else if !fits(&earlier.field_path(step, 0)) {
        Some("files that do not agree with it")
    } else {
        None
    }
}

fn has_same_cells(one: &Process, other: &Process) -> bool {
    one.decomposition().grid() == other.decomposition().grid() && have_one_region(one, other)
}

/// Grids of one region may still be stretched differently. A coordinate file or proc DFI that is
/// missing is about to be written again.
fn has_other_nodes(earlier: &Dataset, grid: &OutputGrid) -> bool {
    let was_stretched = earlier.process().coordinate_file().is_some();
    let gets_stretched = earlier.index().info().uniform && !grid.is_uniform;
    let differ = |nodes: [Vec<f64>; 3]| {
        (0..3).any(|axis| !are_same_positions(&nodes[axis], &grid.nodes[axis]))
    };
    (was_stretched || gets_stretched) && earlier.node_coordinates().is_ok_and(differ)
}
