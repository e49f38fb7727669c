//! One FrontISTR job after another: restarts, histories, and what a job leaves in its stage.

use std::time::{Duration, SystemTime};

use crate::frontistr::STAGE;
use crate::frontistr_analysis::{PICTURES, RESULTS, job, other_files};
use crate::support::*;

const RESTART: &str = "!RESTART, NAME=r, IO=INOUT\nr\n";
const RESUME: &str = "!RESTART, FREQUENCY=-1\n";

#[test]
fn only_a_negative_frequency_needs_the_restart_files() {
    let in_and_out = "!RESTART, NAME=a, IO=IN\nr\n!RESTART, NAME=b, IO=IN\nunread\n\
                      !RESTART, NAME=c, IO=OUT\nnext\n";
    job(in_and_out, "!RESTART, FREQUENCY=1\n", &[])
        .frm(STAGE)
        .mentions(&["first run"]);
    job(RESTART, "!RESTART, FREQUENCY=1\n", &["r.0", "r.1", "r.2"])
        .frm(STAGE)
        .mentions(&["does not resume"]);
    let work = job(in_and_out, RESUME, &["r.0", "r.1"]);
    work.frm(STAGE);
    assert_eq!(other_files(&work, 1), "r.1");
    work.write("case/r.1", "");
    work.refuses(STAGE, &[":5: case/r.1 is empty"]);

    for (analysis, files, words) in [
        (
            RESUME,
            &[][..],
            "a.cnt:1: a negative FREQUENCY resumes the job, but case/r.0 is missing",
        ),
        (
            "!STATIC\n 1.0, 1.0, 20, 1e-6, -1\n",
            &[],
            "case/r.0 is missing",
        ),
        (RESUME, &["r.1"], ":5: case/r.0 is missing"),
        (
            RESUME,
            &["r.0", "r.1", "r.2"],
            "made for 3 ranks, but the job has 2",
        ),
    ] {
        job(RESTART, analysis, files).refuses(STAGE, &[words]);
    }
    let outside = RESTART.replace("\nr\n", "\n../r\n");
    job(&outside, RESUME, &["../r.0", "../r.1"]).refuses(STAGE, &[":5:", "leads out"]);
}

#[test]
fn the_next_job_can_read_what_the_last_one_left_in_the_stage() {
    let work = job(
        &format!("{RESTART}!RESULT, NAME=fstrTEMP, IO=IN\nt\n"),
        "!RESTART, FREQUENCY=1\n",
        &[],
    );
    work.frm(STAGE);
    work.write(
        "case/a.cnt",
        format!("{RESUME}!TEMPERATURE, READRESULT=9, READTYPE=TIME\n"),
    );
    work.touch(["out/000000/r.0", "out/000000/t.0.4", "out/000001/t.1.4"]);
    work.refuses(STAGE, &["case/r.0 is missing"]);
    work.touch(["out/000001/r.1"]);
    work.frm(STAGE).mentions(&[
        "the case has no r.0, so the job reads what the last one left",
        "no t.0.4",
    ]);
    assert_eq!(other_files(&work, 1), "r.1 t.1.4");

    // What frm staged itself would be removed.
    let work = job(RESTART, RESUME, &["r.0", "r.1"]);
    work.frm(STAGE);
    work.remove("case/r.0");
    work.remove("case/r.1");
    work.refuses(STAGE, &["case/r.0 is missing"]);
}

/// The start of a mesh part with two nodes, of which it owns the first.
fn part(own: u64, neighbours: u64) -> String {
    format!(
        "!HECMW-DMD-ASCII version=5\n0\n0\n1\n1\n5\n0\nm.msh\n0\n1\na title\n\
         0.0\n2\n2\n2\n1\n1 0\n1 1\n{own} {neighbours}\n"
    )
}

#[test]
fn a_resumed_job_gets_each_history_at_the_rank_that_owns_its_node() {
    let analysis = format!("!SOLUTION, TYPE=DYNAMIC\n!DYNAMIC\n 1, 1\n{RESUME}");
    let histories = [
        "dyna_disp_7.txt",
        "dyna_stress_7.txt",
        "dyna_disp_30.txt",
        "dyna_velo_99.txt",
        "dyna_energy.txt",
    ];
    let work = job(
        RESTART,
        &analysis,
        &[&histories[..], &["r.0", "r.1"]].concat(),
    );
    work.write("case/m.0", part(30, 7));
    work.write("case/m.1", part(7, 30));
    work.frm(&format!("{STAGE} --mode symlink"));
    assert_eq!(
        other_files(&work, 0),
        "dyna_disp_30.txt dyna_velo_99.txt r.0"
    );
    assert_eq!(
        other_files(&work, 1),
        "dyna_disp_7.txt dyna_stress_7.txt dyna_velo_99.txt r.1"
    );
    assert!(!work.path("out/000001/dyna_disp_7.txt").is_symlink());

    work.edit("case/a.cnt", "=-1", "=1");
    work.frm(STAGE);
    assert_eq!(other_files(&work, 1), "r.1");
}

#[test]
fn no_link_lets_the_job_write_to_a_source() {
    let entries = "!RESTART,NAME=a,IO=IN\nr\n!RESTART,NAME=b,IO=OUT\n./r\n\
                   !RESULT,NAME=fstrTEMP,IO=IN\nt\n!RESULT,NAME=fstrRES,IO=OUT\nx/../t\n";
    let analysis = format!("{RESUME}!WRITE, RESULT\n!TEMPERATURE, READRESULT=1\n");
    for mode in ["hardlink", "symlink", "dedup"] {
        let work = job(
            entries,
            &analysis,
            &["r.0", "r.1", "t.0.1", "t.1.1", "1.log"],
        );
        let sources = work.tree("case");
        work.frm(&format!("{STAGE} --mode {mode} --extra case/1.log"));
        for name in ["r.1", "t.1.1", "1.log"] {
            std::fs::write(work.path(&format!("out/000001/{name}")), "the job's").unwrap();
        }
        assert!(work.tree("case") == sources, "{mode}");
        assert_eq!(work.text("out/000000/1.log"), "case/1.log");
        assert_eq!(work.path("out/000001/m.1").is_symlink(), mode == "symlink");
    }
}

/// Leaves in each rank's folder what the solver makes of [`PICTURES`].
fn draw(work: &Work) {
    let headers = PICTURES.lines().skip(1).take(3);
    let settings: String = headers.map(|line| format!("{line:127}\n")).collect();
    for rank in ["000000", "000001"] {
        work.write(&format!("out/{rank}/hecmw_vis.ini"), &settings);
    }
}

#[test]
fn a_second_job_does_not_find_the_first_ones_visual_settings() {
    for mode in ["copy", "hardlink", "symlink"] {
        let stage = format!("{STAGE} --mode {mode}");
        let work = job(RESULTS, PICTURES, &[]);
        work.frm(&stage);
        draw(&work);
        // The job may still be running.
        work.frm(&stage);
        assert_eq!(other_files(&work, 1), "hecmw_vis.ini");

        work.edit("case/a.cnt", "VTK", "AVS");
        work.set_modified("case/a.cnt", SystemTime::now() + Duration::from_secs(9));
        work.frm(&stage);
        assert_eq!(other_files(&work, 1), "", "{mode}");

        draw(&work);
        work.write("case/a.cnt", "!WRITE, VISUAL\n");
        work.write("case/hecmw_vis.ini", "# the user's\n");
        work.frm(&stage);
        assert_eq!(work.text("out/000001/hecmw_vis.ini"), "# the user's\n");
    }
}

#[test]
fn visual_settings_that_the_solver_did_not_write_stay() {
    let work = job(RESULTS, PICTURES, &[]);
    work.frm(STAGE);
    work.write("out/000001/hecmw_vis.ini", "# put here by hand\n");
    work.edit("case/a.cnt", "VTK", "COMPLETE_AVS");
    work.frm(STAGE);
    assert_eq!(
        work.text("out/000001/hecmw_vis.ini"),
        "# put here by hand\n"
    );
}
