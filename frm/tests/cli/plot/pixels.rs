//! The pixels of the PNG, against the formulas of the values.

use dfi::{ArrayShape, Endian};

use super::*;

/// Checks every cell of a plane against its value, with the colour bar from the least to the
/// greatest.
#[track_caller]
fn assert_shows(picture: &Picture, cells: [i64; 2], value: impl Fn(i64, i64) -> f64) {
    let all = || (1..=cells[1]).flat_map(|row| (1..=cells[0]).map(move |column| [column, row]));
    let values = || all().map(|[column, row]| value(column, row));
    let least = values().fold(f64::INFINITY, f64::min);
    let greatest = values().fold(f64::NEG_INFINITY, f64::max);
    for (cell, value) in all().zip(values()) {
        let expected = viridis((value - least) / (greatest - least));
        assert_eq!(picture.of_cell(cell, cells), expected, "{cell:?}");
    }
}

#[test]
fn each_plane_has_its_axes_to_the_right_and_upwards_in_true_proportion() {
    let value = |[i, j, k]: [i64; 3]| ((7 * i + 3 * j * j + 5 * k * i) % 23) as f64;
    let work = scalar_run([12, 6, 8], [3, 2, 2], value);
    let across_z = Picture::draw(&work, "run");
    assert_shows(&across_z, [12, 6], |i, j| value([i, j, 5]));
    assert_eq!(across_z.size(), [1200, 600]);
    let across_y = Picture::draw(&work, "run --plane j=2");
    assert_shows(&across_y, [12, 8], |i, k| value([i, 2, k]));
    let across_x = Picture::draw(&work, "run --plane x=11.2");
    assert_shows(&across_x, [6, 8], |j, k| value([12, j, k]));
    assert_eq!(across_x.size(), [576, 768]);
}

#[test]
fn the_picture_depends_on_neither_division_nor_format() {
    let length = |cell| {
        (0..3)
            .map(|n| formula(cell, n, 10).powi(2))
            .sum::<f64>()
            .sqrt()
    };
    let mut files = Vec::new();
    for (parts, format) in [
        ([1, 1, 1], FileFormat::Sph),
        ([3, 2, 2], FileFormat::Bov),
        ([9, 7, 1], FileFormat::Plot3d),
    ] {
        let work = Work::empty();
        work.write_run(&regular([9, 7, 5], parts), format, |info| {
            if format == FileFormat::Bov {
                info.guide_cells = 2;
                info.endian = Endian::Big;
                info.shape = ArrayShape::Ijkn;
            }
        });
        assert_shows(&Picture::draw(&work, "run"), [9, 7], |i, j| {
            length([i, j, 3])
        });
        files.push(work.bytes("p.png"));
    }
    assert!(files.iter().all(|file| *file == files[0]));
}

#[test]
fn holes_nans_and_infinities_have_colours_of_their_own() {
    let work = Work::empty();
    let division = dfi::Division::new([2, 2, 1]).unwrap();
    let mask = dfi::SubdomainMask::new(division, vec![true, false, true, true]).unwrap();
    let ranks = Decomposition::masked(dfi::Grid::new([4, 4, 1]).unwrap(), &mask).unwrap();
    let value = |cell: [i64; 3], _| match cell {
        [1, 3, _] | [4, 4, _] => f32::NAN,
        [2, 1, _] => f32::NEG_INFINITY,
        [i, j, _] => (100 + i + j) as f32,
    };
    write_values(&work, "run", &ranks, (DataType::Float32, &["p"]), value);
    let picture = Picture::draw(&work, "run");
    let cell = |i, j| picture.of_cell([i, j], [4, 4]);
    assert_eq!([cell(1, 3), cell(4, 4), cell(2, 1)], [NAN, NAN, INFINITY]);
    // A hole is not a zero, which would be the least.
    assert_eq!([cell(1, 1), cell(3, 4)], [LOWEST, HIGHEST]);
    let hole = HOLE.map(|colour| picture.pixels_of(colour)).concat();
    assert_eq!(hole.len(), 384 * 384);
    assert!(hole.iter().all(|&[x, y]| x >= 384 && y < 384));
    assert_eq!(picture.pixels_of(NAN).len(), 2 * 192 * 192);
    picture.says(&[
        "diverged",
        "min 102 in cell (1, 1, 1); max 107 in cell (4, 3, 1)",
        "NaN in 2 cells, first in cell (1, 3, 1)",
        "infinity in cell (2, 1, 1)",
        "hole: 4 cells",
    ]);
}

#[test]
fn one_cell_between_the_pixels_is_seen_and_counts_for_the_range() {
    // Five cells to a pixel, of which the third is at its centre.
    let value = |cell: [i64; 3]| match cell {
        [3001, 21, _] => f64::NAN,
        [1001, 40, _] => 9.0,
        _ => 1.0,
    };
    let work = scalar_run([6000, 60, 1], [1, 1, 1], value);
    let picture = Picture::draw(&work, "run");
    assert_eq!(picture.size(), [1200, 120]);
    picture.says(&["max 9 in cell (1001, 40, 1)", "y stretched 10 times"]);
    assert_eq!(picture.pixels_of(HIGHEST), [[200, 79]]);
    let mark = picture.pixels_of(NAN);
    assert_eq!((mark.len(), mark[24]), (7 * 7, [600, 41]));

    let divided = scalar_run([6000, 60, 1], [7, 3, 1], value);
    divided.frm("plot run -o p.png -j 3");
    assert!(divided.bytes("p.png") == work.bytes("p.png"));
}

#[test]
fn a_rank_that_is_read_in_several_pieces_is_put_together() {
    let value = |[_, j, k]: [i64; 3]| ((j * k) % 101) as f64;
    let work = scalar_run([1, 500, 384], [1, 1, 1], value);
    assert_shows(&Picture::draw(&work, "run"), [500, 384], |j, k| {
        value([1, j, k])
    });
}

#[test]
fn borders_lie_where_the_ranks_meet() {
    let work = scalar_run([8, 8, 1], [3, 2, 1], |_| 1.0);
    let dashes = |picture: &Picture| [BLACK, WHITE].map(|dash| picture.pixels_of(dash)).concat();
    assert!(dashes(&Picture::draw(&work, "run")).is_empty());
    let dashes = dashes(&Picture::draw(&work, "run --borders"));
    let full_lines = |side: usize| -> Vec<usize> {
        let mut counts = [0; 768];
        dashes.iter().for_each(|pixel| counts[pixel[side]] += 1);
        (0..768).filter(|&line| counts[line] == 768).collect()
    };
    // After 3 and 6 cells, and after 4, of 96 pixels each.
    assert_eq!(full_lines(0), [287, 288, 575, 576]);
    assert_eq!(full_lines(1), [383, 384]);
}

#[test]
fn a_stretched_grid_is_drawn_in_its_coordinates() {
    let work = Work::empty();
    work.write_run(&regular([4, 4, 4], [2, 1, 2]), FileFormat::Sph, |_| {});
    work.stretch_run([4, 4, 4]);
    let picture = Picture::draw(&work, "run --component u --plane z=3.9");
    picture.says(&["z = 2.5 (k = 2)"]);
    // The nodes are at 0, 1, 4, 9 and 16.
    let cell_at = |position: f64| position.sqrt().floor();
    for y in (0..16).map(|n| f64::from(n) + 0.5) {
        for x in (0..16).map(|n| f64::from(n) + 0.5) {
            let expected = viridis((cell_at(x) + 40.0 * cell_at(y)) / 123.0);
            assert_eq!(picture.at(x / 16.0, y / 16.0), expected, "{x} {y}");
        }
    }
    work.edit("grid/xyz.crd", "\n9\n", "\nnan\n");
    work.fails("plot run")
        .mentions(&["xyz.crd: node 4 along x"]);
    work.edit("grid/xyz.crd", "nan", "99");
    work.frm("plot run")
        .mentions(&["x coordinates", "do not rise", "j ^  i >"]);
    work.fails("plot run --plane z=1")
        .mentions(&["no z coordinates", "k=1"]);
}

#[test]
fn values_beyond_the_range_take_its_ends() {
    let work = scalar_run([5, 1, 1], [1, 1, 1], |[i, _, _]| i as f64 - 3.0);
    let colours = |range: &str, words| {
        let picture = Picture::draw(&work, &format!("run --range {range}"));
        picture.says(&["min -2 in", "max 2 in", words]);
        [1, 2, 3, 4, 5].map(|i| picture.of_cell([i, 1], [5, 1]))
    };
    let expected = [0.0, 0.0, 0.5, 1.0, 1.0].map(viridis);
    assert_eq!(colours("-1..1", "clipped at both ends"), expected);
    assert_eq!(
        colours("0..", "clipped below"),
        [0.0, 0.0, 0.0, 0.5, 1.0].map(viridis)
    );
    assert_eq!(colours("..-7", "clipped above"), [HIGHEST; 5]);
}

#[test]
fn constant_huge_tiny_and_whole_values_are_drawn() {
    for size in [f64::MAX, 1e-300, 5e-324] {
        let work = scalar_run([3, 1, 1], [1, 1, 1], |[i, _, _]| (i - 2) as f64 * size);
        let picture = Picture::draw(&work, "run");
        let colours = [1, 2, 3].map(|i| picture.of_cell([i, 1], [3, 1]));
        assert_eq!(colours, [LOWEST, viridis(0.5), HIGHEST], "{size}");
    }
    let work = scalar_run([2, 2, 1], [1, 1, 1], |_| f64::NAN);
    Picture::draw(&work, "run").says(&["no finite value", "NaN in 4 cells"]);

    let ranks = regular([2, 2, 1], [2, 1, 1]);
    let sides = |_, n: usize| [3e200, 0.0, -4e200][n];
    write_values(
        &work,
        "vast",
        &ranks,
        (DataType::Float64, &["u", "v", "w"]),
        sides,
    );
    let picture = Picture::draw(&work, "vast");
    picture.says(&["constant at 5e200"]);
    assert_eq!(picture.at(0.3, 0.3), viridis(0.5));

    let label = |[i, j, _]: [i64; 3], _| (100 * i - 60 * j) as u8 as i8;
    write_values(&work, "ids", &ranks, (DataType::Int8, &["id"]), label);
    let value = |i, j| label([i, j, 1], 0).into();
    assert_shows(&Picture::draw(&work, "ids"), [2, 2], value);
}
