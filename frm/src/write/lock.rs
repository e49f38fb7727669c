//! Keeps two runs off the same files, without `flock`, which Lustre often lacks or keeps to one
//! node.
//!
//! A run makes a lock file that only it would name so, and then looks for rivals. Of two runs that
//! start together at least one sees the other. A rival on this machine is alive while its process
//! is. One elsewhere is dead once we have watched its file stay the same for long enough, which
//! needs no two clocks to agree.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use xxhash_rust::xxh3::xxh3_64;

use super::disk::{Disk, cannot_remove};
use super::heartbeat::Heartbeat;
use super::rival::{Busy, Pulse, Rival};
use crate::feedback::{Amount, Messages};
use crate::manifest::Claim;
use crate::sys::Threads;
use crate::sys::compare::MayGoOn;
use crate::sys::paths::names_in;
use crate::sys::process::{self, Process};

const HEARTBEAT: Duration = Duration::from_secs(2);
/// A lock that is watched for so many heartbeats without a change is a dead run's.
const BEATS_OF_SILENCE: u32 = 15;
/// One whose time is this near to ours is not even watched. Refusing is the safe mistake.
const RECENT: Duration = Duration::from_secs(60);
const TRIES: u32 = 4;

/// A run's own lock file, which is removed when this is dropped.
pub struct Lock<'a> {
    // It stops before the file goes.
    heartbeat: Heartbeat,
    file: LockFile<'a>,
}

/// Removes the file when it is dropped.
struct LockFile<'a> {
    disk: &'a Disk,
    path: PathBuf,
}

impl Drop for LockFile<'_> {
    fn drop(&mut self) {
        // One that stays behind is seen to be dead by the next run.
        let _ = self.disk.remove(&self.path);
    }
}

impl Lock<'_> {
    pub fn path(&self) -> &Path {
        &self.file.path
    }

    /// Fails if this run was silent for so long that another has taken over.
    pub fn confirm(&self) -> Result<()> {
        self.heartbeat.confirm()
    }
}

/// Takes the lock of one claim.
pub struct Locker<'a, 'b> {
    pub disk: &'a Disk,
    /// `.frm/`.
    pub folder: &'b Path,
    pub claim: &'b Claim,
    pub threads: Threads,
    pub messages: Messages<'b>,
    pub may_go_on: MayGoOn<'b>,
}

impl<'a> Locker<'a, '_> {
    pub fn acquire(&self) -> Result<Lock<'a>> {
        self.acquire_with(HEARTBEAT)
    }

    pub(super) fn acquire_with(&self, heartbeat: Duration) -> Result<Lock<'a>> {
        let own = Process::own();
        let mut tries = 0;
        loop {
            let lock = self.create(&own, heartbeat)?;
            let rivals = self.rivals(&lock)?;
            let Some(busy) = self.plainly_alive(&rivals, &lock, &own)? else {
                self.outlast(&rivals, &lock, &own, heartbeat)?;
                return Ok(lock);
            };
            drop(lock);
            tries += 1;
            if tries == TRIES {
                bail!(busy);
            }
            // Both may have stepped back. Unequal waits let one go first.
            let random = xxh3_64(format!("{} {} {tries}", own.machine, own.number).as_bytes());
            std::thread::sleep(Duration::from_millis(5 + random % 40));
        }
    }

    fn create(&self, own: &Process, heartbeat: Duration) -> Result<Lock<'a>> {
        let Self {
            disk,
            folder,
            claim,
            ..
        } = *self;
        let path = folder.join(format!(
            "lock.{claim}.{}.{}.{}",
            own.machine, own.number, own.started
        ));
        let file = disk
            .make_folders(folder)
            .and_then(|()| disk.create(&path, 0o666));
        let file = file.with_context(|| format!("cannot write in {}", folder.display()))?;
        // Only for messages, so a full disk is left for the check of space to report.
        let holder = format!("process {} on {}", own.number, process::host());
        let _ = disk.write(&file, holder.as_bytes());
        Ok(Lock {
            heartbeat: Heartbeat::start(path.clone(), holder, heartbeat, self.threads),
            file: LockFile { disk, path },
        })
    }

    fn rivals(&self, lock: &Lock<'_>) -> Result<Vec<Rival>> {
        let mut names = names_in(self.folder)?;
        names.retain(|name| name.starts_with("lock.") && !lock.file.path.ends_with(name));
        let look = |n: usize| Rival::at(self.folder, &names[n], self.claim);
        let rivals = self.threads.try_map(names.len(), look)?;
        Ok(rivals.into_iter().flatten().collect())
    }

    /// A rival that need not be watched to be respected.
    fn plainly_alive(
        &self,
        rivals: &[Rival],
        lock: &Lock<'_>,
        own: &Process,
    ) -> Result<Option<Busy>> {
        if rivals.is_empty() {
            return Ok(None);
        }
        let now = Pulse::of(&lock.file.path)?;
        let if_alive = |rival: &Rival| match rival.holder.is_running_as_seen_by(own) {
            Some(is_running) => is_running.then(|| rival.busy("")),
            None => {
                let age = rival.pulse.distance_from(now.as_ref()?);
                let wait = RECENT.checked_sub(age)?.as_secs() + 1;
                let advice = format!("\n  if it was killed, its lock expires in {wait} s");
                Some(rival.busy(&advice))
            }
        };
        Ok(rivals.iter().find_map(if_alive))
    }

    /// Removes the rivals' locks, unless one of them shows life.
    fn outlast(
        &self,
        rivals: &[Rival],
        lock: &Lock<'_>,
        own: &Process,
        heartbeat: Duration,
    ) -> Result<()> {
        let is_elsewhere = |rival: &&Rival| rival.holder.is_running_as_seen_by(own).is_none();
        self.watch(
            rivals.iter().filter(is_elsewhere).collect(),
            lock,
            heartbeat,
        )?;
        self.threads.try_map(rivals.len(), |n| {
            let path = &rivals[n].path;
            self.disk.remove(path).with_context(|| cannot_remove(path))
        })?;
        Ok(())
    }

    /// Returns once all have gone or stayed silent, and fails at the first heartbeat.
    fn watch(&self, mut silent: Vec<&Rival>, lock: &Lock<'_>, heartbeat: Duration) -> Result<()> {
        if silent.is_empty() {
            return Ok(());
        }
        let silence = heartbeat * BEATS_OF_SILENCE;
        let _phase = self.messages.begin("waiting for a lock", Amount::Unknown);
        let began = Instant::now();
        let mut has_told = false;
        while let Some(first) = silent.first() {
            // Until then a living rival is about to answer.
            if !has_told && began.elapsed() > heartbeat * 3 / 2 {
                has_told = true;
                self.messages.note(format!(
                    "waiting up to {} s to be sure that the frm which locked {} is dead: {}",
                    silence.as_secs(),
                    self.folder.display(),
                    first.who()
                ));
            }
            std::thread::sleep(heartbeat / 4);
            (self.may_go_on)()?;
            lock.confirm()?;
            let is_last_look = began.elapsed() >= silence;
            let pulses = self
                .threads
                .try_map(silent.len(), |n| Pulse::of(&silent[n].path))?;
            for (rival, pulse) in std::mem::take(&mut silent).into_iter().zip(pulses) {
                match pulse {
                    Some(pulse) if pulse != rival.pulse => bail!(rival.busy("")),
                    Some(_) if !is_last_look => silent.push(rival),
                    _ => {}
                }
            }
        }
        Ok(())
    }
}
