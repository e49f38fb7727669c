//! Files that hold all steps.

use super::cgns::{Cgns, whole};
use super::named::field;
use super::{Run, chain};
use crate::support::*;

fn steps(work: &Work, name: &str) -> Vec<f64> {
    Cgns::open(work, name).values("/iRIC/BaseIterativeData/IterationValues")
}

#[test]
fn one_file_has_each_step_from_its_later_run() {
    let work = chain();
    work.frm("convert --to cgns -o out run2 run1");
    let file = Cgns::open(&work, "out/prs.cgn");
    for (number, step, offset) in [(1, 0, 0.0), (2, 10, 0.5), (3, 20, 0.5)] {
        let found = file.values(&format!("/iRIC3D/iRICZone/FlowCellSolution{number}/prs"));
        let expected = whole(0, step).into_iter().map(|value| value + offset);
        assert_eq!(found, Vec::from_iter(expected));
    }
    work.frm("verify out");
    work.frm("convert --to cgns -o out run1 run2")
        .mentions(&[": 0 new files"]);
}

#[test]
fn one_file_has_one_grid() {
    let work = chain();
    let mut finer = Run::of(&[30]);
    finer.cells = [12, 8, 4];
    finer.write(&work, "run3");
    work.refuses("convert --to cgns -o out run1 run3", &["grids differ"]);
    work.frm("convert --to cgns --grid 3,2,2 -o out run1 run3");
    assert_eq!(steps(&work, "out/prs.cgn"), [0.0, 10.0, 30.0]);

    // These fields have no step in common.
    finer.info = field("vel", dfi::FileFormat::Sph, "u v w", &[]).info;
    finer.write(&work, "other");
    let line = "convert --to cgns --name all -o out run1 other";
    work.refuses(line, &["cannot be in one data set"]);
}

#[test]
fn one_file_gains_steps_and_loses_them_only_with_force() {
    let work = chain();
    work.frm("convert --to cgns -o out run1");
    for flags in ["", "--dry-run"] {
        let line = format!("convert --to cgns {flags} -o out run2");
        work.refuses(&line, &["prs.cgn would lose step 0", "--force"]);
    }
    work.frm("convert --to cgns -o out run1 run2");
    assert_eq!(steps(&work, "out/prs.cgn"), [0.0, 10.0, 20.0]);
    work.frm("convert --to cgns -o out -s 10 --force run1")
        .mentions(&["prs.cgn loses steps 0, 20"]);
    assert_eq!(steps(&work, "out/prs.cgn"), [10.0]);

    for foreign in [&b""[..], b"\xff\xff\xff\0\0\0\0\0frmsteps"] {
        work.write("mine/prs.cgn", foreign);
        work.refuses("convert --to cgns -o mine run1", &["not written by frm"]);
    }
}

#[test]
fn each_piece_has_a_file_with_all_steps_and_shards_share_them() {
    let work = chain();
    let line = "convert --to cgns --division 2,1,1 run1 run2";
    work.frm(&format!("{line} -o whole"));
    for shard in [2, 0, 1] {
        work.frm(&format!("{line} -o shared --shard {shard}/3"));
    }
    work.frm("verify shared");
    assert!(work.tree("shared") == work.tree("whole"));
    assert_eq!(steps(&work, "whole/prs_id000001.cgn"), [0.0, 10.0, 20.0]);
    let file = Cgns::open(&work, "whole/prs_id000001.cgn");
    let first = |solution| file.values(&format!("/iRIC3D/iRICZone/{solution}/prs"))[0];
    assert_eq!(first("FlowCellSolution1"), formula([4, 1, 1], 0, 0));
    assert_eq!(first("FlowSolution1"), formula([4, 1, 1], 0, 0) - 0.5);
}

#[test]
fn one_file_loses_a_field_or_its_steps_only_with_force() {
    for format in ["netcdf", "cgns"] {
        let work = chain();
        let mut velocity = Run::of(&[0, 10]);
        velocity.info = field("vel", dfi::FileFormat::Sph, "u v w", &[]).info;
        velocity.write(&work, "both");
        velocity.steps.remove(0);
        velocity.write(&work, "late");
        let line = format!("convert --to {format} --name all -o out run1");
        work.frm(&format!("{line} both"));
        work.refuses(&line, &["would lose the field vel,"]);
        work.refuses(&format!("{line} late"), &["would lose step 0 of vel,"]);
        work.frm(&format!("{line} -s 10 --force"))
            .mentions(&["loses step 0 and the field vel"]);
        work.frm(&format!("{line} both"));
    }
}

#[test]
fn times_that_do_not_rise_get_a_warning() {
    let work = Work::empty();
    let mut run = Run::of(&[]);
    run.steps = vec![(0, 1.0), (10, 1.0)];
    run.write(&work, "run");
    for format in ["netcdf", "cgns", "vti"] {
        work.frm(&format!("convert --to {format} -o out run"))
            .mentions(&["do not rise"]);
    }
    work.refuses("info out/prs.cgn", &["frm writes but does not read"]);
}

#[test]
fn no_variable_gets_the_name_of_another() {
    let work = Work::empty();
    for (folder, step, names) in [("one", 0, "p T"), ("other", 10, "T p")] {
        let mut run = Run::of(&[step]);
        run.info = field("q", dfi::FileFormat::Bov, names, &[]).info;
        run.write(&work, folder);
    }
    for format in ["netcdf4", "fub", "bov"] {
        let line = format!("convert --to {format} -o {format}");
        work.refuses(&format!("{line} one other"), &["p, T and T, p"]);
        work.frm(&format!("{line} one"));
        work.refuses(&format!("{line} other"), &["another order of variables"]);
    }
}
