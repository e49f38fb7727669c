//! A way through any number of units that has only a few of them in memory.

use std::ops::Range;

use super::threads::Threads;

/// A stretch ends with the unit that reaches either limit, once each thread has one.
const FILES_IN_A_STRETCH: usize = 16_384;
const UNITS_IN_A_STRETCH: usize = 2048;
/// A planned file, with its old and its new record, as values and as text.
const BYTES_OF_A_FILE: usize = 1500;

/// Cuts numbered units into stretches, each of which is in memory at once.
pub struct Walk<W> {
    threads: Threads,
    units: Range<usize>,
    weight: W,
}

impl Walk<fn(usize) -> usize> {
    /// For units of about one file each.
    pub fn evenly(threads: Threads, units: Range<usize>) -> Self {
        Self::new(threads, units, |_| 1)
    }
}

impl<W: Fn(usize) -> usize> Walk<W> {
    /// `weight` tells, without making it, about how many files' worth of memory a unit takes.
    pub fn new(threads: Threads, units: Range<usize>, weight: W) -> Self {
        Self {
            threads,
            units,
            weight,
        }
    }

    /// The next stretch, and its weight.
    fn next_stretch(&mut self) -> Option<(Range<usize>, usize)> {
        let first = self.units.start;
        let mut weight = 0usize;
        for (count, unit) in (1..).zip(&mut self.units) {
            weight = weight.saturating_add((self.weight)(unit));
            let is_full = weight >= FILES_IN_A_STRETCH || count >= UNITS_IN_A_STRETCH;
            if is_full && count >= self.threads.busy() {
                break;
            }
        }
        (self.units.start > first).then_some((first..self.units.start, weight))
    }

    pub fn stretches(mut self) -> impl Iterator<Item = Range<usize>> {
        std::iter::from_fn(move || self.next_stretch().map(|(units, _)| units))
    }

    /// The most memory that any stretch takes.
    pub fn bytes(mut self) -> usize {
        let weights = std::iter::from_fn(|| self.next_stretch().map(|(_, weight)| weight));
        weights.max().unwrap_or(0).saturating_mul(BYTES_OF_A_FILE)
    }

    /// The results of `task` for the units, in order. Each stretch is worked out when the one
    /// before is used up.
    pub fn map<T: Send>(self, task: impl Fn(usize) -> T + Sync) -> impl Iterator<Item = T> {
        let threads = self.threads;
        self.stretches()
            .flat_map(move |units| threads.map(units.len(), |n| task(units.start + n)))
    }

    /// Whether `test` holds for some unit. No other is begun once one is found.
    pub fn any(self, test: impl Fn(usize) -> bool + Sync) -> bool {
        let threads = self.threads;
        let until_found = |unit| if test(unit) { Err(()) } else { Ok(()) };
        self.stretches().any(|units| {
            let tested = threads.try_map(units.len(), |n| until_found(units.start + n));
            tested.is_err()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_large_unit_does_not_shorten_the_other_stretches() {
        let four = Threads::new(Some(4));
        let weight = |unit| if unit == 5 { 1_000_000 } else { 1 };
        let stretches: Vec<_> = Walk::new(four, 3..5000, weight).stretches().collect();
        assert_eq!(stretches, [3..7, 7..2055, 2055..4103, 4103..5000]);
        assert_eq!(
            Walk::new(four, 3..5000, weight).bytes(),
            1_000_003 * BYTES_OF_A_FILE
        );
        assert!(
            Walk::new(four, 3..5000, weight)
                .map(|unit| unit)
                .eq(3..5000)
        );
    }
}
