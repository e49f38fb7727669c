//! A box of cells and its arithmetic.

use std::fmt;

use super::triple;
use crate::{Error, Result, limits};

/// The cells from `head` to `tail`, both included. A box is never empty. Guide cells have indexes below 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct CellBox {
    head: [i32; 3],
    tail: [i32; 3],
}

/// Far enough for any doubled grid with its guide cells, and near enough that no arithmetic here overflows.
const REACH: i64 = 4 * limits::AXIS_CELLS;

impl CellBox {
    /// Fails if the tail comes before the head, or either is far outside any grid.
    pub fn new(head: [i64; 3], tail: [i64; 3]) -> Result<Self> {
        let fault = |what| format!("the box from {} to {} {what}", triple(head), triple(tail));
        if head
            .iter()
            .chain(&tail)
            .any(|c| !(-REACH..=REACH).contains(c))
        {
            Err(Error::limit(fault("lies beyond the largest grid")))
        } else if (0..3).any(|axis| tail[axis] < head[axis]) {
            Err(Error::invalid(fault("is empty")))
        } else {
            Ok(Self::spanning(head, tail))
        }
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

    /// The number of cells.
    pub fn cells(&self) -> u64 {
        self.size()
            .iter()
            .fold(1, |product, &n| product.saturating_mul(n as u64))
    }

    /// The cells that are in both boxes.
    pub fn intersection(&self, other: CellBox) -> Option<CellBox> {
        let head = each_axis(|axis| self.head[axis].max(other.head[axis]));
        let tail = each_axis(|axis| self.tail[axis].min(other.tail[axis]));
        (0..3)
            .all(|axis| head[axis] <= tail[axis])
            .then_some(Self { head, tail })
    }

    /// Whether every cell of `other` is in this box.
    pub fn contains(&self, other: CellBox) -> bool {
        self.intersection(other) == Some(other)
    }

    /// This box with `guide` more cells on all six sides.
    pub fn widened(&self, guide: u32) -> CellBox {
        Self::spanning(
            self.head().map(|c| c - i64::from(guide)),
            self.tail().map(|c| c + i64::from(guide)),
        )
    }

    /// The place of `cell` in an array of this box, i fastest.
    pub fn offset_of(&self, cell: [i64; 3]) -> Option<u64> {
        let (head, tail, size) = (self.head(), self.tail(), self.size());
        (0..3).rev().try_fold(0u64, |offset, axis| {
            let along = (head[axis]..=tail[axis])
                .contains(&cell[axis])
                .then(|| cell[axis] - head[axis])?;
            offset
                .checked_mul(size[axis] as u64)?
                .checked_add(along as u64)
        })
    }

    /// Every cell, i fastest.
    pub fn iter(&self) -> impl Iterator<Item = [i64; 3]> + use<> {
        self.chunks(1).map(|cell| cell.head())
    }

    /// Cuts the box into runs of at most `most` cells that follow one another in array order: whole planes if one
    /// fits, else whole rows, else parts of a row.
    pub fn chunks(&self, most: u64) -> impl Iterator<Item = CellBox> + use<> {
        let (head, tail, [ni, nj, nk]) = (self.head(), self.tail(), self.size().map(|n| n as u64));
        let stride = [
            most.clamp(1, ni),
            (most / ni).clamp(1, nj),
            (most / (ni * nj)).clamp(1, nk),
        ];
        let starts = move |axis: usize| (head[axis]..=tail[axis]).step_by(stride[axis] as usize);
        let corners = starts(2)
            .flat_map(move |k| starts(1).flat_map(move |j| starts(0).map(move |i| [i, j, k])));
        corners.map(move |at| {
            Self::spanning(
                at,
                each_axis(|axis| tail[axis].min(at[axis] + stride[axis] as i64 - 1)),
            )
        })
    }

    /// The cells outside `other`, as at most six boxes.
    pub(crate) fn without(&self, other: CellBox) -> Vec<CellBox> {
        let Some(shared) = self.intersection(other) else {
            return vec![*self];
        };
        let (mut rest, mut parts) = (*self, Vec::new());
        for axis in (0..3).rev() {
            let (mut below, mut above) = (rest, rest);
            below.tail[axis] = shared.head[axis] - 1;
            above.head[axis] = shared.tail[axis] + 1;
            parts.extend(
                [below, above]
                    .into_iter()
                    .filter(|part| part.head[axis] <= part.tail[axis]),
            );
            (rest.head[axis], rest.tail[axis]) = (shared.head[axis], shared.tail[axis]);
        }
        parts
    }

    /// The cells of the half-as-fine grid that these lie in.
    pub(crate) fn coarsened(&self) -> CellBox {
        Self::spanning(self.head().map(coarse), self.tail().map(coarse))
    }

    /// The cells of the twice-as-fine grid that lie in these.
    pub(crate) fn refined(&self) -> CellBox {
        Self::spanning(self.head().map(|c| 2 * c - 1), self.tail().map(|c| 2 * c))
    }
}

/// `array::map` and `array::from_fn` are not always inlined, and the planner does little else.
#[inline(always)]
fn each_axis<T>(value: impl Fn(usize) -> T) -> [T; 3] {
    [value(0), value(1), value(2)]
}

fn coarse(fine: i64) -> i64 {
    (fine + 1).div_euclid(2)
}

impl fmt::Display for CellBox {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {}", triple(self.head()), triple(self.tail()))
    }
}
