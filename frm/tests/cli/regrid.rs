//! Staging and converting on another grid.

use std::array::from_fn;
use std::f64::consts::PI;

use dfi::{
    ArrayShape, CellBox, DataType, Dataset, Decomposition, Dialect, Division, Element, FileFormat,
    FileInfo, Grid, Index, Moment, Process, Ranges, Request, SubdomainMask, Writer,
};
use proptest::prelude::*;

use crate::support::{Work, commas, read, regular, seeded};

const GUIDE: u32 = 2;

/// Writes `run/f.dfi` in BOV on the unit cube, with two components and guide cells.
fn write<T: Element>(work: &Work, ranks: &Decomposition, value: impl Fn([i64; 3], usize) -> T) {
    let mut info = FileInfo::new(
        Dialect::Cio,
        "f",
        FileFormat::Bov,
        T::DATA_TYPE,
        &["a", "b"],
    );
    info.guide_cells = GUIDE;
    info.shape = ArrayShape::Nijk;
    let process = Process::new(Dialect::Cio, ranks, [0.0; 3], [1.0; 3]).unwrap();
    let index = Index::new(&info, "proc.dfi").unwrap();
    let mut writer = Writer::new(work.path("run/f.dfi"), index, process);
    let moment = Moment::new(10, 0.5);
    let mut ranges = Ranges::new(2);
    for (rank, cells) in ranks.boxes().iter().enumerate() {
        let stored = cells.widened(GUIDE).iter();
        let values: Vec<_> = stored.flat_map(|at| [value(at, 0), value(at, 1)]).collect();
        ranges.merge(&writer.write_field(rank, moment, &values).unwrap());
    }
    writer.write_dfis(moment, &ranges).unwrap();
}

/// Values with no pattern that a wrong weight could keep.
fn rough([i, j, k]: [i64; 3], component: usize) -> f64 {
    (i * 7919 + j * j * 131 + k * k * k * 17 + i * j * 5 + component as i64).rem_euclid(101) as f64
}

/// A value as one rank's file has it.
struct Stored {
    cell: [i64; 3],
    component: usize,
    value: f64,
    is_own: bool,
}

/// All values in the files of a stage of [`write`]'s run, guide cells included.
fn staged(work: &Work, stage: &str) -> (Dataset, Vec<Stored>) {
    let dataset = Dataset::open(work.path(&format!("{stage}/000000/f.dfi"))).unwrap();
    let mut stored = Vec::new();
    for (rank, &own) in dataset.process().decomposition().boxes().iter().enumerate() {
        let name = dataset.field_name(10, rank);
        let bytes = work.bytes(&format!("{stage}/{rank:06}/{name}"));
        let cells = own.widened(GUIDE);
        assert_eq!(bytes.len() as u64, cells.cells() * 16);
        let places = cells.iter().flat_map(|cell| [(cell, 0), (cell, 1)]);
        for ((cell, component), bytes) in places.zip(bytes.chunks(8)) {
            stored.push(Stored {
                cell,
                component,
                value: f64::from_le_bytes(bytes.try_into().unwrap()),
                is_own: own.offset_of(cell).is_some(),
            });
        }
    }
    (dataset, stored)
}

/// The ends of a cell. Guide cells are as wide as the cell at their end of the grid.
fn ends(nodes: &[f64], cell: i64) -> [f64; 2] {
    let last = nodes.len() as i64 - 1;
    let node = |n: i64| {
        let inside = n.clamp(0, last - 1) as usize;
        nodes[inside] + (n - inside as i64) as f64 * (nodes[inside + 1] - nodes[inside])
    };
    [node(cell - 1), node(cell)]
}

fn shared_length([a, b]: [f64; 2], [c, d]: [f64; 2]) -> f64 {
    let length = b.min(d) - a.max(c);
    if length > 1e-12 { length } else { 0.0 }
}

/// By brute force over all old cells. `None` where a new cell meets none that has a value.
fn volume_mean(
    old: &[Vec<f64>; 3],
    new: [[f64; 2]; 3],
    cells: CellBox,
    value: impl Fn([i64; 3]) -> Option<f64>,
) -> Option<f64> {
    let mut volume = 0.0;
    let mut integral = 0.0;
    for cell in cells.iter() {
        let length = |axis: usize| shared_length(ends(&old[axis], cell[axis]), new[axis]);
        let shared = length(0) * length(1) * length(2);
        if let Some(value) = value(cell).filter(|_| shared > 0.0) {
            volume += shared;
            integral += shared * value;
        }
    }
    (volume > 0.0).then(|| integral / volume)
}

fn old_nodes(work: &Work) -> [Vec<f64>; 3] {
    let source = Dataset::open(work.path("run/f.dfi")).unwrap();
    source.node_coordinates().unwrap()
}

/// A grid, and a division that fits it.
fn divided(most_cells: i64) -> impl Strategy<Value = ([i64; 3], [i64; 3])> {
    let cells = prop::array::uniform3(1..=most_cells);
    (cells, prop::array::uniform3(1..=3i64))
        .prop_map(|(cells, parts)| (cells, from_fn(|axis| parts[axis].min(cells[axis]))))
}

/// Without the middle subdomain, if there is another.
fn with_a_hole(cells: [i64; 3], parts: [i64; 3]) -> Decomposition {
    let count = parts.iter().product::<i64>() as usize;
    let active = (0..count).map(|n| count == 1 || n != count / 2).collect();
    let mask = SubdomainMask::new(Division::new(parts).unwrap(), active).unwrap();
    Decomposition::masked(Grid::new(cells).unwrap(), &mask).unwrap()
}

fn stage(work: &Work, cells: [i64; 3], parts: [i64; 3], more: &str) {
    let grid = commas(cells);
    work.frm(&format!(
        "--grid {grid} --division {} run {more}",
        commas(parts)
    ));
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn each_cell_is_the_volume_mean_and_the_index_has_their_range(
        (old_cells, old_parts) in divided(6),
        (new_cells, new_parts) in divided(7),
        is_stretched: bool,
        has_hole: bool,
    ) {
        prop_assume!(new_cells != old_cells && new_cells != old_cells.map(|n| 2 * n));
        let work = Work::empty();
        let divide = if has_hole { with_a_hole } else { regular };
        let ranks = divide(old_cells, old_parts);
        write(&work, &ranks, rough);
        if is_stretched {
            work.stretch_run(old_cells);
        }
        stage(&work, new_cells, new_parts, "-o stage");
        work.frm("verify --deep stage");

        let (dataset, stored) = staged(&work, "stage");
        let old = old_nodes(&work);
        let new = dataset.node_coordinates().unwrap();
        let is_present = |cell: [i64; 3]| {
            let inside = from_fn(|axis| cell[axis].clamp(1, old_cells[axis]));
            ranks.boxes().iter().any(|own| own.offset_of(inside).is_some())
        };
        let new_grid = dataset.process().decomposition().grid().whole();
        for Stored { cell, component, value, .. } in &stored {
            let is_inside = new_grid.offset_of(*cell).is_some();
            // On a stretched grid the guide cells outside have no coordinates to go by.
            if is_stretched && !is_inside {
                continue;
            }
            let extent = from_fn(|axis| ends(&new[axis], cell[axis]));
            let old_value = |cell| is_present(cell).then(|| rough(cell, *component));
            let stored_cells = ranks.grid().whole().widened(GUIDE);
            match volume_mean(&old, extent, stored_cells, old_value) {
                Some(mean) => prop_assert!((value - mean).abs() < 1e-9, "{cell:?} {value} {mean}"),
                None if is_inside => prop_assert_eq!(*value, 0.0),
                None => prop_assert!((0.0..=100.0).contains(value)),
            }
        }
        for axis in 0..3 {
            prop_assert_eq!(new[axis][0], old[axis][0]);
            prop_assert!((new[axis].last().unwrap() - old[axis].last().unwrap()).abs() < 1e-12);
        }
        for (component, listed) in dataset.index().slice(10).unwrap().ranges.iter().enumerate() {
            let own = stored.iter().filter(|at| at.is_own && at.component == component);
            let values = own.map(|at| at.value);
            prop_assert_eq!(listed.min, values.clone().fold(f64::MAX, f64::min));
            prop_assert_eq!(listed.max, values.fold(f64::MIN, f64::max));
        }
    }

    #[test]
    fn no_division_changes_a_bit_and_there_is_no_new_extreme(
        (old_cells, old_parts) in divided(9),
        (new_cells, new_parts) in divided(12),
        how in prop::sample::select(&["mean", "linear"][..]),
        is_stretched: bool,
    ) {
        let regridded = |old_parts, new_parts| {
            let work = Work::empty();
            write(&work, &regular(old_cells, old_parts), rough);
            if is_stretched {
                work.stretch_run(old_cells);
            }
            stage(&work, new_cells, new_parts, &format!("--interpolate {how} -o stage"));
            work.frm("verify --deep stage");
            staged(&work, "stage").1
        };
        let whole = regridded([1; 3], [1; 3]);
        let cells = Grid::new(new_cells).unwrap().whole().widened(GUIDE);
        let old_grid = Grid::new(old_cells).unwrap().whole();
        for Stored { cell, component, value, is_own } in regridded(old_parts, new_parts) {
            let place = cells.offset_of(cell).unwrap() as usize * 2 + component;
            prop_assert_eq!(value.to_bits(), whole[place].value.to_bits());
            let mut old_values = old_grid.iter().map(|old| rough(old, component));
            let is_above_one = old_values.any(|old| old <= value);
            let is_below_one = old_grid.iter().any(|old| rough(old, component) >= value);
            prop_assert!(!is_own || is_above_one && is_below_one);
        }
    }
}

fn integral(nodes: &[Vec<f64>; 3], values: impl Iterator<Item = ([i64; 3], f64)>) -> f64 {
    let width = |axis: usize, cell: [i64; 3]| {
        let [start, end] = ends(&nodes[axis], cell[axis]);
        end - start
    };
    let part = |(cell, value)| value * width(0, cell) * width(1, cell) * width(2, cell);
    values.map(part).sum()
}

/// Large enough for several tiles, pieces and strips.
#[test]
fn integrals_are_kept_on_a_large_stretched_grid() {
    let work = Work::empty();
    let ranks = regular([210, 170, 5], [2, 3, 2]);
    write(&work, &ranks, rough);
    work.stretch_run([210, 170, 5]);
    let old_values = ranks
        .grid()
        .whole()
        .iter()
        .map(|cell| (cell, rough(cell, 1)));
    let before = integral(&old_nodes(&work), old_values);
    for cells in [[301, 133, 11], [1, 1, 1], [7, 200, 1]] {
        stage(&work, cells, [1; 3], "-o stage");
        let (dataset, stored) = staged(&work, "stage");
        let own = stored.iter().filter(|at| at.is_own && at.component == 1);
        let nodes = dataset.node_coordinates().unwrap();
        let after = integral(&nodes, own.map(|at| (at.cell, at.value)));
        assert!((after / before - 1.0).abs() < 1e-12, "{cells:?}");
    }
}

fn centre(nodes: &[Vec<f64>; 3], cell: [i64; 3]) -> [f64; 3] {
    from_fn(|axis| {
        let [start, end] = ends(&nodes[axis], cell[axis]);
        start.midpoint(end)
    })
}

#[test]
fn a_linear_field_is_interpolated_exactly_and_held_beyond_the_outermost_centres() {
    let linear = |[x, y, z]: [f64; 3]| 3.0 + 2.0 * x - 5.0 * y + 0.25 * z;
    let old_cells = [6, 9, 4];
    let squares = old_cells.map(|cells| (0..=cells).map(|n| (n * n) as f64).collect());
    let even = old_cells.map(|cells| (0..=cells).map(|n| n as f64 / cells as f64).collect());
    for (is_stretched, old) in [(false, even), (true, squares)] {
        let work = Work::empty();
        write(&work, &regular(old_cells, [2, 2, 1]), |cell, _| {
            linear(centre(&old, cell))
        });
        if is_stretched {
            work.stretch_run(old_cells);
        }
        let first = centre(&old, [1; 3]);
        let last = centre(&old, old_cells);
        for cells in [[17, 4, 4], [12, 18, 8]] {
            stage(&work, cells, [3, 1, 2], "--interpolate LINEAR -o stage");
            let (dataset, stored) = staged(&work, "stage");
            let new = dataset.node_coordinates().unwrap();
            for at in stored.iter().filter(|at| at.is_own) {
                let point = centre(&new, at.cell);
                let held = from_fn(|axis| point[axis].clamp(first[axis], last[axis]));
                assert!((at.value - linear(held)).abs() < 1e-11, "{:?}", at.cell);
            }
        }
    }
}

#[test]
fn interpolation_is_of_second_order_and_means_are_of_first() {
    let smooth = |[x, y, _]: [f64; 3]| (PI * x).cos() * (2.0 * PI * y).cos();
    let largest_error = |cells: i64, how: &str| {
        let work = Work::empty();
        let point = |cell: [i64; 3], cells: i64| cell.map(|n| (n as f64 - 0.5) / cells as f64);
        write(&work, &regular([cells, cells, 1], [2, 2, 1]), |cell, _| {
            smooth(point(cell, cells))
        });
        let finer = cells * 3 / 2;
        stage(
            &work,
            [finer, finer, 1],
            [1; 3],
            &format!("--interpolate {how} -o stage"),
        );
        let own = staged(&work, "stage").1.into_iter().filter(|at| at.is_own);
        let errors = own.map(|at| (at.value - smooth(point(at.cell, finer))).abs());
        errors.fold(0.0, f64::max)
    };
    let order = |how| (largest_error(32, how) / largest_error(64, how)).log2();
    assert!((order("linear") - 2.0).abs() < 0.05, "{}", order("linear"));
    assert!((order("mean") - 1.0).abs() < 0.1, "{}", order("mean"));
}

#[test]
fn a_hole_takes_no_part_in_interpolation() {
    let ranks = with_a_hole([9, 9, 1], [3, 3, 1]);
    let work = Work::empty();
    write(&work, &ranks, |_, _| 7.0);
    // The centre of the one cell is in the hole.
    for (cells, empty) in [([1, 1, 1], 0), ([18, 18, 1], 36), ([10, 10, 2], 8)] {
        let line = format!(
            "--grid {} -n 1 --interpolate linear -o s run",
            commas(cells)
        );
        let said = work.frm(&line);
        assert_eq!(
            said.err.contains(&format!("covers {empty} cells")),
            empty > 0
        );
        let stored = staged(&work, "s").1;
        let own = || stored.iter().filter(|at| at.is_own && at.component == 0);
        assert_eq!(own().filter(|at| at.value == 0.0).count(), empty);
        assert!(own().all(|at| at.value == 0.0 || (at.value - 7.0).abs() < 1e-12));
    }
}

#[test]
fn integers_take_the_nearest_cell_with_all_their_digits() {
    let label =
        |[i, j, k]: [i64; 3], n: usize| i64::MAX - 999 - (i + 10 * j + 100 * k) * 2 - n as i64;
    let work = Work::empty();
    write(&work, &regular([5, 7, 3], [2, 2, 1]), label);
    for how in ["mean", "linear"] {
        stage(
            &work,
            [9, 3, 1],
            [1; 3],
            &format!("--interpolate {how} -o stage"),
        );
        let dataset = Dataset::open(work.path("stage/000000/f.dfi")).unwrap();
        assert_eq!(dataset.index().info().data_type, DataType::Int64);
        let cells = dataset.process().decomposition().grid().whole();
        let field = dataset.read::<i64>(Request::new(10, cells)).unwrap();
        for cell @ [i, j, _] in cells.iter() {
            let nearest = [[1, 1, 2, 2, 3, 4, 4, 5, 5][i as usize - 1], 2 * j, 2];
            assert_eq!(field.get(cell, 1), Some(label(nearest, 1)));
        }
    }
}

#[test]
fn doubling_gives_the_bytes_of_refine() {
    let work = Work::new();
    work.frm("--refine --mode recut -n 1 -o refined old");
    work.frm("--grid 32,24,16 -n 1 -o regridded old");
    assert!(work.tree("refined") == work.tree("regridded"));
}

#[test]
fn an_average_stays_one_in_each_format() {
    for format in [FileFormat::Sph, FileFormat::Bov, FileFormat::Plot3d] {
        let work = Work::empty();
        work.write_run(&regular([4, 6, 2], [2, 1, 1]), format, |_| {});
        stage(&work, [2, 2, 1], [1; 3], "-o stage");
        let dataset = Dataset::open(work.path("stage/000000/f.dfi")).unwrap();
        assert_eq!(dataset.process().pitch(), [1.0, 1.5, 1.0]);
        let moment = dataset.check_field(&dataset.field_path(10, 0), 10, 0);
        assert_eq!(moment.unwrap().averaged.unwrap().0, 4);
        // The formula at the mean of the old cells' indexes.
        let cells = dataset.process().decomposition().grid().whole();
        let value = read(&dataset, Request::new(10, cells));
        assert_eq!(
            value([2, 2, 1], 1),
            3.5 + 200.0 + 2400.0 + 64000.0 + 30000.0
        );
    }
}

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
fn an_integer_cell_whose_centre_is_in_a_hole_takes_the_nearest_that_is_not() {
    let work = Work::empty();
    let label = |[i, j, _]: [i64; 3], _| 100 * i + j;
    // The hole has the cells 4 to 6 along i and j.
    write(&work, &with_a_hole([9, 9, 1], [3, 3, 1]), label);
    let labels = |cells: [i64; 3]| {
        stage(&work, cells, [1; 3], "-o stage");
        let stored = staged(&work, "stage").1.into_iter();
        let firsts = stored.filter(|at| at.component == 0);
        Vec::from_iter(firsts.map(|at| (at.cell, at.value.to_bits())))
    };
    assert!(labels([1, 1, 1]).contains(&([1, 1, 1], 507)));
    let quarters = labels([4, 4, 1]);
    assert!(quarters.contains(&([2, 2, 1], 304)));
    assert!(quarters.contains(&([3, 3, 1], 607)));
    // The neighbours' files have these guide cells, but they belong to the hole.
    let finer = labels([27, 27, 1]);
    assert!(finer.contains(&([10, 10, 1], 0)) && finer.contains(&([10, 10, 0], 0)));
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
