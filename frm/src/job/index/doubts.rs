//! Warnings about a geometry that may not be the one the user means.

use dfi::{Decomposition, FileFormat};

use super::geometry::Geometry;
use super::header::Header;
use super::request::Stated;
use super::series::Series;
use super::space::Guess;
use super::survivors::Relatives;
use crate::feedback::{Messages, count};
use crate::values::has_holes;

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

pub fn warn_of_guess(series: &Series, guess: Option<Guess>, messages: Messages<'_>) {
    let lack = match series.format() {
        FileFormat::Plot3d | FileFormat::Fub => "no .xyz files give a rectilinear grid",
        _ => "the files do not say where their cells lie",
    };
    let advice =
        "the values are right; for the positions, mend the proc DFI or its coordinate file";
    let guess = match guess {
        None => return,
        Some(Guess::AllPositions) => format!("{lack}, so the cells get the size 1, from 0 on"),
        Some(Guess::Thickness) => "one layer of centres shows no thickness, so it gets 1".into(),
        Some(Guess::Nodes) => {
            "the centres of a non-uniform grid do not decide its nodes, which are put half way \
             between them"
                .into()
        }
    };
    messages.warn(format!("{}: {guess}\n  {advice}", series.label()));
}

/// Files without positions fit any proc DFI that has boxes of their sizes.
pub fn warn_of_sizes_alone(
    series: &Series,
    geometry: &Geometry,
    headers: &[Header],
    relatives: &Relatives<'_>,
    messages: Messages<'_>,
) {
    let mut named = relatives.all().filter_map(|old| old.process_name());
    let path = geometry.frame.path.as_ref();
    let is_named = path.is_some_and(|path| named.any(|name| path.ends_with(name)));
    if !is_named && !headers.iter().all(Header::tells_its_place) {
        messages.warn(format!(
            "{} gets the boxes of {}, though only their sizes show that they fit",
            series.label(),
            source_of(geometry)
        ));
    }
}

fn source_of(geometry: &Geometry) -> String {
    match &geometry.frame.path {
        Some(path) => path.display().to_string(),
        None => "the other fields".to_owned(),
    }
}

/// A proc DFI that fits the files counts for more than the flags, which may be for other fields.
pub fn warn_of_overruled(
    series: &Series,
    geometry: &Geometry,
    stated: &Stated,
    messages: Messages<'_>,
) {
    let source = source_of(geometry);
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
