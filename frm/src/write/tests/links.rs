//! Links that are refused, or slow.

use super::*;
use crate::job::Gather;

/// Refuses only the link of this number.
fn refusing_link(number: usize) -> Disk {
    let links = AtomicUsize::new(0);
    disk_with(move |call| match call {
        Call::Link if links.fetch_add(1, Ordering::Relaxed) == number => Err(Errno::XDEV.into()),
        _ => Ok(()),
    })
}

#[test]
fn a_mode_of_links_is_refused_before_the_earlier_stage_is_touched() {
    for mode in [Mode::Hardlink, Mode::Symlink] {
        let earlier = Case::new();
        let links = Case {
            mode,
            steps: "0",
            ..earlier.clone()
        };
        let refusal = links
            .stage(failing(&[Call::Link], Errno::XDEV))
            .unwrap_err();
        assert!(refusal.to_string().contains("use --mode"), "{refusal}");
        assert!(!earlier.out().exists());

        earlier.stage(Disk::default()).unwrap();
        let before = earlier.tree();
        assert!(links.stage(failing(&[Call::Link], Errno::PERM)).is_err());
        assert!(earlier.tree() == before);
        assert_eq!(earlier.verdict(), Some((true, false)));
    }
}

#[test]
fn shared_files_are_tried_first_where_their_copies_would_not_fit() {
    let earlier = Case::new();
    earlier.stage(Disk::default()).unwrap();
    let before = earlier.tree();
    fs::write(earlier.path("mesh"), vec![1; 1 << 20]).unwrap();
    let dedup = Case {
        mode: Mode::Dedup,
        steps: "0",
        extra: vec![earlier.path("mesh")],
        ..earlier.clone()
    };
    let with_room_for_two = |mut disk: Disk| {
        disk.free_space = Some(FreeSpace {
            bytes: 2 << 20,
            ..FreeSpace::of(&earlier.out()).unwrap()
        });
        dedup.stage(disk)
    };
    let refusal = with_room_for_two(failing(&[Call::Link], Errno::XDEV)).unwrap_err();
    assert!(refusal.to_string().contains("for copies"), "{refusal}");
    assert!(earlier.tree() == before);
    assert_eq!(earlier.verdict(), Some((true, false)));
    with_room_for_two(Disk::default()).unwrap();
    assert_eq!(dedup.verdict(), Some((true, false)));
}

#[test]
fn each_folder_of_sources_and_each_rank_folder_is_tried() {
    let earlier = Case::new();
    earlier.stage(Disk::default()).unwrap();
    fs::write(earlier.path("input.txt"), "input").unwrap();
    let links = Case {
        mode: Mode::Hardlink,
        extra: vec![earlier.path("input.txt")],
        ..earlier.clone()
    };
    let refusal = |trial| links.stage(refusing_link(trial)).unwrap_err().to_string();
    let refusals = [0, 1, 2, 3].map(refusal).join("\n");
    for place in [
        "old/SPH/",
        "input.txt",
        "out/000000",
        "out/000001",
        "out/000002",
    ] {
        assert!(refusals.contains(place), "{place}: {refusals}");
    }
    assert_eq!(earlier.verdict(), Some((true, false)));
}

#[test]
fn a_trial_link_that_stays_is_removed_by_any_next_run() {
    for has_earlier_stage in [false, true] {
        let case = Case::new();
        case.stage(Disk::default()).unwrap();
        let expected = case.tree();
        if !has_earlier_stage {
            case.start_over();
        }
        let links = Case {
            mode: Mode::Hardlink,
            ..case.clone()
        };
        let removals = AtomicUsize::new(0);
        let keeping_the_trial = disk_with(move |call| match call {
            Call::Remove if removals.fetch_add(1, Ordering::Relaxed) == 0 => Err(Errno::IO.into()),
            _ => Ok(()),
        });
        assert!(links.stage(keeping_the_trial).is_err());
        assert!(case.tree().keys().any(|name| name.contains(".frm-tmp")));
        case.stage(Disk::default()).unwrap();
        assert!(case.tree() == expected);
    }
}

#[test]
fn one_refused_link_costs_one_copy() {
    let case = Case {
        ranks: 4,
        ..Case::new()
    };
    case.stage(refusing_link(1)).unwrap();
    let links = |rank| {
        let path = case.out().join(format!("00000{rank}/prs_proc.dfi"));
        path.metadata().unwrap().nlink()
    };
    assert_eq!([0, 1, 2, 3].map(links), [3, 1, 3, 3]);
}

#[test]
fn links_to_one_copy_and_the_files_of_one_unit_are_made_side_by_side() {
    for (ranks, slow) in [(8, Call::Link), (1, Call::Close)] {
        let case = Case {
            ranks,
            threads: Threads::new(Some(4)),
            ..Case::new()
        };
        let waiting = AtomicUsize::new(0);
        let most_waiting = Arc::new(AtomicUsize::new(0));
        let noted = most_waiting.clone();
        let slow_disk = disk_with(move |call| {
            if call == slow {
                noted.fetch_max(
                    waiting.fetch_add(1, Ordering::Relaxed) + 1,
                    Ordering::Relaxed,
                );
                let began = std::time::Instant::now();
                while noted.load(Ordering::Relaxed) < 2 && began.elapsed().as_secs() < 2 {
                    std::thread::sleep(Duration::from_millis(1));
                }
                waiting.fetch_sub(1, Ordering::Relaxed);
            }
            Ok(())
        });
        case.stage(slow_disk).unwrap();
        assert!(most_waiting.load(Ordering::Relaxed) > 1, "{slow:?}");
    }
}

#[test]
fn a_move_copies_what_it_cannot_link_and_keeps_what_it_cannot_copy() {
    let case = Case::new();
    case.stage(Disk::default()).unwrap();
    let log = case.out().join("000000/history.txt");
    let results = "results".repeat(1 << 17);
    fs::write(&log, &results).unwrap();
    let gather = Job::Gather(Gather {
        folder: case.out(),
        output: case.path("saved"),
        steps: "all".parse().unwrap(),
        indexes: Vec::new(),
        moves: true,
        force: false,
    });
    let run = |disk| case.run(&gather, Shard::WHOLE, disk, Arc::default());
    assert!(
        run(failing(
            &[Call::Link, Call::KernelCopy, Call::WriteAt],
            Errno::DQUOT
        ))
        .is_err()
    );
    assert!(log.exists());
    let mut small = failing(&[Call::Link], Errno::XDEV);
    small.free_space = Some(FreeSpace {
        bytes: 1 << 19,
        ..FreeSpace::of(&case.out()).unwrap()
    });
    let refusal = run(small).unwrap_err().to_string();
    assert!(
        refusal.contains("for copies there is not enough space"),
        "{refusal}"
    );
    run(failing(&[Call::Link], Errno::ACCESS)).unwrap();
    assert!(fs::read_to_string(case.path("saved/history.txt")).unwrap() == results);
    assert!(!log.exists());
}
