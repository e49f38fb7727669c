//! Steps and cells that need not follow one another, and the part of them that each rank has.

use std::array::from_fn;
use std::ops::Range;

use super::transfer::Target;
use crate::{ArrayShape, CellBox, Dataset, Error, Planner, Result};

/// What an array's subscripts can pick: at each of some steps, the cells at every combination of
/// some indexes along i, j and k.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Selection {
    /// The steps, in any order.
    pub steps: Vec<u64>,
    /// The indexes along each axis. They ascend and lie in the grid.
    pub indexes: [Vec<i64>; 3],
    /// The components.
    pub components: Range<usize>,
}

/// The selected cells that one rank owns.
pub(super) struct Share<'a> {
    pub rank: usize,
    pub indexes: [&'a [i64]; 3],
}

impl Selection {
    /// Any of the lists may be empty.
    pub fn new(steps: Vec<u64>, indexes: [Vec<i64>; 3], components: Range<usize>) -> Self {
        Self {
            steps,
            indexes,
            components,
        }
    }

    /// The number of cells at one step.
    pub(super) fn cells(&self) -> usize {
        self.indexes.iter().map(Vec::len).product()
    }

    /// Where in the list of an axis the indexes of `cells` lie.
    pub(super) fn places_within(&self, cells: CellBox, axis: usize) -> Range<usize> {
        let indexes = &self.indexes[axis];
        let start = indexes.partition_point(|&index| index < cells.head()[axis]);
        let end = indexes.partition_point(|&index| index <= cells.tail()[axis]);
        start..end
    }

    /// `bytes` as an array of the selected components of `cells`.
    pub(super) fn target<'a>(&self, cells: CellBox, bytes: &'a mut [u8]) -> Target<'a> {
        Target {
            cells,
            components: self.components.clone(),
            shape: ArrayShape::Nijk,
            bytes,
        }
    }

    /// The ranks that own any selected cell. Fails unless `dataset` has all that is selected.
    pub(super) fn shares(&self, dataset: &Dataset) -> Result<Vec<Share<'_>>> {
        self.check(dataset).map_err(|error| dataset.blame(error))?;
        if self.cells() == 0 || self.components.is_empty() {
            return Ok(Vec::new());
        }
        let planner = Planner::same_grid(dataset.process().decomposition());
        let mut shares = Vec::new();
        for overlap in planner.overlaps(bounds(self.indexes.each_ref().map(Vec::as_slice))) {
            let within = |axis: usize| &self.indexes[axis][self.places_within(overlap.cells, axis)];
            let share = Share {
                rank: overlap.rank,
                indexes: from_fn(within),
            };
            if share.cells() > 0 {
                shares.push(share);
            }
        }
        Ok(shares)
    }

    fn check(&self, dataset: &Dataset) -> Result<()> {
        for &step in &self.steps {
            dataset.slice(step)?;
        }
        let size = dataset.process().decomposition().grid().size();
        for ((indexes, cells), axis) in self.indexes.iter().zip(size).zip(["i", "j", "k"]) {
            let is_in_grid = |index| (1..=cells).contains(index);
            if !indexes.is_sorted_by(|one, next| one < next) || !indexes.iter().all(is_in_grid) {
                let cause = format!("the indexes along {axis} must ascend from 1 to {cells}");
                return Err(Error::invalid(cause));
            }
        }
        if self.components.end > dataset.index().info().components {
            let cause = format!("there is no component {}", self.components.end - 1);
            return Err(Error::invalid(cause));
        }
        Ok(())
    }
}

impl Share<'_> {
    pub fn cells(&self) -> usize {
        self.indexes.iter().map(|indexes| indexes.len()).product()
    }

    /// Boxes that hold the cells, and no row without one. Along i, a gap costs less to read than to
    /// pass over.
    pub fn boxes(&self) -> impl Iterator<Item = CellBox> {
        let [along_i, along_j, along_k] = self.indexes;
        let boxes_of = move |planes| runs(along_j).map(move |rows| bounds([along_i, rows, planes]));
        runs(along_k).flat_map(boxes_of)
    }
}

/// Cuts ascending indexes wherever one is left out.
pub(super) fn runs(indexes: &[i64]) -> impl Iterator<Item = &[i64]> {
    indexes.chunk_by(|one, next| one + 1 == *next)
}

/// The least box around some cells.
fn bounds(indexes: [&[i64]; 3]) -> CellBox {
    let head = indexes.map(|along| along[0]);
    let tail = indexes.map(|along| along[along.len() - 1]);
    CellBox::spanning(head, tail)
}
