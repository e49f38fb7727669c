//! What `gather` takes besides the listed fields, and what it does after a killed job.

use crate::gather::{assert_run, finished_job, job_of_two_steps, run_job};
use crate::index::Run;
use crate::support::*;

fn names_but_fields(work: &Work, folder: &str) -> String {
    let names = work
        .tree(folder)
        .into_keys()
        .filter(|name| !name.ends_with(".sph") && !name.ends_with(".dfi"));
    names.collect::<Vec<_>>().join(" ")
}

#[test]
fn every_file_of_the_job_comes_home_and_no_staged_one() {
    for mode in ["copy", "dedup", "symlink"] {
        let work = Work::new();
        work.touch(["in.tp"]);
        work.frm(&format!(
            "--division 3,1,1 -s 100 --mode {mode} --extra in.tp -o stage old/*.dfi"
        ));
        run_job(&work, "stage", [3, 1, 1], "SPH", false);
        work.touch([
            "stage/000000/history.txt",
            "stage/000002/SPH/grid_2.xyz",
            "stage/000001/.hidden",
        ]);
        work.touch((0..3).map(|rank| format!("stage/{rank:06}/log/domain.txt")));
        work.touch((1..3).map(|rank| format!("stage/{rank:06}/monitor")));
        for rank in 0..3 {
            work.write(&format!("stage/{rank:06}/banner"), "the same in all");
        }

        assert_eq!(work.frm("gather stage -o run --move").err, "");
        assert_run(&work, "run", &[200]);
        assert_eq!(
            names_but_fields(&work, "run"),
            ".hidden SPH/grid_2.xyz banner history.txt log/domain.txt monitor \
             ranks/000001/log/domain.txt ranks/000002/log/domain.txt ranks/000002/monitor"
        );
        assert!(!work.names("run/ranks").contains(".dfi"), "{mode}");
        assert_eq!(
            work.text("run/log/domain.txt"),
            "stage/000000/log/domain.txt"
        );
        assert_eq!(
            work.text("run/ranks/000002/log/domain.txt"),
            "stage/000002/log/domain.txt"
        );
        assert_eq!(work.text("run/monitor"), "stage/000001/monitor");
        assert_eq!(
            names_but_fields(&work, "stage"),
            "000000/in.tp 000001/in.tp 000002/in.tp"
        );
        work.frm("verify run");
        assert_eq!(work.frm("-n 2 -s latest -o stage run/*.dfi").err, "");
    }
}

#[test]
fn a_file_and_a_folder_of_one_name_both_survive() {
    let work = Work::new();
    finished_job(&work, "old", "stage", [2, 1, 1]);
    work.touch([
        "stage/000000/out",
        "stage/000001/out/a",
        "stage/000001/prs.dfi",
    ]);
    work.frm("gather stage -o run");
    assert_eq!(work.names("run/ranks"), "000001/out/a 000001/prs.dfi");
    assert_run(&work, "run", &[200]);
}

#[test]
fn a_log_may_grow_between_gathers_but_is_not_replaced_unasked() {
    let work = Work::new();
    job_of_two_steps(&work, "stage");
    work.write("stage/000000/history.txt", "100\n");
    work.frm("gather stage -s 100 -o run --move");
    assert_eq!(work.text("stage/000000/history.txt"), "100\n");
    work.write("stage/000000/history.txt", "100\n200\n");
    work.frm("gather stage -o run");
    assert_eq!(work.text("run/history.txt"), "100\n200\n");
    work.write("stage/000000/history.txt", "another job's lines\n");
    work.frm("gather stage -o run --move")
        .mentions(&["left stage/000000/history.txt"]);
    assert_eq!(work.text("run/history.txt"), "100\n200\n");
    assert_eq!(
        work.text("stage/000000/history.txt"),
        "another job's lines\n"
    );
}

#[test]
fn after_a_kill_the_whole_steps_are_taken_and_the_rest_is_named() {
    let work = Work::new();
    job_of_two_steps(&work, "stage");
    work.touch(["stage/000000/history.txt"]);
    work.write("stage/000001/prs_0000000200_id000001.sph", "cut");
    work.remove("stage/000002/vel_0000000200_id000002.sph");
    let said = work.frm("gather stage -o run --move");
    said.mentions(&[
        "step 200",
        "prs_0000000200_id000001.sph: the size",
        "vel_0000000200_id000002.sph is missing",
    ]);
    assert_run(&work, "run", &[100]);
    assert!(work.names("run").contains("history.txt"));
    assert!(!work.names("run").contains("0000000200"));
    assert_eq!(work.names("stage").matches("0000000200").count(), 5);
    assert!(work.path("stage/000000/prs.dfi").exists());
    assert!(work.path("stage/000000/proc.dfi").exists());
}

#[test]
fn a_step_that_the_index_did_not_get_to_list_is_taken_only_if_it_looks_whole() {
    let work = Work::new();
    finished_job(&work, "old", "stage", [2, 1, 1]);
    let name = |field: &str, step: u64, rank: usize| {
        format!("stage/{rank:06}/SPH/{field}_{step:010}_id{rank:06}.sph")
    };
    for (field, rank) in [("prs", 0), ("prs", 1), ("vel", 0)] {
        work.write(&name(field, 300, rank), work.bytes(&name(field, 200, rank)));
    }
    work.write(&name("vel", 300, 1), "cut");
    work.frm("gather stage -o run").mentions(&[
        "prs.dfi does not list step 300;",
        "vel_0000000300_id000001.sph",
    ]);
    assert_run(&work, "run", &[200]);
    assert_eq!(work.names("run").matches("prs_0000000300").count(), 2);
    assert_eq!(work.names("run").matches("vel_0000000300").count(), 0);
}

#[test]
fn an_empty_index_is_rebuilt_in_the_output_only() {
    let work = Work::new();
    finished_job(&work, "old", "stage", [2, 1, 1]);
    work.write("stage/000000/vel.dfi", "");
    let stage = work.tree("stage");
    work.fails("info stage/000000/vel.dfi")
        .mentions(&["`frm gather stage -o gathered`"]);
    work.frm("gather stage -o run")
        .mentions(&["000000/vel.dfi", "rebuilt"]);
    assert_run(&work, "run", &[200]);
    work.frm("gather stage vel.dfi -o other");
    assert_eq!(work.text("other/vel.dfi"), work.text("run/vel.dfi"));
    assert!(work.tree("stage") == stage);
    // Like any gathered index, it is no longer in the way.
    work.frm("--division 2,1,1 -s 200 -o stage run/*.dfi");
}

#[test]
fn all_dfis_of_a_job_can_be_rebuilt() {
    for loses_process in [false, true] {
        let work = Work::new();
        finished_job(&work, "old", "stage", [2, 2, 1]);
        let text = work.text("stage/000000/prs.dfi");
        work.write("stage/000000/prs.dfi", &text[..text.len() - 30]);
        work.write("stage/000000/vel.dfi", [0; 500]);
        work.write("stage/000000/proc.dfi", "Domain {");
        if loses_process {
            work.remove("stage/000000/proc.dfi");
        }
        let said = work.frm("gather stage -o run --move");
        assert!(!said.err.contains("unchecked"), "{}", said.err);
        assert_run(&work, "run", &[200]);
        assert!(!work.names("stage").contains("0000000200"));
    }
}

#[test]
fn the_first_ranks_files_are_not_rebuilt_as_a_smaller_grid() {
    let work = Work::new();
    finished_job(&work, "old", "stage", [2, 2, 1]);
    for name in ["prs", "vel", "proc"] {
        work.write(&format!("stage/000000/{name}.dfi"), "");
    }
    for name in work.tree("stage").into_keys() {
        if name.contains("200_id000002") || name.contains("200_id000003") {
            work.remove(&format!("stage/{name}"));
        }
    }
    work.fails("gather stage -o run --move")
        .mentions(&["stage/000002 has no file of vel"]);
    assert!(!work.path("run/vel.dfi").exists());
}

#[test]
fn a_rebuilt_index_keeps_the_moved_steps_and_leaves_a_half_written_one() {
    let work = Work::empty();
    Run::new(regular([6, 4, 4], [3, 1, 1]), 1).write(&work, &[10, 20, 30]);
    for (name, bytes) in work.tree("run") {
        let rank = name
            .split_once("_id")
            .map_or("000000", |(_, end)| &end[..6]);
        work.write(&format!("stage/{rank}/{name}"), bytes);
    }
    work.frm("gather stage -o out --move -s 10");
    work.write("stage/000000/p.dfi", "");
    let half = "stage/000001/SPH/p_0000000030_id000001.sph";
    work.write(half, &work.bytes(half)[..500]);
    work.frm("gather stage -o out --move")
        .mentions(&["step 30 is not whole"]);

    let mut whole = dfi::Index::read(work.path("run/p.dfi")).unwrap();
    whole.retain_steps(|step| step < 30).unwrap();
    let gathered = dfi::Index::read(work.path("out/p.dfi")).unwrap();
    assert!(gathered.slices().eq(whole.slices()));
    assert_eq!(work.names("out/SPH").matches(".sph").count(), 6);
    assert_eq!(work.names("stage").matches("p_0000000030").count(), 3);
    assert!(work.path("stage/000000/p.dfi").exists());
    assert!(work.path("stage/000000/proc.dfi").exists());
}

#[test]
fn an_index_that_cannot_be_rebuilt_is_named_and_its_files_are_saved() {
    let work = Work::new();
    finished_job(&work, "old", "stage", [1, 1, 1]);
    for name in ["prs", "vel", "proc"] {
        work.write(&format!("stage/000000/{name}.dfi"), "");
    }
    work.fails("gather stage -o run")
        .mentions(&["000000/vel.dfi is not whole", "`frm index run -o run`"]);
    work.refuses("gather stage vel.dfi -o other", &["vel.dfi"]);
    let guide_cells = dfi::Index::read(work.path("old/vel.dfi"))
        .unwrap()
        .info()
        .guide_cells;
    work.frm(&format!("index run -o run --guide-cells {guide_cells}"));
    assert_run(&work, "run", &[200]);
}

#[test]
fn without_a_whole_step_the_logs_are_saved_and_gather_fails() {
    let work = Work::new();
    finished_job(&work, "old", "stage", [2, 1, 1]);
    work.touch(["stage/000000/history.txt"]);
    work.remove("stage/000001");
    work.fails("gather stage -o run")
        .mentions(&["lacks 1 rank folder: 000001", "no whole step"]);
    assert_eq!(work.names("run"), "history.txt");
}

#[test]
fn staging_warns_of_output_until_it_is_gathered() {
    let work = Work::new();
    let stage = "--division 2,1,1 -s 100 -o stage old/*.dfi --force";
    finished_job(&work, "old", "stage", [2, 1, 1]);
    work.touch(["stage/000001/sampling.txt"]);
    // Two indexes, the proc DFI, two fields on two ranks, and the monitor.
    work.frm(&format!("{stage} --dry-run"))
        .mentions(&["has not been gathered: 8 files", "frm gather stage"]);
    work.frm("gather stage -o run prs.dfi");
    work.frm(&format!("{stage} --dry-run"))
        .mentions(&["has not been gathered: 5 files"]);
    work.frm("gather stage -o run");
    assert_eq!(work.frm(stage).err, "");
    work.write("stage/000001/sampling.txt", "of the next job");
    work.frm(stage)
        .mentions(&["1 file, such as 000001/sampling.txt"]);
}

#[test]
fn what_an_earlier_job_left_is_not_gathered_twice() {
    let work = Work::new();
    finished_job(&work, "old", "stage", [2, 1, 1]);
    work.touch(["stage/000000/first.log"]);
    work.frm("gather stage -o run1");
    work.frm("--division 2,1,1 -s latest -o stage run1/*.dfi");
    run_job(&work, "stage", [2, 1, 1], "SPH", false);
    work.frm("gather stage -o run2")
        .mentions(&["left what an earlier gather has taken"]);
    assert_run(&work, "run2", &[300]);
    assert!(!work.names("run2").contains("first.log"));
    assert!(!work.names("run2").contains("0000000200"));
}

#[test]
fn staging_again_without_a_job_hides_nothing_from_gather() {
    let work = Work::empty();
    job_without_dfis(&work);
    work.frm("gather stage -o peek");
    work.frm("--sphere case/config.xml -n 2 -o stage");
    work.frm("gather stage -o run");
    assert!(work.tree("run") == work.tree("peek"));
    work.write("stage/000001/start_00000050_id000001.sph", "of another job");
    work.refuses("gather stage -o run", &["holds gathered results"]);
}

#[test]
fn an_ungathered_step_of_a_larger_job_is_not_torn_apart() {
    let work = Work::new();
    finished_job(&work, "old", "stage", [4, 1, 1]);
    work.frm("gather stage -o elsewhere");
    work.remove("stage/.frm/gathered.json");
    work.frm("--division 2,1,1 -s latest -o stage elsewhere/*.dfi --force");
    run_job(&work, "stage", [2, 1, 1], "SPH", false);
    work.frm("gather stage -o run --move")
        .mentions(&["is mixed with 8 files", "000003/SPH/prs_0000000200"]);
    assert!(!work.names("run").contains("0000000200"));
    assert_eq!(work.names("stage").matches("SPH/prs_0000000200").count(), 4);
}

/// Two ranks of a solver without DFIs, which write two steps, the last on rank 0 alone.
fn job_without_dfis(work: &Work) {
    let file = "<SphFile type='in' prefix='start' format='sph'/>";
    work.write(
        "case/config.xml",
        format!("<SphereConfig><SphFileList>{file}</SphFileList></SphereConfig>"),
    );
    work.touch((0..2).map(|rank| format!("case/start_00000000_id{rank:06}.sph")));
    work.frm("--sphere case/config.xml -n 2 -o stage");
    work.refuses("gather stage -o run", &["has the job run"]);
    work.touch((0..2).map(|rank| format!("stage/{rank:06}/start_00000050_id{rank:06}.sph")));
    work.touch(["stage/000000/start_00000060_id000000.sph"]);
}

#[test]
fn the_result_of_a_solver_without_dfis_is_a_case_for_the_next_job() {
    let work = Work::empty();
    job_without_dfis(&work);
    work.frm("gather stage -o run --move")
        .mentions(&["start_00000060_id*.sph is missing or empty in 000001"]);
    assert_eq!(work.text("run/config.xml"), work.text("case/config.xml"));
    assert_eq!(
        work.names("stage/000001"),
        "config.xml start_00000000_id000001.sph"
    );
    work.frm("--sphere run/config.xml -n 2 -s latest -o next");
    assert_eq!(
        work.text("next/000001/start_00000050_id000001.sph"),
        "stage/000001/start_00000050_id000001.sph"
    );
}

#[test]
fn results_can_be_gathered_into_the_cases_own_folder() {
    let work = Work::empty();
    job_without_dfis(&work);
    work.write("case/config.xml", "edited for the next job");
    work.frm("gather stage -o case");
    assert_eq!(work.text("case/config.xml"), "edited for the next job");
    assert_eq!(work.names("case").matches(".sph").count(), 5);
}

#[test]
fn shards_gather_the_same_as_one_run() {
    let work = Work::empty();
    job_without_dfis(&work);
    work.frm("gather stage -o whole");
    for shard in 0..3 {
        work.frm(&format!("gather stage -o parts --shard {shard}/3"));
    }
    work.frm("verify parts");
    assert!(work.tree("whole") == work.tree("parts"));
}
