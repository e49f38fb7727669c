//! Which files the command line leads to.

use super::{Run, lose_dfis, steps_of};
use crate::support::*;

#[test]
fn of_two_folders_a_surviving_index_chooses() {
    let work = Work::new();
    work.copy_in(&work.path("old/SPH"), "old/backup");
    work.remove("old/vel.dfi");
    work.frm("index old -o old").mentions(&["old/backup/vel_"]);
    assert!(work.text("old/vel.dfi").contains("\"SPH\""));
    lose_dfis(&work, "old");
    work.refuses("index old -o old", &["old/SPH/prs_*", "old/backup/prs_*"]);
}

#[test]
fn wrong_turns_say_what_to_do() {
    let work = Work::new();
    work.frm("-n 2 -o stage old/prs.dfi");
    work.refuses("index stage -o out", &["`frm gather stage -o out`"]);
    work.refuses("index old/prs.dfi -o out", &["`frm index old -o old`"]);
    work.refuses("index nowhere -o out", &["nowhere: no such"]);
    work.refuses("index old -o out --variables v=a", &["prs, vel"]);
    lose_dfis(&work, "old");
    work.refuses("index old -o out --guide-cells 3", &["not 3"]);
    work.refuses("index old -o out --division 2,2,2", &["not (2, 2, 2)"]);
    work.frm("index old -o out --dry-run")
        .mentions(&["vel.dfi"]);
    assert!(!work.path("out").exists());
    Work::finish(work.command("index old -o out --unit Length=m"), 2);
}

#[test]
fn no_named_file_is_passed_over() {
    let work = Work::new();
    let first = "old/SPH/prs_0000000000_id000000.sph";
    work.frm(&format!(
        "index {first} ./old/SPH/prs_0000000100_id000001.sph -o out"
    ));
    assert_eq!(steps_of(&work, "out/prs.dfi"), [0, 100]);
    let mistyped = "old/SPH/prs_0000000010_id000000.sph";
    work.refuses(&format!("index {first} {mistyped} -o other"), &[mistyped]);
}

#[test]
fn a_field_named_proc_leaves_its_proc_dfi_another_name() {
    let work = Work::empty();
    let lost = Run::new(regular([4, 4, 2], [2, 1, 1]), 0).write(&work, &[10]);
    for (name, bytes) in work.tree("run/SPH") {
        work.write(&format!("other/{}", name.replace("p_", "proc_")), bytes);
    }
    work.frm("index other -o other");
    let found = dfi::Dataset::open(work.path("other/proc.dfi")).unwrap();
    assert_eq!(
        found.process().decomposition().boxes(),
        lost.process().decomposition().boxes()
    );
}
