//! A box of cells and its arithmetic.

use std::fmt;

use crate::{Error, Result, limits};

/// The cells from `head` to `tail`, both included. A box is never empty. Guide cells have indexes
/// below 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct CellBox {
    head: [i32; 3],
    tail: [i32; 3],
}

/// Far enough for any doubled grid with its guide cells, and near enough that no arithmetic here
/// overflows.
const REACH: i64 = 4 * limits::AXIS_CELLS;

impl CellBox {
    /// Fails if the tail comes before the head, or either is far outside any grid.
    pub fn new(head: [i64; 3], tail: [i64; 3]) -> Result<Self> {
        let fault = |what| format!("the box from {} to {} {what}", triple(head), triple(tail));
        let is_in_reach = |index| (-REACH..=REACH).contains(index);
        if !head.iter().chain(&tail).all(is_in_reach) {
            return Err(Error::limit(fault("lies beyond the largest grid")));
        }
        if (0..3).any(|axis| tail[axis] < head[axis]) {
            return Err(Error::invalid(fault("is empty")));
        }
        Ok(Self::spanning(head, tail))
    }

    /// For corners that are known to be in order.
    pub(crate) fn spanning(head: [i64; 3], tail: [i64; 3]) -> Self {
        let narrow = |corner: [i64; 3]| each_axis(|axis| corner[axis].clamp(-REACH, REACH) as i32);
        Self {
            head: narrow(head),
            tail: narrow(tail),
        }
    }

    /// The first cell.
    pub fn head(&self) -> [i64; 3] {
        each_axis(|axis| self.head[axis].into())
    }

    /// The last cell.
    pub fn tail(&self) -> [i64; 3] {
        each_axis(|axis| self.tail[axis].into())
    }

    /// The number of cells along each axis.
    pub fn size(&self) -> [usize; 3] {
        each_axis(|axis| (self.tail[axis] - self.head[axis] + 1) as usize)
    }

    /// The [`size`](Self::size), for arithmetic on places in files.
    pub(crate) fn lengths(&self) -> [u64; 3] {
        each_axis(|axis| (self.tail[axis] - self.head[axis] + 1) as u64)
    }

    /// The number of cells.
    pub fn cells(&self) -> u64 {
        let [ni, nj, nk] = self.lengths();
        ni.saturating_mul(nj).saturating_mul(nk)
    }

    /// The cells that are in both boxes.
    pub fn intersection(&self, other: CellBox) -> Option<CellBox> {
        let head = each_axis(|axis| self.head[axis].max(other.head[axis]));
        let tail = each_axis(|axis| self.tail[axis].min(other.tail[axis]));
        let has_cells = (0..3).all(|axis| head[axis] <= tail[axis]);
        has_cells.then_some(Self { head, tail })
    }

    /// Whether every cell of `other` is in this box.
    pub fn contains(&self, other: CellBox) -> bool {
        self.intersection(other) == Some(other)
    }

    /// This box with `guide` more cells on all six sides.
    pub fn widened(&self, guide: u32) -> CellBox {
        let guide = i64::from(guide);
        let head = self.head().map(|index| index - guide);
        let tail = self.tail().map(|index| index + guide);
        Self::spanning(head, tail)
    }

    /// The place of `cell` in an array of this box, i fastest.
    pub fn offset_of(&self, cell: [i64; 3]) -> Option<u64> {
        let head = self.head();
        let tail = self.tail();
        let lengths = self.lengths();
        let mut offset = 0u64;
        for axis in [2, 1, 0] {
            if cell[axis] < head[axis] || cell[axis] > tail[axis] {
                return None;
            }
            let along = (cell[axis] - head[axis]) as u64;
            offset = offset.checked_mul(lengths[axis])?.checked_add(along)?;
        }
        Some(offset)
    }

    /// Every cell, i fastest.
    pub fn iter(&self) -> impl Iterator<Item = [i64; 3]> + use<> {
        self.chunks(1).map(|cell| cell.head())
    }

    /// Cuts the box into runs of at most `most` cells that follow one another in array order: whole
    /// planes if one fits, else whole rows, else parts of a row.
    pub fn chunks(&self, most: u64) -> impl Iterator<Item = CellBox> + use<> {
        let head = self.head();
        let tail = self.tail();
        let [ni, nj, nk] = self.lengths();
        let stride = [
            most.clamp(1, ni),
            (most / ni).clamp(1, nj),
            (most / (ni * nj)).clamp(1, nk),
        ];
        let starts = move |axis: usize| (head[axis]..=tail[axis]).step_by(stride[axis] as usize);
        let corners = starts(2)
            .flat_map(move |k| starts(1).flat_map(move |j| starts(0).map(move |i| [i, j, k])));
        corners.map(move |first| {
            let last = each_axis(|axis| tail[axis].min(first[axis] + stride[axis] as i64 - 1));
            Self::spanning(first, last)
        })
    }

    /// The cells outside `other`, as at most six boxes.
    pub(crate) fn without(&self, other: CellBox) -> Vec<CellBox> {
        let Some(shared) = self.intersection(other) else {
            return vec![*self];
        };
        let mut parts = Vec::new();
        let mut rest = *self;
        for axis in [2, 1, 0] {
            if rest.head[axis] < shared.head[axis] {
                let mut below = rest;
                below.tail[axis] = shared.head[axis] - 1;
                parts.push(below);
            }
            if rest.tail[axis] > shared.tail[axis] {
                let mut above = rest;
                above.head[axis] = shared.tail[axis] + 1;
                parts.push(above);
            }
            rest.head[axis] = shared.head[axis];
            rest.tail[axis] = shared.tail[axis];
        }
        parts
    }

    /// The cells of the half-as-fine grid that these lie in.
    pub(crate) fn coarsened(&self) -> CellBox {
        Self::spanning(self.head().map(coarse), self.tail().map(coarse))
    }

    /// The cells of the twice-as-fine grid that lie in these.
    pub(crate) fn refined(&self) -> CellBox {
        let head = self.head().map(|index| 2 * index - 1);
        let tail = self.tail().map(|index| 2 * index);
        Self::spanning(head, tail)
    }
}

/// `array::map` and `array::from_fn` are not always inlined, and the planner does little else.
#[inline(always)]
fn each_axis<T>(value: impl Fn(usize) -> T) -> [T; 3] {
    [value(0), value(1), value(2)]
}

/// The index of the cell of the half-as-fine grid that the index `fine` lies in.
#[inline]
pub(crate) fn coarse(fine: i64) -> i64 {
    (fine + 1).div_euclid(2)
}

impl fmt::Display for CellBox {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {}", triple(self.head()), triple(self.tail()))
    }
}

/// A triple as DFIs spell it.
pub(crate) fn triple([i, j, k]: [i64; 3]) -> String {
    format!("({i}, {j}, {k})")
}
