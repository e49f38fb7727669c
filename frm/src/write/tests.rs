//! The writer on a disk that fails. Real signals and real limits are in `tests/cli/safety.rs`.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustix::io::Errno;

use super::disk::{Call, FreeSpace};
use super::*;
use crate::feedback::{Interrupted, Listener};
use crate::job::{Consumer, Job, Stage};
use crate::plan::Mode;
use crate::source::Access;

struct Unseen;

impl Progress for Unseen {
    fn expect(&self, _: u64) {}
    fn advance(&self, _: u64) {}
}

impl Listener for Unseen {
    fn warn(&self, _: &str) {}
    fn note(&self, _: &str) {}
}

/// A copy of `testdata`, and a stage of it into `out`.
#[derive(Clone)]
struct Case {
    folder: Arc<tempfile::TempDir>,
    ranks: usize,
    steps: &'static str,
    mode: Mode,
    recut: bool,
    sync: bool,
}

impl Case {
    fn new() -> Self {
        let folder = Arc::new(tempfile::tempdir().unwrap());
        let testdata = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/old");
        fs_extra::dir::copy(testdata, folder.path(), &fs_extra::dir::CopyOptions::new()).unwrap();
        Self {
            folder,
            ranks: 3,
            steps: "100",
            mode: Mode::Copy,
            recut: false,
            sync: false,
        }
    }

    fn out(&self) -> PathBuf {
        self.folder.path().join("out")
    }

    fn stage(&self, disk: Disk) -> Result<Outcome> {
        self.stage_hearing(disk, Arc::default())
    }

    fn stage_hearing(&self, disk: Disk, signal: Arc<AtomicUsize>) -> Result<Outcome> {
        let stage = Stage {
            consumer: Consumer::Divided {
                division: None,
                refine: false,
            },
            output: self.out(),
            ranks: Some(self.ranks),
            steps: self.steps.parse().unwrap(),
            dfis: vec![self.folder.path().join("old/prs.dfi")],
            coordinate_step: None,
            mode: self.mode.clone(),
            recut: self.recut,
            extra: Vec::new(),
            extra_root: Vec::new(),
        };
        let messages = Messages::to(&Unseen);
        let plan = Job::Stage(stage)
            .plan(Access {
                threads: 1,
                sees_fields: true,
                messages,
            })?
            .plan;
        let checked = crate::check::check(&plan, plan.body(), 1, &mut Problems::default())?;
        let options = Options {
            threads: 1,
            shard: Shard::WHOLE,
            force: false,
            sync: self.sync,
        };
        let mut writer = Writer::new(&checked, options, messages)?;
        writer.setup.disk = disk;
        writer.setup.disk.syncs = self.sync;
        writer.setup.signal = signal;
        writer.write(None, &Unseen)
    }

    /// `None` if there is nothing to verify.
    fn verdict(&self) -> Option<(bool, bool)> {
        let request = crate::command::verify::Request {
            folder: self.out(),
            deep: true,
            shard: Shard::WHOLE,
            as_json: false,
            threads: 1,
        };
        crate::command::verify::judge(&request, Messages::to(&Unseen))
            .ok()
            .map(|verdict| (verdict.ok, verdict.unfinished))
    }

    /// Every file but the manifest.
    fn tree(&self) -> BTreeMap<String, Vec<u8>> {
        let files = walkdir::WalkDir::new(self.out())
            .into_iter()
            .flatten()
            .filter(|entry| !entry.file_type().is_dir());
        let name = |path: &Path| path.strip_prefix(self.out()).unwrap().display().to_string();
        let files = files.map(|entry| (name(entry.path()), fs::read(entry.path()).unwrap()));
        files
            .filter(|(name, _)| name != ".frm/manifest.json")
            .collect()
    }

    fn start_over(&self) {
        fs_extra::dir::remove(self.out()).unwrap();
    }
}

fn disk_with(fault: impl Fn(Call) -> io::Result<()> + Send + Sync + 'static) -> Disk {
    let mut disk = Disk::default();
    disk.fault = Some(Box::new(fault));
    disk
}

fn failing(calls: &'static [Call], errno: Errno) -> Disk {
    disk_with(move |call| {
        if calls.contains(&call) {
            Err(errno.into())
        } else {
            Ok(())
        }
    })
}

/// Cuts `after` off before each of its calls in turn, as `kill -9` would, on top of a finished `before`.
fn crash_everywhere(before: Option<&Case>, after: &Case) {
    let clean_tree = |case: &Case| {
        case.start_over();
        case.stage(Disk::default()).unwrap();
        case.tree()
    };
    let (old, new) = (
        before.map(clean_tree).unwrap_or_default(),
        clean_tree(after),
    );
    for survived in 0.. {
        after.start_over();
        before.map(clean_tree);
        let calls = AtomicUsize::new(0);
        let dying = disk_with(move |_| {
            if calls.fetch_add(1, Ordering::Relaxed) < survived {
                Ok(())
            } else {
                Err(Errno::IO.into())
            }
        });
        if after.stage(dying).is_ok() {
            assert!(survived > 20);
            return;
        }
        let visible: BTreeMap<_, _> = after
            .tree()
            .into_iter()
            .filter(|(name, _)| !name.starts_with('.') && !name.contains("/."))
            .collect();
        for (name, content) in &visible {
            let whole = [&old, &new]
                .into_iter()
                .filter(|tree| tree.get(name) == Some(content));
            let has_its_files = |tree: &&BTreeMap<String, Vec<u8>>| {
                tree.iter()
                    .filter(|(other, _)| other[..7] == name[..7])
                    .all(|(other, content)| visible.get(other) == Some(content))
            };
            assert!(
                whole.clone().count() > 0,
                "{name} is partial after {survived} calls"
            );
            assert!(
                !name.ends_with("/prs.dfi") || whole.clone().any(|tree| has_its_files(&tree)),
                "{name} is early after {survived} calls"
            );
        }
        assert!(
            after
                .verdict()
                .is_none_or(|(ok, unfinished)| unfinished || (ok && visible == old)),
            "after {survived} calls"
        );

        // The lock of a process that lives on would hold.
        let locks = after
            .tree()
            .into_keys()
            .filter(|name| name.starts_with(".frm/lock"));
        locks.for_each(|lock| fs::remove_file(after.out().join(lock)).unwrap());
        let done = visible
            .iter()
            .filter(|(name, content)| name.ends_with(".sph") && new.get(*name) == Some(content))
            .count();
        assert!(
            after.stage(Disk::default()).unwrap().kept >= done,
            "after {survived} calls"
        );
        assert_eq!(
            after.tree().keys().collect::<Vec<_>>(),
            new.keys().collect::<Vec<_>>(),
            "after {survived} calls"
        );
        assert!(
            after.tree() == new && after.verdict() == Some((true, false)),
            "after {survived} calls"
        );
    }
}

#[test]
fn a_first_stage_survives_a_crash_at_any_call() {
    crash_everywhere(None, &Case::new());
}

#[test]
fn a_smaller_stage_of_other_steps_survives_a_crash_at_any_call() {
    let case = Case::new();
    crash_everywhere(
        Some(&case),
        &Case {
            ranks: 2,
            steps: "0",
            mode: Mode::Dedup,
            ..case.clone()
        },
    );
}

#[test]
fn a_recut_over_files_of_the_same_names_survives_a_crash_at_any_call() {
    let case = Case::new();
    crash_everywhere(
        Some(&case),
        &Case {
            ranks: 2,
            recut: true,
            ..case.clone()
        },
    );
}

#[test]
fn a_full_disk_a_quota_or_a_failing_close_names_the_file_and_leaves_no_part_of_it() {
    for (calls, errno) in [
        (&[Call::KernelCopy], Errno::NOSPC),
        (&[Call::KernelCopy], Errno::DQUOT),
        (&[Call::Close], Errno::DQUOT),
    ] {
        let case = Case::new();
        let message = format!("{:#}", case.stage(failing(calls, errno)).unwrap_err());
        assert!(
            message.contains("out/000000/prs_")
                && message.ends_with(&io::Error::from(errno).to_string()),
            "{message}"
        );
        assert!(
            case.tree().keys().all(|name| name.ends_with(".journal")),
            "{:?}",
            case.tree().keys()
        );
        assert_eq!(case.verdict(), Some((false, true)));
    }
}

#[test]
fn a_source_that_shrinks_or_changes_meanwhile_is_named() {
    for (recut, length, cause) in [
        (false, 100, "ended after 100 of"),
        (false, 9999, "changed while"),
        (true, 9999, "9999"),
    ] {
        let case = Case {
            recut,
            ..Case::new()
        };
        let source = case
            .folder
            .path()
            .join("old/SPH/prs_0000000100_id000000.sph");
        let meddling = disk_with(move |_| {
            fs::File::options()
                .write(true)
                .open(&source)?
                .set_len(length)
        });
        let message = format!("{:#}", case.stage(meddling).unwrap_err());
        assert!(
            message.contains("old/SPH/prs_0000000100_id000000.sph") && message.contains(cause),
            "{message}"
        );
        assert!(!case.out().join("000000").exists());
    }
    let case = Case {
        recut: true,
        ..Case::new()
    };
    let source = case
        .folder
        .path()
        .join("old/SPH/prs_0000000100_id000000.sph");
    let touching = disk_with(move |_| fs::File::open(&source)?.set_modified(std::time::UNIX_EPOCH));
    assert!(format!("{:#}", case.stage(touching).unwrap_err()).contains("changed while"));
}

#[test]
fn too_little_space_or_too_few_inodes_is_refused_before_any_write() {
    for (bytes, inodes, word) in [(10_000, None, "space"), (u64::MAX, Some(10), "inodes")] {
        let (case, mut disk) = (Case::new(), Disk::default());
        disk.free_space = Some(FreeSpace {
            bytes,
            block: 512,
            inodes,
            device: 0,
        });
        assert!(
            case.stage(disk)
                .unwrap_err()
                .to_string()
                .contains(&format!("not enough {word}"))
        );
        assert!(!case.out().exists());
    }
}

fn links_of_the_proc_dfi(case: &Case) -> Vec<u64> {
    (0..case.ranks)
        .map(|rank| {
            case.out()
                .join(format!("{rank:06}/prs_proc.dfi"))
                .metadata()
                .unwrap()
                .nlink()
        })
        .collect()
}

#[test]
fn the_fallbacks_give_the_same_tree() {
    let case = Case::new();
    case.stage(Disk::default()).unwrap();
    assert_eq!(links_of_the_proc_dfi(&case), [3, 3, 3]);
    let expected = case.tree();
    case.start_over();
    case.stage(failing(
        &[Call::KernelCopy, Call::Link, Call::RenameNew],
        Errno::OPNOTSUPP,
    ))
    .unwrap();
    assert_eq!(links_of_the_proc_dfi(&case), [1, 1, 1]);
    assert!(case.tree() == expected);
}

#[test]
fn the_link_limit_starts_a_new_copy() {
    let (case, links) = (
        Case {
            ranks: 5,
            ..Case::new()
        },
        AtomicUsize::new(0),
    );
    let every_third =
        move |call| call == Call::Link && links.fetch_add(1, Ordering::Relaxed) % 3 == 2;
    case.stage(disk_with(move |call| {
        if every_third(call) {
            Err(Errno::MLINK.into())
        } else {
            Ok(())
        }
    }))
    .unwrap();
    assert_eq!(links_of_the_proc_dfi(&case), [2, 2, 2, 2, 1]);
    assert_eq!(case.verdict(), Some((true, false)));
}

#[test]
fn sync_flushes_every_file_before_it_is_closed_and_reports_a_failure() {
    let (case, calls) = (
        Case {
            sync: true,
            ..Case::new()
        },
        Arc::new(Mutex::new(Vec::new())),
    );
    let noted = calls.clone();
    case.stage(disk_with(move |call| {
        noted.lock().unwrap().push(call);
        Ok(())
    }))
    .unwrap();
    let calls = calls.lock().unwrap();
    assert!(
        calls.contains(&Call::Close)
            && calls
                .windows(2)
                .all(|pair| pair[1] != Call::Close || pair[0] == Call::Sync)
    );
    case.start_over();
    assert!(case.stage(failing(&[Call::Sync], Errno::IO)).is_err());
}

#[test]
fn a_file_that_appears_meanwhile_is_not_replaced() {
    let case = Case::new();
    case.stage(Disk::default()).unwrap();
    let theirs = case.out().join("000000/prs_0000000000_id000000.sph");
    let path = theirs.clone();
    let racing = disk_with(move |call| {
        if call == Call::KernelCopy {
            fs::write(&path, "theirs")
        } else {
            Ok(())
        }
    });
    assert!(
        Case {
            steps: "0",
            ..case.clone()
        }
        .stage(racing)
        .is_err()
    );
    assert_eq!(fs::read(theirs).unwrap(), b"theirs");
}

#[test]
fn a_signal_at_any_call_is_reported_as_an_interruption() {
    for case in [
        Case::new(),
        Case {
            recut: true,
            ..Case::new()
        },
    ] {
        for undisturbed in 0.. {
            case.start_over();
            let (signal, calls) = (Arc::new(AtomicUsize::new(0)), AtomicUsize::new(0));
            let sent = signal.clone();
            let disk = disk_with(move |_| {
                if calls.fetch_add(1, Ordering::Relaxed) == undisturbed {
                    sent.store(SIGINT as usize, Ordering::Relaxed);
                }
                Ok(())
            });
            let Err(error) = case.stage_hearing(disk, signal) else {
                assert!(undisturbed > 20);
                break;
            };
            assert!(
                error.is::<Interrupted>(),
                "after {undisturbed} calls: {error:#}"
            );
        }
    }
}
