//! What a proc DFI may have and a `proc.txt` may not: IDs that are not 0, 1, 2, …, and boxes that share a plane.
//! CDMlib's upacs2dfi writes both.

use std::array::from_fn;

use super::ranks::{LARGEST_ID, listed_ranks};
use crate::text::Entry;
use crate::{CellBox, Decomposition, Division, Grid, Result};

/// The ranks of a proc DFI, in the order of their IDs.
#[derive(Debug)]
pub(super) struct Blocks {
    /// The cells that each rank owns. A shared plane belongs to the upper box, from which the original reader takes it.
    pub decomposition: Decomposition,
    pub ids: Vec<usize>,
    share_planes: bool,
}

impl Blocks {
    pub fn parse(root: Entry<'_>, grid: Grid, division: Division) -> Result<Self> {
        let listed = listed_ranks(root, grid, division, |_| LARGEST_ID)?;
        let listed = listed.ok_or_else(|| root.error("lists no Process/Rank[@]"))?;
        let overlap = match Decomposition::explicit(grid, division, listed.boxes.clone()) {
            Ok(decomposition) => {
                return Ok(Self {
                    decomposition,
                    ids: listed.ids,
                    share_planes: false,
                });
            }
            Err(overlap) => overlap,
        };
        match without_shared_planes(grid, division, &listed.boxes) {
            Some(decomposition) => Ok(Self {
                decomposition,
                ids: listed.ids,
                share_planes: true,
            }),
            None => Err(listed.list.blame(&overlap)),
        }
    }

    /// The box that a rank's files hold.
    pub fn written_box(&self, rank: usize) -> Result<CellBox> {
        let owned = self.decomposition.box_of(rank)?;
        with_inner_tails_moved(owned, self.decomposition.grid(), self.share_planes.into())
    }
}

/// `None` unless the boxes fill the grid, and every two neighbours share exactly one plane.
fn without_shared_planes(
    grid: Grid,
    division: Division,
    boxes: &[CellBox],
) -> Option<Decomposition> {
    let owned = boxes
        .iter()
        .map(|&cells| with_inner_tails_moved(cells, grid, -1).ok())
        .collect::<Option<_>>()?;
    let decomposition = Decomposition::explicit(grid, division, owned).ok()?;
    let owned_cells: u64 = decomposition.boxes().iter().map(CellBox::cells).sum();
    (owned_cells == grid.whole().cells()).then_some(decomposition)
}

fn with_inner_tails_moved(cells: CellBox, grid: Grid, distance: i64) -> Result<CellBox> {
    let tail = cells.tail();
    CellBox::new(
        cells.head(),
        from_fn(|axis| {
            tail[axis]
                + if tail[axis] < grid.size()[axis] {
                    distance
                } else {
                    0
                }
        }),
    )
}
