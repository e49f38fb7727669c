//! How many threads a command may have, and how many it has.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::gate::Gate;
use super::limits::Limits;
use super::pace::Pace;

/// Login nodes are shared, so without `-j` only so many threads compute or copy.
const MOST_BUSY: usize = 4;
/// And only so many calls are in flight, since the file servers are shared too.
const MOST_WAITING: usize = 32;

/// The counts that all tasks of a command share. The first thread is among them.
pub struct Budget {
    /// The threads for work that does not wait.
    pub busy: usize,
    pub turns: Gate,
    pub open_files: Gate,
    /// Falls when the system refuses a thread.
    most: AtomicUsize,
    /// Between `busy` and `most`, by the pace of the tasks.
    wanted: AtomicUsize,
    alive: AtomicUsize,
    /// Those that are alive, and not just waiting for their helpers.
    working: AtomicUsize,
}

impl Budget {
    pub fn new(jobs: Option<usize>, limits: Limits) -> Self {
        let most = jobs.unwrap_or(MOST_WAITING).min(limits.most_threads());
        let turns = jobs.unwrap_or(MOST_BUSY).min(most);
        let busy = jobs.unwrap_or(limits.cores).min(turns);
        Self {
            busy,
            turns: Gate::new(turns),
            open_files: Gate::new(limits.spare_files(most)),
            most: most.into(),
            wanted: busy.into(),
            alive: 1.into(),
            working: 1.into(),
        }
    }

    pub fn can_widen(&self) -> bool {
        self.most.load(Relaxed) > self.busy
    }

    pub fn wanted(&self) -> usize {
        self.wanted.load(Relaxed)
    }

    /// Widens at once and narrows by degrees, since a task that computes may be one among many that
    /// wait.
    pub fn adapt_to(&self, pace: Pace) {
        let useful = match pace {
            Pace::Busy => self.busy,
            Pace::Waiting { threads_to_a_core } => threads_to_a_core.saturating_mul(MOST_BUSY),
        };
        let wanted = useful.max(self.wanted() * 3 / 4);
        self.wanted
            .store(wanted.min(self.most.load(Relaxed)), Relaxed);
    }

    /// Counts one more thread in, if one is wanted.
    pub fn try_hire(&self) -> bool {
        if !count_up_to(&self.working, self.wanted()) {
            return false;
        }
        let is_hired = count_up_to(&self.alive, self.most.load(Relaxed));
        if !is_hired {
            self.working.fetch_sub(1, Relaxed);
        }
        is_hired
    }

    pub fn has_too_many(&self) -> bool {
        self.working.load(Relaxed) > self.wanted()
    }

    pub fn dismiss(&self) {
        self.working.fetch_sub(1, Relaxed);
        self.alive.fetch_sub(1, Relaxed);
    }

    /// Login nodes limit a user's threads, so one that cannot start is done without from now on.
    pub fn note_refusal(&self) {
        self.dismiss();
        self.most.fetch_min(self.alive.load(Relaxed), Relaxed);
    }

    /// The calling thread has only its helpers to wait for, so another may work in its place.
    pub fn rest(&self) {
        self.working.fetch_sub(1, Relaxed);
    }

    pub fn resume(&self) {
        self.working.fetch_add(1, Relaxed);
    }
}

/// Adds one, unless the count has reached `most`.
pub fn count_up_to(count: &AtomicUsize, most: usize) -> bool {
    let next = |count| (count < most).then_some(count + 1);
    count.fetch_update(Relaxed, Relaxed, next).is_ok()
}
