//! What to read, and what comes back.

use super::{ArrayShape, Element, Reader};
use crate::{CellBox, Dataset, Error, ErrorKind, Moment, Result};

/// A box of one step to read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// The step.
    pub step: u64,
    /// The box, without guide cells. It must lie in the grid.
    pub cells: CellBox,
    /// The guide cells to add on each side.
    pub guide_cells: u32,
    /// Whether `cells` are of the doubled grid, where each source value fills eight cells.
    pub refined: bool,
    /// The arrangement of the array, if not the source's.
    pub shape: Option<ArrayShape>,
}

impl Request {
    /// `cells` of the source's own grid, without guide cells, in the source's array shape.
    pub fn new(step: u64, cells: CellBox) -> Self {
        Self {
            step,
            cells,
            guide_cells: 0,
            refined: false,
            shape: None,
        }
    }

    /// With so many guide cells.
    #[must_use]
    pub fn guide_cells(self, guide_cells: u32) -> Self {
        Self {
            guide_cells,
            ..self
        }
    }

    /// On the doubled grid, or not.
    #[must_use]
    pub fn refined(self, refined: bool) -> Self {
        Self { refined, ..self }
    }

    /// In this array shape.
    #[must_use]
    pub fn shape(self, shape: ArrayShape) -> Self {
        Self {
            shape: Some(shape),
            ..self
        }
    }

    /// The cells of the array: the box with its guide cells.
    pub fn stored(&self) -> CellBox {
        self.cells.widened(self.guide_cells)
    }
}

/// What a read found besides the values.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The step and time, with the digits of the file's header where it has one.
    pub moment: Moment,
    /// Cells that no file had a value for, and that were left as they were: holes, and guide cells beyond the source's.
    pub unfilled_cells: u64,
}

/// The values of a box.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Field<T> {
    /// The values. Unfilled cells are zero.
    pub values: Vec<T>,
    /// The cells of the array, guide cells included.
    pub cells: CellBox,
    /// The number of components.
    pub components: usize,
    /// How `values` is arranged.
    pub shape: ArrayShape,
    /// The time, and how much was unfilled.
    pub summary: Summary,
}

impl<T: Copy> Field<T> {
    /// One component of the cell with these global indexes.
    pub fn get(&self, cell: [i64; 3], component: usize) -> Option<T> {
        let offset = self
            .cells
            .offset_of(cell)
            .filter(|_| component < self.components)? as usize;
        let at = match self.shape {
            ArrayShape::Nijk => offset * self.components + component,
            ArrayShape::Ijkn => offset + component * self.cells.cells() as usize,
        };
        self.values.get(at).copied()
    }
}

impl Dataset {
    /// Reads a box into a new array. `T` must be the dataset's data type. [`Reader`] has the rules.
    pub fn read<T: Element>(&self, request: Request) -> Result<Field<T>> {
        let (reader, info, cells) = (
            self.typed_reader::<T>(request)?,
            self.index().info(),
            request.stored(),
        );
        let count = usize::try_from(cells.cells())
            .unwrap_or(usize::MAX)
            .saturating_mul(info.components);
        let mut values = Vec::new();
        values
            .try_reserve_exact(count)
            .map_err(|_| Error::limit(format!("there is not enough memory for {cells}")))?;
        values.resize(count, T::zeroed());
        let summary = self.read_with(reader, request, &mut values)?;
        Ok(Field {
            values,
            cells,
            components: info.components,
            shape: request.shape.unwrap_or(info.shape),
            summary,
        })
    }

    /// Reads a box into the caller's array, which must have a value for each component of [`Request::stored`].
    pub fn read_into<T: Element>(&self, request: Request, values: &mut [T]) -> Result<Summary> {
        self.read_with(self.typed_reader::<T>(request)?, request, values)
    }

    fn typed_reader<T: Element>(&self, request: Request) -> Result<Reader<'_>> {
        let held = self.index().info().data_type;
        if held != T::DATA_TYPE {
            let cause = format!(
                "the data type is {held}, but the array is of {}",
                T::DATA_TYPE
            );
            return Err(Error::new(ErrorKind::Mismatch, cause).in_file(self.path()));
        }
        Reader::new(self, request)
    }

    fn read_with<T: Element>(
        &self,
        mut reader: Reader<'_>,
        request: Request,
        values: &mut [T],
    ) -> Result<Summary> {
        let components = 0..self.index().info().components;
        let unfilled_cells = reader.fill(
            request.stored(),
            components,
            bytemuck::cast_slice_mut(values),
        )?;
        Ok(Summary {
            moment: reader.moment()?,
            unfilled_cells,
        })
    }
}
