//! Warnings about a geometry that may not be the one the user means.

use dfi::Decomposition;

use super::geometry::Geometry;
use super::request::Stated;
use super::series::Series;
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
