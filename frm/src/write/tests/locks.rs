//! Runs that meet, on one machine or with clocks of their own.

use std::time::{Instant, SystemTime};

use super::*;
use crate::manifest::Digest;
use crate::sys::compare::ALWAYS;
use crate::write::lock::{Lock, Locker};
use crate::write::rival::Busy;

const BEAT: Duration = Duration::from_millis(60);
const HOURS: Duration = Duration::from_secs(3 * 3600);

/// A `.frm/` to lock.
struct Folder {
    folder: tempfile::TempDir,
    disk: Disk,
    heard: Heard,
}

impl Folder {
    fn new() -> Self {
        Self {
            folder: tempfile::tempdir().unwrap(),
            disk: Disk::default(),
            heard: Heard::default(),
        }
    }

    fn acquire(&self, tag: u64, units: Range<usize>) -> Result<Lock<'_>> {
        let locker = Locker {
            disk: &self.disk,
            folder: self.folder.path(),
            claim: &Claim {
                tag: Digest(tag),
                units,
            },
            threads: Threads::new(Some(2)),
            messages: Messages::to(&self.heard),
            may_go_on: ALWAYS,
        };
        locker.acquire_with(BEAT)
    }

    /// An empty lock of another machine.
    fn lock_from_elsewhere(&self, modified: SystemTime) -> fs::File {
        let name = format!("lock.{}.0-4.elsewhere.1.1", Digest(1));
        let file = fs::File::create(self.folder.path().join(name)).unwrap();
        file.set_modified(modified).unwrap();
        file
    }

    fn locks(&self) -> Vec<PathBuf> {
        let entries = fs::read_dir(self.folder.path()).unwrap();
        entries.map(|entry| entry.unwrap().path()).collect()
    }
}

#[test]
fn only_disjoint_shards_of_one_job_run_together() {
    let folder = Folder::new();
    let first = folder.acquire(1, 0..4).unwrap();
    assert!(folder.acquire(1, 4..8).is_ok());
    let busy = |tag, units| {
        folder
            .acquire(tag, units)
            .err()
            .unwrap()
            .downcast::<Busy>()
            .unwrap()
    };
    assert!(busy(1, 3..8).is_same_job);
    assert!(!busy(2, 4..8).is_same_job);
    drop(first);
    assert!(folder.acquire(2, 0..8).is_ok());
}

#[test]
fn a_recent_lock_of_another_machine_is_respected_at_once() {
    let folder = Folder::new();
    folder.lock_from_elsewhere(SystemTime::now());
    let refusal = folder.acquire(1, 0..4).err().unwrap();
    assert!(refusal.to_string().contains("expires"));
}

#[test]
fn a_lock_that_is_touched_holds_whatever_its_clock_says() {
    for clock in [|| SystemTime::now() - HOURS, || SystemTime::now() + HOURS] {
        let folder = Folder::new();
        let theirs = folder.lock_from_elsewhere(clock());
        let is_over = AtomicBool::new(false);
        let refusal = std::thread::scope(|scope| {
            scope.spawn(|| {
                while !is_over.load(Ordering::Relaxed) {
                    std::thread::sleep(BEAT);
                    theirs.set_modified(clock()).unwrap();
                }
            });
            let refusal = folder.acquire(1, 0..4).err();
            is_over.store(true, Ordering::Relaxed);
            refusal
        });
        assert!(refusal.unwrap().is::<Busy>());
        assert_eq!(folder.locks().len(), 1);
    }
}

#[test]
fn a_silent_lock_is_taken_over_after_a_wait_whatever_its_clock_says() {
    for modified in [SystemTime::now() - HOURS, SystemTime::now() + HOURS] {
        let folder = Folder::new();
        folder.lock_from_elsewhere(modified);
        let began = Instant::now();
        drop(folder.acquire(1, 0..4).unwrap());
        assert!(began.elapsed() >= 15 * BEAT);
        assert!(folder.locks().is_empty());
        assert!(folder.heard.messages.lock().unwrap()[0].starts_with("waiting"));
    }
}

#[test]
fn a_run_that_is_held_up_in_one_call_still_shows_life() {
    let folder = Folder::new();
    let _lock = folder.acquire(1, 0..4).unwrap();
    let text = || fs::read(&folder.locks()[0]).unwrap();
    let first = text();
    let began = Instant::now();
    while text() == first {
        assert!(began.elapsed().as_secs() < 20);
        std::thread::sleep(BEAT);
    }
}

#[test]
fn a_run_whose_lock_was_taken_stops() {
    let folder = Folder::new();
    let lock = folder.acquire(1, 0..4).unwrap();
    fs::remove_file(&folder.locks()[0]).unwrap();
    std::thread::sleep(2 * BEAT);
    assert!(
        lock.confirm()
            .unwrap_err()
            .to_string()
            .contains("taken over")
    );
    assert!(folder.locks().is_empty());
}

#[test]
fn a_run_that_must_stop_renames_no_other_file_of_its_batch() {
    let case = Case::new();
    fs::create_dir_all(case.out().join("000000")).unwrap();
    let signal = Arc::new(AtomicUsize::new(0));
    let raised = signal.clone();
    let disk = disk_with(move |call| {
        if call == Call::RenameNew {
            raised.store(SIGINT as usize, Ordering::Relaxed);
        }
        Ok(())
    });
    assert!(case.stage_hearing(disk, signal).is_err());
    assert_eq!(fs::read_dir(case.out().join("000000")).unwrap().count(), 1);
}
