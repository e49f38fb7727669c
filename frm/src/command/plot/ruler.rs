//! Between the cells along one axis and the pixels along one side of the picture.

use std::ops::Range;

use super::spacing::Spacing;

/// Both count from 0. Its size grows with the pixels only.
pub struct Ruler<'a> {
    spacing: &'a Spacing,
    /// For each pixel, the cell at its centre.
    shown: Vec<usize>,
}

impl<'a> Ruler<'a> {
    pub fn new(spacing: &'a Spacing, pixels: usize) -> Self {
        let cell_at = |pixel| {
            let share = (pixel as f64 + 0.5) / pixels as f64;
            spacing.cell_at(share * spacing.length())
        };
        let shown = (0..pixels).map(cell_at).collect();
        Self { spacing, shown }
    }

    pub fn pixels(&self) -> usize {
        self.shown.len()
    }

    pub fn cell_shown_at(&self, pixel: usize) -> usize {
        self.shown[pixel]
    }

    /// The pixels that show one of `cells`. Cells that are narrower than a pixel may have none.
    pub fn pixels_showing(&self, cells: Range<usize>) -> Range<usize> {
        let first_from = |cell| self.shown.partition_point(|&shown| shown < cell);
        first_from(cells.start)..first_from(cells.end)
    }

    /// The pixel that a cell's centre lies in.
    pub fn pixel_of(&self, cell: usize) -> usize {
        let share = self.spacing.centre(cell) / self.spacing.length();
        ((share * self.pixels() as f64) as usize).min(self.pixels() - 1)
    }
}
