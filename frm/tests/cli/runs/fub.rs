//! fub files, as CDMlib and upacs2dfi describe them.

use super::*;

/// Blocks in the files that upacs2dfi indexes, with steps 0 and 10 and the coordinates of step 0.
fn upacs_run(grid: [i64; 3], division: [i64; 3], blocks: &[Block]) -> Work {
    let work = Work::empty();
    let pattern = |label, name| {
        format!(
            "{label} {{ FileName=\"{name}\" StepNoKey=\"S\" StepNoDisit=2 \
             RankIdKey=\"B\" RankIdDisit=\"Shorten\" }}"
        )
    };
    let names = format!(
        "FieldFileNameFormat {{ {} {} }}",
        pattern("FieldFile", "bB/q.S"),
        pattern("CoordinateFile", "bB/x.S")
    );
    work.write(
        "run/f.dfi",
        cdm_index("fub", "custom", &[(0, 0.0), (10, 0.0)]).replace("\"f\"", "\"\"") + &names,
    );
    work.write("run/proc.dfi", proc_dfi(grid, division, blocks));
    for &(id, head, tail) in blocks {
        let cells = CellBox::new(head, tail).unwrap();
        work.write(&format!("run/b{id}/q.00"), fub_file(cells, 1, 0));
        work.write(&format!("run/b{id}/q.10"), fub_file(cells, 1, 10));
        work.write(&format!("run/b{id}/x.00"), fub_file(cells, 3, 0));
    }
    work
}

#[test]
fn coordinates_come_from_the_steps_own_files_or_another_steps() {
    let work = upacs_run([4, 1, 1], [2, 1, 1], &TWO_RANKS);
    work.frm("-n 2 -o all run/f.dfi").mentions(&["-c STEP"]);
    assert_eq!(
        work.names("all/000001"),
        "b1/q.00 b1/q.10 b1/x.00 dfi0_proc.dfi f.dfi"
    );
    work.frm("-n 2 -s 10 -c 0 -o out run/f.dfi");
    assert_eq!(work.bytes("out/000001/b1/x.10"), work.bytes("run/b1/x.00"));
    work.frm("verify out");
    work.refuses("-n 2 -s 10 -c 7 -o none run/f.dfi", &["b0/x.07 is missing"]);
    work.edit("run/f.dfi", "bB/q", "../run/bB/q");
    work.refuses("-n 2 -o out run/f.dfi", &["leads out"]);
}

#[test]
fn a_file_is_named_by_its_blocks_id() {
    let work = upacs_run(
        [4, 1, 1],
        [2, 1, 1],
        &[(5, [1, 1, 1], [2, 1, 1]), (1, [3, 1, 1], [4, 1, 1])],
    );
    for mode in ["copy", "dedup", "hardlink", "symlink"] {
        work.frm(&format!(
            "-n 2 -s latest -c 0 --mode {mode} -o {mode} run/*.dfi"
        ));
        assert_eq!(
            work.names(&format!("{mode}/000000")),
            "b5/q.10 b5/x.10 dfi0_proc.dfi f.dfi"
        );
        assert_eq!(
            work.names(&format!("{mode}/000001")),
            "b1/q.10 b1/x.10 dfi0_proc.dfi f.dfi"
        );
        work.frm(&format!("verify --deep {mode}"));
    }
    work.refuses(
        "-i run/proc.dfi -s 0 -o out run/f.dfi",
        &["ID must be a whole number from 0 to 1"],
    );
}

#[test]
fn a_shared_plane_is_read_from_the_upper_block_and_refused_in_a_target() {
    let work = upacs_run(
        [5, 1, 1],
        [2, 1, 1],
        &[(0, [1, 1, 1], [3, 1, 1]), (1, [3, 1, 1], [5, 1, 1])],
    );
    work.frm("-n 5 -s 0 -o out run/f.dfi");
    let blocks = [0, 1, 2, 3, 4].map(|rank| {
        work.names(&format!("out/{rank:06}"))
            .replace(" dfi0_proc.dfi f.dfi", "")
    });
    assert_eq!(
        blocks,
        ["b0", "b0", "b1", "b1", "b1"].map(|block| format!("{block}/q.00 {block}/x.00"))
    );
    assert_eq!(
        work.text("out/000000/dfi0_proc.dfi"),
        work.text("run/proc.dfi")
    );
    work.frm("verify out");
    work.refuses("-i run/proc.dfi -s 0 -o again run/f.dfi", &["overlap"]);
}

#[test]
fn the_miscount_of_upacs2dfi_along_k_is_mended() {
    // Three layers that are 2, 3 and 2 thick, of cells and then of nodes.
    for (layers, right) in [
        ([(1, 2), (3, 5), (3, 4)], [(1, 2), (3, 5), (6, 7)]),
        ([(1, 2), (2, 4), (8, 9)], [(1, 2), (2, 4), (4, 5)]),
    ] {
        let blocks = |layers: [(i64, i64); 3]| {
            [0, 1, 2].map(|n| (n + 1, [1, 1, layers[n].0], [1, 1, layers[n].1]))
        };
        let work = upacs_run([1, 1, 6], [1, 1, 3], &blocks(layers));
        work.frm("-n 1 -s 0 -o out run/*.dfi")
            .mentions(&["miscounts along k"]);
        let staged = dfi::Dataset::open(work.path("out/000000/f.dfi")).unwrap();
        let decomposition = staged.process().decomposition();
        let heads: Vec<_> = decomposition
            .boxes()
            .iter()
            .map(|cells| cells.head()[2])
            .collect();
        assert_eq!(heads, right.map(|(head, _)| head));
        assert_eq!(decomposition.grid().size(), [1, 1, right[2].1]);
        assert_eq!(work.frm("-n 1 -s 0 -o next out/000000/f.dfi").err, "");
    }
}

#[test]
fn a_recut_gives_each_rank_its_own_values_and_coordinates() {
    let work = upacs_run(
        [5, 2, 1],
        [2, 1, 1],
        &[(1, [1, 1, 1], [3, 2, 1]), (2, [3, 1, 1], [5, 2, 1])],
    );
    work.frm("--division 2,2,1 --mode recut -o own run/f.dfi")
        .mentions(&["-c STEP"]);
    assert_eq!(
        work.names("own/000003"),
        "b3/q.00 b3/q.10 b3/x.00 dfi0_proc.dfi f.dfi"
    );
    work.frm("--division 2,2,1 --mode recut -c 0 -o out run/f.dfi");
    for (rank, &cells) in regular([5, 2, 1], [2, 2, 1]).boxes().iter().enumerate() {
        let file = |name| work.bytes(&format!("out/{rank:06}/b{rank}/{name}"));
        assert_eq!(file("q.10"), fub_file(cells, 1, 10));
        assert_eq!(file("x.00"), fub_file(cells, 3, 0));
        assert_eq!(file("x.10"), fub_file(cells, 3, 0));
    }
    work.frm("verify --deep out");
    let mut moved = work.bytes("run/b2/x.00");
    moved[40] ^= 1;
    work.write("run/b2/x.00", moved);
    work.fails("verify --deep out")
        .mentions(&["x.10", "differs from its source"]);
}

#[test]
fn another_grid_gets_no_coordinates_of_the_old_one() {
    let work = upacs_run([4, 1, 1], [2, 1, 1], &TWO_RANKS);
    work.frm("-n 1 -s 0 --grid 3,1,1 -o out run/f.dfi")
        .mentions(&[".xyz files", "left out"]);
    assert_eq!(work.names("out/000000"), "b0/q.00 dfi0_proc.dfi f.dfi");
}
