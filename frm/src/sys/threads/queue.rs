//! The numbers of some tasks, and which other tasks they are a part of.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// More tasks than this may outlast all those around them.
const FEW_TASKS: usize = 128;

thread_local! {
    /// The queue whose task this thread is at.
    static CURRENT: RefCell<Option<Arc<Queue>>> = const { RefCell::new(None) };
}

/// Gives out each number below `count` once.
pub struct Queue {
    count: usize,
    next: AtomicUsize,
    outer: Option<Arc<Queue>>,
}

impl Queue {
    pub fn new(count: usize) -> Arc<Self> {
        Arc::new(Self {
            count,
            next: 0.into(),
            outer: CURRENT.with_borrow(Clone::clone),
        })
    }

    /// Any queue that `work` makes is a part of this one.
    pub fn serve(self: &Arc<Self>, work: impl FnOnce()) {
        let before = CURRENT.replace(Some(self.clone()));
        work();
        CURRENT.set(before);
    }

    pub fn take(&self) -> Option<usize> {
        Some(self.next.fetch_add(1, Relaxed)).filter(|&number| number < self.count)
    }

    pub fn close(&self) {
        self.next.store(self.count, Relaxed);
    }

    fn has_tasks(&self) -> bool {
        self.next.load(Relaxed) < self.count
    }

    /// A thread for a few tasks would soon end, so it is left to any outer ones that wait.
    pub fn deserves_a_thread(&self) -> bool {
        let mut outers = std::iter::successors(self.outer.as_deref(), |own| own.outer.as_deref());
        self.has_tasks() && (self.count > FEW_TASKS || !outers.any(Self::has_tasks))
    }
}
