//! Copying what a chunk has of a box into the array of that box.

use std::ops::Range;

use super::decoded::Decoded;
use crate::{CellBox, Result};

/// The most of a chunk that is fetched at a time to pick rows from.
const SPAN_BYTES: u64 = 256 << 10;

/// The array that is being filled.
pub(super) struct Target<'a> {
    cells: CellBox,
    bytes: &'a mut [u8],
    /// The bytes of a value.
    width: usize,
    // These two are kept only to be used again.
    span: Vec<u8>,
    spare: Vec<u8>,
}

impl<'a> Target<'a> {
    pub fn new(cells: CellBox, bytes: &'a mut [u8], width: usize) -> Self {
        Self {
            cells,
            bytes,
            width,
            span: Vec::new(),
            spare: Vec::new(),
        }
    }

    /// `chunk` has the values of `stored`, after `earlier` values of other records.
    pub fn fill(&mut self, chunk: &Decoded<'_>, stored: CellBox, earlier: u64) -> Result<()> {
        let Some(shared) = stored.intersection(self.cells) else {
            return Ok(());
        };
        let width = self.width;
        for part in shared.chunks(cells_at_once(shared, stored, width)) {
            let from = span(part, stored, width);
            let to = span(part, self.cells, width);
            let offset = earlier * width as u64 + from.start as u64;
            let length = part.cells() as usize * width;
            if from.len() == length && to.len() == length {
                chunk.read_at(&mut self.bytes[to], offset, &mut self.spare)?;
                continue;
            }
            self.span.resize(from.len(), 0);
            chunk.read_at(&mut self.span, offset, &mut self.spare)?;
            self.copy_rows(part, stored, to.start);
        }
        Ok(())
    }

    /// From the span of `part` to the array, where it begins at `start`.
    fn copy_rows(&mut self, part: CellBox, stored: CellBox, start: usize) {
        let [ni, nj, nk] = part.size();
        let row_bytes = ni * self.width;
        let row_start = |within: CellBox, j: usize, k: usize| {
            let [ni, nj, _] = within.size();
            (k * nj + j) * ni * self.width
        };
        for k in 0..nk {
            for j in 0..nj {
                let row = &self.span[row_start(stored, j, k)..][..row_bytes];
                self.bytes[start + row_start(self.cells, j, k)..][..row_bytes].copy_from_slice(row);
            }
        }
    }
}

/// The bytes from the first value of `part` to the last, in an array of `within`.
fn span(part: CellBox, within: CellBox, width: usize) -> Range<usize> {
    let offset = |cell| within.offset_of(cell).unwrap_or_default() as usize * width;
    offset(part.head())..offset(part.tail()) + width
}

/// As many whole planes or rows of `part` as span no more than [`SPAN_BYTES`], and at least a row.
fn cells_at_once(part: CellBox, stored: CellBox, width: usize) -> u64 {
    let [ni, nj, _] = part.lengths();
    let [stored_ni, stored_nj, _] = stored.lengths();
    let rows = SPAN_BYTES / (stored_ni * width as u64);
    match rows / stored_nj {
        0 => ni * rows.clamp(1, nj),
        planes => ni * nj * planes,
    }
}
