//! `frm gather` on the fields that a job's indexes list.

use std::time::{Duration, SystemTime};

use dfi::{Dataset, Grid, Request};

use crate::support::*;

#[allow(dead_code, reason = "its main is for the job scripts")]
#[path = "../../examples/solver.rs"]
mod solver;

/// Advances every rank in `folder` by 100 steps. Rank 0 is last, since it writes the DFIs.
pub fn run_job(work: &Work, folder: &str, division: [i64; 3], directory: &str, appends: bool) {
    let ranks: i64 = division.iter().product();
    for rank in (0..ranks).rev() {
        let folder = work.path(&format!("{folder}/{rank:06}"));
        solver::advance(&folder, division, 100, directory, appends).unwrap();
    }
}

/// Stages the last step of the run in `from` to `folder`, and runs the job there.
pub fn finished_job(work: &Work, from: &str, folder: &str, division: [i64; 3]) {
    let parts = commas(division);
    work.frm(&format!(
        "--division {parts} -s latest -o {folder} {from}/*.dfi"
    ));
    run_job(work, folder, division, "SPH", false);
}

/// A finished job of steps 100 and 200 in `folder`.
pub fn job_of_two_steps(work: &Work, folder: &str) {
    work.frm(&format!(
        "--division 3,1,1 --mode recut -s 100 -o {folder} old/*.dfi"
    ));
    run_job(work, folder, [3, 1, 1], "./", true);
}

/// Checks that the run in `folder` lists just `steps`, and has the formula's values in each.
pub fn assert_run(work: &Work, folder: &str, steps: &[u64]) {
    let whole = Grid::new(TESTDATA_GRID).unwrap().whole();
    for field in ["prs", "vel"] {
        let index = work.path(&format!("{folder}/{field}.dfi"));
        let listed: Vec<_> = Dataset::open(&index).unwrap().index().steps().collect();
        assert_eq!(listed, steps);
        for &step in steps {
            let expected = |cell, n| formula(cell, n, step);
            assert_values(&index, Request::new(step, whole), expected);
        }
    }
}

#[test]
fn three_restarts_on_three_divisions_keep_the_values() {
    let work = Work::new();
    let mut run = "old".to_owned();
    let jobs = [
        ([3, 2, 1], "copy", "SPH"),
        ([1, 5, 2], "recut", "./"),
        ([1, 1, 1], "symlink", "./"),
    ];
    for (number, (division, mode, directory)) in jobs.into_iter().enumerate() {
        work.frm(&format!(
            "--division {} --mode {mode} -s latest -o stage {run}/*.dfi",
            commas(division)
        ));
        work.frm("verify stage");
        run_job(&work, "stage", division, directory, false);
        run = format!("run{number}");
        work.frm(&format!("gather stage -o {run} --move"));
        let step = 200 + 100 * number;
        assert!(!work.names("stage").contains(&format!("{step:010}")));
    }
    assert_run(&work, &run, &[400]);
    work.frm(&format!("convert --to vtk -o view {run}/vel.dfi"));
}

/// With the same number of ranks, rank 0's old file has the very name and size of a new one.
#[test]
fn staged_inputs_do_not_pass_for_the_jobs_files() {
    for damage in ["none", "no manifest", "copied"] {
        let work = Work::new();
        work.frm("--division 2,2,1 -s 100 -o stage old/*.dfi");
        work.refuses("gather stage -o new", &["has the job run"]);
        run_job(&work, "stage", [2, 2, 1], "./", true);
        match damage {
            "no manifest" => work.remove("stage/.frm"),
            "copied" => {
                work.copy_in(&work.path("stage"), "copy");
                work.remove("stage");
                std::fs::rename(work.path("copy"), work.path("stage")).unwrap();
            }
            _ => {}
        }
        let before = work.tree("stage");
        work.frm("gather stage -o new")
            .mentions(&["step 100", "left out"]);
        assert_run(&work, "new", &[200]);
        assert!(work.tree("stage") == before, "{damage}");
    }
}

#[test]
fn a_recut_input_that_the_new_index_lists_is_gathered_too() {
    let work = Work::new();
    job_of_two_steps(&work, "stage");
    work.frm("gather stage -o new");
    assert_run(&work, "new", &[100, 200]);
}

#[test]
fn a_step_that_is_asked_for_must_be_whole_or_nothing_moves() {
    let work = Work::new();
    work.frm("--division 3,1,1 -s 100 -o stage old/*.dfi");
    run_job(&work, "stage", [3, 1, 1], "SPH", false);
    work.remove("stage/000002/SPH/vel_0000000200_id000002.sph");
    work.write("stage/000001/SPH/vel_0000000200_id000001.sph", "cut");
    work.refuses(
        "gather stage -s 200 -o new --move",
        &[
            "000002/SPH/vel_0000000200_id000002.sph is missing",
            "id000001.sph: the size in bytes is 3",
        ],
    );
    work.refuses("gather stage -o stage/000001/x", &["in a rank folder"]);
    work.frm("gather stage -o new prs.dfi");
    assert_eq!(work.names("new").matches("prs").count(), 4);
    // Only a rank's own spelling of a number is its folder.
    work.frm("gather stage -o stage/2024 prs.dfi");
    assert!(work.tree("stage/2024") == work.tree("new"));
}

#[test]
fn gathered_results_are_replaced_only_with_force() {
    let work = Work::new();
    finished_job(&work, "old", "first", [3, 1, 1]);
    work.frm("gather first -o run --move");
    finished_job(&work, "old", "again", [2, 1, 1]);
    work.refuses(
        "gather again -o run",
        &["run/SPH/prs_0000000200_id000000.sph holds gathered results"],
    );
    finished_job(&work, "run", "next", [3, 1, 1]);
    work.refuses(
        "gather next -o run --move",
        &["run/prs.dfi holds gathered results"],
    );
    work.refuses(
        "convert --to sph -o run old/prs.dfi",
        &["run/prs.dfi holds gathered results"],
    );

    work.frm("gather again -o run --force --shard 0/2");
    assert!(
        !work.path("run/prs.dfi").exists(),
        "an index stands over the files of two jobs"
    );
    work.frm("gather again -o run --force --shard 1/2");
    assert_run(&work, "run", &[200]);
}

#[test]
fn gathering_again_adds_the_jobs_later_steps() {
    let work = Work::new();
    job_of_two_steps(&work, "stage");
    work.frm("gather stage *.dfi -s 100 -o run");
    work.frm("gather stage -o run").mentions(&["already there"]);
    assert_run(&work, "run", &[100, 200]);
    work.frm("gather stage -s 200 -o run");
    assert_run(&work, "run", &[100, 200]);
}

#[test]
fn steps_can_be_moved_one_at_a_time() {
    for rest in ["", "-s 200", "-s latest", "-s 100,200"] {
        let work = Work::new();
        job_of_two_steps(&work, "stage");
        for _ in 0..2 {
            work.frm("gather stage -s 100 -o run --move");
        }
        assert_run(&work, "run", &[100]);
        work.frm(&format!("gather stage {rest} -o run --move"));
        assert_run(&work, "run", &[100, 200]);
        assert!(!work.names("stage").contains(".sph"));
        assert!(!work.path("stage/000000/prs.dfi").exists());
    }
}

#[test]
fn a_staged_file_does_not_fill_a_gap_in_a_step_that_was_written_anew() {
    let work = Work::new();
    let name = |rank| format!("stage/{rank:06}/prs_0000000100_id{rank:06}.sph");
    work.frm("--division 2,1,2 -o stage old/prs.dfi");
    work.write(
        "stage/000000/prs.dfi",
        work.text("stage/000000/prs.dfi") + "// rewritten\n",
    );
    work.flip_a_bit(&name(0));
    // Ranks whose values came out as before.
    for rank in [1, 2] {
        work.write(&name(rank), work.bytes(&name(rank)));
    }
    let said = work.fails("gather stage -s 100 -o run");
    said.mentions(&[
        "rank 3's file of step 100 is missing",
        "other ranks wrote the step anew",
    ]);
    assert_eq!(said.err.lines().count(), 1);
    work.frm("gather stage -s latest -o earlier")
        .mentions(&["passing over step 100"]);
    work.write(&name(3), work.bytes(&name(3)));
    work.frm("gather stage -o run");
}

#[test]
fn an_earlier_jobs_file_does_not_fill_a_gap() {
    let work = Work::new();
    let name = "stage/000001/SPH/prs_0000000200_id000001.sph";
    finished_job(&work, "old", "other", [1, 2, 1]);
    finished_job(&work, "old", "stage", [2, 1, 1]);
    work.set_modified(name, SystemTime::now() - Duration::from_secs(3600));
    work.refuses("gather stage -s 200 -o run", &[name, "of an earlier job"]);
    work.write(name, work.bytes(&name.replace("stage", "other")));
    work.refuses(
        "gather stage -s 200 -o run",
        &[name, "is (16, 6, 8), but the DFI implies (8, 12, 8)"],
    );
}

#[test]
fn a_move_copies_what_it_cannot_remove() {
    let work = Work::new();
    finished_job(&work, "old", "stage", [2, 1, 1]);
    std::fs::rename(work.path("stage/000001"), work.path("elsewhere")).unwrap();
    std::os::unix::fs::symlink("../elsewhere", work.path("stage/000001")).unwrap();
    work.frm("gather stage -o run --move");
    work.write("elsewhere/SPH/prs_0000000200_id000001.sph", "overwritten");
    assert_run(&work, "run", &[200]);
}

#[test]
fn a_moved_step_stays_listed_when_shards_replace_another() {
    let work = Work::new();
    job_of_two_steps(&work, "stage");
    work.frm("gather stage -s 100 -o run --move");
    work.frm("gather stage -s 200 -o run");
    work.write("run/prs_0000000200_id000000.sph", "damaged");
    for shard in 0..2 {
        work.frm(&format!(
            "gather stage -s 200 -o run --force --shard {shard}/2"
        ));
    }
    assert_run(&work, "run", &[100, 200]);
    work.remove("run/prs.dfi");
    work.frm("gather stage -o run");
    assert_run(&work, "run", &[100, 200]);
}

#[test]
fn a_diverged_step_can_be_moved_by_itself() {
    let work = Work::new();
    job_of_two_steps(&work, "stage");
    work.edit("stage/000000/prs.dfi", "Min = 3.016410e+05", "Min = nan");
    work.frm("gather stage -s 100 -o run --move");
    work.frm("gather stage -s 200 -o run --move");
    assert_run(&work, "run", &[100, 200]);
}

#[test]
fn another_job_with_a_like_step_is_not_merged() {
    let work = Work::new();
    job_of_two_steps(&work, "first");
    job_of_two_steps(&work, "second");
    work.frm("gather first -s 100 -o run --move");
    work.refuses(
        "gather second -s 200 -o run",
        &["run/prs.dfi holds gathered results"],
    );
    work.frm("gather second -s 100 -o elsewhere --move");
    work.refuses(
        "gather second -s 200 -o run",
        &["run/prs.dfi holds gathered results"],
    );
}
