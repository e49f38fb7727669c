//! Boxes with cells that the source never had.

use anyhow::Result;
use dfi::{CellBox, Planner};

use crate::feedback::{Messages, count, some_of};
use crate::source::Field;
use crate::values::{Sampling, has_holes};

/// `consequence` is the warning's second line.
pub fn warn_of_holes(
    field: &Field,
    planner: Planner<'_>,
    boxes: impl Iterator<Item = CellBox>,
    consequence: &str,
    messages: Messages<'_>,
) {
    if has_holes(field.dataset.process().decomposition()) {
        let missing = boxes.map(|cells| planner.hole_cells(cells));
        warn(field, missing, consequence, messages);
    }
}

/// The same for `boxes` of new files. Of another grid's cells, only those count that are in a hole
/// whole.
pub fn warn_of_zeros(
    field: &Field,
    sampling: Sampling,
    boxes: impl Iterator<Item = CellBox>,
    messages: Messages<'_>,
) -> Result<()> {
    if has_holes(field.dataset.process().decomposition()) {
        let missing = boxes.map(|cells| sampling.hole_cells(&field.dataset, cells));
        let missing: Vec<_> = missing.collect::<Result<_, _>>()?;
        let consequence = "those cells are written as zeros";
        warn(field, missing.into_iter(), consequence, messages);
    }
    Ok(())
}

/// `missing` has the number of such cells for each rank.
fn warn(
    field: &Field,
    missing: impl Iterator<Item = u64>,
    consequence: &str,
    messages: Messages<'_>,
) {
    let mut ranks = Vec::new();
    let mut cells = 0;
    for (rank, missing) in missing.enumerate() {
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
