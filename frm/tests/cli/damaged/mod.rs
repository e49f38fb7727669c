//! Damaged copies of each kind of file that only the command reads. Each gets an error that names
//! a file, or a result that holds together.

mod frontistr;
mod inputs;
mod records;

use std::fs;

use crate::mutate::Mutations;
use crate::support::*;

/// Whether frm succeeds. If not, its error must have one of `names` in it.
fn succeeds(work: &Work, line: &str, names: &[&str]) -> bool {
    let done = work.command(line).output().unwrap();
    let said = String::from_utf8([done.stdout, done.stderr].concat()).unwrap();
    let is_plain = |c: char| c == '\n' || !c.is_control();
    assert!(said.chars().all(is_plain), "`{line}` said {said:?}");
    let is_refusal = matches!(done.status.code(), Some(1 | 2));
    assert!(done.status.success() || is_refusal, "`{line}`:\n{said}");
    let names_a_file = names.iter().any(|name| said.contains(name));
    assert!(!is_refusal || names_a_file, "`{line}`:\n{said}");
    !is_refusal
}

/// Runs `check` on each damaged copy of the text file `name`, and then puts the good one back.
fn with_copies(work: &Work, name: &str, mut check: impl FnMut() -> bool) {
    let good = work.bytes(name);
    Mutations::text(&good).costly().run(|damaged| {
        work.write(name, damaged);
        check()
    });
    work.write(name, good);
}

/// Whether `line` writes to `out`. A refusal must leave no file, and a success must verify.
fn writes_soundly(work: &Work, line: &str, names: &[&str]) -> bool {
    let _ = fs::remove_dir_all(work.path("out"));
    let is_written = succeeds(work, &format!("{line} -o out"), names);
    if is_written {
        work.frm("verify out");
    } else {
        assert_eq!(work.names("out"), "");
    }
    is_written
}
