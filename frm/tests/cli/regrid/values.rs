//! The new values, against brute force and formulas.

use super::*;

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
