//! Which rank owns which cells.

use super::cuts::Cuts;
use super::division::check_rank_count;
use super::{CellBox, Division, Grid, SubdomainMask};
use crate::{Error, Result};

/// A box for each rank. The boxes lie in the grid and do not overlap; cells that no rank owns are holes.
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
        check_rank_count(mask.active.iter().filter(|&&active| active).count() as u64)?;
        let positions = mask
            .division()
            .positions()
            .zip(&mask.active)
            .filter_map(|(at, active)| active.then_some(at));
        Self::at_positions(grid, mask.division(), positions)
    }

    fn at_positions(
        grid: Grid,
        division: Division,
        positions: impl Iterator<Item = [i64; 3]>,
    ) -> Result<Self> {
        division.check_fits(grid)?;
        Self::explicit(
            grid,
            division,
            positions
                .map(|position| division.subdomain(grid, position))
                .collect(),
        )
    }

    /// Rank `r` owns `boxes[r]`.
    pub fn explicit(grid: Grid, division: Division, boxes: Vec<CellBox>) -> Result<Self> {
        check_rank_count(boxes.len() as u64)?;
        if let Some(rank) = boxes
            .iter()
            .position(|cells| !grid.whole().contains(*cells))
        {
            return Err(Error::invalid(format!(
                "rank {rank}, {}, reaches outside the grid of {grid}",
                boxes[rank]
            )));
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
        let missing = || {
            Error::invalid(format!(
                "there is no rank {rank} among {} ranks",
                self.ranks()
            ))
        };
        self.boxes.get(rank).copied().ok_or_else(missing)
    }

    pub(crate) fn ranks_meeting(&self, cells: CellBox) -> impl Iterator<Item = usize> + use<> {
        self.cuts
            .ranks_meeting(cells)
            .into_iter()
            .map(|rank| rank as usize)
    }
}
