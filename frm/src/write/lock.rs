//! Keeps two runs off the same files, without `flock`, which Lustre often lacks or keeps to one
//! node.
//!
//! A run makes a lock file that only it would name so, and then looks for rivals. Of two runs that
//! start together at least one sees the other. A rival on this machine is alive while its process
//! is; one elsewhere, while it keeps touching its file.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use rustix::fs::{AtFlags, CWD, Timespec, Timestamps, UTIME_NOW};
use xxhash_rust::xxh3::xxh3_64;

use super::disk::{Disk, cannot_remove};
use crate::manifest::Claim;
use crate::sys::lock;
use crate::sys::paths::{folder_of, names_in};
use crate::sys::process::{self, Process};

const HEARTBEAT: Duration = Duration::from_secs(2);
const SILENCE_OF_THE_DEAD: Duration = Duration::from_secs(60);
const TRIES: u32 = 4;

/// A run's own lock file, which is removed when this is dropped.
pub struct Lock<'a> {
    disk: &'a Disk,
    path: PathBuf,
    touched: Mutex<Instant>,
}

impl<'a> Lock<'a> {
    pub fn acquire(disk: &'a Disk, folder: &Path, claim: &Claim) -> Result<Self> {
        let own = Process::own();
        let path = folder.join(format!(
            "lock.{claim}.{}.{}.{}",
            own.machine, own.number, own.started
        ));
        let mut tries = 0;
        loop {
            let file = disk
                .make_folders(folder)
                .and_then(|()| disk.create(&path, 0o666));
            let file = file.with_context(|| format!("cannot write in {}", folder.display()))?;
            let lock = Self {
                disk,
                path: path.clone(),
                touched: Mutex::new(Instant::now()),
            };
            // Only for messages, so a full disk is left for the check of space to report.
            let holder = format!("process {} on {}", own.number, process::host());
            let _ = disk.write(&file, holder.as_bytes());
            drop(file);
            let Some(rival) = lock.rival(folder, claim, &own)? else {
                return Ok(lock);
            };
            drop(lock);
            tries += 1;
            if tries == TRIES {
                bail!(rival);
            }
            // Both may have stepped back. Unequal waits let one go first.
            let random = xxh3_64(format!("{} {tries}", own.number).as_bytes());
            std::thread::sleep(Duration::from_millis(5 + random % 40));
        }
    }

    /// Finds a living run that clashes with `claim`, and removes the locks of dead ones on the way.
    fn rival(&self, folder: &Path, claim: &Claim, own: &Process) -> Result<Option<Busy>> {
        for name in names_in(folder)? {
            let Some((its_claim, holder)) = parse_name(&name) else {
                continue;
            };
            let path = folder.join(&name);
            let is_same_job = its_claim.tag == claim.tag;
            if path == self.path || (is_same_job && !its_claim.meets(&claim.units)) {
                continue;
            }
            let Some(silence) = self.silence_of(&path) else {
                continue;
            };
            let advice = match holder.is_running_as_seen_by(own) {
                Some(true) => String::new(),
                None if silence < SILENCE_OF_THE_DEAD => {
                    let wait = (SILENCE_OF_THE_DEAD - silence).as_secs() + 1;
                    format!("\n  if it was killed, its lock expires in {wait} s")
                }
                _ => {
                    self.disk
                        .remove(&path)
                        .with_context(|| cannot_remove(&path))?;
                    continue;
                }
            };
            let root = folder_of(folder).display();
            let who = fs::read_to_string(&path).unwrap_or_default();
            let message = format!("another frm is writing to {root}: {who}{advice}");
            return Ok(Some(Busy {
                message,
                is_same_job,
            }));
        }
        Ok(None)
    }

    /// How long ago another lock was touched. `None` if it has gone.
    fn silence_of(&self, other: &Path) -> Option<Duration> {
        let modified = |path: &Path| path.metadata().ok()?.modified().ok();
        let touched = modified(other)?;
        // Both times are the file server's, so the nodes' clocks do not matter.
        let now = modified(&self.path).unwrap_or(touched);
        Some(now.duration_since(touched).unwrap_or_default())
    }

    /// Shows that this run is alive. Fails if it was silent for so long that another has taken
    /// over.
    pub fn confirm(&self) -> Result<()> {
        let mut touched = lock(&self.touched);
        if touched.elapsed() >= HEARTBEAT {
            let now = Timespec {
                tv_sec: 0,
                tv_nsec: UTIME_NOW,
            };
            rustix::fs::utimensat(
                CWD,
                &self.path,
                &Timestamps {
                    last_access: now,
                    last_modification: now,
                },
                AtFlags::empty(),
            )
            .with_context(|| {
                format!(
                    "the lock {} is lost, so another frm may have taken over",
                    self.path.display()
                )
            })?;
            *touched = Instant::now();
        }
        Ok(())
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

impl Drop for Lock<'_> {
    fn drop(&mut self) {
        // One that stays behind is seen to be dead by the next run.
        let _ = self.disk.remove(&self.path);
    }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::manifest::Digest;

    fn claim(tag: u64, units: std::ops::Range<usize>) -> Claim {
        Claim {
            tag: Digest(tag),
            units,
        }
    }

    #[test]
    fn only_disjoint_shards_of_one_job_run_together() {
        let folder = tempfile::tempdir().unwrap();
        let disk = Disk::default();
        let acquire = |claim| Lock::acquire(&disk, folder.path(), &claim);
        let first = acquire(claim(1, 0..4)).unwrap();
        assert!(acquire(claim(1, 4..8)).is_ok());
        let busy = |claim| acquire(claim).err().unwrap().downcast::<Busy>().unwrap();
        assert!(busy(claim(1, 3..8)).is_same_job);
        assert!(!busy(claim(2, 4..8)).is_same_job);
        drop(first);
        assert!(acquire(claim(2, 0..8)).is_ok());
    }

    #[test]
    fn a_lock_of_another_machine_holds_until_it_falls_silent() {
        let folder = tempfile::tempdir().unwrap();
        let disk = Disk::default();
        let theirs = fs::File::create(
            folder
                .path()
                .join(format!("lock.{}.elsewhere.1.1", claim(1, 0..4))),
        )
        .unwrap();
        assert!(
            Lock::acquire(&disk, folder.path(), &claim(1, 0..4))
                .err()
                .unwrap()
                .to_string()
                .contains("expires")
        );
        theirs
            .set_modified(std::time::SystemTime::now() - 2 * SILENCE_OF_THE_DEAD)
            .unwrap();
        assert!(Lock::acquire(&disk, folder.path(), &claim(1, 0..4)).is_ok());
    }

    #[test]
    fn a_run_whose_lock_was_taken_stops() {
        let folder = tempfile::tempdir().unwrap();
        let disk = Disk::default();
        let lock = Lock::acquire(&disk, folder.path(), &claim(1, 0..4)).unwrap();
        fs::remove_file(&lock.path).unwrap();
        *lock.touched.lock().unwrap() -= HEARTBEAT;
        assert!(
            lock.confirm()
                .unwrap_err()
                .to_string()
                .contains("taken over")
        );
    }
}
