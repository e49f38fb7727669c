//! `verify` holds a stage against FrontISTR's control files, not only against the manifest.

use std::fs;

use crate::frontistr::{DISTRIBUTED, STAGE, case};
use crate::frontistr_analysis::{PICTURES, RESULTS, job};
use crate::support::*;

/// Stages a plain job, and then changes its analysis in a way that the manifest does not show.
fn edited(entries: &str, analysis: &str, files: &[&str], mode: &str) -> Work {
    let work = job(entries, &" ".repeat(analysis.len()), files);
    work.frm(&format!("{STAGE} --mode {mode}"));
    assert_eq!(
        work.frm("verify out --format json").json()["solver"],
        "frontistr"
    );
    for rank in ["000000", "000001"] {
        fs::write(work.path(&format!("out/{rank}/a.cnt")), analysis).unwrap();
    }
    work
}

#[test]
fn what_an_edited_analysis_needs_is_asked_for() {
    let restart = "!RESTART, NAME=r, IO=INOUT\nr\n";
    for (entries, analysis, words) in [
        (
            restart,
            "!RESTART, FREQUENCY=-1\n",
            "rank 000001: r.1: is missing, but out/000000/hecmw_ctrl.dat:5 needs it",
        ),
        (
            "",
            "!INCLUDE, INPUT=more\n",
            "rank 000001: more: is missing, but out/000000/a.cnt:1 needs it",
        ),
        (
            "!RESULT, NAME=fstrTEMP, IO=OUT\nt\n",
            "!TEMPERATURE, READRESULT=1\n",
            "rank 000001: t.1.1: is missing",
        ),
        (
            "!RESULT, NAME=fstrRES, IO=OUT\nres/x\n",
            "!WRITE, RESULT\n",
            "rank 000001: res/: is missing",
        ),
        (
            "",
            "!WRITE, RESULT\n",
            "out/000000/a.cnt:1: this needs a !RESULT with NAME=fstrRES",
        ),
    ] {
        edited(entries, analysis, &[], "copy")
            .fails("verify out")
            .mentions(&[words]);
    }
    // However the files get there.
    let work = edited(restart, "!RESTART, FREQUENCY=-1\n", &[], "copy");
    work.touch(["out/000000/r.0"]);
    work.write("out/000001/r.1", "");
    work.fails("verify out")
        .mentions(&["rank 000001: r.1: is empty", "1 fault"]);
    work.touch(["out/000001/r.1"]);
    work.frm("verify out");
}

#[test]
fn a_link_that_the_job_would_write_through_is_a_fault() {
    let entries = "!RESTART, NAME=r, IO=INOUT\nr\n";
    let work = edited(
        entries,
        "!RESTART, FREQUENCY=1\n",
        &["r.0", "r.1"],
        "symlink",
    );
    assert!(!work.path("out/000001/r.1").is_symlink());
    work.frm("verify out");

    let entries = "!RESULT, NAME=fstrTEMP, IO=IN\nt\n!RESULT, NAME=fstrRES, IO=OUT\nt\n";
    let work = edited(entries, "!WRITE, RESULT\n", &["t.0.1", "t.1.1"], "symlink");
    assert!(!work.path("out/000001/t.1.1").is_symlink());

    let work = job(
        &entries.replace("OUT\nt", "OUT\nu"),
        "!WRITE, RESULT\n",
        &["t.0.1", "t.1.1"],
    );
    work.frm(&format!("{STAGE} --mode symlink"));
    work.edit("case/hecmw_ctrl.dat", "OUT\nu", "OUT\nt");
    work.fails("verify out")
        .mentions(&["rank 000001: t.1.1: is a link, and the job would write through it"]);
}

#[test]
fn optional_files_that_stayed_in_the_case_folder_are_faults() {
    let work = case(
        &DISTRIBUTED.replace("DIST", "DIST, REFINE=1"),
        &["m.0", "m.1"],
    );
    work.frm(STAGE);
    work.frm("verify out");
    work.touch(["case/m.rnf"]);
    work.fails("verify out")
        .mentions(&["rank 000001: m.rnf: is missing"]);

    let work = job(
        "!RESULT, NAME=fstrTEMP, IO=IN\nt\n",
        "!TEMPERATURE, READRESULT=2, READTYPE=TIME\n",
        &["t.0.2", "t.1.2"],
    );
    work.frm(STAGE);
    work.touch(["case/t.0.1", "case/t.1.1"]);
    work.fails("verify out")
        .mentions(&["rank 000001: t.1.1: is missing"]);
    fs::remove_dir_all(work.path("case")).unwrap();
    work.frm("verify out");
}

#[test]
fn visual_settings_of_another_job_are_a_fault_beyond_rank_0() {
    let work = job(RESULTS, PICTURES, &[]);
    work.frm(STAGE);
    let settings = "!VISUAL, method=PSR   \n!surface 1   \n!output_type=VTK   \n";
    work.write("out/000000/hecmw_vis.ini", settings.replace("VTK", "AVS"));
    work.write("out/000001/hecmw_vis.ini", settings);
    work.frm("verify out");
    work.edit("out/000001/hecmw_vis.ini", "VTK", "AVS");
    work.fails("verify out")
        .mentions(&["rank 000001: hecmw_vis.ini: differs from out/000000/a.cnt:2"]);
}

#[test]
fn a_shard_is_verified_without_rank_0() {
    let work = job("", "!!NCLUDE, INPUT=more\n", &[]);
    work.frm(&format!("{STAGE} --shard 1/2"));
    work.frm("verify out --shard 1/2");
    work.edit("out/000001/a.cnt", "!!", "!I");
    work.fails("verify out --shard 1/2")
        .mentions(&["rank 000001: more: is missing"]);
}
