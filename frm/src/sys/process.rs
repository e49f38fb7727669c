//! Telling whether a process is still running.

use std::fs;

use rustix::io::Errno;
use rustix::process::{Pid, test_kill_process};
use xxhash_rust::xxh3::xxh3_64;

/// Names one process for good, in words that can stand in a file's name.
pub struct Process {
    /// The same for processes that can see each other's numbers.
    pub machine: String,
    pub number: String,
    /// Tells it from a later one of the same number.
    pub started: String,
}

impl Process {
    pub fn own() -> Self {
        let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
        let namespace = fs::read_link("/proc/self/ns/pid").unwrap_or_default();
        let machine = format!("{} {boot} {}", host(), namespace.display());
        Self {
            machine: format!("{:016x}", xxh3_64(machine.as_bytes())),
            number: std::process::id().to_string(),
            started: State::of("self")
                .map(|state| state.started)
                .unwrap_or_default(),
        }
    }

    /// `None` if that cannot be told from where `observer` is.
    pub fn is_running_as_seen_by(&self, observer: &Self) -> Option<bool> {
        if self.machine != observer.machine {
            return None;
        }
        let number = self.number.parse().ok().filter(|&number| number > 0)?;
        if test_kill_process(Pid::from_raw(number)?) == Err(Errno::SRCH) {
            return Some(false);
        }
        let state = State::of(&self.number)?;
        Some(!state.is_zombie && state.started == self.started)
    }
}

pub fn host() -> String {
    rustix::system::uname()
        .nodename()
        .to_string_lossy()
        .into_owned()
}

/// What `/proc` says of a process.
struct State {
    is_zombie: bool,
    started: String,
}

impl State {
    fn of(number: &str) -> Option<Self> {
        let status = fs::read_to_string(format!("/proc/{number}/stat")).ok()?;
        // The program's name comes before these, in brackets, and may hold anything.
        let (_, fields) = status.rsplit_once(')')?;
        let fields: Vec<_> = fields.split_whitespace().collect();
        Some(Self {
            is_zombie: matches!(*fields.first()?, "Z" | "X"),
            started: (*fields.get(19)?).to_owned(),
        })
    }
}
