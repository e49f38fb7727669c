//! Some of a plan's sources, in a bit for each.

use std::sync::atomic::{AtomicU64, Ordering};

use super::sources::{SourceId, Sources};

const BITS: usize = u64::BITS as usize;

/// A set that any thread may add to.
pub struct SourceSet(Vec<AtomicU64>);

impl SourceSet {
    pub fn new(sources: &Sources) -> Self {
        let words = sources.ids().len().div_ceil(BITS);
        Self((0..words).map(|_| AtomicU64::new(0)).collect())
    }

    /// Whether the source was new.
    pub fn insert(&self, source: SourceId) -> bool {
        let bit = 1 << (source % BITS);
        // Most sources are met several times, and looking is cheaper than changing.
        !self.contains(source) && self.0[source / BITS].fetch_or(bit, Ordering::Relaxed) & bit == 0
    }

    pub fn contains(&self, source: SourceId) -> bool {
        self.word(source / BITS) & (1 << (source % BITS)) != 0
    }

    /// Ascending.
    pub fn iter(&self) -> impl Iterator<Item = SourceId> {
        let words = (0..self.0.len()).filter(|&word| self.word(word) != 0);
        words
            .flat_map(|word| word * BITS..(word + 1) * BITS)
            .filter(|&source| self.contains(source))
    }

    fn word(&self, word: usize) -> u64 {
        self.0[word].load(Ordering::Relaxed)
    }
}
