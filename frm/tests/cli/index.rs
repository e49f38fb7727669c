//! `frm index`: the DFIs that it writes against those that were lost.

use std::fs;
use std::path::Path;

use dfi::{
    CellBox, DataType, Dataset, Decomposition, Dialect, Division, Endian, FileFormat, FileInfo,
    FileNaming, Grid, Index, MinMax, Moment, Process, Ranges, SubdomainMask, Writer,
};
use proptest::prelude::*;

use crate::support::*;

/// A run of one field whose own cells follow the formula, and whose guide cells lie far outside it.
pub struct Run {
    pub info: FileInfo,
    pub ranks: Decomposition,
    pub origin: [f64; 3],
    pub pitch: f64,
}

impl Run {
    pub fn new(ranks: Decomposition, guide_cells: u32) -> Self {
        let names = ["p"];
        let mut info = FileInfo::new(
            Dialect::Cdm,
            "p",
            FileFormat::Sph,
            DataType::Float32,
            &names,
        );
        info.directory = "SPH".into();
        info.guide_cells = guide_cells;
        Self {
            info,
            ranks,
            origin: [-0.3, 0.0, 7.0],
            pitch: 0.1,
        }
    }

    /// Writes the steps into `run`, and gives their dataset.
    pub fn write(&self, work: &Work, steps: &[u64]) -> Dataset {
        let info = &self.info;
        let region = self.ranks.grid().size().map(|n| n as f64 * self.pitch);
        let process = Process::new(info.dialect, &self.ranks, self.origin, region).unwrap();
        let path = work.path(&format!("run/{}.dfi", info.prefix));
        let mut writer = Writer::new(&path, Index::new(info, "proc.dfi").unwrap(), process);
        for &step in steps {
            let moment = Moment::new(step, step as f64 / 8.0);
            let mut ranges = Ranges::new(info.components);
            for (rank, &own) in self.ranks.boxes().iter().enumerate() {
                let values = self.values(own, step);
                let singles: Vec<_> = values.iter().map(|&value| value as f32).collect();
                let written = match info.data_type {
                    DataType::Float32 => writer.write_field(rank, moment, &singles),
                    _ => writer.write_field(rank, moment, &values),
                };
                ranges.merge(&written.unwrap());
            }
            writer.write_dfis(moment, &ranges).unwrap();
        }
        Dataset::open(path).unwrap()
    }

    fn values(&self, own: CellBox, step: u64) -> Vec<f64> {
        let mut values = Vec::new();
        for cell in own.widened(self.info.guide_cells).iter() {
            let is_own = own.offset_of(cell).is_some();
            let value = |n| if is_own { formula(cell, n, step) } else { -1e9 };
            values.extend((0..self.info.components).map(value));
        }
        values
    }
}

pub fn lose_dfis(work: &Work, folder: &str) {
    for entry in fs::read_dir(work.path(folder)).unwrap().flatten() {
        if entry.path().extension().is_some_and(|end| end == "dfi") {
            fs::remove_file(entry.path()).unwrap();
        }
    }
}

fn steps_of(work: &Work, index: &str) -> Vec<u64> {
    Index::read(work.path(index)).unwrap().steps().collect()
}

/// DFIs have seven digits.
#[track_caller]
fn assert_near(found: f64, lost: f64, scale: f64) {
    assert!((found - lost).abs() <= 1e-6 * scale, "{found} for {lost}");
}

/// The rebuilt index says all that `lost` did, but for names and units, and leads to the files.
pub fn assert_rebuilt(path: &Path, lost: &Dataset) {
    let found = Dataset::open(path).unwrap();
    let mut info = found.index().info().clone();
    info.directory = lost.index().info().directory.clone();
    info.variables = lost.index().info().variables.clone();
    assert_eq!(&info, lost.index().info());
    let ranks = found.process().decomposition();
    assert_eq!(ranks.boxes(), lost.process().decomposition().boxes());
    assert_eq!(ranks.division(), lost.process().decomposition().division());
    for axis in 0..3 {
        let origin = lost.process().origin()[axis];
        let region = lost.process().region()[axis];
        assert_near(
            found.process().origin()[axis],
            origin,
            origin.abs() + region,
        );
        assert_near(found.process().region()[axis], region, region);
    }

    assert!(found.index().steps().eq(lost.index().steps()));
    for (new, old) in found.index().slices().zip(lost.index().slices()) {
        assert_near(new.moment.time, old.moment.time, old.moment.time);
        let (new_steps, new_time) = new.moment.averaged.unwrap_or_default();
        let (old_steps, old_time) = old.moment.averaged.unwrap_or_default();
        assert_eq!(new_steps, old_steps);
        assert_near(new_time, old_time, old_time);
        let ends = |slice: &dfi::Slice| -> Vec<f64> {
            let ranges = slice.ranges.iter().chain(&slice.vector_range);
            ranges.flat_map(|range| [range.min, range.max]).collect()
        };
        assert_eq!(ends(new).len(), ends(old).len());
        for (new, old) in ends(new).into_iter().zip(ends(old)) {
            assert_near(new, old, old.abs());
        }
        for rank in 0..ranks.ranks() {
            let file = found.field_path(new.moment.step, rank);
            found.check_field(&file, new.moment.step, rank).unwrap();
        }
    }
}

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
fn ranges_are_those_of_the_formula_and_averages_are_listed() {
    let work = Work::empty();
    work.write_run(&regular([6, 4, 2], [2, 2, 1]), FileFormat::Sph, |info| {
        info.guide_cells = 2;
    });
    lose_dfis(&work, "run");
    let said = work.frm("index run -o run --variables f=a,b,c --unit Pressure=Pa,0,510");
    said.mentions(&["--dialect cio", "2 guide cells"]);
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

/// The words of the `frm index` command that a message names.
fn command_in(message: &str) -> &str {
    message
        .split("`frm ")
        .nth(1)
        .unwrap()
        .split('`')
        .next()
        .unwrap()
}

#[test]
fn wherever_an_index_is_cut_the_error_names_a_command_that_mends_it() {
    let work = Work::new();
    let lost = Dataset::open(work.path("old/vel.dfi")).unwrap();
    let sound = work.tree("old");
    let text = work.text("old/vel.dfi");
    let marks = ["Prefix", "Variable", "FilePath", "TimeSlice", "Step = 100"];
    let places = marks.map(|mark| text.find(mark).unwrap());
    for length in [0, 4, text.len() - 3].into_iter().chain(places) {
        for filling in ["", "\0\0\0\0\0\0\0\0"] {
            work.write("old/vel.dfi", format!("{}{filling}", &text[..length]));
            work.refuses(
                "index old -o old",
                &["old/vel.dfi is", "--force replaces it"],
            );
            let error = work.fails("-n 2 -o stage old/vel.dfi").err;
            work.frm(command_in(&error));
            assert_rebuilt(&work.path("old/vel.dfi"), &lost);
            let index = Index::read(work.path("old/vel.dfi")).unwrap();
            assert_eq!(index.units(), lost.index().units());
            let mut tree = work.tree("old");
            tree.insert("vel.dfi".into(), text.clone().into());
            assert!(tree == sound, "another file has changed");
        }
    }
}

#[test]
fn the_whole_part_of_a_cut_index_is_kept() {
    let work = Work::new();
    work.edit("old/vel.dfi", "Step = 0", "Note = \"warm}up\" Step = 0");
    work.edit("old/vel.dfi", "\"u\"", "\"east\"");
    let text = work.text("old/vel.dfi");
    work.remove("old/vel.dfi");
    work.write("old/speed.dfi", &text[..text.len() - 20]);
    work.frm("index old -o old --force");
    assert!(work.text("old/speed.dfi").contains("warm}up"));
    assert!(work.text("old/speed.dfi").contains("east"));
    assert_eq!(steps_of(&work, "old/speed.dfi"), [0, 100]);
    assert!(!work.path("old/vel.dfi").exists());
}

#[test]
fn a_lost_or_cut_proc_dfi_is_written_and_its_indexes_stay() {
    let work = Work::new();
    let lost = Dataset::open(work.path("old/prs.dfi")).unwrap();
    let index = work.text("old/prs.dfi");
    work.remove("old/proc.dfi");
    work.frm(command_in(&work.fails("info old/prs.dfi").err));
    assert_rebuilt(&work.path("old/prs.dfi"), &lost);
    work.write("old/proc.dfi", &work.bytes("old/proc.dfi")[..300]);
    work.refuses("index old -o old", &["old/proc.dfi is cut short"]);
    work.frm(command_in(&work.fails("info old/*.dfi").err));
    assert_rebuilt(&work.path("old/prs.dfi"), &lost);
    assert_eq!(work.text("old/prs.dfi"), index);
}

#[test]
fn a_sound_index_of_other_files_is_never_replaced() {
    let work = Work::new();
    work.copy_in(&work.path("old"), "other");
    work.refuses("index other/SPH -o old --force", &["old/prs.dfi is sound"]);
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
    assert_rebuilt(&work.path("run/p.dfi"), &second);
    work.frm("index run -o earlier -s 10..10");
    let earlier = Dataset::open(work.path("earlier/p.dfi")).unwrap();
    let boxes = |dataset: &Dataset| dataset.process().decomposition().boxes().to_vec();
    assert_eq!(boxes(&earlier), boxes(&first));
}

#[test]
fn a_proc_dfi_that_does_not_fit_keeps_its_name() {
    let work = Work::new();
    let lost = Run::new(regular([4, 4, 2], [2, 1, 1]), 0).write(&work, &[10]);
    lose_dfis(&work, "run");
    let process = work.text("old/proc.dfi");
    work.frm("index run -o old --force");
    assert_eq!(work.text("old/proc.dfi"), process);
    assert_rebuilt(&work.path("old/p.dfi"), &lost);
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

#[test]
fn of_two_folders_a_surviving_index_chooses() {
    let work = Work::new();
    work.copy_in(&work.path("old/SPH"), "old/backup");
    work.remove("old/vel.dfi");
    work.frm("index old -o old").mentions(&["old/backup/vel_"]);
    assert!(work.text("old/vel.dfi").contains("\"SPH\""));
    lose_dfis(&work, "old");
    work.refuses("index old -o old", &["old/SPH/prs_*", "old/backup/prs_*"]);
}

#[test]
fn wrong_turns_say_what_to_do() {
    let work = Work::new();
    work.frm("-n 2 -o stage old/prs.dfi");
    work.refuses("index stage -o out", &["`frm gather stage -o out`"]);
    work.refuses("index old/prs.dfi -o out", &["`frm index old -o old`"]);
    work.refuses("index nowhere -o out", &["nowhere: no such"]);
    work.refuses("index old -o out --variables v=a", &["prs, vel"]);
    lose_dfis(&work, "old");
    work.refuses("index old -o out --guide-cells 3", &["not 3"]);
    work.refuses("index old -o out --division 2,2,2", &["not (2, 2, 2)"]);
    work.frm("index old -o out --dry-run")
        .mentions(&["vel.dfi"]);
    assert!(!work.path("out").exists());
    Work::finish(work.command("index old -o out --unit Length=m"), 2);
}

#[test]
#[ignore = "needs FRM_SHARED"]
fn real_runs_get_back_what_their_libraries_wrote() {
    let shared = std::env::var("FRM_SHARED").expect("FRM_SHARED is not set");
    let mut compared = 0;
    for pattern in ["conformance/data/*/*.dfi", "solvers/ffvc/*/*.dfi"] {
        for path in glob::glob(&format!("{shared}/{pattern}"))
            .unwrap()
            .flatten()
        {
            let is_sph = |lost: &Dataset| lost.index().info().format == FileFormat::Sph;
            let Some(lost) = Dataset::open(&path).ok().filter(is_sph) else {
                continue;
            };
            let work = Work::empty();
            work.copy_in(path.parent().unwrap(), "run");
            lose_dfis(&work, "run");
            let info = lost.index().info();
            let mut line = format!("index run -o out --dialect {}", info.dialect);
            if lost.process().decomposition().ranks() == 1 {
                line += &format!(" --guide-cells {}", info.guide_cells);
            }
            work.frm(&line);
            assert_rebuilt(&work.path(&format!("out/{}.dfi", info.prefix)), &lost);
            compared += 1;
        }
    }
    assert_eq!(compared, 24);
}
