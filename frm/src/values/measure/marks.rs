//! Cells that stand out. Of several that are alike, the first in array order is named.

use std::cmp::Reverse;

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
    pub(super) fn size_of(peak: &Option<Self>) -> f64 {
        peak.map_or(0.0, |peak| peak.size)
    }

    pub(super) fn merge(peak: &mut Option<Self>, other: Option<Self>) {
        let rank = |peak: &Option<Self>| peak.map(|peak| (peak.size, Reverse(peak.cell)));
        if Self::size_of(&other) > 0.0 && rank(&other) > rank(peak) {
            *peak = other;
        }
    }
}
