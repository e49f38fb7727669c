//! Files whose times have whole seconds, or come from another machine's clock.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::support::*;

const SOURCE: &str = "old/SPH/prs_0000000100_id000000.sph";
const STAGED: &str = "out/000000/prs_0000000100_id000000.sph";
const HOUR: i64 = 3600;

/// A whole second, so far from now.
fn second(offset: i64) -> SystemTime {
    let now = UNIX_EPOCH.elapsed().unwrap().as_secs();
    UNIX_EPOCH + Duration::from_secs(now.saturating_add_signed(offset))
}

/// Changes a file, and leaves its size and time as they were.
fn rewrite_unseen(work: &Work, name: &str) {
    let modified = work.path(name).metadata().unwrap().modified().unwrap();
    let mut bytes = work.bytes(name);
    let middle = bytes.len() / 2;
    // Enough to reach beyond the guide cells of a field file.
    bytes[middle..]
        .iter_mut()
        .take(100)
        .for_each(|byte| *byte ^= 1);
    work.write(name, bytes);
    work.set_modified(name, modified);
}

/// Lets the clock of the files move on.
fn tick() {
    std::thread::sleep(Duration::from_millis(30));
}

#[test]
fn a_source_that_is_rewritten_within_its_second_is_staged_again() {
    for offset in [0, -24 * HOUR, 24 * HOUR] {
        for mode in ["copy", "dedup", "recut"] {
            let work = Work::new();
            work.set_modified(SOURCE, second(offset));
            let stage = format!("-n 12 -s 100 --mode {mode} -o out old/prs.dfi");
            work.frm(&stage);
            work.frm(&stage).mentions(&["0 new files"]);
            rewrite_unseen(&work, SOURCE);
            work.fails("verify out --deep");
            work.frm(&stage);
            work.frm("verify out --deep");
        }
    }
}

#[test]
fn a_conversion_follows_such_a_rewrite() {
    let work = Work::new();
    work.set_modified(SOURCE, second(0));
    work.frm("convert --to sph -o out old/prs.dfi");
    let before = work.tree("out");
    rewrite_unseen(&work, SOURCE);
    work.frm("convert --to sph -o out old/prs.dfi");
    work.frm("convert --to sph -o clean old/prs.dfi");
    assert!(work.tree("out") != before && work.tree("out") == work.tree("clean"));
}

#[test]
fn found_and_gathered_files_are_not_taken_for_the_rewritten_source() {
    let work = Work::new();
    let stage = "-n 2 -s 100 -o out old/prs.dfi";
    work.set_modified(SOURCE, second(0));
    work.frm(stage);
    work.remove("out/.frm");
    work.frm(stage);
    rewrite_unseen(&work, SOURCE);
    work.refuses(stage, &[STAGED, "--force"]);
    work.frm(&format!("{stage} --force"));
    assert!(work.bytes(STAGED) == work.bytes(SOURCE));

    let result = "out/000000/result.txt";
    work.write(result, "one result");
    work.set_modified(result, second(0));
    work.frm("gather out -o saved");
    rewrite_unseen(&work, result);
    work.fails("gather out -o saved --move")
        .mentions(&["only copy"]);
    work.frm("gather out -o saved --force");
    assert_eq!(work.bytes("saved/result.txt"), work.bytes(result));
}

#[test]
fn a_source_comes_to_be_trusted_again() {
    for offset in [0, -24 * HOUR, 24 * HOUR] {
        let work = Work::new();
        let stage = "-n 2 -s 100 -o out old/prs.dfi";
        work.set_modified(SOURCE, second(offset));
        work.frm(stage);
        fs::hard_link(work.path(SOURCE), work.path("link")).unwrap();
        tick();
        work.frm(stage).mentions(&["0 new files"]);
        // Only a run that read the staged file could know of this.
        rewrite_unseen(&work, STAGED);
        let counts_fractions = work.path(SOURCE).metadata().unwrap().ctime_nsec() != 0;
        work.frm(stage).mentions(&[if counts_fractions {
            "0 new files"
        } else {
            "1 new file"
        }]);
    }
}

#[test]
fn shards_agree_although_only_one_had_to_doubt_a_source() {
    let work = Work::new();
    work.write("input.txt", "input");
    work.set_modified("input.txt", second(0));
    for shard in [0, 1, 0] {
        work.frm(&format!(
            "-n 4 --extra input.txt --shard {shard}/2 -o out old/prs.dfi"
        ));
        tick();
    }
    work.frm("verify out --deep");
    work.frm("-n 4 -o out old/prs.dfi");
    assert_eq!(fs::read_dir(work.path("out/.frm")).unwrap().count(), 1);
}

#[test]
fn a_manifest_from_a_clock_that_is_ahead_does_not_pass_for_the_newest() {
    let work = Work::new();
    work.frm("-n 6 -s 0 -o out old/prs.dfi");
    work.set_modified("out/.frm/manifest.json", second(3 * HOUR));
    for shard in 0..2 {
        work.frm(&format!("-n 4 -s 100 --shard {shard}/2 -o out old/prs.dfi"));
    }
    work.frm("verify out --deep").mentions(&["4 ranks"]);
    assert!(!work.path("out/.frm/manifest.json").exists());
}

#[test]
fn a_dry_run_tries_no_link() {
    let work = Work::new();
    let changed = || {
        let source = work.path(SOURCE).metadata().unwrap();
        (source.ctime(), source.ctime_nsec())
    };
    let before = changed();
    tick();
    work.frm("-n 2 -s 100 --mode hardlink --dry-run -o out old/prs.dfi");
    assert!(!work.path("out").exists());
    assert_eq!(changed(), before);
}

#[test]
fn a_gathered_file_from_a_clock_that_is_behind_is_not_taken_for_an_earlier_jobs() {
    let work = Work::new();
    work.frm("-n 2 -s 100 -o stage old/prs.dfi");
    work.write("stage/000000/log.txt", "log");
    work.write("stage/000001/state.txt", "one");
    let behind = second(-60);
    work.set_modified("stage/000001/state.txt", behind);
    work.frm("gather stage -o run");
    work.write("stage/000001/state.txt", "two");
    work.set_modified("stage/000001/state.txt", behind);
    work.frm("gather stage -o run --force");
    assert_eq!(work.text("run/state.txt"), "two");
}
