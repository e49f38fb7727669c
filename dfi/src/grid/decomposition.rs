//! Which rank owns which cells.

use std::array::from_fn;

use super::cuts::Cuts;
use super::division::check_rank_count;
use super::{CellBox, Division, Grid, SubdomainMask};
use crate::{Error, Result};

/// A box for each rank. The boxes lie in the grid and do not overlap; cells that no rank owns are
/// holes.
#[derive(Debug, Clone)]
pub struct Decomposition {
    grid: Grid,
    division: Division,
    boxes: Vec<CellBox>,
    cuts: Cuts,
}

impl Decomposition {
    /// Even parts, with the remainder in the first ones, numbered i fastest.
    pub fn regular(grid: Grid, division: Division) -> Result<Self> {
        check_rank_count(division.subdomains())?;
        Self::at_positions(grid, division, division.positions())
    }

    /// Like [`regular`](Self::regular), with ranks for the active subdomains only.
    pub fn masked(grid: Grid, mask: &SubdomainMask) -> Result<Self> {
        check_rank_count(mask.active_count())?;
        Self::at_positions(grid, mask.division(), mask.active_positions())
    }

    /// Parts with these numbers of cells along each axis, numbered i fastest.
    pub fn of_widths(widths: &[Vec<i64>; 3]) -> Result<Self> {
        let division = Division::new(widths.each_ref().map(|parts| parts.len() as i64))?;
        check_rank_count(division.subdomains())?;
        if let Some(width) = widths.iter().flatten().find(|&&width| width < 1) {
            return Err(Error::invalid(format!("a part cannot have {width} cells")));
        }
        let tails = widths.each_ref().map(|parts| running_sums(parts));
        let grid = Grid::new(tails.each_ref().map(|tails| tails[tails.len() - 1]))?;
        let part_at = |position: [i64; 3]| {
            let tail = from_fn(|axis| tails[axis][position[axis] as usize]);
            let head = from_fn(|axis| tail[axis] - widths[axis][position[axis] as usize] + 1);
            CellBox::spanning(head, tail)
        };
        Self::explicit(grid, division, division.positions().map(part_at).collect())
    }

    fn at_positions(
        grid: Grid,
        division: Division,
        positions: impl Iterator<Item = [i64; 3]>,
    ) -> Result<Self> {
        division.check_fits(grid)?;
        let boxes = positions.map(|position| division.subdomain(grid, position));
        Self::explicit(grid, division, boxes.collect())
    }

    /// Rank `r` owns `boxes[r]`.
    pub fn explicit(grid: Grid, division: Division, boxes: Vec<CellBox>) -> Result<Self> {
        check_rank_count(boxes.len() as u64)?;
        for (rank, &cells) in boxes.iter().enumerate() {
            if !grid.whole().contains(cells) {
                let cause = format!("rank {rank}, {cells}, reaches outside the grid of {grid}");
                return Err(Error::invalid(cause));
            }
        }
        Ok(Self {
            grid,
            division,
            cuts: Cuts::new(&boxes)?,
            boxes,
        })
    }

    /// The whole grid.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// The number of parts along each axis.
    pub fn division(&self) -> Division {
        self.division
    }

    /// The box of each rank, in rank order.
    pub fn boxes(&self) -> &[CellBox] {
        &self.boxes
    }

    /// The number of ranks.
    pub fn ranks(&self) -> usize {
        self.boxes.len()
    }

    /// The box of `rank`, or an error if there is no such rank.
    pub fn box_of(&self, rank: usize) -> Result<CellBox> {
        let Some(&cells) = self.boxes.get(rank) else {
            let cause = format!("there is no rank {rank} among {} ranks", self.ranks());
            return Err(Error::invalid(cause));
        };
        Ok(cells)
    }

    /// The ranks whose box meets `cells`, in ascending order.
    pub(crate) fn ranks_meeting(&self, cells: CellBox) -> impl Iterator<Item = usize> + use<> {
        let ranks = self.cuts.ranks_meeting(cells);
        ranks.into_iter().map(|rank| rank as usize)
    }
}

fn running_sums(numbers: &[i64]) -> Vec<i64> {
    let add = |sum: &mut i64, &number: &i64| {
        *sum = sum.saturating_add(number);
        Some(*sum)
    };
    numbers.iter().scan(0, add).collect()
}
