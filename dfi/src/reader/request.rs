//! What to read, and what comes back.

use crate::{ArrayShape, CellBox, Moment};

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
    /// Cells that no file had a value for, and that were left as they were: holes, and guide cells
    /// beyond the source's.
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
        if component >= self.components {
            return None;
        }
        let offset = self.cells.offset_of(cell)? as usize;
        let at = match self.shape {
            ArrayShape::Nijk => offset * self.components + component,
            ArrayShape::Ijkn => offset + component * self.cells.cells() as usize,
        };
        self.values.get(at).copied()
    }
}
