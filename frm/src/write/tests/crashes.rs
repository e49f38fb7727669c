//! A stage that is cut off before any one of its calls.

use super::*;

/// Cuts `after` off before each of its calls in turn, as `kill -9` would, on top of a finished
/// `before`.
fn crash_everywhere(before: Option<&Case>, after: &Case) {
    crash_everywhere_with(None, before, after);
}

/// `stored_time` is what the file system makes of a time that is set.
fn crash_everywhere_with(stored_time: Option<fn(i64) -> i64>, before: Option<&Case>, after: &Case) {
    let on_this_file_system = |mut disk: Disk| {
        disk.stored_time = stored_time;
        disk
    };
    let clean_tree = |case: &Case| {
        case.start_over();
        case.stage(on_this_file_system(Disk::default())).unwrap();
        case.tree()
    };
    let old = before.map(clean_tree).unwrap_or_default();
    let new = clean_tree(after);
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
        if after.stage(on_this_file_system(dying)).is_ok() {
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
            after
                .stage(on_this_file_system(Disk::default()))
                .unwrap()
                .kept
                >= done,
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
fn a_stage_of_links_survives_a_crash_at_any_call() {
    let case = Case::new();
    let links = Case {
        ranks: 2,
        steps: "0",
        mode: Mode::Hardlink,
        ..case.clone()
    };
    crash_everywhere(Some(&case), &links);
}

#[test]
fn files_that_all_get_one_time_are_not_taken_for_each_other_after_a_crash() {
    let case = Case {
        ranks: 2,
        ..Case::new()
    };
    let with_input = |folder: &str| {
        let input = case.path(folder).join("input.txt");
        fs::create_dir(case.path(folder)).unwrap();
        fs::write(&input, folder).unwrap();
        Case {
            extra: vec![input],
            ..case.clone()
        }
    };
    crash_everywhere_with(
        Some(|_| 7_000_000_000),
        Some(&with_input("a")),
        &with_input("b"),
    );
}
