//! Spreading numbered tasks over threads.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

/// About so many files are in memory at once while units are walked.
const FILES_AT_ONCE: usize = 16_384;
const MOST_UNITS_AT_ONCE: usize = 2048;
/// A planned file, with its old and its new record, as values and as text.
const BYTES_OF_A_FILE: usize = 1500;

/// Runs `task` for each number below `count` and gives the results in order. After a failure no new
/// task starts, and the error of the lowest number is given. One thread means the caller's own.
pub fn try_map<T: Send, E: Send>(
    threads: usize,
    count: usize,
    task: impl Fn(usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let next = AtomicUsize::new(0);
    let work = || {
        let mut results = Vec::new();
        loop {
            let number = next.fetch_add(1, Ordering::Relaxed);
            if number >= count {
                return results;
            }
            let result = task(number);
            if result.is_err() {
                next.store(count, Ordering::Relaxed);
            }
            results.push((number, result));
        }
    };
    let mut results = thread::scope(|scope| {
        // Login nodes limit a user's threads, so one that cannot start is simply done without.
        let helpers: Vec<_> = (1..threads.min(count))
            .filter_map(|_| thread::Builder::new().spawn_scoped(scope, work).ok())
            .collect();
        let mut results = work();
        for helper in helpers {
            results.extend(
                helper
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            );
        }
        results
    });
    results.sort_by_key(|(number, _)| *number);
    results.into_iter().map(|(_, result)| result).collect()
}

/// [`try_map`] for tasks that cannot fail.
pub fn map<T: Send>(threads: usize, count: usize, task: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let Ok(results) = try_map(threads, count, |n| {
        Ok::<_, std::convert::Infallible>(task(n))
    });
    results
}

/// A way through any number of units that has only a few of them in memory.
#[derive(Debug, Clone, Copy)]
pub struct Walk {
    threads: usize,
    at_once: usize,
    most_files: usize,
}

impl Walk {
    /// For units that have up to `most_files` files each.
    pub fn new(threads: usize, most_files: usize) -> Self {
        let fitting = FILES_AT_ONCE / most_files.max(1);
        Self {
            threads,
            at_once: fitting.min(MOST_UNITS_AT_ONCE).max(threads),
            most_files,
        }
    }

    /// The most memory that a walk through so many units takes.
    pub fn bytes(self, units: usize) -> usize {
        self.most_files
            .saturating_mul(self.at_once.min(units) * BYTES_OF_A_FILE)
    }

    /// The stretches of `numbers` that are in memory together.
    pub fn stretches(self, numbers: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let end = numbers.end;
        numbers
            .step_by(self.at_once)
            .map(move |first| first..end.min(first + self.at_once))
    }

    /// The results of `task` for `numbers`, in order. Each stretch is worked out when the one
    /// before is used up.
    pub fn map<T: Send>(
        self,
        numbers: Range<usize>,
        task: impl Fn(usize) -> T + Sync,
    ) -> impl Iterator<Item = T> {
        let results = move |stretch: Range<usize>| {
            map(self.threads, stretch.len(), |n| task(stretch.start + n))
        };
        self.stretches(numbers).flat_map(results)
    }
}
