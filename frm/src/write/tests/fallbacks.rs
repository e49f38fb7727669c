//! Fast paths that are refused, and sparse files.

use std::os::unix::fs::FileExt;

use super::*;

const MIB: u64 = 1 << 20;
/// Lustre lets this number of the kernel's own slip out.
const ENOTSUPP: Errno = Errno::from_raw_os_error(524);

/// A stage of one rank that also gets the file `big`, of this length and with data at `offsets`.
fn with_big_file(length: u64, offsets: impl IntoIterator<Item = u64>) -> Case {
    let case = Case::new();
    let file = fs::File::create(case.path("big")).unwrap();
    file.set_len(length).unwrap();
    for offset in offsets {
        let page = [(offset / 4096 % 251) as u8 + 1; 4096];
        file.write_all_at(&page, offset).unwrap();
    }
    Case {
        ranks: 1,
        extra: vec![case.path("big")],
        ..case
    }
}

fn stored_bytes(path: &Path) -> u64 {
    path.metadata().unwrap().blocks() * 512
}

#[test]
fn any_error_of_a_fast_path_gives_the_same_tree() {
    let case = Case {
        mode: Mode::Dedup,
        threads: Threads::new(Some(4)),
        ..Case::new()
    };
    case.stage(Disk::default()).unwrap();
    let expected = case.tree();
    const FAST: &[Call] = &[Call::KernelCopy, Call::Link, Call::RenameNew, Call::Stamp];
    for errno in [
        Errno::NODATA,
        ENOTSUPP,
        Errno::IO,
        Errno::ACCESS,
        Errno::MLINK,
        Errno::INTR,
    ] {
        case.start_over();
        case.stage(failing(FAST, errno)).unwrap();
        assert!(case.tree() == expected, "{errno}");
        assert_eq!(case.verdict(), Some((true, false)));
    }
}

#[test]
fn a_copy_goes_on_from_where_the_kernel_gave_up() {
    let case = with_big_file(4 * MIB, [0, MIB, 2 * MIB, 4 * MIB - 4096]);
    for allowed in 0..14 {
        case.start_over();
        let calls = AtomicUsize::new(0);
        let tiring = disk_with(move |call| match call {
            Call::KernelCopy if calls.fetch_add(1, Ordering::Relaxed) >= allowed => {
                Err(Errno::NODATA.into())
            }
            _ => Ok(()),
        });
        case.stage(tiring).unwrap();
        assert!(case.tree()["000000/big"] == fs::read(case.path("big")).unwrap());
    }
}

#[test]
fn holes_stay_holes_and_count_for_neither_space_nor_progress() {
    for offsets in [&[][..], &[0], &[3 * MIB, 5 * MIB], &[8 * MIB - 4096]] {
        let case = with_big_file(8 * MIB, offsets.iter().copied());
        let is_sparse_here = stored_bytes(&case.path("big")) < MIB;
        for refused in [&[][..], &[Call::KernelCopy], &[Call::Seek]] {
            case.start_over();
            let mut disk = failing(refused, Errno::INVAL);
            disk.free_space = is_sparse_here.then_some(FreeSpace {
                bytes: MIB,
                block: 512,
                inodes: None,
                device: 0,
            });
            let outcome = case.stage(disk).unwrap();
            assert!(case.tree()["000000/big"] == fs::read(case.path("big")).unwrap());
            assert_eq!(case.verdict(), Some((true, false)));
            if is_sparse_here && refused != [Call::Seek] {
                assert!(stored_bytes(&case.out().join("000000/big")) < MIB);
                assert!(outcome.bytes < MIB);
                let expected = (Amount::Bytes(outcome.bytes), outcome.bytes);
                assert_eq!(case.heard.phase("writing"), expected);
            }
        }
    }
}

#[test]
fn nobody_looks_for_holes_in_a_dense_file() {
    let case = with_big_file(MIB, (0..MIB).step_by(4096));
    let never_seeking = disk_with(|call| {
        assert_ne!(call, Call::Seek);
        Ok(())
    });
    case.stage(never_seeking).unwrap();
}

#[test]
fn progress_counts_files_where_there_are_few_bytes_to_write() {
    let case = Case {
        mode: Mode::Symlink,
        ..Case::new()
    };
    for _fresh_and_finished in 0..2 {
        case.stage(Disk::default()).unwrap();
        let files = case.tree().len();
        assert_eq!(
            case.heard.phase("writing"),
            (Amount::Files(files), files as u64)
        );
        assert_eq!(case.heard.phase("checking names"), (Amount::Units(3), 3));
        assert_eq!(case.heard.phase("checking sources"), (Amount::Files(4), 4));
        assert_eq!(
            case.heard.phase("surveying the output"),
            (Amount::Units(3), 3)
        );
    }
}
