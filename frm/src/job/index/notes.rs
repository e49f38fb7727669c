//! What a rescue tells the user of each DFI.

use std::path::Path;

use dfi::{Dialect, FileNaming, Index};

use super::field::LostField;
use super::formats::is_of_sphere;
use super::output::Output;
use super::series::Series;
use super::survivors::{OldIndex, is_for_both};
use crate::feedback::{Messages, count, some_of};
use crate::values::has_holes;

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

/// `counted` are the steps that were made up for records.
pub fn warn_of_counted(series: &Series, mut counted: Vec<u64>, messages: Messages<'_>) {
    counted.retain(|step| series.steps.contains_key(step));
    if !counted.is_empty() {
        messages.warn(format!(
            "{}: the files have no step numbers, so their records are counted as step {}\n  \
             put the true ones into the index by their times, and keep the order of its slices",
            series.label(),
            some_of(&counted)
        ));
    }
}

pub fn warn_of_unmended(output: &Output<'_>, planned: &[&String], messages: Messages<'_>) {
    for old in output.cut_files() {
        if !planned.iter().any(|name| old.path.ends_with(name)) {
            messages.warn(format!(
                "{} is not whole, and stays: it is the DFI of none of these files",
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
    let library = if is_of_sphere(info.format) {
        "for frm alone".to_owned()
    } else if is_for_both(index.document().root()) {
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
            "{path} has names with the rank first, which CIOlib's reader never finds\n  \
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
