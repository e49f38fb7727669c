//! An array whose axes descend, as the one whose axes ascend.

use crate::Result;
use crate::field::values::Values;

#[derive(Debug)]
pub(super) struct Mirror {
    pub values: Box<dyn Values>,
    /// The cells along each axis.
    pub size: [u64; 3],
    /// In one layer.
    pub cell_bytes: usize,
    pub is_reversed: [bool; 3],
}

impl Values for Mirror {
    fn read_at(&self, mut bytes: &mut [u8], offset: u64) -> Result<()> {
        let [ni, nj, nk] = self.size;
        let cell_bytes = self.cell_bytes as u64;
        let mut cell = offset / cell_bytes;
        while !bytes.is_empty() {
            let left = bytes.len() as u64 / cell_bytes;
            let head = [cell % ni, cell / ni % nj, cell / (ni * nj) % nk];
            // Whole rows of one plane, or else a part of one row.
            let lengths = if head[0] == 0 && left >= ni {
                [ni, (left / ni).min(nj - head[1]), 1]
            } else {
                [left.min(ni - head[0]), 1, 1]
            };
            let [i, j, k] = [0, 1, 2].map(|axis| match self.is_reversed[axis] {
                true => self.size[axis] - head[axis] - lengths[axis],
                false => head[axis],
            });
            let layer_start = cell - cell % (ni * nj * nk);
            let cells = lengths[0] * lengths[1];
            let (part, rest) = bytes.split_at_mut((cells * cell_bytes) as usize);
            self.values
                .read_at(part, (layer_start + i + ni * (j + nj * k)) * cell_bytes)?;
            self.turn(part, (lengths[0] * cell_bytes) as usize);
            bytes = rest;
            cell += cells;
        }
        Ok(())
    }
}

impl Mirror {
    fn turn(&self, rows: &mut [u8], row_bytes: usize) {
        if self.is_reversed[1] {
            reverse_order(rows, row_bytes);
        }
        if self.is_reversed[0] {
            for row in rows.chunks_mut(row_bytes) {
                reverse_order(row, self.cell_bytes);
            }
        }
    }
}

/// Of the parts of `bytes`, each of which stays as it is.
fn reverse_order(bytes: &mut [u8], part_bytes: usize) {
    let (front, back) = bytes.split_at_mut(bytes.len() / 2);
    for (a, b) in front
        .chunks_exact_mut(part_bytes)
        .zip(back.rchunks_exact_mut(part_bytes))
    {
        a.swap_with_slice(b);
    }
}
