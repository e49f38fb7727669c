//! Putting off a signal's death until the progress line is off the terminal.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// What Ctrl-C and a request to end do.
pub struct Signals {
    /// The one that has come, or 0.
    caught: Arc<AtomicUsize>,
    kills_at_once: Arc<AtomicBool>,
    /// Whether the command has handlers of its own.
    are_left_alone: bool,
}

impl Signals {
    /// Changes nothing of what a signal does, so far.
    pub fn catch() -> Self {
        let signals = Self {
            caught: Arc::default(),
            kills_at_once: Arc::new(true.into()),
            are_left_alone: false,
        };
        let ignored = ignored_signals().unwrap_or(0);
        for signal in [SIGINT, SIGTERM] {
            // Where there is no handler, a signal only leaves the line behind.
            if ignored >> (signal - 1) & 1 == 0
                && flag::register_conditional_default(signal, signals.kills_at_once.clone()).is_ok()
            {
                let _ = flag::register_usize(signal, signals.caught.clone(), signal as usize);
            }
        }
        signals
    }

    /// From now on a signal waits for [`release`](Self::release).
    pub fn hold(&self) {
        self.kills_at_once.store(false, SeqCst);
    }

    pub fn is_waiting(&self) -> bool {
        !self.are_left_alone && self.caught.load(SeqCst) != 0
    }

    /// Dies of a signal that has waited.
    pub fn release(&self) {
        self.kills_at_once.store(!self.are_left_alone, SeqCst);
        if self.is_waiting() {
            let signal = self.caught.load(SeqCst) as i32;
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    }

    /// From now on no signal kills.
    pub fn leave_alone(&mut self) {
        self.hold();
        self.are_left_alone = true;
    }
}

/// A bit for each. A script's background jobs are meant to outlive Ctrl-C.
fn ignored_signals() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mut lines = status.lines();
    let bits = lines.find_map(|line| line.strip_prefix("SigIgn:"))?;
    u64::from_str_radix(bits.trim(), 16).ok()
}
