//! Which cells a field has, and whose they are.

use dfi::{CellBox, Dataset, Planner};

use super::marks::Tally;
use super::scalars::Cell;
use crate::values::holes::has_holes;

fn planner(dataset: &Dataset) -> Planner<'_> {
    Planner::same_grid(dataset.process().decomposition())
}

/// The rank that owns a cell.
pub fn rank_of(dataset: &Dataset, Cell(cell): Cell) -> Option<usize> {
    let owners = planner(dataset).overlaps(CellBox::new(cell, cell).ok()?);
    Some(owners.first()?.rank)
}

/// The cells of `dataset` that lie in holes of `other`, which has the same grid.
pub fn cells_only_in(dataset: &Dataset, other: &Dataset) -> Tally {
    let mut tally = Tally::default();
    if !has_holes(other.process().decomposition()) {
        return tally;
    }
    let other = planner(other);
    for &cells in dataset.process().decomposition().boxes() {
        let count = other.hole_cells(cells);
        let first = (count > 0).then(|| first_in_a_hole(other, cells));
        tally.merge(Tally { count, first });
    }
    tally
}

/// Halves `cells`, which has a hole, across its slowest axis until one cell is left.
fn first_in_a_hole(planner: Planner<'_>, cells: CellBox) -> Cell {
    let mut head = cells.head();
    let mut tail = cells.tail();
    while let Some(axis) = (0..3).rfind(|&axis| head[axis] < tail[axis]) {
        let mut middle = tail;
        middle[axis] = head[axis].midpoint(tail[axis]);
        if CellBox::new(head, middle).is_ok_and(|lower| planner.hole_cells(lower) > 0) {
            tail = middle;
        } else {
            head[axis] = middle[axis] + 1;
        }
    }
    Cell(head)
}
