//! The least and greatest values of each step of a field, gathered while its pieces are written.

use std::collections::{BTreeMap, HashMap};
use std::sync::Mutex;

use anyhow::Result;
use dfi::Ranges;

use crate::sys::{Threads, lock};

/// Takes the ranges of pieces in any order, and merges them in the pieces' own, so that 0 and -0
/// come out the same.
pub struct StepRanges {
    components: usize,
    pieces: usize,
    by_step: Mutex<HashMap<u64, Merging>>,
}

/// The ranges of one step so far.
struct Merging {
    /// Of all pieces before `next`.
    merged: Ranges,
    next: usize,
    early: BTreeMap<usize, Ranges>,
}

impl StepRanges {
    pub fn new(components: usize, pieces: usize) -> Self {
        Self {
            components,
            pieces,
            by_step: Mutex::default(),
        }
    }

    fn with_step<T>(&self, step: u64, change: impl FnOnce(&mut Merging) -> T) -> T {
        let begin = || Merging {
            merged: Ranges::new(self.components),
            next: 0,
            early: BTreeMap::new(),
        };
        let mut by_step = lock(&self.by_step);
        change(by_step.entry(step).or_insert_with(begin))
    }

    pub fn add(&self, step: u64, piece: usize, ranges: Ranges) {
        self.with_step(step, |merging| {
            if piece >= merging.next {
                merging.early.insert(piece, ranges);
            }
            while let Some(ranges) = merging.early.remove(&merging.next) {
                merging.merged.merge(&ranges);
                merging.next += 1;
            }
        });
    }

    /// The ranges of a whole step. `read` gives those of a piece that this process has not written.
    pub fn complete(
        &self,
        step: u64,
        threads: Threads,
        read: impl Fn(usize) -> Result<Ranges> + Sync,
    ) -> Result<Ranges> {
        let missing: Vec<_> = self.with_step(step, |merging| {
            let unmerged = merging.next..self.pieces;
            unmerged
                .filter(|piece| !merging.early.contains_key(piece))
                .collect()
        });
        threads.try_map(missing.len(), |n| {
            read(missing[n]).map(|ranges| self.add(step, missing[n], ranges))
        })?;
        Ok(self.with_step(step, |merging| merging.merged.clone()))
    }
}
