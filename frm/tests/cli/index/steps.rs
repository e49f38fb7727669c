//! Which steps are listed, and with which ranges.

use dfi::{Dataset, FileFormat, Index, MinMax, Moment};

use super::{Run, assert_rebuilt, lose_dfis, steps_of};
use crate::support::*;

#[test]
fn ranges_are_those_of_the_formula_and_averages_are_listed() {
    let work = Work::empty();
    work.write_run(&regular([6, 4, 2], [2, 2, 1]), FileFormat::Sph, |info| {
        info.guide_cells = 2;
    });
    lose_dfis(&work, "run");
    let said = work.frm("index run -o run --variables f=a,b,c --unit Pressure=Pa,0,510");
    said.mentions(&["both CIOlib and CDMlib", "2 guide cells"]);
    let index = Index::read(work.path("run/f.dfi")).unwrap();
    assert_eq!(index.info().variables, ["a", "b", "c"]);
    assert_eq!(index.unit("Pressure").unwrap().difference, Some(510.0));
    let slice = index.slice(10).unwrap();
    assert_eq!(slice.moment, Moment::new(10, 0.1).averaged_over(4, 0.3));
    let range_of = |n| MinMax {
        min: formula([1, 1, 1], n, 10),
        max: formula([6, 4, 2], n, 10),
    };
    assert_eq!(slice.ranges, [0, 1, 2].map(range_of));
}

#[test]
fn a_half_written_step_is_left_out_although_its_boxes_make_a_grid() {
    let work = Work::empty();
    Run::new(regular([4, 4, 4], [2, 1, 2]), 2).write(&work, &[10, 20, 30, 40]);
    lose_dfis(&work, "run");
    work.remove("run/SPH/p_0000000040_id000002.sph");
    work.remove("run/SPH/p_0000000040_id000003.sph");
    let cut = "run/SPH/p_0000000020_id000001.sph";
    work.write(cut, &work.bytes(cut)[..200]);
    let said = work.frm("index run -o out");
    said.mentions(&["step 20, 40 is not whole", cut, "(4, 4, 4) cells"]);
    assert_eq!(steps_of(&work, "out/p.dfi"), [10, 30]);
    work.refuses("index run -o none -s 10,20", &[cut]);
    work.refuses("index run -o none -s 40", &["p_0000000040_id000002.sph"]);
    work.refuses("index run/SPH/p_0000000040_* -o none", &["id000002.sph"]);
    work.frm("index run -o last -s latest");
    assert_eq!(steps_of(&work, "last/p.dfi"), [30]);
    work.frm("index run/SPH/p_0000000010_id000001.sph -o first");
    assert_eq!(steps_of(&work, "first/p.dfi"), [10]);
}

#[test]
fn lost_files_are_no_hole_unless_nothing_can_tell() {
    let work = Work::empty();
    Run::new(regular([4, 4, 2], [2, 2, 1]), 0).write(&work, &[10]);
    work.remove("run/p.dfi");
    work.remove("run/SPH/p_0000000010_id000003.sph");
    work.refuses("index run -o out", &["no step is whole", "id000003.sph"]);
    work.remove("run/proc.dfi");
    work.frm("index run -o hole")
        .mentions(&["taken as a hole", "more than 3 ranks"]);
    work.remove("run/SPH/p_0000000010_id000001.sph");
    work.refuses("index run -o out", &["id000001.sph"]);
}

#[test]
fn steps_of_another_division_are_left_for_another_index() {
    let work = Work::empty();
    // Both have boxes of the same sizes for their first ranks, in other places.
    let first = Run::new(regular([8, 4, 4], [2, 2, 1]), 0).write(&work, &[10, 20]);
    let second = Run::new(regular([8, 4, 4], [2, 1, 1]), 0).write(&work, &[20, 30]);
    work.remove("run/p.dfi");
    let said = work.frm("index run -o run");
    said.mentions(&["step 10 has files of another", "-s 10..10"]);
    said.mentions(&["step 20 has files beyond rank 1"]);
    assert_rebuilt(&work.path("run/p.dfi"), &second);
    work.frm("index run -o earlier -s 10..10");
    let earlier = Dataset::open(work.path("earlier/p.dfi")).unwrap();
    let boxes = |dataset: &Dataset| dataset.process().decomposition().boxes().to_vec();
    assert_eq!(boxes(&earlier), boxes(&first));
}

#[test]
fn one_nan_marks_its_step_as_diverged() {
    let work = Work::new();
    lose_dfis(&work, "old");
    let name = "old/SPH/prs_0000000100_id000002.sph";
    let mut bytes = work.bytes(name);
    // Well inside the box, whatever its guide cells.
    let middle = 96 + (bytes.len() - 100) / 8 * 4 + 4 * 20;
    bytes[middle..middle + 4].copy_from_slice(&f32::NAN.to_le_bytes());
    work.write(name, bytes);
    work.frm("index old -o old --dialect cio")
        .mentions(&["step 100 has NaNs"]);
    let index = Index::read(work.path("old/prs.dfi")).unwrap();
    index.check_finite().unwrap();
    assert!(index.slices().map(|slice| slice.diverged).eq([false, true]));
}
