//! Cells and boxes, worked out without the library's own arithmetic.

use dfi::{CellBox, Decomposition, Division, Grid};

pub fn regular(cells: [i64; 3], parts: [i64; 3]) -> Decomposition {
    let grid = Grid::new(cells).unwrap();
    let division = Division::new(parts).unwrap();
    Decomposition::regular(grid, division).unwrap()
}

/// The source cell under a cell of the target grid, which is the doubled one if `refined`.
pub fn source_cell(cell: [i64; 3], refined: bool) -> [i64; 3] {
    if !refined {
        return cell;
    }
    cell.map(|index| (index as f64 / 2.0).ceil() as i64)
}

pub fn holds(cells: CellBox, cell: [i64; 3]) -> bool {
    (0..3).all(|axis| cells.head()[axis] <= cell[axis] && cell[axis] <= cells.tail()[axis])
}

/// Turns six random numbers into a box in the grid.
pub fn box_within(grid: [i64; 3], random: [u16; 6]) -> CellBox {
    let end = |n: usize| 1 + i64::from(random[n]) % grid[n % 3];
    let head = [0, 1, 2].map(|axis| end(axis).min(end(axis + 3)));
    let tail = [0, 1, 2].map(|axis| end(axis).max(end(axis + 3)));
    CellBox::new(head, tail).unwrap()
}
