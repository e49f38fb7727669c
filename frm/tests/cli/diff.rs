//! `frm diff`: what is compared with what, and what counts as a difference.

pub mod sample;
mod values;

use std::process::Stdio;

use dfi::{DataType, FileFormat};
use serde_json::json;

use crate::support::*;
use sample::{Sample, on_a_terminal};

/// The example run as `old`, and a copy as `new`.
fn two_copies() -> Work {
    let work = Work::new();
    work.copy_in(&work.path("old"), "new");
    work
}

fn write_steps(work: &Work, folder: &str, parts: i64, steps: &[u64]) {
    let mut sample = Sample::plain([6, 2, 2], [parts, 1, 1], DataType::Float32);
    sample.steps = steps.to_vec();
    sample.write(work, folder, formula);
}

#[test]
fn a_run_is_a_folder_an_index_or_a_pattern() {
    let work = two_copies();
    for (line, verdict) in [
        ("old new", "equal: 2 fields, 4 steps"),
        ("old/*.dfi new", "equal: 2 fields, 4 steps"),
        ("old/vel.dfi new", "equal: 1 field, 2 steps"),
        ("old new/p*.dfi -s 100", "equal: 1 field, 1 step"),
    ] {
        work.frm(&format!("diff {line}")).mentions(&[verdict]);
    }
    let unquoted = work.command("diff old/prs.dfi old/vel.dfi new/prs.dfi new/vel.dfi");
    Work::finish(unquoted, 2).mentions(&["takes two runs", "quote"]);
    work.fails("diff lost gone").mentions(&["lost", "gone"]);

    work.flip_a_bit("new/SPH/vel_0000000100_id000003.sph");
    let said = work.fails("diff old new");
    // Byte 1000 is value 226 of a box of 8 x 12 x 4 cells from (9, 1, 5), and the bit is 2⁻⁵.
    said.mentions(&["3.125e-2  (12, 10, 5)", "differences in 1 of 4 steps"]);
    assert_eq!(said.err, "");
    work.frm("diff old new -s 0");
}

#[test]
fn a_field_on_one_side_is_a_difference() {
    let work = two_copies();
    work.remove("new/vel.dfi");
    work.fails("diff old new")
        .mentions(&["old/vel.dfi: only A has", "1 field on one side only"]);
    let json = work.fails("diff new old --format json").json();
    assert_eq!(json["fields"][0]["equal"], true);
    assert_eq!(json["fields"][1]["prefixes"], json!([null, "vel"]));
    work.fails("diff old/vel.dfi new")
        .mentions(&["no field in common", "has vel", "has prs"]);
}

#[test]
fn two_indexes_are_paired_whatever_their_prefixes() {
    let work = Work::empty();
    write_steps(&work, "a", 2, &[10]);
    let mut other = Sample::plain([6, 2, 2], [1, 2, 1], DataType::Float64);
    other.info.prefix = "g".into();
    other.write(&work, "b", formula);
    work.frm("diff a/f.dfi b/f.dfi");
    work.fails("diff a b").mentions(&["name two indexes"]);
}

#[test]
fn common_steps_are_compared_and_chosen_ones_must_be_common() {
    let work = Work::empty();
    write_steps(&work, "whole", 2, &[0, 10, 20, 30]);
    write_steps(&work, "restart", 3, &[20, 30, 40]);
    write_steps(&work, "first", 1, &[0, 10]);
    work.frm("diff restart whole").mentions(&[
        "only A has step 40",
        "only B has step 0, 10",
        "2 steps",
    ]);
    work.frm("diff restart whole -s 15..35");
    let json = work
        .frm("diff restart whole -s latest --format json")
        .json();
    assert_eq!(json["fields"][0]["steps"][0]["step"], 30);
    assert_eq!(json["fields"][0]["lone_steps"], json!([[], []]));
    for steps in ["10", "10,20", "20..", "latest,40"] {
        work.fails(&format!("diff restart whole -s {steps}"))
            .mentions(&["a chosen step on one side only"]);
    }
    work.fails("diff restart whole -s 20,25")
        .mentions(&["step 25"]);
    work.fails("diff restart first")
        .mentions(&["no common step"]);
    work.fails("diff restart first -s latest")
        .mentions(&["no step in common"]);
}

#[test]
fn several_runs_are_one_series() {
    let work = Work::empty();
    write_steps(&work, "whole", 2, &[0, 10, 20]);
    let mut first = Sample::plain([6, 2, 2], [1, 2, 2], DataType::Float64);
    first.steps = vec![0, 10];
    // The later run counts at step 10.
    first.write(&work, "leg1", |cell, n, _| formula(cell, n, 0));
    write_steps(&work, "leg2", 3, &[10, 20]);
    work.frm("diff leg? whole -s 0..").mentions(&["3 steps"]);
    work.fails("diff leg1 whole");
}

#[test]
fn a_broken_step_fails_and_the_others_are_compared() {
    let work = two_copies();
    let cut = "new/SPH/prs_0000000100_id000002.sph";
    let lost = "old/SPH/vel_0000000100_id000001.sph";
    work.write(cut, &work.bytes(cut)[..500]);
    work.remove(lost);
    work.fails("diff old new")
        .mentions(&[cut, lost, "0  equal", "2 of 4 steps unreadable"]);
    let json = work.fails("diff old new --format json").json();
    let steps = &json["fields"][0]["steps"];
    assert_eq!([&steps[0]["equal"], &steps[1]["equal"]], [true, false]);
    assert!(steps[1]["fault"].as_str().unwrap().contains(cut));
    work.frm("diff old new -s latest")
        .mentions(&["passing over step 100 for step 0"]);
}

#[test]
fn other_grids_and_components_are_refused() {
    let work = Work::new();
    write_steps(&work, "a", 1, &[100]);
    let said = work.fails("diff a/f.dfi old/prs.dfi");
    said.mentions(&["6 x 2 x 2", "16 x 12 x 8", "frm convert --grid 16,12,8"]);
    assert_eq!(said.out, "");
    work.fails("diff old/prs.dfi old/vel.dfi")
        .mentions(&["has 1 component, but old/vel.dfi has 3"]);
}

#[test]
fn other_times_and_places_are_warned_of() {
    let work = Work::empty();
    work.write_run(&regular([4, 4, 2], [2, 1, 1]), FileFormat::Bov, |_| {});
    work.copy_in(&work.path("run"), "even");
    assert_eq!(work.frm("diff run even").err, "");
    work.stretch_run([4, 4, 2]);
    work.frm("diff run even")
        .mentions(&["warning", "x = 0 in run/f.dfi is at 1"]);
    assert_eq!(work.frm("diff run run").err, "");

    write_steps(&work, "old", 1, &[0, 100]);
    write_steps(&work, "new", 2, &[0, 100]);
    work.edit("new/proc.dfi", "1.000000e+00)", "1.600000e+00)");
    work.edit("new/f.dfi", "1.000000e+02", "7.000000e-01");
    let said = work.frm("diff old new --format json");
    said.mentions(&["z = 1 in", "step 100 of f is at time 100 in A and 0.7 in B"]);
    let step = &said.json()["fields"][0]["steps"][1];
    assert_eq!([&step["same_time"], &step["same_coordinates"]], [false; 2]);
}

#[test]
fn a_hole_on_one_side_is_a_difference() {
    let work = Work::empty();
    work.write_run_with_a_hole();
    work.copy_in(&work.path("run"), "holed");
    work.frm("diff run holed");
    work.write_run(&regular([4, 4, 2], [1, 1, 2]), FileFormat::Sph, |_| {});
    work.fails("diff run holed --atol 1e9")
        .mentions(&["only B has a hole in 8 cells, first at (3, 3, 1)"]);
}

#[test]
fn a_terminal_gets_the_steps_that_differ_and_a_closed_pipe_the_verdict() {
    let work = Work::empty();
    let mut sample = Sample::plain([2, 1, 1], [1, 1, 1], DataType::Float32);
    sample.steps = (0..60).collect();
    sample.write(&work, "a", |_, _, _| 1.0);
    sample.write(&work, "b", |_, _, step| if step == 47 { 2.0 } else { 1.0 });
    let shown = on_a_terminal(&work, "diff a b");
    assert!(shown.contains("47  p") && shown.contains("36 other steps, 36 equal"));
    assert_eq!(work.fails("diff a b").out.lines().count(), 63);

    for (line, status) in [("diff a a", 0), ("diff a b", 1)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = work.command(line);
        command.stdout(Stdio::from(writer));
        assert_eq!(Work::finish(command, status).err, "");
    }
}

#[test]
#[ignore = "needs FRM_SHARED"]
fn real_runs_of_the_same_values_are_equal_in_every_format() {
    let shared = std::env::var_os("FRM_SHARED").expect("FRM_SHARED is not set");
    let work = Work::empty();
    let shared = std::fs::canonicalize(shared).unwrap();
    std::os::unix::fs::symlink(shared, work.path("shared")).unwrap();
    for output in ["mx1-sph", "mxn-sph", "mxm-bov"] {
        let line = format!("diff shared/conformance/data/guide shared/fconv-output/{output}");
        work.frm(&line).mentions(&["equal: 2 fields"]);
    }
    for run in ["nc-rank", "fub", "plot3d-ascii", "plot3d-binary"] {
        let line = format!("diff shared/cdmlib-runs/nc-step shared/cdmlib-runs/{run}");
        work.frm(&line).mentions(&["equal: 2 fields, 4 steps"]);
    }
}
