//! A grid, and how it is cut along each axis.

use std::array::from_fn;
use std::fmt;
use std::ops::Range;

use super::{CellBox, triple};
use crate::{Error, Result, limits};

/// The number of cells along each axis: a DFI's `GlobalVoxel`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Grid([i64; 3]);

impl Grid {
    /// Fails unless every axis has a cell and the grid is within the [`limits`].
    pub fn new(cells: [i64; 3]) -> Result<Self> {
        if cells.iter().any(|&n| n < 1) {
            return Err(Error::invalid(format!(
                "{} has an axis without cells",
                triple(cells)
            )));
        }
        if cells.iter().any(|&n| n > limits::AXIS_CELLS)
            || Self(cells).whole().cells() > limits::GRID_CELLS
        {
            let (axis, all) = (limits::AXIS_CELLS, limits::GRID_CELLS);
            return Err(Error::limit(format!(
                "{} is past the limit of {axis} cells an axis, {all} in all",
                triple(cells)
            )));
        }
        Ok(Self(cells))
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
        if parts.iter().any(|&n| n < 1) {
            Err(Error::invalid(format!(
                "{} needs at least one part along each axis",
                triple(parts)
            )))
        } else if Self(parts).subdomains() > limits::SUBDOMAINS {
            Err(Error::limit(format!(
                "{} has more than {} subdomains",
                triple(parts),
                limits::SUBDOMAINS
            )))
        } else {
            Ok(Self(parts))
        }
    }

    /// The division into `ranks` parts that CPMlib and FFVC choose: the first with the least surface between parts.
    pub fn automatic(grid: Grid, ranks: usize) -> Result<Self> {
        check_rank_count(ranks as u64)?;
        let (ranks, cells) = (ranks as i64, grid.size());
        let divisors: Vec<i64> = (1..=ranks).filter(|d| ranks % d == 0).collect();
        let surface = |[di, dj, dk]: &[i64; 3]| {
            let [li, lj, lk] = [cells[0] / di, cells[1] / dj, cells[2] / dk];
            lj * lk * (di - 1) + lk * li * (dj - 1) + li * lj * (dk - 1)
        };
        divisors
            .iter()
            .flat_map(|&di| divisors.iter().map(move |&dj| [di, dj, ranks / (di * dj)]))
            .filter(|parts| parts.iter().product::<i64>() == ranks && Self(*parts).fits(grid))
            .min_by_key(surface)
            .map(Self)
            .ok_or_else(|| {
                Error::invalid(format!(
                    "a grid of {grid} cells cannot be divided into {ranks} ranks"
                ))
            })
    }

    /// The number of parts along each axis.
    pub fn parts(&self) -> [i64; 3] {
        self.0
    }

    /// The number of subdomains, active or not.
    pub fn subdomains(&self) -> u64 {
        self.0
            .iter()
            .fold(1, |product, &n| product.saturating_mul(n as u64))
    }

    fn fits(&self, grid: Grid) -> bool {
        (0..3).all(|axis| self.0[axis] <= grid.0[axis])
    }

    pub(crate) fn check_fits(&self, grid: Grid) -> Result<()> {
        if self.fits(grid) {
            return Ok(());
        }
        Err(Error::invalid(format!(
            "{self} cuts an axis into more parts than the {grid} cells allow"
        )))
    }

    /// The 0-based place of every subdomain, i fastest.
    pub(super) fn positions(&self) -> impl Iterator<Item = [i64; 3]> + use<> {
        CellBox::spanning([0; 3], self.0.map(|n| n - 1)).iter()
    }

    /// The cells of the subdomain at `position`, for a division that fits.
    pub(crate) fn subdomain(&self, grid: Grid, position: [i64; 3]) -> CellBox {
        let runs: [_; 3] =
            from_fn(|a| share(grid.0[a] as usize, self.0[a] as usize, position[a] as usize));
        CellBox::spanning(
            from_fn(|a| runs[a].start as i64 + 1),
            from_fn(|a| runs[a].end as i64),
        )
    }
}

impl fmt::Display for Division {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&triple(self.0))
    }
}

/// The consecutive run of `count` things that falls to `part` of `parts`. The first parts take one more.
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

pub(super) fn check_rank_count(ranks: u64) -> Result<()> {
    match ranks {
        0 => Err(Error::invalid("there are no ranks")),
        n if n > limits::RANKS as u64 => Err(Error::limit(format!(
            "{n} ranks are past the limit of {}",
            limits::RANKS
        ))),
        _ => Ok(()),
    }
}
