//! Spreading numbered tasks over as many threads as they can use.
//!
//! Waiting is not work. Where calls to the file system are slow, many threads wait side by side,
//! and only a few of them at a time have a turn to compute or copy.

mod budget;
mod gate;
mod limits;
mod pace;
mod queue;
mod spread;
#[cfg(test)]
mod tests;

use std::convert::Infallible;

use budget::Budget;
pub use gate::Pass;
use limits::Limits;
pub use limits::files_to_keep_open;

/// The threads of a command. Copies share them, so a task may spread tasks of its own, and gets
/// whichever threads the others cannot use.
#[derive(Clone, Copy)]
pub struct Threads {
    budget: &'static Budget,
    /// Whether the tasks name files, so that more threads than cores may help.
    may_wait: bool,
}

impl Threads {
    /// `jobs` is the value of `-j`. Without it, the calling thread watches how long its tasks wait.
    pub fn new(jobs: Option<usize>) -> Self {
        let limits = Limits::of_this_process();
        limits.make_room_for_files();
        Self::within(jobs, limits)
    }

    fn within(jobs: Option<usize>, limits: Limits) -> Self {
        let budget = Budget::new(jobs, limits);
        if budget.can_widen() {
            pace::watch_this_thread();
        }
        Self {
            budget: Box::leak(Box::new(budget)),
            may_wait: true,
        }
    }

    /// The caller's own thread alone.
    #[cfg(test)]
    pub fn serial() -> Self {
        Self::new(Some(1))
    }

    /// The same threads, for tasks that name no file.
    #[must_use]
    pub fn computing(self) -> Self {
        Self {
            may_wait: false,
            ..self
        }
    }

    /// How many threads there are for work that does not wait.
    pub fn busy(self) -> usize {
        self.budget.busy
    }

    /// Whether there may be any thread but the first, by `-j` and the limits.
    pub fn allows_another(self) -> bool {
        self.budget.busy > 1 || self.budget.can_widen()
    }

    /// How many threads there are at the pace that calls have had so far.
    pub fn at_present(self) -> usize {
        self.budget.wanted()
    }

    /// Waits for a turn to compute or to move bytes. Whoever has one must not wait for another, nor
    /// for [`open_files`](Self::open_files).
    pub fn turn(self) -> Pass<'static> {
        self.budget.turns.pass(1)
    }

    /// The most files that all tasks together may hold open, beyond a few for each.
    pub fn most_open_files(self) -> usize {
        self.budget.open_files.size()
    }

    /// Waits until so many of those are free. Whoever has some must not wait for more.
    pub fn open_files(self, count: usize) -> Pass<'static> {
        self.budget.open_files.pass(count)
    }

    /// Runs `task` for each number below `count` and gives the results in order. After a failure no
    /// new task starts, and the error of the lowest number is given.
    pub fn try_map<T: Send, E: Send>(
        self,
        count: usize,
        task: impl Fn(usize) -> Result<T, E> + Sync,
    ) -> Result<Vec<T>, E> {
        spread::run(self.budget, self.may_wait, count, task)
    }

    /// [`try_map`](Self::try_map) for tasks that cannot fail.
    pub fn map<T: Send>(self, count: usize, task: impl Fn(usize) -> T + Sync) -> Vec<T> {
        let Ok(results) = self.try_map(count, |n| Ok::<_, Infallible>(task(n)));
        results
    }
}
