//! What FrontISTR's analysis control file makes the solver open or expect.

use crate::frontistr::{DISTRIBUTED, STAGE, case};
use crate::support::*;

pub const RESULTS: &str =
    "!RESULT, NAME=fstrRES, IO=OUT\nres\n!RESULT, NAME=vis_out, IO=OUT\nvis\n";
pub const PICTURES: &str =
    "!WRITE, VISUAL\n!VISUAL, method=PSR\n!surface 1\n!output_type=VTK\n!END\n";

/// A case on two ranks, whose control file has `entries` from line 5 on.
pub fn job(entries: &str, analysis: &str, files: &[&str]) -> Work {
    let work = case(
        &format!("{DISTRIBUTED}{entries}"),
        &[files, &["m.0", "m.1"]].concat(),
    );
    work.write("case/a.cnt", analysis);
    work
}

/// What a rank has beside its mesh and the two control files.
pub fn other_files(work: &Work, rank: usize) -> String {
    let names = work.names(&format!("out/{rank:06}"));
    let is_usual = |name: &&str| ["a.cnt", "hecmw_ctrl.dat", &format!("m.{rank}")].contains(name);
    let others: Vec<_> = names.split(' ').filter(|name| !is_usual(name)).collect();
    others.join(" ")
}

#[test]
fn includes_are_from_the_case_folder_and_only_from_the_first_column() {
    let analysis = "!include , input = ./inc/one the rest\r\n !INCLUDE, INPUT=no\r\n\
                    #!INCLUDE, INPUT=no\r\n\
                    !!INCLUDE, INPUT=no\r\n*INCLUDE, INPUT=no\r\n\
                    !INCLUDE, INPUT=last\r\n!INCLUDE, INPUT=no\r\n";
    let work = job("", analysis, &["two", "inc/two"]);
    work.write("case/inc/one", "!INCLUDE, INPUT=two\n!ECHO\n");
    work.write("case/last", "!end\n!INCLUDE, INPUT=no\n");
    work.frm(STAGE);
    assert_eq!(other_files(&work, 1), "inc/one last two");

    for (line, words) in [
        ("!INCLUDE, INPUT=../up", "case/two:2: ../up leads out"),
        ("!INCLUDE, INPUT=gone", "case/two:2: case/gone is missing"),
        ("!INCLUDE INPUT=last", "case/two:2: !INCLUDE names no file"),
        ("!INCLUDE, INPUT=two", "case/two:2: two includes itself"),
    ] {
        work.write("case/two", format!("\n{line}\n"));
        work.refuses(STAGE, &[words]);
    }
}

#[test]
fn files_of_user_routines_come_along_if_they_are_there() {
    let work = job(
        "",
        "!ULOAD, FILE=loads\n!BOUNDARY, INPUT=unread\n!COUPLE, TYPE=1\n",
        &["loads", "port"],
    );
    work.frm(STAGE)
        .mentions(&["a.cnt:2: case/unread is missing"]);
    assert_eq!(other_files(&work, 1), "loads port");
}

#[test]
fn an_analysis_in_utf16_or_with_a_mark_is_staged_as_plain_text() {
    let text = "!INCLUDE, INPUT=more\n!END\n";
    let utf16 = format!("\u{FEFF}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [utf16, format!("\u{FEFF}{text}").into_bytes()] {
        let work = job("", "", &["more"]);
        work.write("case/a.cnt", &bytes);
        work.frm(&format!("{STAGE} --mode symlink"));
        assert_eq!(work.text("out/000001/a.cnt"), text);
        assert_eq!(other_files(&work, 1), "more");
        assert_eq!(work.bytes("case/a.cnt"), bytes);
    }
}

#[test]
fn the_folders_of_outputs_are_made_unless_the_solver_makes_them() {
    let entries = "!RESULT,NAME=fstrRES,IO=OUT\nr/s/x\n!RESULT,NAME=vis_out,IO=OUT\nv.1/x\n\
                   !RESTART,NAME=a,IO=OUT\nup/../rs/x\n!RESULT,NAME=fstrDYNA,IO=OUT\nunused/x\n";
    let analysis = format!(
        "!WRITE, RESULT\n!RESTART, FREQUENCY=2\n{}",
        PICTURES.replace("VTK", "FSTR_FEMAP_NEUTRAL")
    );
    let work = job(entries, &analysis, &["v_1/old.neu"]);
    work.frm(STAGE);
    assert_eq!(
        other_files(&work, 1),
        "r/s/.keep rs/.keep up/.keep v.1/.keep v_1/.keep"
    );

    let work = job(
        &format!("{entries}!SUBDIR, ON\n"),
        &analysis,
        &["MESH/m.0", "MESH/m.1"],
    );
    work.frm(STAGE);
    assert_eq!(other_files(&work, 1), "MESH/m.1");
}

#[test]
fn an_output_outside_the_rank_folder_needs_its_folder() {
    let work = job(
        &RESULTS.replace("\nres", "\n../all/res"),
        "!WRITE, RESULT\n",
        &[],
    );
    work.refuses(
        STAGE,
        &[":5: ../all/res.0.1 leads out", "out/all, which is missing"],
    );
    work.write("out/all/readme", "");
    work.frm(STAGE).mentions(&["gather does not look"]);

    let work = job(
        &RESULTS.replace("\nres", "\n../res"),
        "!WRITE, RESULT\n",
        &[],
    );
    work.frm(STAGE).mentions(&["gather does not look"]);
}

#[test]
fn entries_that_the_analysis_needs_are_asked_for_at_its_line() {
    for (entries, line, words) in [
        ("", "!WRITE, RESULT", "NAME=fstrRES"),
        ("", "!TEMPERATURE, READRESULT=1", "NAME=fstrTEMP"),
        (
            "!RESTART, NAME=r, IO=IN\nr\n",
            "!RESTART, FREQUENCY=1",
            "IO=OUT or IO=INOUT",
        ),
        (
            "!RESTART, NAME=r, IO=OUT\nr\n",
            "!RESTART, FREQUENCY=-1",
            "IO=IN or IO=INOUT",
        ),
        (RESULTS, "!WRITE, VISUAL", "the visualizer has no settings"),
        ("!SUBDIR, ON\n", PICTURES, "NAME=vis_out"),
        ("", "!RESTART, FREQUENCY=often", "must be a whole number"),
    ] {
        job(entries, &format!("!VERSION\n 3\n{line}\n"), &["MESH/m.0"])
            .refuses(STAGE, &["case/a.cnt:3: ", words]);
    }
    // An eigenvalue analysis reads neither restarts nor temperatures.
    let eigen = "!SOLUTION, TYPE=EIGEN\n!RESTART, FREQUENCY=-1\n!TEMPERATURE, READRESULT=1\n";
    job("", eigen, &[]).frm(STAGE);
}

#[test]
fn the_visualizer_takes_the_analysis_then_its_own_file_then_an_entry() {
    let entries = format!("{RESULTS}!CONTROL, NAME=vis_ctrl\nv.cnt\n");
    let work = job(&entries, PICTURES, &["hecmw_vis.ini", "boxes"]);
    work.write(
        "case/v.cnt",
        "!VISUAL, method=PVR\n  !voxel_filename = boxes\n",
    );
    work.frm(STAGE);
    assert_eq!(other_files(&work, 1), "");
    // The solver does not find a section that is included.
    work.write(
        "case/a.cnt",
        "!WRITE, VISUAL\n!INCLUDE, INPUT=v.cnt\n!END\n",
    );
    work.frm(STAGE);
    assert_eq!(other_files(&work, 1), "hecmw_vis.ini v.cnt");
    work.write("case/a.cnt", "!WRITE, VISUAL\n");
    work.remove("case/hecmw_vis.ini");
    work.frm(STAGE);
    assert_eq!(other_files(&work, 1), "boxes v.cnt");
}

const FREQUENCY: &str = "!SOLUTION, TYPE=DYNAMIC\n!WRITE, RESULT\n\
                         !DYNAMIC\n 11, 2\n 1, 5, 2, 3.0\n 0.0, 0.1\n 1, 1\n 2, 2, 1\n\
                         !EIGENREAD\n# the log\n logs/eigen\n 1, 2\n";
const MODES: &str = "!RESULT,NAME=result-in,IO=IN\ne\n!RESULT,NAME=fstrRES,IO=OUT\nr\n\
                     !RESULT,NAME=fstrDYNA,IO=OUT\nd/d\n";

/// A [`job`] on one rank.
fn serial_job(entries: &str, analysis: &str, files: &[&str]) -> Work {
    let work = job(entries, analysis, files);
    work.remove("case/m.1");
    work
}

#[test]
fn a_frequency_response_gets_its_log_and_modes() {
    let work = serial_job(MODES, FREQUENCY, &["logs/eigen", "e.0.1", "e.0.2", "e.0.3"]);
    work.frm(STAGE)
        .mentions(&["a.cnt:9: logs/eigen shows no table of eigenvalues"]);
    assert_eq!(other_files(&work, 0), "d/.keep e.0.1 e.0.2 logs/eigen");
    work.write("case/logs/eigen", "\n  NO.  EIGENVALUE  FREQUENCY\n");
    assert!(!work.frm(STAGE).err.contains("table"));

    work.remove("case/e.0.2");
    work.refuses(STAGE, &["hecmw_ctrl.dat:5: case/e.0.2 is missing"]);
    work.edit("case/a.cnt", "logs/eigen", "./0.log");
    work.refuses(
        STAGE,
        &["a.cnt:9: the job empties ./0.log before it reads it"],
    );
    serial_job(&MODES.replace("fstrDYNA", "other"), FREQUENCY, &[])
        .refuses(STAGE, &["a.cnt:2:", "NAME=fstrDYNA"]);
    serial_job(MODES, &FREQUENCY.replace("!EIGENREAD", "!END"), &[])
        .refuses(STAGE, &["a.cnt:3:", "needs !EIGENREAD"]);
    job(MODES, FREQUENCY, &[]).refuses(
        STAGE,
        &["a.cnt:3: FrontISTR computes a frequency response on 1 rank"],
    );
}

#[test]
fn an_extra_file_stands_in_for_one_that_the_case_folder_lacks() {
    let work = serial_job(MODES, &FREQUENCY.replace("logs/", ""), &[]);
    work.touch(["first/eigen", "first/e.0.1", "first/e.0.2"]);
    work.frm(&format!(
        "{STAGE} --extra-root first/eigen --extra first/e.0.*"
    ));
    assert_eq!(work.text("out/000000/eigen"), "first/eigen");
    assert_eq!(other_files(&work, 0), "d/.keep e.0.1 e.0.2 eigen");
}

/// A static analysis with the given parameters of `!TEMPERATURE`, on line 3, and of `!STEP`.
fn thermal(temperature: &str, step: &str, steps_on_disk: &[u64]) -> Work {
    let analysis = format!("!VERSION\n 3\n!TEMPERATURE, {temperature}\n!STEP, {step}\n LOAD, 1\n");
    let work = job("!RESULT, NAME=fstrTEMP, IO=OUT\nt\n", &analysis, &[]);
    for step in steps_on_disk {
        let result = format!("*global\n1\n1\nTOTALTIME\n{step}.0E+00\n");
        for rank in 0..2 {
            work.write(&format!("case/t.{rank}.{step}"), &result);
        }
    }
    work
}

#[test]
fn each_load_increment_needs_the_two_temperature_steps_around_it() {
    for (temperature, step, read) in [
        ("READRESULT=3", "SUBSTEPS=3", &[1, 2, 3][..]),
        ("READRESULT=9", "SUBSTEPS=1", &[8, 9]),
        ("READRESULT=9", "SUBSTEPS=3", &[2, 3, 5, 6, 8, 9]),
        ("READRESULT=8", "TYPE=VISCO\n 1.0, 2.0", &[3, 4, 7, 8]),
        ("READRESULT=4, SSTEP=3", "SUBSTEPS=2", &[2, 3, 4]),
        (
            "READRESULT=7, SSTEP=2, INTERVAL=2",
            "SUBSTEPS=6",
            &[2, 4, 6],
        ),
    ] {
        thermal(temperature, step, read).frm(STAGE);
        for left_out in read {
            let mut rest = read.to_vec();
            rest.retain(|step| step != left_out);
            thermal(temperature, step, &rest)
                .refuses(STAGE, &["a.cnt:3:", &format!("t.0.{left_out} is missing")]);
        }
    }
    thermal("READRESULT=3, INTERVAL=2", "SUBSTEPS=2", &[1, 3])
        .refuses(STAGE, &["a.cnt:3: the solver would read step -1"]);
    thermal("READRESULT=3, INTERVAL=0", "SUBSTEPS=2", &[1]).refuses(STAGE, &["a.cnt:3: INTERVAL"]);
    thermal("READRESULT=4", "INC_TYPE=AUTO", &[1, 3, 4])
        .frm(STAGE)
        .mentions(&["a.cnt:3: step 2 is not staged"]);
    thermal("READRESULT=4\n!TEMPERATURE\n ALL, 1.0", "SUBSTEPS=4", &[]).frm(STAGE);
}

#[test]
fn a_choice_of_temperature_steps_must_hold_all_that_are_read() {
    let work = thermal("READRESULT=4", "SUBSTEPS=1", &[1, 2, 3, 4]);
    work.touch(["case/t.0.5"]);
    work.frm(STAGE);
    assert_eq!(other_files(&work, 0), "t.0.1 t.0.2 t.0.3 t.0.4");
    work.refuses(
        &format!("{STAGE} -s latest"),
        &["a.cnt:3: -s leaves out step 3, which would abort the job"],
    );
    work.frm(&format!("{STAGE} -s 3,4"));
    assert_eq!(other_files(&work, 1), "t.1.3 t.1.4");

    let work = thermal(
        "READRESULT=99, SSTEP=2, READTYPE=time",
        "SUBSTEPS=5\n 1.0, 5.0",
        &[1, 2, 6, 7, 8, 9],
    );
    work.refuses(
        &format!("{STAGE} -s latest"),
        &["a.cnt:3: -s leaves out step 2, which would change the result"],
    );
    work.frm(&format!("{STAGE} -s 2..6"));
    assert_eq!(other_files(&work, 1), "t.1.2 t.1.6");
    work.frm("verify out");
    work.remove("case/t.1.6");
    work.refuses(STAGE, &["case/t.1.6 is missing"]);
    thermal("READRESULT=3, READTYPE=TIME", "SUBSTEPS=1", &[4])
        .refuses(STAGE, &["a.cnt:3: there is no file like t.0.1"]);
}
