//! Another run's lock file, and what it shows of that run's life.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};

use crate::manifest::Claim;
use crate::sys::Stamp;
use crate::sys::paths::folder_of;
use crate::sys::process::Process;

const MOST_TEXT_BYTES: u64 = 1024;

/// A run whose claim clashes with ours. It may be dead.
pub struct Rival {
    pub path: PathBuf,
    pub holder: Process,
    is_same_job: bool,
    /// As it was first seen.
    pub pulse: Pulse,
}

/// All of a lock file that a heartbeat may change.
#[derive(PartialEq, Eq)]
pub struct Pulse {
    stamp: Stamp,
    changed: (i64, i64),
    text: Vec<u8>,
}

impl Pulse {
    /// `None` if the file has gone.
    pub fn of(path: &Path) -> Result<Option<Self>> {
        let mut text = Vec::new();
        // Opening makes a network file system ask its server, where `stat` would answer from a
        // cache. Another user's lock may not open.
        let entry = match File::open(path) {
            Ok(file) => {
                let _ = (&file).take(MOST_TEXT_BYTES).read_to_end(&mut text);
                file.metadata().or_else(|_| path.metadata())
            }
            Err(_) => path.metadata(),
        };
        let entry = match entry {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            entry => entry.with_context(|| format!("cannot look at {}", path.display()))?,
        };
        Ok(Some(Self {
            stamp: Stamp::from(&entry),
            changed: (entry.ctime(), entry.ctime_nsec()),
            text,
        }))
    }

    /// How far apart the two files' times are. They may be those of different clocks.
    pub fn distance_from(&self, other: &Self) -> Duration {
        Duration::from_nanos(self.stamp.modified.abs_diff(other.stamp.modified))
    }
}

impl Rival {
    /// `None` unless the file is there, and is a lock that clashes with `claim`.
    pub fn at(folder: &Path, name: &str, claim: &Claim) -> Result<Option<Self>> {
        let Some((its_claim, holder)) = parse_name(name) else {
            return Ok(None);
        };
        let is_same_job = its_claim.tag == claim.tag;
        if is_same_job && !its_claim.meets(&claim.units) {
            return Ok(None);
        }
        let path = folder.join(name);
        Ok(Pulse::of(&path)?.map(|pulse| Self {
            path,
            holder,
            is_same_job,
            pulse,
        }))
    }

    /// As in "process 12 on node3".
    pub fn who(&self) -> String {
        let text = String::from_utf8_lossy(&self.pulse.text);
        let line = text.lines().next();
        line.map_or_else(|| format!("process {}", self.holder.number), str::to_owned)
    }

    /// `advice` is empty, or a line of its own.
    pub fn busy(&self, advice: &str) -> Busy {
        let root = folder_of(folder_of(&self.path)).display();
        Busy {
            message: format!("another frm is writing to {root}: {}{advice}", self.who()),
            is_same_job: self.is_same_job,
        }
    }
}

/// What a lock's name says. `None` for any other file.
fn parse_name(name: &str) -> Option<(Claim, Process)> {
    let parts: Vec<_> = name.split('.').collect();
    let ["lock", tag, units, machine, number, started] = parts[..] else {
        return None;
    };
    let holder = Process {
        machine: machine.to_owned(),
        number: number.to_owned(),
        started: started.to_owned(),
    };
    Some((Claim::parse(tag, units)?, holder))
}

/// Another run holds the lock.
#[derive(Debug)]
pub struct Busy {
    message: String,
    pub is_same_job: bool,
}

impl std::fmt::Display for Busy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Busy {}
