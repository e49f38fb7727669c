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

/// Maps boxes of a target grid onto the ranks of a source. The target grid is the source's, or its double.
///
/// ```
/// use dfi::{CellBox, Decomposition, Division, Grid, Planner};
///
/// let source = Decomposition::regular(Grid::new([8, 8, 8])?, Division::new([2, 1, 1])?)?;
/// let planner = Planner::new(&source, Grid::new([16, 16, 16])?)?;
/// let ranks = |cells| planner.overlaps(cells).iter().map(|overlap| overlap.rank).collect::<Vec<_>>();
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
        if grid == source.grid() || grid.size() == source.grid().size().map(|n| 2 * n) {
            return Ok(Self { source, grid });
        }
        Err(Error::invalid(format!(
            "GlobalVoxel {grid} is neither the source's {} nor twice that",
            source.grid()
        )))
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

    /// The source ranks whose own cells meet `cells`, in ascending order. These are the files that the box needs.
    pub fn overlaps(&self, cells: CellBox) -> Vec<Overlap> {
        self.clip(
            self.source.ranks_meeting(self.in_source(cells)),
            cells,
            |own| own,
        )
    }

    /// How many cells of `cells` lie in the grid but belong to no source rank.
    pub fn hole_cells(&self, cells: CellBox) -> u64 {
        let inside = cells
            .intersection(self.grid.whole())
            .map_or(0, |inside| inside.cells());
        inside
            - self
                .overlaps(cells)
                .iter()
                .map(|overlap| overlap.cells.cells())
                .sum::<u64>()
    }

    /// Like [`overlaps`](Self::overlaps), for a box that may reach outside the grid. There, the ranks at the boundary
    /// supply the `source_guide` cells that they store. The overlaps are disjoint.
    pub(crate) fn overlaps_with_guide(&self, cells: CellBox, source_guide: u32) -> Vec<Overlap> {
        let (grid, guide) = (self.source.grid().size(), i64::from(source_guide));
        let inward = |corner: [i64; 3]| from_fn(|axis| corner[axis].clamp(1, grid[axis]));
        let wanted = self.in_source(cells);
        let ranks = self.source.ranks_meeting(CellBox::spanning(
            inward(wanted.head()),
            inward(wanted.tail()),
        ));
        self.clip(ranks, cells, |own| {
            let head = own.head().map(|c| if c == 1 { c - guide } else { c });
            let tail = from_fn(|axis| {
                own.tail()[axis]
                    + if own.tail()[axis] == grid[axis] {
                        guide
                    } else {
                        0
                    }
            });
            CellBox::spanning(head, tail)
        })
    }

    /// The part of `cells` that one rank owns.
    pub(crate) fn overlap(&self, rank: usize, cells: CellBox) -> Option<Overlap> {
        self.clip([rank].into_iter(), cells, |own| own).pop()
    }

    /// Every rank that stores some of `cells`, as its own or as guide cells. These overlaps may share cells.
    pub(crate) fn copies(&self, cells: CellBox, source_guide: u32) -> Vec<Overlap> {
        let ranks = self
            .source
            .ranks_meeting(self.in_source(cells).widened(source_guide));
        self.clip(ranks, cells, |own| own.widened(source_guide))
    }

    fn clip(
        &self,
        ranks: impl Iterator<Item = usize>,
        cells: CellBox,
        reach: impl Fn(CellBox) -> CellBox,
    ) -> Vec<Overlap> {
        let overlap = |rank: usize| {
            let offered = reach(self.source.boxes()[rank]);
            let offered = if self.is_refined() {
                offered.refined()
            } else {
                offered
            };
            Some(Overlap {
                rank,
                cells: offered.intersection(cells)?,
            })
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
}
