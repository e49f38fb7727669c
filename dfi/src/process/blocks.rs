//! What a proc DFI may have and a `proc.txt` may not: IDs that are not 0, 1, 2, …, and boxes that
//! share a plane. CDMlib's upacs2dfi writes both.

use super::ranks::{Ids, ListedRanks};
use crate::text::Entry;
use crate::{CellBox, Decomposition, Division, Grid, Result};

/// The ranks of a proc DFI, in the order of their IDs.
#[derive(Debug)]
pub(super) struct Blocks {
    /// The cells that each rank owns. A shared plane belongs to the upper box, from which the
    /// original reader takes it.
    pub decomposition: Decomposition,
    pub ids: Vec<usize>,
    share_planes: bool,
}

impl Blocks {
    pub fn parse(root: Entry<'_>, grid: Grid, division: Division) -> Result<Self> {
        let Some(listed) = ListedRanks::parse(root, grid, division, Ids::Any)? else {
            return Err(root.error("lists no Process/Rank[@]"));
        };
        let as_listed = Decomposition::explicit(grid, division, listed.boxes.clone());
        let share_planes = as_listed.is_err();
        let decomposition = match as_listed {
            Ok(decomposition) => decomposition,
            Err(overlap) => without_shared_planes(grid, division, &listed.boxes)
                .ok_or_else(|| listed.list.blame(&overlap))?,
        };
        Ok(Self {
            decomposition,
            ids: listed.ids,
            share_planes,
        })
    }

    /// The box that a rank's files hold.
    pub fn written_box(&self, rank: usize) -> Result<CellBox> {
        let owned = self.decomposition.box_of(rank)?;
        if !self.share_planes {
            return Ok(owned);
        }
        with_inner_tails_moved(owned, self.decomposition.grid(), 1)
    }
}

/// `None` unless the boxes fill the grid, and every two neighbours share exactly one plane.
fn without_shared_planes(
    grid: Grid,
    division: Division,
    boxes: &[CellBox],
) -> Option<Decomposition> {
    let mut owned = Vec::new();
    for &cells in boxes {
        owned.push(with_inner_tails_moved(cells, grid, -1).ok()?);
    }
    let decomposition = Decomposition::explicit(grid, division, owned).ok()?;
    let owned_cells: u64 = decomposition.boxes().iter().map(CellBox::cells).sum();
    let fills_grid = owned_cells == grid.whole().cells();
    fills_grid.then_some(decomposition)
}

/// Moves each upper side of `cells` that does not lie on the boundary of the grid.
fn with_inner_tails_moved(cells: CellBox, grid: Grid, distance: i64) -> Result<CellBox> {
    let mut tail = cells.tail();
    for (index, boundary) in tail.iter_mut().zip(grid.size()) {
        if *index < boundary {
            *index += distance;
        }
    }
    CellBox::new(cells.head(), tail)
}
