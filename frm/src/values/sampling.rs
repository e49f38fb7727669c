//! How the cells of an output grid lie on the source's.

use std::array::from_fn;

use dfi::{CellBox, Dataset, Grid, Planner, Result};

/// Which of the source's cells an output grid has. The output's own cells count from 1.
///
/// Its `Debug` text goes into the digests that manifests store.
#[derive(Debug, Clone, Copy)]
pub struct Sampling {
    /// In cells of the source's grid, or of its double.
    pub crop: CellBox,
    /// The output has the first cell of the crop and every so many after it.
    pub stride: i64,
    /// Whether the output grid is the double of the source's.
    pub refined: bool,
    grid: Grid,
}

impl Sampling {
    /// Every cell of the output grid `grid`.
    pub fn whole(grid: Grid, refined: bool) -> Self {
        Self {
            crop: grid.whole(),
            stride: 1,
            refined,
            grid,
        }
    }

    /// One in every `stride` cells of `crop`, along each axis.
    pub fn thinned(crop: CellBox, stride: i64) -> Result<Self> {
        let grid = Grid::new(crop.size().map(|n| n.div_ceil(stride as usize) as i64))?;
        Ok(Self {
            crop,
            stride,
            refined: false,
            grid,
        })
    }

    /// The output grid.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// The planner that finds the ranks of `dataset` for a source box.
    pub fn planner<'a>(&self, dataset: &'a Dataset) -> Result<Planner<'a>> {
        let source = dataset.process().decomposition();
        let target = if self.refined {
            self.grid
        } else {
            source.grid()
        };
        Planner::new(source, target)
    }

    /// The least source box that has the cells of an output box.
    pub fn to_source(self, cells: CellBox) -> Result<CellBox> {
        let corner = |corner: [i64; 3]| {
            from_fn(|axis| self.crop.head()[axis] + (corner[axis] - 1) * self.stride)
        };
        CellBox::new(corner(cells.head()), corner(cells.tail()))
    }

    /// Along an axis, the first output cell that is taken from the source's `index` or after it.
    pub fn first_output_from(self, axis: usize, index: i64) -> i64 {
        1 + (index - self.crop.head()[axis] + self.stride - 1).div_euclid(self.stride)
    }

    /// The output cells that come from a source box, if any do.
    pub fn to_output(self, cells: CellBox) -> Option<CellBox> {
        let cells = cells.intersection(self.crop)?;
        let first = self.crop.head();
        // The head is rounded up to a cell that is kept, and the tail down.
        let head = from_fn(|axis| self.first_output_from(axis, cells.head()[axis]));
        let tail = from_fn(|axis| 1 + (cells.tail()[axis] - first[axis]) / self.stride);
        CellBox::new(head, tail).ok()
    }
}
