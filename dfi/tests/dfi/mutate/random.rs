//! SplitMix64. It is written out so that no update of a crate changes what a seed means.

use std::ops::Range;

pub struct Random(u64);

impl Random {
    pub fn new(seed: u64, case: u64) -> Self {
        Self(Self(seed).next() ^ Self(!case).next())
    }

    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut mixed = self.0;
        mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// A number below `bound`, or 0.
    pub fn below(&mut self, bound: usize) -> usize {
        (self.next() % bound.max(1) as u64) as usize
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// A place in a file, mostly where headers and trailers lie.
    pub fn place(&mut self, length: usize) -> usize {
        match self.below(8) {
            0..3 => self.below(length.min(128)),
            3 => self.below(length.min(2048)),
            4 => length.saturating_sub(1 + self.below(64)),
            _ => self.below(length),
        }
    }

    /// A stretch of a file, mostly a short one.
    pub fn stretch(&mut self, length: usize) -> Range<usize> {
        let start = self.place(length);
        let longest = self.pick(&[4, 16, 64, 1024]);
        start..length.min(start + 1 + self.below(longest))
    }
}
