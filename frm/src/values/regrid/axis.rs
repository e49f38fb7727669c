//! Which old cells lie under which new ones, along one axis and in whole numbers.

use std::array::from_fn;
use std::ops::RangeInclusive;

use dfi::CellBox;

/// How a new cell gets its value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// The mean of the old cells in it, each by the volume that they share.
    Mean,
    /// Between the two old centres on either side of its own.
    Linear,
    /// That of the old cell that its centre lies in.
    Nearest,
}

/// `new` cells in place of `old` ones. A new node lies at the same fraction of all cells as before,
/// so a stretched grid stays stretched. New cells count from 1, and old ones as the source does.
///
/// Its `Debug` text goes into the digests that manifests store.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Axis {
    pub method: Method,
    /// The first of the old cells that are covered.
    pub first: i64,
    pub old: i64,
    pub new: i64,
    /// Those of the whole source, which has `guide_cells` more on each side.
    pub source_cells: i64,
    pub guide_cells: i64,
}

/// Where a new node lies: in an old cell, at `remainder / new` of its width.
pub struct Place {
    pub cell: i64,
    pub remainder: i64,
}

impl Axis {
    /// Of the node before the new cell `cell`.
    pub fn start_of(self, cell: i64) -> Place {
        let distance = (cell - 1) * self.old;
        Place {
            cell: self.first + distance.div_euclid(self.new),
            remainder: distance.rem_euclid(self.new),
        }
    }

    /// The old cells that a new one may take its value from. Only a guide cell takes any from the
    /// source's, since a solver may leave those unset.
    pub fn reach(self, cell: i64) -> RangeInclusive<i64> {
        let end = self.start_of(cell + 1);
        let first = self.start_of(cell).cell - self.margin();
        let last = end.cell - i64::from(end.remainder == 0) + self.margin();
        let is_guide = !(1..=self.new).contains(&cell);
        let beyond = if is_guide { self.guide_cells } else { 0 };
        let stored = |old: i64| old.clamp(1 - beyond, self.source_cells + beyond);
        stored(first)..=stored(last)
    }

    pub fn reach_of_box(axes: [Self; 3], cells: CellBox) -> dfi::Result<CellBox> {
        let head = from_fn(|axis| *axes[axis].reach(cells.head()[axis]).start());
        let tail = from_fn(|axis| *axes[axis].reach(cells.tail()[axis]).end());
        CellBox::new(head, tail)
    }

    /// Interpolation can take an old cell beside those that the new one covers.
    fn margin(self) -> i64 {
        i64::from(self.method == Method::Linear && self.old != self.new)
    }

    /// The first new cell that reaches no old one before `old`.
    pub fn first_from(self, old: i64) -> i64 {
        let distance = (old + self.margin() - self.first) * self.new;
        1 + (distance + self.old - 1).div_euclid(self.old)
    }

    /// The new cells that share some volume with `old`.
    pub fn over(self, old: RangeInclusive<i64>) -> RangeInclusive<i64> {
        let start = (old.start() - self.first) * self.new;
        let end = (old.end() + 1 - self.first) * self.new;
        1 + start.div_euclid(self.old)..=(end + self.old - 1).div_euclid(self.old)
    }

    /// How many old cells there are to a new one, rounded up.
    pub fn coarsening(self) -> u64 {
        (self.old as u64).div_ceil(self.new as u64)
    }
}
