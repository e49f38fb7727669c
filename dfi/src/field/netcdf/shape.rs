//! The dimensions of a variable or a chunk, as records of a box of cells.

use std::ops::Range;

use crate::{CellBox, Error, Result, limits};

/// Time, z, y and x. A variable of fewer dimensions has the last of them.
pub(super) const RANK: usize = 4;

/// A dimension that a variable does not have counts as one of length 1.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shape {
    pub rank: usize,
    pub records: u64,
    /// Along i, j and k.
    pub cells: [u64; 3],
}

impl Shape {
    /// `lengths` has the slowest dimension first.
    pub fn new(lengths: &[u64], name: &str) -> Result<Self> {
        let rank = lengths.len();
        if rank > RANK {
            let cause = format!("{name} has {rank} dimensions, not (time,) z, y, x");
            return Err(Error::mismatch(cause));
        }
        let mut all = [1; RANK];
        all[RANK - rank..].copy_from_slice(lengths);
        let [records, nk, nj, ni] = all;
        let cells = [ni, nj, nk];
        let longest = limits::AXIS_CELLS as u64 + 2 * u64::from(limits::GUIDE_CELLS);
        if cells.iter().any(|&length| length > longest)
            || (ni * nj).saturating_mul(nk) > limits::GRID_CELLS
        {
            let cause = format!("{name} is larger than the largest grid");
            return Err(Error::limit(cause));
        }
        Ok(Self {
            rank,
            records,
            cells,
        })
    }

    pub fn record_values(self) -> u64 {
        self.cells.iter().product()
    }

    pub fn values(self) -> u64 {
        self.record_values().saturating_mul(self.records)
    }

    /// The cells of a record, counted from 0. There must be some.
    pub fn whole(self) -> CellBox {
        self.tile([0; 3])
    }

    /// The cells of the chunk at `place`, among chunks of this shape.
    pub fn tile(self, place: [i64; 3]) -> CellBox {
        let start = |axis: usize, n: i64| (place[axis] + n) * self.cells[axis] as i64;
        let head = [0, 1, 2].map(|axis| start(axis, 0));
        CellBox::spanning(head, [0, 1, 2].map(|axis| start(axis, 1) - 1))
    }

    /// The places of the chunks of this shape that hold `cells`.
    pub fn places_of(self, cells: CellBox) -> CellBox {
        let place = |cell: [i64; 3]| [0, 1, 2].map(|axis| cell[axis] / self.cells[axis] as i64);
        CellBox::spanning(place(cells.head()), place(cells.tail()))
    }

    /// A stretch of a record's values as boxes that follow each other: five at most.
    pub fn boxes(self, mut values: Range<u64>) -> impl Iterator<Item = CellBox> {
        let [ni, nj, _] = self.cells;
        std::iter::from_fn(move || {
            let Range { start, end } = values;
            let left = end.checked_sub(start).filter(|&left| left > 0)?;
            let [i, j, k] = [start % ni, start / ni % nj, start / (ni * nj)];
            let size = if i > 0 || left < ni {
                [left.min(ni - i), 1, 1]
            } else if j > 0 || left < ni * nj {
                [ni, (left / ni).min(nj - j), 1]
            } else {
                [ni, nj, left / (ni * nj)]
            };
            values.start += size.iter().product::<u64>();
            let head = [i, j, k].map(|index| index as i64);
            let tail = [0, 1, 2].map(|axis| head[axis] + size[axis] as i64 - 1);
            Some(CellBox::spanning(head, tail))
        })
    }
}
