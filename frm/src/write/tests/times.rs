//! File systems that do not keep the times that are set, or only whole seconds.

use std::time::UNIX_EPOCH;

use super::*;

#[test]
fn the_record_has_the_time_that_a_file_really_got() {
    fn rounding() -> Disk {
        let mut disk = Disk::default();
        disk.stored_time = Some(|time| time / 60_000_000_000 * 60_000_000_000 - 1_000_000_000);
        disk
    }
    fn refusing() -> Disk {
        failing(&[Call::Stamp], Errno::PERM)
    }
    fn refusing_now_and_then() -> Disk {
        let calls = AtomicUsize::new(0);
        disk_with(move |call| match call {
            Call::Stamp if calls.fetch_add(1, Ordering::Relaxed) % 3 == 2 => Err(Errno::IO.into()),
            _ => Ok(()),
        })
    }
    for disk in [rounding, refusing, refusing_now_and_then] {
        for mode in [Mode::Copy, Mode::Dedup, Mode::Symlink] {
            let case = Case {
                mode,
                ..Case::new()
            };
            let other_step = Case {
                steps: "0",
                ranks: 2,
                ..case.clone()
            };
            other_step.stage(Disk::default()).unwrap();
            let expected = case.tree();
            case.start_over();

            let written = case.stage(disk()).unwrap().written;
            assert_eq!(case.stage(disk()).unwrap().kept, written);
            assert_eq!(other_step.stage(disk()).unwrap().spared.count, 0);
            assert!(case.tree() == expected);
            assert_eq!(case.verdict(), Some((true, false)));
        }
    }
}

#[test]
fn a_rewrite_during_the_copy_is_noticed_although_size_and_time_stay() {
    for recut in [false, true] {
        let case = Case {
            recut,
            ..Case::new()
        };
        let source = case.path("old/SPH/prs_0000000100_id000000.sph");
        let rewrite = move || {
            let mut bytes = fs::read(&source)?;
            for byte in &mut bytes[200..1600] {
                *byte = byte.wrapping_add(1);
            }
            fs::write(&source, bytes)?;
            fs::File::open(&source)?.set_modified(UNIX_EPOCH + Duration::from_secs(1000))
        };
        rewrite().unwrap();
        // One change makes it suspect, and the next comes after the bytes were taken.
        let meddling = disk_with(move |call| match call {
            Call::Create | Call::Close => rewrite(),
            _ => Ok(()),
        });
        let message = format!("{:#}", case.stage(meddling).unwrap_err());
        assert!(message.contains("changed while it was read"), "{message}");
    }
}
