//! Boxes, guide cells and origins from the headers alone.

use dfi::{
    CellBox, DataType, Decomposition, Dialect, Division, Endian, FileNaming, Grid, SubdomainMask,
};
use proptest::prelude::*;

use super::{Run, assert_rebuilt, lose_dfis};
use crate::support::*;

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn any_run_gets_its_dfis_back_from_its_files_alone(
        parts in [2..4i64, 1..4i64, 1..3i64],
        extra_cells in [0..7i64, 0..7i64, 0..7i64],
        guide_cells in 0..4u32,
        choices in any::<[bool; 7]>(),
        prefix in prop::sample::select(vec!["prs", "a_b_2", "x_0000000007"]),
    ) {
        let [is_double, is_big, is_vector, has_folders, is_rank_first, has_own_id, has_hole] =
            choices;
        let grid = Grid::new([0, 1, 2].map(|axis| parts[axis] + extra_cells[axis])).unwrap();
        let division = Division::new(parts).unwrap();
        // The first subdomain, so that rank 0 is not in the grid's corner.
        let mut active = vec![true; division.subdomains() as usize];
        active[0] = !(has_hole && parts[1] > 1);
        let mask = SubdomainMask::new(division, active).unwrap();
        let mut run = Run::new(Decomposition::masked(grid, &mask).unwrap(), guide_cells);
        run.info.prefix = prefix.into();
        run.info.step_folders = has_folders;
        if is_double { run.info.data_type = DataType::Float64 }
        if is_big { run.info.endian = Endian::Big }
        if is_rank_first { run.info.naming = FileNaming::RankStep }
        if has_own_id { run.info.rank_prefix = "_r".into() }
        if is_vector {
            run.info.components = 3;
            run.info.variables = ["a", "b", "c"].map(String::from).into();
        }
        let work = Work::empty();
        let lost = run.write(&work, &[0, 30]);
        lose_dfis(&work, "run");
        work.frm("index run -o else/where --dialect cdm");
        assert_rebuilt(&work.path(&format!("else/where/{prefix}.dfi")), &lost);
    }
}

#[test]
fn origins_that_float32_cannot_tell_to_a_cell_misplace_no_box() {
    let work = Work::empty();
    let mut run = Run::new(regular([47, 21, 4], [5, 2, 1]), 2);
    // Float32 steps by 0.0078 here.
    run.origin = [100_000.0, -70_000.0, 0.0];
    run.pitch = 0.007;
    let lost = run.write(&work, &[10]);
    lose_dfis(&work, "run");
    work.refuses("index run -o out", &["--guide-cells"]);
    work.frm("index run -o out --guide-cells 2");
    assert_rebuilt(&work.path("out/p.dfi"), &lost);
}

#[test]
fn boxes_need_not_lie_in_rows() {
    let work = Work::empty();
    let corners = [
        ([1, 1, 1], [3, 4, 2]),
        ([4, 1, 1], [9, 4, 2]),
        ([1, 5, 1], [9, 6, 2]),
    ];
    let boxes = corners.map(|(head, tail)| CellBox::new(head, tail).unwrap());
    let grid = Grid::new([9, 6, 2]).unwrap();
    let ranks = Decomposition::explicit(grid, Division::new([2, 2, 1]).unwrap(), boxes.into());
    let lost = Run::new(ranks.unwrap(), 2).write(&work, &[10]);
    lose_dfis(&work, "run");
    work.frm("index run -o run");
    assert_rebuilt(&work.path("run/p.dfi"), &lost);
}

/// Changes the origin in the header of every Float32 file in `run/SPH`.
fn change_origins(work: &Work, change: impl Fn(usize, f32) -> f32) {
    for (name, mut bytes) in work.tree("run/SPH") {
        for (axis, word) in bytes[40..52].as_chunks_mut::<4>().0.iter_mut().enumerate() {
            *word = change(axis, f32::from_le_bytes(*word)).to_le_bytes();
        }
        work.write(&format!("run/SPH/{name}"), bytes);
    }
}

#[test]
fn ciolib_does_not_shift_the_origin_for_a_single_guide_cell() {
    let work = Work::empty();
    let mut run = Run::new(regular([6, 4, 2], [2, 2, 1]), 1);
    run.info.dialect = Dialect::Cio;
    let lost = run.write(&work, &[10]);
    change_origins(&work, |_, origin| origin + 0.1);
    work.remove("run/p.dfi");
    work.frm("index run -o with-proc");
    assert_rebuilt(&work.path("with-proc/p.dfi"), &lost);
    lose_dfis(&work, "run");
    work.refuses("index run -o out", &["--dialect cio"]);
    work.frm("index run -o out --dialect CIOlib");
    assert_rebuilt(&work.path("out/p.dfi"), &lost);
}

#[test]
fn files_that_all_have_the_grids_origin_need_the_division() {
    let work = Work::empty();
    let run = Run::new(regular([7, 5, 2], [3, 2, 1]), 0);
    let lost = run.write(&work, &[10]);
    change_origins(&work, |axis, _| run.origin[axis] as f32 + 0.05);
    lose_dfis(&work, "run");
    work.refuses("index run -o out", &["same origin", "--division"]);
    work.refuses(
        "index run -o out --division 2,3,1 --guide-cells 0",
        &["p_*"],
    );
    work.frm("index run -o out --division 3,2,1 --guide-cells 0");
    assert_rebuilt(&work.path("out/p.dfi"), &lost);
}

#[test]
fn one_rank_takes_its_guide_cells_from_a_dfi_or_the_flag() {
    let work = Work::empty();
    let mut run = Run::new(regular([6, 5, 7], [1, 1, 1]), 2);
    run.info.prefix = "case_202401".into();
    let lost = run.write(&work, &[10, 20]);
    let text = work.text("run/case_202401.dfi");
    work.remove("run/case_202401.dfi");
    work.frm("index run -o by-proc");
    work.remove("run/proc.dfi");
    work.refuses("index run -o out", &["single rank", "--guide-cells"]);
    work.frm("index run -o by-flag --guide-cells 2");
    work.write(
        "run/case_202401.dfi",
        &text[..text.find("DataType").unwrap()],
    );
    work.frm("index run -o by-remains");
    for folder in ["by-proc", "by-flag", "by-remains"] {
        assert_rebuilt(&work.path(&format!("{folder}/case_202401.dfi")), &lost);
    }
}

#[test]
fn a_file_too_thin_for_guide_cells_needs_no_flag() {
    let work = Work::empty();
    let lost = Run::new(regular([6, 5, 1], [1, 1, 1]), 0).write(&work, &[10]);
    lose_dfis(&work, "run");
    work.frm("index run -o run");
    assert_rebuilt(&work.path("run/p.dfi"), &lost);
}
