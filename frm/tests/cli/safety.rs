//! No source and no file of the user is lost, whatever stops frm or runs beside it.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, UNIX_EPOCH};

use rustix::process::{Pid, Signal, kill_process};

use crate::support::*;

const LONG_STAGE: &str = "--division 8,12,8 -j 1 -s 0 -o out old/prs.dfi";

/// frm, started by a shell that has run `setting`.
fn in_shell(work: &Work, setting: &str, line: &str) -> Command {
    let script = format!("{setting}; exec \"$0\" {line}");
    let mut command = Command::new("/bin/sh");
    command.args(["-c", &script, env!("CARGO_BIN_EXE_frm")]);
    command.current_dir(work.path(""));
    command
}

/// Starts a stage and freezes it once it is under way.
fn frozen_midway(work: &Work) -> (Child, Pid) {
    loop {
        work.remove("out");
        let mut child = work
            .command(LONG_STAGE)
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        while !work.path("out/000003").exists() {
            assert!(child.try_wait().unwrap().is_none() || work.path("out/000003").exists());
        }
        let pid = Pid::from_child(&child);
        let _ = kill_process(pid, Signal::STOP);
        if !work.path("out/000700").exists() {
            return (child, pid);
        }
        // It outran us on a busy machine.
        let _ = child.kill();
        child.wait().unwrap();
    }
}

#[test]
fn after_ctrl_c_or_kill_the_same_command_finishes_the_job() {
    for signal in [Signal::INT, Signal::KILL] {
        let work = Work::new();
        work.frm(&LONG_STAGE.replace("out", "clean"));
        let (child, pid) = frozen_midway(&work);
        work.fails("-n 2 -o out old/prs.dfi")
            .mentions(&["another frm is writing", &format!("process {}", child.id())]);
        kill_process(pid, signal).unwrap();
        let _ = kill_process(pid, Signal::CONT);
        let status = child.wait_with_output().unwrap().status;
        assert_eq!(status.signal(), Some(signal.as_raw()));

        let clean = work.tree("clean");
        for (name, content) in work.tree("out") {
            let is_left_by_kill = signal == Signal::KILL && name.starts_with('.');
            assert!(is_left_by_kill || clean[&name] == content, "{name}");
        }

        work.fails("verify out").mentions(&["unfinished"]);
        work.frm(LONG_STAGE).mentions(&["already there"]);
        assert!(work.tree("out") == clean);
        assert_eq!(fs::read_dir(work.path("out/.frm")).unwrap().count(), 1);
        work.frm("verify out");
    }
}

#[test]
fn a_real_limit_on_file_size_names_the_file() {
    let work = Work::new();
    let command = in_shell(&work, "ulimit -f 4", "-n 2 -j 1 -o out old/vel.dfi");
    Work::finish(command, 1).mentions(&["out/000000/vel_0000000000_id000000.sph", "too large"]);
    assert_eq!(work.names("out"), "");
}

#[test]
fn the_umask_is_obeyed() {
    let work = Work::new();
    Work::finish(in_shell(&work, "umask 077", "-n 2 -o out old/vel.dfi"), 0);
    for entry in walkdir::WalkDir::new(work.path("out")) {
        assert_eq!(entry.unwrap().metadata().unwrap().mode() & 0o077, 0);
    }
}

#[test]
fn the_result_is_the_same_for_any_number_of_threads() {
    let work = Work::new();
    for threads in [1, 2, 16] {
        work.frm(&format!("-n 27 -j {threads} -o out{threads} old/*.dfi"));
        assert!(work.tree(&format!("out{threads}")) == work.tree("out1"));
    }
}

#[test]
fn staging_again_removes_only_what_frm_wrote_and_nobody_changed() {
    let work = Work::new();
    work.frm("-n 8 -s 0 -o out old/*.dfi");
    work.frm("-n 2 -s 100 -o clean old/prs.dfi");
    let added = "000000/history.txt";
    let edited = "000001/vel.dfi";
    let replaced = "000007/prs_0000000000_id000003.sph";
    work.write(&format!("out/{added}"), "new");
    work.edit(&format!("out/{edited}"), "Step = 0", "Step = 9");
    let other_step = work.bytes("old/SPH/prs_0000000100_id000003.sph");
    work.write(&format!("out/{replaced}"), other_step);
    let mut expected = work.tree("clean");
    for name in [added, edited, replaced] {
        expected.insert(name.to_owned(), work.bytes(&format!("out/{name}")));
    }
    work.frm("-n 2 -s 100 -o out --force old/prs.dfi")
        .mentions(&["left 2 files that changed"]);
    assert!(work.tree("out") == expected);
    assert!(!work.path("out/000006").exists());
}

#[test]
fn a_changed_file_is_replaced_only_with_force_and_never_through_a_link() {
    let work = Work::new();
    let name = "out/000000/prs_0000000000_id000000.sph";
    let source = work.tree("old");
    for plant in [
        |to, at| symlink(to, at),
        |to, at| fs::hard_link(to, at),
        |to, at| fs::copy(to, at).map(drop),
    ] {
        work.frm("-n 2 -o out old/prs.dfi");
        work.remove(name);
        let other_source = work.path("old/SPH/prs_0000000100_id000001.sph");
        plant(other_source, work.path(name)).unwrap();
        work.refuses("-n 2 -o out old/prs.dfi", &[name, "has changed", "--force"]);
        work.frm("-n 2 -o out old/prs.dfi --force");
        work.frm("verify out --deep");
        assert!(work.tree("old") == source);
    }
}

#[test]
fn a_source_that_was_rewritten_is_staged_again() {
    let work = Work::new();
    let name = "old/SPH/prs_0000000000_id000000.sph";
    for (mode, byte) in [("copy", 1), ("recut", 2), ("hardlink", 3), ("dedup", 4)] {
        work.frm(&format!("-n 6 --mode {mode} -o out old/prs.dfi"));
        let mut bytes = work.bytes(name);
        bytes[500] = byte;
        work.remove(name);
        work.write(name, bytes);
        work.set_modified(name, UNIX_EPOCH + Duration::from_secs(byte.into()));
        work.fails("verify out --deep");
        work.frm(&format!("-n 6 --mode {mode} -o out old/prs.dfi"));
        work.frm("verify out --deep");
    }
}

#[test]
fn no_destination_is_a_source_even_with_force() {
    let work = Work::new();
    work.frm("-n 1 -o out old/prs.dfi");
    work.refuses(
        "-n 2 -o out --force out/000000/prs.dfi",
        &["out/000000/prs.dfi is a source"],
    );
    symlink("out", work.path("alias")).unwrap();
    work.fails("-n 2 --mode recut -o alias --force out/000000/prs.dfi")
        .mentions(&["alias/000000/prs_0000000000_id000000.sph is a source"]);
    fs::create_dir(work.path("new")).unwrap();
    symlink("../old/SPH", work.path("new/000000")).unwrap();
    work.fails("-n 2 --mode recut -o new --force old/prs.dfi")
        .mentions(&["new/000000 is a symbolic link"]);
}

#[test]
fn shards_that_run_at_once_make_the_whole_stage() {
    let work = Work::new();
    work.frm("-n 30 -o out old/vel.dfi");
    for (ranks, shards) in [(12, 5), (3, 4), (20, 3)] {
        work.frm(&format!("-n {ranks} -o clean{ranks} old/prs.dfi"));
        let start = |shard| {
            let line = format!("-n {ranks} -q -o out --shard {shard}/{shards} old/prs.dfi");
            work.command(&line).spawn().unwrap()
        };
        let children: Vec<_> = (0..shards).map(start).collect();
        for mut child in children {
            assert!(child.wait().unwrap().success());
        }
        assert!(work.tree("out") == work.tree(&format!("clean{ranks}")));
        work.frm("verify out --deep")
            .mentions(&[&format!("{ranks} ranks")]);
        assert_eq!(fs::read_dir(work.path("out/.frm")).unwrap().count(), shards);
    }
}

#[test]
fn links_outlive_their_manifest_but_never_pass_for_copies() {
    for mode in ["symlink", "hardlink"] {
        let work = Work::new();
        let stage = format!("-n 2 --mode {mode} -o out old/prs.dfi");
        work.frm(&stage);
        work.remove("out/.frm");
        work.frm(&stage).mentions(&["0 new files"]);
        work.frm("verify out --deep");
        work.refuses("-n 2 -o out old/prs.dfi", &["was not written by frm"]);
        work.frm("-n 2 -o out old/prs.dfi --force");
        let entry = work
            .path("out/000000/prs_0000000100_id000000.sph")
            .symlink_metadata()
            .unwrap();
        assert!(entry.is_file());
        assert_eq!(entry.nlink(), 1);
    }
}

#[test]
fn folders_that_a_stopped_run_emptied_are_removed() {
    let work = Work::new();
    work.touch(["more/inner/a"]);
    work.frm("-n 3 -o out --extra more old/prs.dfi");
    work.remove("out/000000/more/inner/a");
    work.remove("out/000002/more/inner/a");
    work.frm("-n 2 -o out old/prs.dfi");
    assert!(!work.path("out/000000/more").exists());
    assert!(!work.path("out/000002").exists());
}

/// Root may do anything, so it runs frm as a user who owns only the work folder itself.
fn as_plain_user(work: &Work, line: &str) -> Command {
    if !rustix::process::geteuid().is_root() {
        return work.command(line);
    }
    const NOBODY: u32 = 65534;
    if !work.path("frm").exists() {
        // A copy made here would be open for writing in other tests' children, and so could not be
        // run.
        let mut copy = Command::new("cp");
        copy.arg(env!("CARGO_BIN_EXE_frm")).arg(work.path("frm"));
        assert!(copy.status().unwrap().success());
        std::os::unix::fs::chown(work.path(""), Some(NOBODY), None).unwrap();
    }
    let mut command = Command::new(work.path("frm"));
    command
        .args(line.split_whitespace())
        .current_dir(work.path(""))
        .uid(NOBODY)
        .gid(NOBODY);
    command
}

#[test]
fn a_missing_permission_is_refused_before_the_first_change() {
    let work = Work::new();
    let allow = |mode| {
        fs::set_permissions(work.path("out/000002"), fs::Permissions::from_mode(mode)).unwrap()
    };
    Work::finish(as_plain_user(&work, "-n 4 -o out old/prs.dfi"), 0);
    allow(0o555);
    for dry_run in ["", "--dry-run"] {
        let command = as_plain_user(&work, &format!("-n 4 -s 0 -o out old/prs.dfi {dry_run}"));
        Work::finish(command, 1).mentions(&["cannot write in out/000002"]);
    }
    allow(0o755);
    work.frm("verify out");

    let runs_as_another_user = work.path("frm").exists();
    let protects_links =
        fs::read("/proc/sys/fs/protected_hardlinks").is_ok_and(|setting| setting[0] == b'1');
    if runs_as_another_user && protects_links {
        let command = as_plain_user(&work, "-n 2 --mode hardlink -o links old/prs.dfi");
        Work::finish(command, 1).mentions(&["belongs to another user"]);
        assert!(!work.path("links").exists());
    }
}
