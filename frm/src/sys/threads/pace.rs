//! Whether calls are slow, told by how much of its time one thread sleeps in its tasks.
//!
//! A trial call would not tell, since a network file system answers that from its cache. Time in
//! the queue for a core is left out, so a crowded login node neither looks like a slow disk nor
//! hides one.

use std::cell::RefCell;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::time::{Duration, Instant};

use rustix::time::{ClockId, clock_gettime};

/// The least time that is judged at once.
const WINDOW: Duration = Duration::from_millis(4);
/// One long sleep is more likely a hiccup of the machine than a slow call.
const FEWEST_SLEEPS: u32 = 4;
/// Shorter sleeps are those of threads in each other's way, which more threads would make worse.
const SLOW_CALL: Duration = Duration::from_micros(100);

thread_local! {
    static WATCH: RefCell<Option<Watch>> = const { RefCell::new(None) };
}

/// How a thread's tasks have gone of late.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    Busy,
    /// So many such threads would keep one core busy.
    Waiting {
        threads_to_a_core: usize,
    },
}

/// The clocks of the watched thread.
struct Watch {
    /// Linux's account of it, where there is one.
    statistics: Option<File>,
    window_start: Reading,
    /// The part of this window in which it waited for other threads.
    paused: Duration,
}

/// Those clocks at one moment.
#[derive(Clone, Copy)]
struct Reading {
    at: Instant,
    /// On a core.
    running: Duration,
    /// Ready for one.
    queued: Duration,
    /// `None` if the system does not count them.
    sleeps: Option<u64>,
}

pub fn watch_this_thread() {
    let statistics = File::open("/proc/thread-self/schedstat").ok();
    WATCH.set(Some(Watch {
        window_start: Reading::now(statistics.as_ref()),
        statistics,
        paused: Duration::ZERO,
    }));
}

/// Waiting that says nothing of the file system. It lasts until this is dropped.
pub struct Pause(Instant);

impl Pause {
    pub fn begin() -> Self {
        Self(Instant::now())
    }
}

impl Drop for Pause {
    fn drop(&mut self) {
        WATCH.with_borrow_mut(|watch| {
            if let Some(watch) = watch {
                watch.paused += self.0.elapsed();
            }
        });
    }
}

/// `None` until there is enough to go by, and on any thread that is not watched.
pub fn since_last_asked() -> Option<Pace> {
    WATCH.with_borrow_mut(|watch| watch.as_mut()?.close_window())
}

impl Watch {
    fn close_window(&mut self) -> Option<Pace> {
        let start = self.window_start;
        if start.at.elapsed() < WINDOW + self.paused {
            return None;
        }
        let end = Reading::now(self.statistics.as_ref());
        let queued = end.queued.saturating_sub(start.queued);
        let watched = (end.at - start.at).saturating_sub(self.paused + queued);
        let running = end.running.saturating_sub(start.running);
        let sleeps = match start.sleeps.zip(end.sleeps) {
            Some((before, after)) => after.saturating_sub(before) as u32,
            None => FEWEST_SLEEPS,
        };
        let pace = Pace::of(watched, running, sleeps)?;
        self.window_start = end;
        self.paused = Duration::ZERO;
        Some(pace)
    }
}

impl Pace {
    /// Of a thread that ran for a part of the `watched` time, and slept so often.
    pub fn of(watched: Duration, running: Duration, sleeps: u32) -> Option<Self> {
        let asleep = watched.saturating_sub(running);
        if asleep <= running || asleep < SLOW_CALL * sleeps {
            return Some(Self::Busy);
        }
        let threads_to_a_core = (watched.as_micros() / running.as_micros().max(1)) as usize;
        (sleeps >= FEWEST_SLEEPS).then_some(Self::Waiting { threads_to_a_core })
    }
}

impl Reading {
    fn now(statistics: Option<&File>) -> Self {
        let on_a_core = Duration::try_from(clock_gettime(ClockId::ThreadCPUTime));
        let (queued, sleeps) = statistics.and_then(queue_time_and_sleeps).unzip();
        Self {
            at: Instant::now(),
            running: on_a_core.unwrap_or_default(),
            queued: queued.unwrap_or_default(),
            sleeps,
        }
    }
}

/// The file has nanoseconds on a core and in the queue, and how often the thread was given a core.
/// A kernel that does not keep them has zeros.
fn queue_time_and_sleeps(statistics: &File) -> Option<(Duration, u64)> {
    let mut line = [0; 80];
    let length = statistics.read_at(&mut line, 0).ok()?;
    let mut numbers = str::from_utf8(&line[..length]).ok()?.split_whitespace();
    let queued = numbers.nth(1)?.parse().ok()?;
    let sleeps = numbers.next()?.parse().ok()?;
    (sleeps > 0).then_some((Duration::from_nanos(queued), sleeps))
}
