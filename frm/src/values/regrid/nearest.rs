//! The old cell that a new one takes its integers from, beside a hole.

use std::array::from_fn;
use std::cmp::Reverse;

use dfi::{CellBox, Overlap};

/// Of the `covered` cells that one of `owners` has, the one that is fewest cells from `centre`; of
/// several, the last in the array. A guide cell goes with the nearest cell of the grid, which has
/// `grid` cells.
pub fn nearest_present(
    centre: [i64; 3],
    covered: CellBox,
    owners: &[Overlap],
    grid: [i64; 3],
) -> Option<[i64; 3]> {
    let nearest_of = |owner: &Overlap| {
        let mut cell = centre;
        for axis in 0..3 {
            let mut first = covered.head()[axis];
            let mut last = covered.tail()[axis];
            if owner.cells.head()[axis] > 1 {
                first = first.max(owner.cells.head()[axis]);
            }
            if owner.cells.tail()[axis] < grid[axis] {
                last = last.min(owner.cells.tail()[axis]);
            }
            cell[axis] = (first <= last).then(|| centre[axis].clamp(first, last))?;
        }
        Some(cell)
    };
    owners
        .iter()
        .filter_map(nearest_of)
        .min_by_key(|&[i, j, k]| {
            let squares: [i64; 3] = from_fn(|axis| ([i, j, k][axis] - centre[axis]).pow(2));
            (squares.iter().sum::<i64>(), Reverse([k, j, i]))
        })
}
