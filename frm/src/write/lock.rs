//! Keeps two runs off the same files, without `flock`, which Lustre often lacks or keeps to one node.
//!
//! A run makes a lock file that only it would name so, and then looks for rivals. Of two runs that start together at
//! least one sees the other. A rival on this machine is alive while its process is; one elsewhere, while it keeps
//! touching its file.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use rustix::fs::{AtFlags, CWD, Timespec, Timestamps, UTIME_NOW};
use xxhash_rust::xxh3::xxh3_64;

use super::disk::{Disk, cannot_remove};
use crate::manifest::Claim;
use crate::sys::paths::{folder_of, names_in};

const HEARTBEAT: Duration = Duration::from_secs(2);
const SILENCE_OF_THE_DEAD: Duration = Duration::from_secs(60);
const TRIES: u32 = 4;

/// A run's own lock file, which is removed when this is dropped.
pub struct Lock<'a> {
    disk: &'a Disk,
    path: PathBuf,
    touched: Mutex<Instant>,
}

/// The same for processes that can see each other's numbers.
fn machine() -> String {
    let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
    let namespace = fs::read_link("/proc/self/ns/pid").unwrap_or_default();
    format!(
        "{:016x}",
        xxh3_64(format!("{} {boot} {}", host(), namespace.display()).as_bytes())
    )
}

fn host() -> String {
    rustix::system::uname()
        .nodename()
        .to_string_lossy()
        .into_owned()
}

/// Whether a process is a zombie, and when it started, which tells it from a later one of the same number.
fn process_state(pid: &str) -> Option<(bool, String)> {
    let status = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    let mut fields = status.rsplit_once(')')?.1.split_whitespace();
    Some((
        matches!(fields.next()?, "Z" | "X"),
        fields.nth(18)?.to_owned(),
    ))
}

/// `None` if that cannot be told from here.
fn is_running(pid: &str, started: &str) -> Option<bool> {
    let number = rustix::process::Pid::from_raw(pid.parse().ok().filter(|&number| number > 0)?)?;
    if rustix::process::test_kill_process(number) == Err(rustix::io::Errno::SRCH) {
        return Some(false);
    }
    process_state(pid).map(|(is_zombie, start)| !is_zombie && start == started)
}

impl<'a> Lock<'a> {
    pub fn acquire(disk: &'a Disk, folder: &Path, claim: &Claim) -> Result<Self> {
        let (machine, pid) = (machine(), std::process::id());
        let started = process_state("self")
            .map(|(_, started)| started)
            .unwrap_or_default();
        let path = folder.join(format!("lock.{claim}.{machine}.{pid}.{started}"));
        let mut tries = 0;
        loop {
            let failed = || format!("cannot write in {}", folder.display());
            let file = disk
                .make_folders(folder)
                .and_then(|()| disk.create(&path, 0o666))
                .with_context(failed)?;
            let lock = Self {
                disk,
                path: path.clone(),
                touched: Mutex::new(Instant::now()),
            };
            // Only for messages, so a full disk is left for the check of space to report.
            let _ = disk.write(&file, format!("process {pid} on {}", host()).as_bytes());
            drop(file);
            let Some(rival) = lock.rival(folder, claim, &machine)? else {
                return Ok(lock);
            };
            drop(lock);
            tries += 1;
            if tries == TRIES {
                bail!(rival);
            }
            // Both may have stepped back. Unequal waits let one go first.
            std::thread::sleep(Duration::from_millis(
                5 + xxh3_64(format!("{pid} {tries}").as_bytes()) % 40,
            ));
        }
    }

    fn rival(&self, folder: &Path, claim: &Claim, machine: &str) -> Result<Option<Busy>> {
        let modified = |path: &Path| {
            path.metadata()
                .and_then(|metadata| metadata.modified())
                .ok()
        };
        for name in names_in(folder)? {
            let ["lock", tag, units, its_machine, pid, started] =
                name.split('.').collect::<Vec<_>>()[..]
            else {
                continue;
            };
            let path = folder.join(&name);
            let Some(other) = Claim::parse(tag, units).filter(|_| path != self.path) else {
                continue;
            };
            let is_same_job = other.tag == claim.tag;
            let clashes = !is_same_job || other.meets(&claim.units);
            let Some(touched) = clashes.then(|| modified(&path)).flatten() else {
                continue;
            };
            // Both times are the file server's, so the nodes' clocks do not matter.
            let silence = modified(&self.path)
                .and_then(|now| now.duration_since(touched).ok())
                .unwrap_or_default();
            let busy = |advice: &str| {
                let (root, who) = (
                    folder_of(folder).display(),
                    fs::read_to_string(&path).unwrap_or_default(),
                );
                Busy {
                    message: format!("another frm is writing to {root}: {who}{advice}"),
                    is_same_job,
                }
            };
            match (its_machine == machine)
                .then(|| is_running(pid, started))
                .flatten()
            {
                Some(true) => return Ok(Some(busy(""))),
                None if silence < SILENCE_OF_THE_DEAD => {
                    let wait = (SILENCE_OF_THE_DEAD - silence).as_secs() + 1;
                    return Ok(Some(busy(&format!(
                        "\n  if it was killed, its lock expires in {wait} s"
                    ))));
                }
                _ => self
                    .disk
                    .remove(&path)
                    .with_context(|| cannot_remove(&path))?,
            }
        }
        Ok(None)
    }

    /// Shows that this run is alive. Fails if it was silent for so long that another has taken over.
    pub fn confirm(&self) -> Result<()> {
        let mut touched = self
            .touched
            .lock()
            .unwrap_or_else(|poisoned| poisoned.into_inner());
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
        let (folder, disk) = (tempfile::tempdir().unwrap(), Disk::default());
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
        let (folder, disk) = (tempfile::tempdir().unwrap(), Disk::default());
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
        let (folder, disk) = (tempfile::tempdir().unwrap(), Disk::default());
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
