//! Which flags and inputs give another grid, and what is refused.

use super::*;

#[test]
fn an_input_with_another_grid_needs_recut_and_the_same_region() {
    let work = Work::empty();
    write(&work, &regular([4, 4, 4], [2, 1, 1]), rough);
    let input = |more| format!("Domain {{ GlobalVoxel=(6,3,4) GlobalDivision=(2,1,1)\n{more} }}");
    work.write("new.txt", input("GlobalRegion=(1,1,1)"));
    work.refuses("-i new.txt -o stage run", &["new.txt:1", "--mode recut"]);
    work.refuses("-i new.txt --grid 6,3,5 run", &["new.txt:1", "--grid"]);
    work.frm("-i new.txt --mode recut -o stage run");
    stage(&work, [6, 3, 4], [2, 1, 1], "-o flags");
    assert!(work.tree("stage") == work.tree("flags"));

    work.write("new.txt", input("GlobalRegion=(1.5,1,1)"));
    work.refuses("-i new.txt --mode recut run", &["new.txt:2", "same region"]);
}

#[test]
fn another_interpolation_or_other_coordinates_make_the_files_again() {
    let work = Work::empty();
    write(&work, &regular([4, 4, 4], [2, 1, 1]), rough);
    work.stretch_run([4, 4, 4]);
    let again = |more: &str| {
        stage(&work, [5, 3, 4], [1; 3], &format!("{more} -o stage"));
        stage(&work, [5, 3, 4], [1; 3], &format!("{more} -o fresh"));
        assert!(work.tree("stage") == work.tree("fresh"));
        work.remove("fresh");
    };
    again("");
    again("--interpolate linear");
    work.edit("grid/xyz.crd", "\n4\n", "\n2\n");
    again("--interpolate linear");
    work.edit("grid/xyz.crd", "\n2\n", "\n1\n");
    work.refuses("--grid 5,3,4 -n 1 run", &["xyz.crd", "cell 2 along x"]);
}

#[test]
fn deep_verification_finds_a_changed_value_and_shards_agree() {
    let work = Work::new();
    work.frm("--grid 20,9,11 -n 4 -o whole old");
    for shard in ["1/2", "0/2"] {
        work.frm(&format!("--grid 20,9,11 -n 4 --shard {shard} -o stage old"));
    }
    assert!(work.tree("whole") == work.tree("stage"));
    work.flip_a_bit("stage/000001/vel_0000000100_id000001.sph");
    work.fails("verify --deep stage").mentions(&["differs"]);
}

#[test]
fn a_grid_that_no_disk_holds_is_refused_at_once_and_can_still_be_drawn() {
    let work = Work::new();
    let line = "--grid 1000000,1000000,16 -n 4 -o stage old/vel.dfi";
    work.refuses(line, &["not enough space in stage", "384"]);
    let said = work.frm(&format!("{line} --dry-run --no-check --format svg"));
    said.mentions(&["4 ranks on (16, 12, 8) cells to 4 ranks on (1000000, 1000000, 16)"]);
}

#[test]
fn flags_that_contradict_another_grid_are_wrong_usage() {
    let work = Work::new();
    for (line, word) in [
        ("--grid 8,8,8 old", "-n RANKS"),
        ("--grid 8,8 -n 1 old", "three whole numbers"),
        ("--grid 8,0,8 -n 1 old", "--grid"),
        ("--grid 8,8,8 --refine -n 1 old", "--refine"),
        ("--grid 8,8,8 --mode symlink -n 1 old", "--mode"),
        ("--interpolate linear -n 1 old", "--grid"),
        ("--grid 8,8,8 -f conv.tp", "frm convert"),
    ] {
        Work::finish(work.command(line), 2).mentions(&[word]);
    }
}

#[test]
fn runs_that_are_stretched_differently_do_not_share_a_coordinate_file() {
    let work = Work::empty();
    write(&work, &regular([4, 4, 4], [2, 1, 1]), rough);
    work.stretch_run([4, 4, 4]);
    for (name, bytes) in work.tree("run") {
        let name = name.replace("0000000010", "0000000020");
        work.write(&format!("later/{name}"), bytes);
    }
    work.edit("later/f.dfi", "Step = 10", "Step = 20");
    let modes = ["--mode copy", "--mode recut", "--grid 5,3,4"];
    for mode in modes {
        work.frm(&format!("-n 1 {mode} -o stage run later"));
    }
    work.write("grid/other.crd", work.bytes("grid/xyz.crd"));
    work.edit("grid/other.crd", "\n4\n", "\n2\n");
    work.edit("later/proc.dfi", "xyz.crd", "other.crd");
    for mode in modes {
        let line = format!("-n 1 {mode} run later");
        work.refuses(&line, &["coordinates differ", "-s latest"]);
    }
}

#[test]
fn a_divergence_that_only_the_new_ranges_show_is_refused() {
    let work = Work::empty();
    let ranks = regular([4, 4, 4], [2, 1, 1]);
    write(&work, &ranks, rough);
    let sound_index = work.bytes("run/f.dfi");
    let value = |cell, _| if cell == [1; 3] { f64::INFINITY } else { 1.0 };
    write(&work, &ranks, value);
    work.write("run/f.dfi", sound_index);
    for grid in ["9,9,9", "1,1,1"] {
        let line = format!("--grid {grid} -n 1 run");
        work.refuses(&line, &["run/f.dfi", "diverged at step 10", "info --deep"]);
    }
}

#[test]
fn a_field_is_not_put_on_the_grid_of_another_in_silence() {
    let work = Work::new();
    write(&work, &regular([20, 20, 20], [2, 1, 1]), rough);
    let said = work.frm("-n 1 --mode recut -o stage old run");
    said.mentions(&["warning", "run/f.dfi", "(16, 12, 8)", "old/prs.dfi"]);
    let asked = work.frm("-n 1 --grid 16,12,8 -o stage old run");
    assert!(!asked.err.contains("warning"));
}
