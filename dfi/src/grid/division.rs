//! A grid, and how it is cut along each axis.

use std::array::from_fn;
use std::fmt;
use std::ops::Range;

use super::{CellBox, triple};
use crate::text::Entry;
use crate::{Error, Result, limits};

/// The number of cells along each axis: a DFI's `GlobalVoxel`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Grid([i64; 3]);

impl Grid {
    /// Fails unless every axis has a cell and the grid is within the [`limits`].
    pub fn new(cells: [i64; 3]) -> Result<Self> {
        if cells.iter().any(|&n| n < 1) {
            let cause = format!("{} has an axis without cells", triple(cells));
            return Err(Error::invalid(cause));
        }
        let grid = Self(cells);
        let has_long_axis = cells.iter().any(|&n| n > limits::AXIS_CELLS);
        if has_long_axis || grid.whole().cells() > limits::GRID_CELLS {
            return Err(Error::limit(format!(
                "{grid} is past the limit of {} cells an axis, {} in all",
                limits::AXIS_CELLS,
                limits::GRID_CELLS
            )));
        }
        Ok(grid)
    }

    /// The grid that a leaf such as `GlobalVoxel` gives. An error points at the leaf.
    pub fn from_entry(leaf: Entry<'_>) -> Result<Self> {
        Self::new(leaf.integers()?).map_err(|error| leaf.blame(&error))
    }

    /// The number of cells along each axis.
    pub fn size(&self) -> [i64; 3] {
        self.0
    }

    /// The box of all cells.
    pub fn whole(&self) -> CellBox {
        CellBox::spanning([1; 3], self.0)
    }

    /// The grid with twice the cells along each axis.
    pub fn doubled(&self) -> Result<Self> {
        Self::new(self.0.map(|n| 2 * n))
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&triple(self.0))
    }
}

/// The number of parts along each axis: a DFI's `GlobalDivision`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Division([i64; 3]);

impl Division {
    /// Fails unless every axis has a part and the division is within [`limits::SUBDOMAINS`].
    pub fn new(parts: [i64; 3]) -> Result<Self> {
        let division = Self(parts);
        if parts.iter().any(|&n| n < 1) {
            let cause = format!("{division} needs at least one part along each axis");
            return Err(Error::invalid(cause));
        }
        if division.subdomains() > limits::SUBDOMAINS {
            let cause = format!("{division} has more than {} subdomains", limits::SUBDOMAINS);
            return Err(Error::limit(cause));
        }
        Ok(division)
    }

    /// The division that a leaf such as `GlobalDivision` gives. An error points at the leaf.
    pub fn from_entry(leaf: Entry<'_>) -> Result<Self> {
        Self::new(leaf.integers()?).map_err(|error| leaf.blame(&error))
    }

    /// The division into `ranks` parts that CPMlib and FFVC choose: the first with the least
    /// surface between parts.
    pub fn automatic(grid: Grid, ranks: usize) -> Result<Self> {
        check_rank_count(ranks as u64)?;
        let ranks = ranks as i64;
        let divisors: Vec<i64> = (1..=ranks).filter(|d| ranks % d == 0).collect();
        let mut candidates = Vec::new();
        for &di in &divisors {
            for &dj in &divisors {
                let division = Self([di, dj, ranks / (di * dj)]);
                if ranks % (di * dj) == 0 && division.fits(grid) {
                    candidates.push(division);
                }
            }
        }
        let best = candidates
            .into_iter()
            .min_by_key(|division| division.surface(grid));
        best.ok_or_else(|| {
            let cause = format!("a grid of {grid} cells cannot be divided into {ranks} ranks");
            Error::invalid(cause)
        })
    }

    /// CPMlib's measure of the faces between parts.
    fn surface(&self, grid: Grid) -> i64 {
        let [di, dj, dk] = self.0;
        let [li, lj, lk] = from_fn(|axis| grid.0[axis] / self.0[axis]);
        lj * lk * (di - 1) + lk * li * (dj - 1) + li * lj * (dk - 1)
    }

    /// The number of parts along each axis.
    pub fn parts(&self) -> [i64; 3] {
        self.0
    }

    /// The number of subdomains, active or not.
    pub fn subdomains(&self) -> u64 {
        let [di, dj, dk] = self.0.map(|parts| parts as u64);
        di.saturating_mul(dj).saturating_mul(dk)
    }

    fn fits(&self, grid: Grid) -> bool {
        (0..3).all(|axis| self.0[axis] <= grid.0[axis])
    }

    pub(crate) fn check_fits(&self, grid: Grid) -> Result<()> {
        if !self.fits(grid) {
            let cause = format!("{self} cuts an axis into more parts than the {grid} cells allow");
            return Err(Error::invalid(cause));
        }
        Ok(())
    }

    /// The 0-based place of every subdomain, i fastest.
    pub(super) fn positions(&self) -> impl Iterator<Item = [i64; 3]> + use<> {
        CellBox::spanning([0; 3], self.0.map(|n| n - 1)).iter()
    }

    /// The cells of the subdomain at `position`, for a division that fits.
    pub(super) fn subdomain(&self, grid: Grid, position: [i64; 3]) -> CellBox {
        let runs: [_; 3] = from_fn(|axis| {
            let cells = grid.0[axis] as usize;
            share(cells, self.0[axis] as usize, position[axis] as usize)
        });
        let head = from_fn(|axis| runs[axis].start as i64 + 1);
        let tail = from_fn(|axis| runs[axis].end as i64);
        CellBox::spanning(head, tail)
    }
}

impl fmt::Display for Division {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&triple(self.0))
    }
}

/// The consecutive run of `count` things that falls to `part` of `parts`. The first parts take one
/// more.
///
/// A part past the last gets the empty run at the end.
pub fn share(count: usize, parts: usize, part: usize) -> Range<usize> {
    let start = |part: usize| {
        if part < parts {
            part * (count / parts) + part.min(count % parts)
        } else {
            count
        }
    };
    start(part)..start(part.saturating_add(1))
}

/// Fails unless there is a rank, and there are no more than [`limits::RANKS`].
pub(crate) fn check_rank_count(ranks: u64) -> Result<()> {
    if ranks == 0 {
        return Err(Error::invalid("there are no ranks"));
    }
    if ranks > limits::RANKS as u64 {
        let cause = format!("{ranks} ranks are past the limit of {}", limits::RANKS);
        return Err(Error::limit(cause));
    }
    Ok(())
}
