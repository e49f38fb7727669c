//! Showing other machines that a run is alive, also while it sits in one long call.

use std::fs::OpenOptions;
use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use rustix::fs::{AtFlags, CWD, Timespec, Timestamps, UTIME_NOW};

use crate::sys::{Threads, lock};

const STACK_BYTES: usize = 128 << 10;

/// Changes a lock file at intervals, until this is dropped.
pub struct Heartbeat {
    heart: Arc<Mutex<Heart>>,
    /// The thread ends when the sender is dropped. Where there can be none, the run beats whenever
    /// it asks to go on.
    thread: Option<(Sender<()>, JoinHandle<()>)>,
}

/// What the thread and the run share.
struct Heart {
    path: PathBuf,
    /// The first line of the file.
    holder: String,
    interval: Duration,
    beats: u64,
    last_beat: Instant,
    is_lost: bool,
}

impl Heartbeat {
    pub fn start(path: PathBuf, holder: String, interval: Duration, threads: Threads) -> Self {
        let heart = Arc::new(Mutex::new(Heart {
            path,
            holder,
            interval,
            beats: 0,
            last_beat: Instant::now(),
            is_lost: false,
        }));
        Self {
            thread: threads
                .allows_another()
                .then(|| spawn(heart.clone(), interval))
                .flatten(),
            heart,
        }
    }

    /// Fails if the run was suspended for so long that another has taken over.
    pub fn confirm(&self) -> Result<()> {
        let mut heart = lock(&self.heart);
        if heart.last_beat.elapsed() >= heart.interval {
            heart.beat();
        }
        ensure!(
            !heart.is_lost,
            "the lock {} is lost, so another frm may have taken over",
            heart.path.display()
        );
        Ok(())
    }
}

fn spawn(heart: Arc<Mutex<Heart>>, interval: Duration) -> Option<(Sender<()>, JoinHandle<()>)> {
    let (sender, end) = mpsc::channel();
    let beat = move || {
        while end.recv_timeout(interval) == Err(RecvTimeoutError::Timeout) {
            lock(&heart).beat();
        }
    };
    let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn(beat);
    Some((sender, thread.ok()?))
}

impl Drop for Heartbeat {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.thread.take() {
            drop(sender);
            let _ = thread.join();
        }
    }
}

impl Heart {
    /// A beat that fails otherwise is only silence. If a rival then takes over, the next one tells.
    fn beat(&mut self) {
        self.beats += 1;
        self.last_beat = Instant::now();
        let beaten = self.write_count().or_else(|_| self.touch());
        self.is_lost |= beaten.is_err_and(|error| {
            matches!(
                error.kind(),
                ErrorKind::NotFound | ErrorKind::StaleNetworkFileHandle
            )
        });
    }

    /// This moves the file's time too, which the first release goes by. Closing the file is what
    /// sends it to the server.
    fn write_count(&self) -> io::Result<()> {
        let text = format!("{}\n  heartbeat {}", self.holder, self.beats);
        let mut file = OpenOptions::new().write(true).open(&self.path)?;
        file.write_all(text.as_bytes())
    }

    /// For a disk that is full.
    fn touch(&self) -> io::Result<()> {
        let now = Timespec {
            tv_sec: 0,
            tv_nsec: UTIME_NOW,
        };
        let times = Timestamps {
            last_access: now,
            last_modification: now,
        };
        Ok(rustix::fs::utimensat(
            CWD,
            &self.path,
            &times,
            AtFlags::empty(),
        )?)
    }
}
