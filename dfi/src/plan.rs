//! The one planner: which source ranks a box meets, and where.

use std::array::from_fn;

use crate::grid::{CellBox, Decomposition, Grid};
use crate::{Error, Result};

/// The part of a box that one source rank has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overlap {
    /// The source rank.
    pub rank: usize,
    /// The shared cells, in the target grid's indexes.
    pub cells: CellBox,
}

/// Maps boxes of a target grid onto the ranks of a source. The target grid is the source's, or its
/// double.
///
/// ```
/// use dfi::{CellBox, Decomposition, Division, Grid, Planner};
///
/// let source = Decomposition::regular(Grid::new([8, 8, 8])?, Division::new([2, 1, 1])?)?;
/// let planner = Planner::new(&source, Grid::new([16, 16, 16])?)?;
/// let ranks = |cells| -> Vec<usize> {
///     planner.overlaps(cells).iter().map(|overlap| overlap.rank).collect()
/// };
/// assert_eq!(ranks(CellBox::new([1, 1, 1], [8, 16, 16])?), [0]);
/// assert_eq!(ranks(CellBox::new([1, 1, 1], [9, 16, 16])?), [0, 1]);
/// # Ok::<(), dfi::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Planner<'a> {
    source: &'a Decomposition,
    grid: Grid,
}

impl<'a> Planner<'a> {
    /// Fails unless `grid` is the source's grid or exactly twice it along all three axes.
    pub fn new(source: &'a Decomposition, grid: Grid) -> Result<Self> {
        let source_grid = source.grid();
        let is_doubled = grid.size() == source_grid.size().map(|n| 2 * n);
        if grid != source_grid && !is_doubled {
            return Err(Error::invalid(format!(
                "GlobalVoxel {grid} is neither the source's {source_grid} nor twice that"
            )));
        }
        Ok(Self { source, grid })
    }

    /// A planner for boxes of the source's own grid.
    pub fn same_grid(source: &'a Decomposition) -> Self {
        Self {
            source,
            grid: source.grid(),
        }
    }

    /// The target grid.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// Whether the target grid is the doubled one.
    pub fn is_refined(&self) -> bool {
        self.grid != self.source.grid()
    }

    /// The source ranks whose own cells meet `cells`, in ascending order. These are the files that
    /// the box needs.
    pub fn overlaps(&self, cells: CellBox) -> Vec<Overlap> {
        let ranks = self.source.ranks_meeting(self.in_source(cells));
        self.clip(ranks, cells, |own| own)
    }

    /// How many cells of `cells` lie in the grid but belong to no source rank.
    pub fn hole_cells(&self, cells: CellBox) -> u64 {
        let Some(inside) = cells.intersection(self.grid.whole()) else {
            return 0;
        };
        let overlaps = self.overlaps(cells);
        let owned: u64 = overlaps.iter().map(|overlap| overlap.cells.cells()).sum();
        inside.cells() - owned
    }

    /// Like [`overlaps`](Self::overlaps), for a box that may reach outside the grid. There, the
    /// ranks at the boundary supply the `source_guide` cells that they store. The overlaps are
    /// disjoint.
    pub(crate) fn overlaps_with_guide(&self, cells: CellBox, source_guide: u32) -> Vec<Overlap> {
        let grid = self.source.grid();
        let inward = |corner: [i64; 3]| from_fn(|axis| corner[axis].clamp(1, grid.size()[axis]));
        let wanted = self.in_source(cells);
        let nearest_in_grid = CellBox::spanning(inward(wanted.head()), inward(wanted.tail()));
        let ranks = self.source.ranks_meeting(nearest_in_grid);
        self.clip(ranks, cells, |own| {
            widened_at_boundary(own, grid, source_guide)
        })
    }

    /// Whether a source rank's own cells meet `cells`.
    pub(crate) fn owns_some_of(&self, rank: usize, cells: CellBox) -> bool {
        let own = self.in_target(self.source.boxes()[rank]);
        own.intersection(cells).is_some()
    }

    /// Every rank that stores some of `cells`, as its own or as guide cells. These overlaps may
    /// share cells.
    pub(crate) fn copies(&self, cells: CellBox, source_guide: u32) -> Vec<Overlap> {
        let around = self.in_source(cells).widened(source_guide);
        let ranks = self.source.ranks_meeting(around);
        self.clip(ranks, cells, |own| own.widened(source_guide))
    }

    /// The part of `cells` that each of `ranks` offers. `reach` turns its own box into its offer.
    fn clip(
        &self,
        ranks: impl Iterator<Item = usize>,
        cells: CellBox,
        reach: impl Fn(CellBox) -> CellBox,
    ) -> Vec<Overlap> {
        let overlap = |rank: usize| {
            let offered = self.in_target(reach(self.source.boxes()[rank]));
            let cells = offered.intersection(cells)?;
            Some(Overlap { rank, cells })
        };
        ranks.filter_map(overlap).collect()
    }

    /// The source cells that hold the values of `cells`.
    pub(crate) fn in_source(&self, cells: CellBox) -> CellBox {
        if self.is_refined() {
            cells.coarsened()
        } else {
            cells
        }
    }

    /// The target cells that get their values from the source's `cells`.
    pub(crate) fn in_target(&self, cells: CellBox) -> CellBox {
        if self.is_refined() {
            cells.refined()
        } else {
            cells
        }
    }
}

/// `cells` with `guide` more on each side that lies on the boundary of `grid`.
fn widened_at_boundary(cells: CellBox, grid: Grid, guide: u32) -> CellBox {
    let mut head = cells.head();
    let mut tail = cells.tail();
    for axis in 0..3 {
        if head[axis] == 1 {
            head[axis] -= i64::from(guide);
        }
        if tail[axis] == grid.size()[axis] {
            tail[axis] += i64::from(guide);
        }
    }
    CellBox::spanning(head, tail)
}
