//! One set of numbered tasks, and the threads that come to it and leave it.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::thread::{self, Scope};

use super::budget::{Budget, count_up_to};
use super::pace;
use super::queue::Queue;
use crate::sys::mutex::lock;

/// Tasks that are being worked through.
struct Spread<'a, F, R> {
    budget: &'a Budget,
    may_wait: bool,
    task: F,
    queue: Arc<Queue>,
    /// The threads that are at them, and the most that could help.
    threads: AtomicUsize,
    most_threads: usize,
    results: Mutex<Vec<(usize, R)>>,
}

/// Why a thread is at some tasks.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    /// It stays to the end.
    Caller,
    Helper,
}

pub fn run<T: Send, E: Send>(
    budget: &Budget,
    may_wait: bool,
    count: usize,
    task: impl Fn(usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    if count <= 1 {
        return (0..count).map(task).collect();
    }
    let spread = Spread {
        budget,
        may_wait,
        task,
        queue: Queue::new(count),
        threads: 1.into(),
        most_threads: if may_wait {
            count
        } else {
            count.min(budget.busy)
        },
        results: Mutex::default(),
    };
    let mut rest = None;
    thread::scope(|scope| {
        spread.queue.serve(|| spread.work(scope, Part::Caller));
        if spread.threads.load(Relaxed) > 1 {
            budget.rest();
            rest = Some(pace::Pause::begin());
        }
    });
    if let Some(_pause) = rest {
        budget.resume();
    }
    let mut results = std::mem::take(&mut *lock(&spread.results));
    results.sort_by_key(|(number, _)| *number);
    results.into_iter().map(|(_, result)| result).collect()
}

impl<F, T: Send, E: Send> Spread<'_, F, Result<T, E>>
where
    F: Fn(usize) -> Result<T, E> + Sync,
{
    fn work<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>, part: Part) {
        let mut results = Vec::new();
        while let Some(number) = self.queue.take() {
            self.hire(scope);
            let result = (self.task)(number);
            if result.is_err() {
                self.queue.close();
            }
            results.push((number, result));
            if self.may_wait
                && let Some(pace) = pace::since_last_asked()
            {
                self.budget.adapt_to(pace);
            }
            if part == Part::Helper && self.budget.has_too_many() {
                break;
            }
        }
        lock(&self.results).append(&mut results);
    }

    /// Starts whichever threads have become spare, as long as tasks are left for them.
    fn hire<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>) {
        let can_use_more =
            || self.threads.load(Relaxed) < self.most_threads && self.queue.deserves_a_thread();
        while can_use_more() && self.budget.try_hire() {
            if !count_up_to(&self.threads, self.most_threads) {
                return self.budget.dismiss();
            }
            let help = move || {
                self.queue.serve(|| self.work(scope, Part::Helper));
                self.threads.fetch_sub(1, Relaxed);
                self.budget.dismiss();
            };
            if thread::Builder::new().spawn_scoped(scope, help).is_err() {
                self.threads.fetch_sub(1, Relaxed);
                return self.budget.note_refusal();
            }
        }
    }
}
