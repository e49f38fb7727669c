//! Which cells of an output grid lie in holes of the source.

use dfi::{CellBox, Dataset, Decomposition, Result};

use super::sampling::Sampling;

const CELLS_COUNTED_AT_ONCE: u64 = 1 << 20;

/// Whether some cells of the grid belong to no rank.
pub fn has_holes(ranks: &Decomposition) -> bool {
    let owned: u64 = ranks.boxes().iter().map(CellBox::cells).sum();
    owned < ranks.grid().whole().cells()
}

impl Sampling {
    /// One for each of the output's `cells` that has some of the source and zero for each in a
    /// hole, or `None` if there is no hole.
    pub fn presence(self, dataset: &Dataset, cells: CellBox) -> Result<Option<Vec<u8>>> {
        let planner = self.planner(dataset)?;
        let source = self.to_source(cells)?;
        if planner.hole_cells(source) == 0 {
            return Ok(None);
        }
        let mut present = vec![0; cells.cells() as usize];
        for overlap in planner.overlaps(source) {
            let part = self.to_output(overlap.cells);
            let Some(part) = part.and_then(|part| part.intersection(cells)) else {
                continue;
            };
            let row_length = part.size()[0];
            for row in part.chunks(row_length as u64) {
                let start = cells.offset_of(row.head()).unwrap_or_default();
                present[start as usize..][..row_length].fill(1);
            }
        }
        Ok(Some(present))
    }

    /// How many of the output's `cells` lie in holes.
    pub fn hole_cells(self, dataset: &Dataset, cells: CellBox) -> Result<u64> {
        // Only a new grid's cells can have several owners, and must be looked at one by one.
        if !self.is_regridded() {
            let owners = self.planner(dataset)?.overlaps(self.to_source(cells)?);
            let owned = owners
                .iter()
                .filter_map(|owner| self.to_output(owner.cells));
            return Ok(cells.cells() - owned.map(|part| part.cells()).sum::<u64>());
        }
        let mut count = 0;
        for part in cells.chunks(CELLS_COUNTED_AT_ONCE) {
            let present = self.presence(dataset, part)?.unwrap_or_default();
            count += present.iter().filter(|&&cell| cell == 0).count() as u64;
        }
        Ok(count)
    }
}
