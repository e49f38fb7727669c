//! Whether the calls of one unit are worth threads of their own.

use crate::sys::Threads;

/// So many tasks keep all threads at work, and starting more for each would only cost time.
const MANY_TASKS: usize = 32;
/// A task with more calls than this would be the last to finish.
const FEW_CALLS: usize = 128;

/// The threads of a task that is one of several.
#[derive(Clone, Copy)]
pub struct Overlap {
    threads: Threads,
    tasks: usize,
}

impl Overlap {
    pub fn among(tasks: usize, threads: Threads) -> Self {
        Self { threads, tasks }
    }

    /// As [`Threads::try_map`], or on this thread alone.
    pub fn try_map<T: Send, E: Send>(
        self,
        count: usize,
        call: impl Fn(usize) -> Result<T, E> + Sync,
    ) -> Result<Vec<T>, E> {
        if count <= 1 || (self.tasks >= MANY_TASKS && count <= FEW_CALLS) {
            (0..count).map(call).collect()
        } else {
            self.threads.try_map(count, call)
        }
    }

    pub fn map<T: Send>(self, count: usize, call: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let Ok(results) = self.try_map(count, |n| Ok::<_, std::convert::Infallible>(call(n)));
        results
    }
}
