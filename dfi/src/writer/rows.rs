//! The caller's array, taken row by row in the order of a file.

use std::io::{self, Write};
use std::ops::Range;

use crate::array::{ArrayShape, Element, Ranges};
use crate::{CellBox, Error, Layout, Result};

/// Values are put into the file's order in copies of about this size.
const PIECE_BYTES: usize = 1 << 20;

/// It has a value for each component of `cells`.
pub(super) struct Array<'a, T> {
    cells: CellBox,
    shape: ArrayShape,
    components: usize,
    values: &'a [T],
}

impl<'a, T: Element> Array<'a, T> {
    pub fn new(
        cells: CellBox,
        shape: ArrayShape,
        components: usize,
        bytes: &'a [u8],
    ) -> Result<Self> {
        let cell_bytes = components * size_of::<T>();
        let needed = cells.cells().saturating_mul(cell_bytes as u64);
        if bytes.len() as u64 != needed {
            let given = bytes.len();
            let cause = format!("the array has {given} bytes, but {cells} needs {needed}");
            return Err(Error::mismatch(cause));
        }
        let misaligned =
            |_| Error::invalid(format!("the array is not aligned for {}", T::DATA_TYPE));
        Ok(Self {
            cells,
            shape,
            components,
            values: bytemuck::try_cast_slice(bytes).map_err(misaligned)?,
        })
    }

    /// Writes the values of a file, without its header and trailer.
    pub fn write(&self, layout: &Layout, file: &mut impl Write) -> io::Result<()> {
        let side_by_side = match layout.shape {
            ArrayShape::Nijk => self.components,
            ArrayShape::Ijkn => 1,
        };
        let most_cells = PIECE_BYTES / (side_by_side * size_of::<T>());
        let mut piece = Vec::new();
        for first in (0..self.components).step_by(side_by_side) {
            for cells in layout.stored.chunks(most_cells as u64) {
                self.copy(cells, first..first + side_by_side, &mut piece);
                let bytes = bytemuck::cast_slice_mut(&mut piece);
                layout.endian.convert(bytes, layout.data_type);
                file.write_all(bytes)?;
            }
        }
        Ok(())
    }

    pub fn ranges_within(&self, cells: CellBox) -> Ranges {
        let most_cells = PIECE_BYTES / (self.components * size_of::<T>());
        let mut ranges = Ranges::new(self.components);
        let mut piece = Vec::new();
        for cells in cells.chunks(most_cells as u64) {
            self.copy(cells, 0..self.components, &mut piece);
            ranges.include(&piece);
        }
        ranges
    }

    /// Makes `piece` the array of `cells`, with `components` side by side. A cell that this array
    /// lacks is zero.
    fn copy(&self, cells: CellBox, components: Range<usize>, piece: &mut Vec<T>) {
        let width = components.len();
        piece.clear();
        piece.resize(cells.cells() as usize * width, T::zeroed());
        let Some(shared) = cells.intersection(self.cells) else {
            return;
        };
        // How far it is to the next cell, or to the next component, in values.
        let (cell_step, component_step) = match self.shape {
            ArrayShape::Nijk => (self.components, 1),
            ArrayShape::Ijkn => (1, self.cells.cells() as usize),
        };
        let row_length = shared.size()[0];
        for row in shared.chunks(row_length as u64) {
            let offset_in = |within: CellBox| within.offset_of(row.head()).unwrap_or_default();
            let target = &mut piece[offset_in(cells) as usize * width..][..row_length * width];
            let start = offset_in(self.cells) as usize * cell_step;
            let source_of = |component| &self.values[start + component * component_step..];
            if cell_step == width {
                target.copy_from_slice(&source_of(components.start)[..target.len()]);
                continue;
            }
            for (place, component) in components.clone().enumerate() {
                let values = source_of(component).iter().step_by(cell_step);
                for (cell, &value) in target.chunks_exact_mut(width).zip(values) {
                    cell[place] = value;
                }
            }
        }
    }
}
