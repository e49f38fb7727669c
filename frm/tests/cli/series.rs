//! Folders as runs, and several runs as one time series.

use dfi::{
    DataType, Dataset, Dialect, FileFormat, FileInfo, Index, Moment, Process, Ranges, Request,
    Writer,
};

use crate::support::{Work, read, regular};

/// A scalar in `parts` ranks along i, whose every cell has `mark` plus the step.
fn write(work: &Work, index: &str, parts: i64, steps: &[u64], mark: f32) {
    let ranks = regular([6, 2, 2], [parts, 1, 1]);
    let info = FileInfo::new(
        Dialect::Cio,
        "prs",
        FileFormat::Sph,
        DataType::Float32,
        &["p"],
    );
    let process = Process::new(Dialect::Cio, &ranks, [0.0; 3], [3.0, 1.0, 1.0]).unwrap();
    let empty = Index::new(&info, "proc.dfi").unwrap();
    let mut writer = Writer::new(work.path(index), empty, process);
    for &step in steps {
        let moment = Moment::new(step, step as f64 / 2.0);
        let mut ranges = Ranges::new(1);
        for (rank, cells) in ranks.boxes().iter().enumerate() {
            let values = vec![mark + step as f32; cells.cells() as usize];
            ranges.merge(&writer.write_field(rank, moment, &values).unwrap());
        }
        writer.write_dfis(moment, &ranges).unwrap();
    }
}

/// For each step of a stage of one rank, its value, which its slice must list too.
fn values(work: &Work, stage: &str) -> Vec<f64> {
    work.frm(&format!("verify --deep {stage}"));
    let dataset = Dataset::open(work.path(&format!("{stage}/000000/prs.dfi"))).unwrap();
    let cells = dataset.process().decomposition().grid().whole();
    let of_step = |&step: &u64| {
        let value = read(&dataset, Request::new(step, cells))(cells.tail(), 0);
        assert_eq!(dataset.index().slice(step).unwrap().ranges[0].max, value);
        value
    };
    dataset.index().listed_steps().iter().map(of_step).collect()
}

#[test]
fn a_folder_stands_for_its_indexes() {
    let work = Work::new();
    work.write("old/.hidden.dfi", "junk");
    work.frm("-n 3 -o named old/prs.dfi old/vel.dfi");
    for argument in ["old", "old/", "ol?", "old old/vel.dfi"] {
        work.frm(&format!("-n 3 -o stage {argument}"));
        assert!(work.tree("stage") == work.tree("named"));
    }
    let info = work.frm("info --format json old").json();
    assert_eq!(info["fields"].as_array().unwrap().len(), 2);
}

#[test]
fn a_folder_without_an_index_is_refused_with_a_way_out() {
    let work = Work::new();
    work.frm("-n 2 -o stage old");
    work.write("lost/a/prs_0000000000.sph", "");
    work.refuses("info old stage", &["stage has no index", "frm gather"]);
    work.refuses("info old/SPH", &["above it, old,"]);
    work.refuses("info lost/a", &["frm index"]);
}

#[test]
fn of_a_step_in_two_runs_the_later_counts_in_any_order() {
    let work = Work::empty();
    write(&work, "run9/first.dfi", 2, &[0, 10, 30], 1000.0);
    write(&work, "run10/prs.dfi", 2, &[10, 20], 2000.0);
    for runs in ["run9 run10", "run10 run9", "run*"] {
        for mode in ["--mode copy", "--mode recut", "--grid 5,3,1"] {
            let said = work.frm(&format!("-n 1 {mode} -o stage {runs}"));
            said.mentions(&["step 10 is from run10/prs.dfi"]);
            assert_eq!(values(&work, "stage"), [1000.0, 2010.0, 2020.0, 1030.0]);
        }
    }
}

#[test]
fn of_runs_that_begin_together_the_last_named_counts() {
    let work = Work::empty();
    write(&work, "a/prs.dfi", 2, &[10], 1000.0);
    write(&work, "b/prs.dfi", 3, &[10], 2000.0);
    work.frm("-n 1 -o stage a b");
    assert_eq!(values(&work, "stage"), [2010.0]);
    work.frm("-n 1 -o stage b a");
    assert_eq!(values(&work, "stage"), [1010.0]);
}

#[test]
fn latest_goes_back_into_an_earlier_run() {
    let work = Work::empty();
    write(&work, "a/prs.dfi", 2, &[0, 10], 1000.0);
    write(&work, "b/prs.dfi", 3, &[20], 2000.0);
    assert_eq!(work.frm("info --latest a b").out, "20\n");
    let info = work.frm("info -s 10 --format json a b").json();
    assert_eq!(info["fields"][0]["steps"][0]["step"], 10);
    work.refuses("-n 1 -s 15 a b", &["the series of", "0, 10, 20"]);

    work.write("b/prs_0000000020_id000001.sph", "cut");
    let said = work.frm("-n 1 -s latest -o stage a b");
    said.mentions(&["passing over step 20"]);
    assert_eq!(values(&work, "stage"), [1010.0]);
}

#[test]
fn runs_that_one_index_cannot_describe_are_refused() {
    let work = Work::empty();
    write(&work, "a/prs.dfi", 2, &[0], 1000.0);
    write(&work, "b/prs.dfi", 3, &[20], 2000.0);
    work.refuses("-n 1 a b", &["boxes differ", "--mode recut"]);
    work.frm("-n 1 --mode recut -o stage a b");
    assert_eq!(values(&work, "stage"), [1000.0, 2020.0]);

    work.frm("convert --to bov -o c b");
    work.refuses("-n 1 --mode recut a c", &["FileInfo differs", "-s latest"]);
    work.edit("b/proc.dfi", "3.000000e+00", "4.000000e+00");
    work.refuses("-n 1 --mode recut a b", &["regions differ"]);
}

#[test]
fn averages_may_begin_later_except_for_a_restart() {
    let work = Work::empty();
    write(&work, "run/prs.dfi", 2, &[0, 10], 1000.0);
    work.write_run(&regular([6, 2, 2], [2, 1, 1]), FileFormat::Sph, |_| {});
    work.frm("info -s 0 run").mentions(&["only at step 10"]);
    work.refuses("-n 1 -s 0 run", &["run/f.dfi has no step 0"]);
    work.refuses("info -s 0 run/f.dfi", &["has no step 0"]);
    work.refuses("info -s 5 run", &["run/prs.dfi has no step 5"]);
}

#[test]
fn averages_that_begin_together_are_of_the_same_run_as_the_other_fields() {
    let work = Work::empty();
    for (run, steps, mark) in [("run9", [0, 10], 1000.0), ("run10", [5, 10], 2000.0)] {
        work.write_run(&regular([6, 2, 2], [2, 1, 1]), FileFormat::Sph, |_| {});
        std::fs::rename(work.path("run"), work.path(run)).unwrap();
        write(&work, &format!("{run}/prs.dfi"), 2, &steps, mark);
    }
    for runs in ["run9 run10", "run10 run9"] {
        let said = work.frm(&format!("-n 1 -s 10 -o stage {runs}"));
        said.mentions(&["step 10 is from run10/f.dfi"]);
        assert_eq!(values(&work, "stage"), [2010.0]);
    }
}

#[test]
fn a_backup_of_an_index_is_not_staged_in_its_place() {
    let work = Work::empty();
    write(&work, "run/prs.dfi", 2, &[0, 10], 1000.0);
    work.write("run/prs_old.dfi", work.bytes("run/prs.dfi"));
    work.refuses("-n 1 run", &["run/prs.dfi and run/prs_old.dfi", "name the"]);
    work.frm("-n 1 -o stage run/prs.dfi");
    assert_eq!(values(&work, "stage"), [1000.0, 1010.0]);
}
