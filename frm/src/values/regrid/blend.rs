//! The arithmetic: old cells into new rows, those into planes, and those into new planes.

use anyhow::Result;
use dfi::{CellBox, Element};

use super::taps::{Positions, RowTaps, Tap};

/// Puts the old row `(j, k)`, blended along i by the given taps, into a line.
pub type MakeRow<'a> = &'a mut dyn FnMut([i64; 2], &RowTaps, &mut [f64]) -> Result<()>;

#[inline]
fn towards(value: f64, other: f64, share: f64) -> f64 {
    value + share * (other - value)
}

/// Blends `old`, which has `width` values for each cell, along i.
pub fn blend_row<T: Element>(old: &[T], width: usize, taps: &RowTaps, new: &mut [f64]) {
    // With a known width the inner loop is unrolled.
    match width {
        1 => blend_cells(old, 1, taps, new),
        3 => blend_cells(old, 3, taps, new),
        _ => blend_cells(old, width, taps, new),
    }
}

#[inline(always)]
fn blend_cells<T: Element>(old: &[T], width: usize, taps: &RowTaps, new: &mut [f64]) {
    let values_of = |tap: &Tap| &old[tap.cell as usize * width..][..width];
    for (cell, taps) in new.chunks_exact_mut(width).zip(taps.of_each_cell()) {
        for (value, first) in cell.iter_mut().zip(values_of(&taps[0])) {
            *value = first.to_f64();
        }
        for tap in &taps[1..] {
            for (value, other) in cell.iter_mut().zip(values_of(tap)) {
                *value = towards(*value, other.to_f64(), tap.share);
            }
        }
    }
}

/// The last two old rows or planes, each blended along the axes before. Neighbouring new cells
/// share no more than that.
#[derive(Default)]
struct Recent {
    /// The older one first.
    lines: [Vec<f64>; 2],
    cells: [Option<i64>; 2],
    taps: Vec<Tap>,
}

impl Recent {
    fn reset(&mut self, length: usize) {
        self.cells = [None; 2];
        for line in &mut self.lines {
            line.resize(length, 0.0);
        }
    }

    /// The place of an old cell's line, which is made if need be.
    fn place_of(
        &mut self,
        cell: i64,
        make: &mut impl FnMut(i64, &mut [f64]) -> Result<()>,
    ) -> Result<usize> {
        if let Some(place) = self.cells.iter().position(|&held| held == Some(cell)) {
            return Ok(place);
        }
        self.lines.swap(0, 1);
        self.cells = [self.cells[1], Some(cell)];
        make(cell, &mut self.lines[1])?;
        Ok(1)
    }

    /// Puts the line of a new cell into `new`. `make` gives that of an old one.
    fn blend(
        &mut self,
        positions: Positions<'_>,
        cell: i64,
        new: &mut [f64],
        mut make: impl FnMut(i64, &mut [f64]) -> Result<()>,
    ) -> Result<()> {
        self.taps.clear();
        positions.add_taps(cell, &mut self.taps);
        for number in 0..self.taps.len() {
            let Tap { cell, share } = self.taps[number];
            let place = self.place_of(cell, &mut make)?;
            let line = &self.lines[place];
            if number == 0 {
                new.copy_from_slice(line);
                continue;
            }
            for (value, &other) in new.iter_mut().zip(line) {
                *value = towards(*value, other, share);
            }
        }
        Ok(())
    }
}

/// Works out the planes of one box. Its buffers are kept only to be used again.
#[derive(Default)]
pub struct Blender {
    row_taps: RowTaps,
    rows: Recent,
    planes: Recent,
    plane: Vec<f64>,
    first_row: i64,
    row_length: usize,
}

impl Blender {
    /// Each of `cells` has `width` values. The old rows start at the cell `first_old`.
    pub fn begin(&mut self, along_i: Positions<'_>, cells: CellBox, width: usize, first_old: i64) {
        let [ni, nj, _] = cells.size();
        let ends = [cells.head()[0], cells.tail()[0]];
        self.row_taps.set(along_i, ends, first_old);
        self.first_row = cells.head()[1];
        self.row_length = ni * width;
        self.plane.resize(nj * self.row_length, 0.0);
        self.planes.reset(self.plane.len());
    }

    /// The new plane `k`. Planes are quickest in ascending order.
    pub fn plane(
        &mut self,
        [_, along_j, along_k]: [Positions<'_>; 3],
        k: i64,
        make_row: MakeRow<'_>,
    ) -> Result<&mut [f64]> {
        let make_plane = |old_k, plane: &mut [f64]| {
            self.rows.reset(self.row_length);
            for (j, row) in (self.first_row..).zip(plane.chunks_exact_mut(self.row_length)) {
                let make = |old_j, row: &mut [f64]| make_row([old_j, old_k], &self.row_taps, row);
                self.rows.blend(along_j, j, row, make)?;
            }
            Ok(())
        };
        self.planes.blend(along_k, k, &mut self.plane, make_plane)?;
        Ok(&mut self.plane)
    }
}
