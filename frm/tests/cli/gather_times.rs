//! `frm gather` where times have whole seconds and come from each node's clock, as on Lustre.

use std::time::{Duration, SystemTime};

use crate::frontistr::STAGE;
use crate::frontistr_analysis::job;
use crate::gather::{assert_run, finished_job};
use crate::support::*;

const STAGED_AT: u64 = 1_700_000_000;

fn at(seconds: u64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(seconds)
}

/// Makes a stage as if all of it had been written within one second.
fn stage_within_a_second(work: &Work, stage: &str) {
    let path = format!("{stage}/.frm/manifest.json");
    let mut manifest: serde_json::Value = serde_json::from_str(&work.text(&path)).unwrap();
    for unit in manifest["units"].as_array_mut().unwrap() {
        for file in unit["files"].as_array_mut().unwrap() {
            file["modified"] = (STAGED_AT * 1_000_000_000).into();
        }
    }
    work.write(&path, manifest.to_string());
    work.set_modified(&path, at(STAGED_AT));
    for name in work.tree(stage).keys() {
        work.set_modified(&format!("{stage}/{name}"), at(STAGED_AT));
    }
}

#[test]
fn a_restart_file_that_is_rewritten_within_the_second_is_the_jobs() {
    let restart = "!RESTART, NAME=r, IO=INOUT\nr\n";
    let work = job(restart, "!RESTART, FREQUENCY=-1\n", &["r.0", "r.1"]);
    work.frm(STAGE);
    stage_within_a_second(&work, "out");
    work.refuses("gather out -o run", &["nothing to gather"]);

    let rewritten = work.text("out/000001/r.1").to_uppercase();
    work.write("out/000001/r.1", &rewritten);
    work.set_modified("out/000001/r.1", at(STAGED_AT));
    work.frm("gather out -o run");
    assert_eq!(work.text("run/r.1"), rewritten);
}

#[test]
fn an_index_that_is_rewritten_within_the_second_is_the_jobs() {
    let work = Work::new();
    work.frm("-n 2 -s 100 -o stage old/prs.dfi");
    stage_within_a_second(&work, "stage");
    work.edit("stage/000000/prs.dfi", "Step = 100", "Step = 200");
    work.set_modified("stage/000000/prs.dfi", at(STAGED_AT));
    let said = work.fails("gather stage -o run");
    said.mentions(&["left what is not whole, step 200"]);
}

#[test]
fn without_a_manifest_a_log_from_about_the_time_of_staging_is_taken() {
    let work = Work::new();
    finished_job(&work, "old", "stage", [2, 1, 1]);
    work.remove("stage/.frm");
    for name in work.tree("stage").keys() {
        let is_staged = name.contains("0000000100") || name.ends_with("_proc.dfi");
        let seconds = STAGED_AT + if is_staged { 0 } else { 60 };
        work.set_modified(&format!("stage/{name}"), at(seconds));
    }
    for (name, earlier) in [("same", 0), ("slow_clock", 3), ("input", 3600)] {
        let name = format!("stage/000001/{name}.txt");
        work.touch([&name]);
        work.set_modified(&name, at(STAGED_AT - earlier));
    }
    assert_eq!(work.frm("gather stage -o run").err, "");
    assert_run(&work, "run", &[200]);
    let names = work.names("run");
    assert!(names.contains("same.txt") && names.contains("slow_clock.txt"));
    assert!(!names.contains("input.txt") && !names.contains("0000000100"));
}
