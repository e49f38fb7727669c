//! FrontISTR's control file, analyses, meshes and results.

use super::*;
use crate::frontistr::{DISTRIBUTED, STAGE, case};
use crate::frontistr_analysis::{RESULTS, job};

/// Rank 0's part of a mesh of one node, which is cut in two.
const PART: &str = "!HECMW-DMD-ASCII version=5\n0\n0\n1\n1\n5\n0\nm.msh\n0\n1\na title\n\
                    0.0\n1\n1\n1\n1\n1 0\n1\n0. 0. 0.\n\
                    3\n1\n0 1\n3\n0\n0\n0\n0\n0\n0\n0\n0\n0\n0\n0\n2\n";

const STATIC: &str = "!SOLUTION, TYPE=NLSTATIC
!INCLUDE, INPUT=more
!RESTART, FREQUENCY=-1
!TEMPERATURE, GRPID=1, READRESULT=4, SSTEP=2, INTERVAL=2
!STEP, SUBSTEPS=2, CONVERG=1e-5
 0.5, 1.0
 LOAD, 1
!WRITE, RESULT
!WRITE, VISUAL
!VISUAL, method=PSR
!surface 1
!output_type=VTK
!END
";

const FREQUENCY_RESPONSE: &str = "!SOLUTION, TYPE=DYNAMIC
!DYNAMIC
 11, 2
 14000, 16000, 20, 15000.0
 0.0, 6.6e-5
 1, 1, 0.0, 7.2e-7
 10, 2, 1
!EIGENREAD
 eigen.log
 1, 2
!END
";

fn try_files(work: &Work, names: &[&str]) {
    for name in names {
        with_copies(work, &format!("case/{name}"), || {
            writes_soundly(work, "--frontistr case/hecmw_ctrl.dat", &["case/"])
        });
    }
}

#[test]
fn a_resumed_job_with_temperatures() {
    let entries =
        format!("!RESTART, NAME=r, IO=INOUT\nr\n!RESULT, NAME=fstrTEMP, IO=IN\nt\n{RESULTS}");
    let files = ["r.0", "r.1", "t.0.2", "t.1.2", "t.0.4", "t.1.4"];
    let work = job(&entries, STATIC, &files);
    work.write("case/more", "!ECHO\n");
    work.write("case/m.0", PART);
    try_files(&work, &["hecmw_ctrl.dat", "a.cnt", "m.0"]);

    work.edit("case/a.cnt", "INTERVAL=2", "READTYPE=TIME");
    work.write("case/t.0.2", "*fstrresult\n1\n1\nTOTALTIME\n5.0e-01\n");
    try_files(&work, &["a.cnt", "t.0.2"]);
}

#[test]
fn a_frequency_response_on_a_whole_mesh() {
    let control = DISTRIBUTED.replace("DIST", "ENTIRE")
        + "!RESULT, NAME=result-in, IO=IN\ne\n!SUBDIR, ON, LIMIT=2\n";
    let modes = ["result-in/STEP1/e.0.1", "result-in/STEP2/e.0.2"];
    let work = case(&control, &[&modes[..], &["nodes"]].concat());
    work.write("case/a.cnt", FREQUENCY_RESPONSE);
    work.write("case/eigen.log", "NO.  EIGENVALUE\n1 7.8e6\n");
    work.write(
        "case/m",
        "!HEADER\n title\n!NODE, INPUT=nodes\n!ELEMENT, TYPE=361\n 1, 1, 2\n!END\n",
    );
    try_files(&work, &["hecmw_ctrl.dat", "a.cnt", "m"]);
}

#[test]
fn an_empty_file_of_one_rank_is_not_staged() {
    let entries = "!RESULT, NAME=fstrTEMP, IO=IN\nt\n";
    for name in ["m.1", "t.1.1"] {
        let work = job(entries, "!TEMPERATURE, READRESULT=1\n", &["t.0.1", "t.1.1"]);
        work.write(&format!("case/{name}"), "");
        work.refuses(STAGE, &[&format!("case/{name} is empty")]);
    }
}

#[test]
fn a_text_that_is_not_plain_even_when_decoded_is_refused() {
    for analysis in ["\u{feff}\u{feff}!END\n", "\0\x02\0\0"] {
        job("", analysis, &[]).refuses(STAGE, &["case/a.cnt:1: starts with"]);
    }
}
