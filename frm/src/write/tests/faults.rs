//! Calls that fail, and sources and signals that come in between.

use super::*;
use crate::export::format_named;
use crate::job::{Convert, Instructions};

#[test]
fn a_full_disk_a_quota_or_a_failing_close_names_the_file_and_leaves_no_part_of_it() {
    for (calls, errno) in [
        (&[Call::KernelCopy, Call::WriteAt][..], Errno::NOSPC),
        (&[Call::KernelCopy, Call::WriteAt], Errno::DQUOT),
        (&[Call::KernelCopy, Call::WriteAt], Errno::IO),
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
fn too_little_space_or_too_few_inodes_is_refused_before_any_write_unless_forced() {
    for (bytes, inodes, word) in [(10_000, None, "space"), (u64::MAX, Some(10), "inodes")] {
        let case = Case::new();
        let mut disk = Disk::default();
        disk.free_space = Some(FreeSpace {
            bytes,
            block: 512,
            inodes,
            device: 0,
        });
        let mut same_disk = Disk::default();
        same_disk.free_space = disk.free_space;
        let shortage = format!("not enough {word}");
        let refusal = case.stage(disk).unwrap_err().to_string();
        assert!(
            refusal.contains(&shortage) && refusal.contains("--force"),
            "{refusal}"
        );
        assert!(!case.out().exists());

        let forced = Case {
            force: true,
            ..case
        };
        forced.stage(same_disk).unwrap();
        let warnings = forced.heard.messages.lock().unwrap();
        assert!(matches!(&warnings[..], [only] if only.contains(&shortage)));
        assert_eq!(forced.verdict(), Some((true, false)));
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
    let case = Case {
        ranks: 5,
        ..Case::new()
    };
    let links = AtomicUsize::new(0);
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
    let case = Case {
        sync: true,
        ..Case::new()
    };
    let calls = Arc::new(Mutex::new(Vec::new()));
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
            let signal = Arc::new(AtomicUsize::new(0));
            let calls = AtomicUsize::new(0);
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

#[test]
fn the_shard_that_writes_the_index_notices_that_its_own_source_has_changed_since() {
    let case = Case::new();
    let convert = |index, disk| {
        let job = Job::Convert(Convert {
            instructions: Instructions::Runs(vec![case.folder.path().join("old/prs.dfi")]),
            format: format_named("sph"),
            name: None,
            crop: None,
            stride: None,
            regridding: None,
            data_type: None,
            division: None,
            force: false,
            output: Some(case.out()),
            ranks: None,
            steps: Default::default(),
        });
        case.run(&job, Shard { index, count: 2 }, disk, Arc::default())
    };
    convert(0, Disk::default()).unwrap();
    let source = case
        .folder
        .path()
        .join("old/SPH/prs_0000000100_id000000.sph");
    // This call puts the shard's manifest in place, after its own files.
    let touching = disk_with(move |call| match call {
        Call::Rename => fs::File::open(&source)?.set_modified(std::time::UNIX_EPOCH),
        _ => Ok(()),
    });
    let message = format!("{:#}", convert(1, touching).unwrap_err());
    assert!(
        message.contains("prs_0000000100_id000000.sph changed while"),
        "{message}"
    );
    assert!(!case.out().join("prs.dfi").exists());
}
