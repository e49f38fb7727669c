//! What a rescue tells the user of each DFI.

use std::path::Path;

use dfi::{Decomposition, Dialect, FileNaming, Index};

use super::field::LostField;
use super::geometry::Geometry;
use super::lattice::has_holes;
use super::output::Output;
use super::request::Stated;
use super::series::Series;
use super::survivors::{OldIndex, is_for_both};
use crate::feedback::{Messages, count, some_of};

pub fn note_sound(old: &OldIndex, series: &Series, messages: Messages<'_>) {
    let mut message = format!("{} is sound, and stays as it is", old.path.display());
    let steps = series.steps.keys();
    let unlisted: Vec<_> = steps.filter(|&&step| !old.lists(step)).collect();
    if !unlisted.is_empty() {
        message += &format!(
            "\n  it does not list step {}; an index in another folder gets all that are whole",
            some_of(&unlisted)
        );
    }
    messages.note(message);
}

pub fn warn_of_unmended(output: &Output<'_>, planned: &[&String], messages: Messages<'_>) {
    for old in output.cut_files() {
        if !planned.iter().any(|name| old.path.ends_with(name)) {
            messages.warn(format!(
                "{} is not whole, and stays: it is the DFI of none of these SPH files",
                old.path.display()
            ));
        }
    }
}

/// Says what was found, so that the user can hold it against what the run was.
pub fn describe(path: &Path, index: &Index, field: &LostField<'_>, messages: Messages<'_>) {
    let info = index.info();
    let decomposition = field.geometry.frame.process.decomposition();
    let holes = if has_holes(decomposition) {
        " with holes"
    } else {
        ""
    };
    let library = if is_for_both(index.document().root()) {
        "for both CIOlib and CDMlib".to_owned()
    } else {
        info.dialect.to_string()
    };
    let steps: Vec<_> = index.steps().collect();
    let path = path.display();
    messages.note(format!(
        "{path}: {} cells on {}{holes}, {}, {library}, step {}",
        decomposition.grid(),
        count(decomposition.ranks(), "rank"),
        count(info.guide_cells as usize, "guide cell"),
        some_of(&steps)
    ));
    if info.dialect == Dialect::Cio && info.naming == FileNaming::RankStep {
        messages.warn(format!(
            "{path} lists files with the rank before the step, which CIOlib's reader never finds\n  \
             CDMlib's does, with --dialect cdm"
        ));
    }
    if info.directory.contains(' ') {
        messages.warn(format!(
            "{path} leads to {:?}, and {} cannot read a path with a space",
            info.directory, info.dialect
        ));
    }
}

/// Ranks are numbered i fastest, so the last ones' lost files look like a hole in this corner.
pub fn warn_of_last_hole(series: &Series, decomposition: &Decomposition, messages: Messages<'_>) {
    let corner = decomposition.grid().size();
    let boxes = decomposition.boxes();
    if has_holes(decomposition) && !boxes.iter().any(|cells| cells.tail() == corner) {
        messages.warn(format!(
            "{}: no file covers the grid's last corner, which is taken as a hole\n  \
                 if the run had more than {}, their files are lost",
            series.label(),
            count(boxes.len(), "rank")
        ));
    }
}

/// A proc DFI that fits the files counts for more than the flags, which may be for other fields.
pub fn warn_of_overruled(
    series: &Series,
    geometry: &Geometry,
    stated: &Stated,
    messages: Messages<'_>,
) {
    let source = match &geometry.frame.path {
        Some(path) => path.display().to_string(),
        None => "the other fields".to_owned(),
    };
    let warn = |fact: String, flag: &str| {
        let label = series.label();
        messages.warn(format!(
            "{label} has {fact} by {source}, so {flag} is not for it"
        ));
    };
    let guide_cells = geometry.guide_cells;
    if stated
        .guide_cells
        .is_some_and(|stated| stated != guide_cells)
    {
        warn(count(guide_cells as usize, "guide cell"), "--guide-cells");
    }
    let division = geometry.frame.process.decomposition().division();
    if stated.division.is_some_and(|stated| stated != division) {
        warn(format!("the division {division}"), "--division");
    }
}
