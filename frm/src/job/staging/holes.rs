//! Boxes with cells that the source never had.

use dfi::{CellBox, Planner};

use crate::feedback::{Messages, count, some_of};
use crate::source::Field;

/// `consequence` is the warning's second line.
pub fn warn_of_holes(
    field: &Field,
    planner: Planner<'_>,
    boxes: impl Iterator<Item = CellBox>,
    consequence: &str,
    messages: Messages<'_>,
) {
    if planner.hole_cells(planner.grid().whole()) == 0 {
        return;
    }
    let mut ranks = Vec::new();
    let mut cells = 0;
    for (rank, missing) in boxes.map(|cells| planner.hole_cells(cells)).enumerate() {
        if missing > 0 {
            ranks.push(rank);
            cells += missing as usize;
        }
    }
    if !ranks.is_empty() {
        messages.warn(format!(
            "{}: a hole of the source covers {} of {} {}\n  {consequence}",
            field.dataset.path().display(),
            count(cells, "cell"),
            if ranks.len() == 1 { "rank" } else { "ranks" },
            some_of(&ranks)
        ));
    }
}
