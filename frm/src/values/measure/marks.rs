//! Cells that stand out. Of several that are alike, the first in array order is named.

use serde::Serialize;

use super::scalars::{Cell, Number};

/// How many cells are of some kind, and which is the first.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Tally {
    pub count: u64,
    pub first: Option<Cell>,
}

impl Tally {
    /// Counts the cells of a block that `are_of_the_kind`. `cell` names one by its place there.
    pub(super) fn include(
        &mut self,
        are_of_the_kind: impl Iterator<Item = bool> + Clone,
        cell: impl Fn(usize) -> Cell,
    ) {
        let count = are_of_the_kind.clone().map(u64::from).sum();
        if count > 0 {
            let first = are_of_the_kind.clone().position(|is| is).map(cell);
            self.merge(Self { count, first });
        }
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.count += other.count;
        self.first = self.first.into_iter().chain(other.first).min();
    }
}

/// The largest of some differences, which is above zero.
#[derive(Debug, Clone, Copy)]
pub struct Peak {
    pub size: f64,
    pub cell: Cell,
    /// What the two sides have there.
    pub values: [Number; 2],
}

impl Peak {
    /// Whether a difference of `size` in `cell` would take the place of `peak`.
    pub(super) fn yields(peak: &Option<Self>, size: f64, cell: Cell) -> bool {
        match peak {
            None => size > 0.0,
            Some(peak) => size > peak.size || (size == peak.size && cell < peak.cell),
        }
    }

    pub(super) fn merge(peak: &mut Option<Self>, other: Option<Self>) {
        if other.is_some_and(|other| Self::yields(peak, other.size, other.cell)) {
            *peak = other;
        }
    }
}
