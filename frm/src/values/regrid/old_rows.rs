//! The source's cells under a box, a row at a time and a few rows to a read.

use std::array::from_fn;

use anyhow::Result;
use dfi::{CellBox, DataType, Element, Overlap, Planner};

use crate::values::cast::{Buffer, with_type};

/// The most that is read at once, unless one row is longer.
pub const READ_BYTES: u64 = 1 << 20;

/// Where the old values come from.
pub struct OldCells<'a> {
    /// Fills a box with values of `data_type`, with `width` components side by side.
    pub read: &'a mut dyn FnMut(CellBox, &mut [u8]) -> Result<()>,
    pub data_type: DataType,
    pub width: usize,
    pub planner: Planner<'a>,
}

impl OldCells<'_> {
    pub fn cell_bytes(&self) -> usize {
        self.width * self.data_type.bytes()
    }
}

/// The rows of one box of old cells.
pub struct OldRows<'a, 'b> {
    pub source: &'a mut OldCells<'b>,
    pub within: CellBox,
    buffer: &'a mut Buffer,
    /// The rows in the buffer.
    held: Option<CellBox>,
}

impl<'a, 'b> OldRows<'a, 'b> {
    pub fn new(source: &'a mut OldCells<'b>, within: CellBox, buffer: &'a mut Buffer) -> Self {
        Self {
            source,
            within,
            buffer,
            held: None,
        }
    }

    fn rows_from(&self, j: i64, k: i64, count: i64) -> Result<CellBox> {
        let [last_i, last_j, _] = self.within.tail();
        let tail = [last_i, last_j.min(j + count - 1), k];
        Ok(CellBox::new([self.within.head()[0], j, k], tail)?)
    }

    /// Values as the source gives them.
    pub fn row(&mut self, j: i64, k: i64) -> Result<&[u8]> {
        let row_bytes = self.within.size()[0] * self.source.cell_bytes();
        let has_row =
            |held: &CellBox| held.head()[2] == k && (held.head()[1]..=held.tail()[1]).contains(&j);
        let held = match self.held.filter(has_row) {
            Some(held) => held,
            None => {
                let count = (READ_BYTES / row_bytes as u64).max(1);
                let rows = self.rows_from(j, k, count as i64)?;
                (self.source.read)(rows, self.buffer.sized(rows.size()[1] * row_bytes))?;
                *self.held.insert(rows)
            }
        };
        let start = (j - held.head()[1]) as usize * row_bytes;
        Ok(&self.buffer.sized(start + row_bytes)[start..])
    }

    /// A guide cell is in a hole if the nearest cell of the grid is.
    fn nearest_in_grid(&self, cells: CellBox) -> Result<CellBox> {
        let last = self.source.planner.grid().size();
        let inward = |corner: [i64; 3]| from_fn(|axis| corner[axis].clamp(1, last[axis]));
        Ok(CellBox::new(inward(cells.head()), inward(cells.tail()))?)
    }

    /// The source's ranks under `cells`, each with its part of the grid there.
    pub fn owners(&self, cells: CellBox) -> Result<Vec<Overlap>> {
        Ok(self.source.planner.overlaps(self.nearest_in_grid(cells)?))
    }

    pub fn has_holes(&self) -> Result<bool> {
        let cells = self.nearest_in_grid(self.within)?;
        Ok(self.source.planner.hole_cells(cells) > 0)
    }

    /// Each cell's values and then a one; or for a cell in a hole, only zeros.
    pub fn marked_row(&mut self, j: i64, k: i64, marked: &mut Vec<f64>) -> Result<()> {
        let width = self.source.width;
        let data_type = self.source.data_type;
        let last_in_grid = self.source.planner.grid().size()[0];
        let first = self.within.head()[0];
        let last = self.within.tail()[0];
        let owners = self.owners(self.rows_from(j, k, 1)?)?;
        marked.clear();
        marked.resize(self.within.size()[0] * (width + 1), 0.0);
        let values = self.row(j, k)?;
        for owner in owners {
            let head = owner.cells.head()[0];
            let tail = owner.cells.tail()[0];
            let head = if head == 1 { first } else { head };
            let tail = if tail == last_in_grid { last } else { tail };
            for place in (head - first) as usize..=(tail - first) as usize {
                let cell = &mut marked[place * (width + 1)..][..width + 1];
                with_type!(data_type, T => {
                    let own = &bytemuck::cast_slice::<u8, T>(values)[place * width..][..width];
                    cell.iter_mut().zip(own).for_each(|(to, from)| *to = from.to_f64());
                });
                cell[width] = 1.0;
            }
        }
        Ok(())
    }
}
