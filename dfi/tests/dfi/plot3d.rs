//! PLOT3D as text in any layout, and PLOT3D and fub files without DFIs.

use std::fs;
use std::path::{Path, PathBuf};

use dfi::{ArrayShape, CellBox, DataType, Dataset, Endian, Geometry, Header, Request};
use proptest::prelude::*;
use tempfile::TempDir;

use crate::cells::box_within;
use crate::mutate::{Mutations, accepted};
use crate::runs::{arranged, formula};
use crate::{assert_fails_with, seeded};

const NAME: &str = "f_0000000000_id000000.fun";

fn saved(name: &str, bytes: impl AsRef<[u8]>) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, bytes).unwrap();
    (folder, path)
}

fn read_all(path: &Path) -> dfi::Result<Vec<f64>> {
    let dataset = Dataset::of_file(Header::read(path)?)?;
    let cells = dataset.process().decomposition().grid().whole();
    Ok(dataset.read(Request::new(0, cells))?.values)
}

fn read_text(text: &str) -> dfi::Result<Vec<f64>> {
    let (_folder, path) = saved(NAME, text);
    read_all(&path)
}

fn values(cells: CellBox, components: usize) -> Vec<f64> {
    let value = |cell, component| formula(cell, component) as f64;
    arranged(cells, ArrayShape::Ijkn, components, value)
}

fn as_cdmlib_prints(sizes: &[i64], values: &[f64]) -> String {
    let sizes: String = sizes.iter().map(|size| format!("{size:5}")).collect();
    let line = |value| {
        format!(
            "{:>15}\n",
            format!("{value:.6E}")
                .replace('E', "E+0")
                .replace("+0-", "-0")
        )
    };
    format!("{sizes}\n{}", values.iter().map(line).collect::<String>())
}

/// With words of many widths, and uneven lines.
fn as_others_print([ni, nj, nk, components]: [i64; 4], values: &[f64]) -> String {
    let word = |(n, value): (usize, &f64)| {
        let separator = [" ", ", ", "\t", "   ", "\r\n"][n % 5];
        format!("{separator}{value:.*}", n % 7)
    };
    let words: String = values.iter().enumerate().map(word).collect();
    format!("\n{ni} {nj}\n{nk} {components}{words}")
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{FEFF}{text}")
        .encode_utf16()
        .flat_map(bytes)
        .collect()
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn text_in_any_layout_gives_the_same_box(corners: [u16; 6]) {
        let all = values(CellBox::new([1; 3], [39, 30, 9]).unwrap(), 2);
        let sizes = [39, 30, 9, 2];
        let fixed = as_cdmlib_prints(&sizes, &all);
        let free = as_others_print(sizes, &all);
        let cells = box_within([39, 30, 9], corners);
        for bytes in [
            fixed.replace('\n', "\r\n").into_bytes(),
            format!("\u{FEFF}{fixed}").into_bytes(),
            format!("{fixed}\n\n").into_bytes(),
            utf16(&fixed, u16::to_le_bytes),
            utf16(&free, u16::to_be_bytes),
            fixed.into_bytes(),
            free.into_bytes(),
        ] {
            let (_folder, path) = saved(NAME, bytes);
            let dataset = Dataset::of_file(Header::read(path).unwrap()).unwrap();
            let read = dataset.read::<f64>(Request::new(0, cells)).unwrap();
            prop_assert_eq!(read.values, values(cells, 2));
        }
    }
}

#[test]
fn numbers_may_be_spelt_as_c_and_fortran_do() {
    let text = "11 1 1 1  1.5D+02 -.5d0 +2. 0.25-100 -1.0E+100 INF -Infinity NAN -nan nan(ind) NaN";
    let read = read_text(text).unwrap();
    let infinity = f64::INFINITY;
    assert_eq!(
        read[..7],
        [150.0, -0.5, 2.0, 0.25e-100, -1e100, infinity, -infinity]
    );
    assert!(read[7..].iter().all(|value| value.is_nan()));
}

#[test]
fn sizes_of_five_digits_run_together() {
    let all = vec![1.0; 10_000];
    let text = as_cdmlib_prints(&[1, 10_000, 1, 1], &all);
    assert!(text.starts_with("    110000    1"));
    assert_eq!(read_text(&text).unwrap(), all);
}

#[test]
fn a_word_that_is_no_number_is_named_with_its_line() {
    let fixed = as_cdmlib_prints(&[3, 1, 1, 1], &[1.0, 2.0, 3.0]);
    for (text, cause, line) in [
        (
            fixed.replace("2.0", "2.x"),
            "\"2.x00000E+00\" is not a number",
            3,
        ),
        (
            fixed.replace("2.0", "2.").replace("3.0", "3.00"),
            "not as long as",
            3,
        ),
        (
            "3 1 1 1\n\n1 2\n*****\n".into(),
            "\"*****\" is not a number",
            4,
        ),
        ("3 1 1 1\n1 2-3 4".into(), "\"2-3\" is not a number", 2),
        ("3 1 1 1\n1 1e999 4".into(), "too large for Float64", 2),
        (
            format!("3 1 1 1\n1 {} 4", "1".repeat(99_999)),
            "too long",
            2,
        ),
    ] {
        let error = assert_fails_with(read_text(&text), cause);
        assert_eq!(error.position().unwrap().line, line, "{error}");
        assert!(error.path().unwrap().ends_with(NAME));
    }
    assert_fails_with(
        read_text("3 1 1 1\n1 2"),
        "values is 2, but its sizes imply 3",
    );
    assert_fails_with(read_text(&fixed[..fixed.len() - 2]), "cut short");
    assert_fails_with(read_text("3 1 1\n1.5 2.5 3.5"), "four sizes");
}

#[test]
fn a_cut_within_the_last_number_shows_where_all_have_as_many_digits() {
    let text = |word: fn(f64) -> String| {
        let words: Vec<_> = (1..=12).map(|n| word(f64::from(n) / 8.0)).collect();
        format!("12 1 1 1\n{}", words.join(" "))
    };
    for whole in [text(|n| format!("{n:.4}E-05")), text(|n| format!("{n:.4}"))] {
        assert_eq!(read_text(&whole).unwrap().len(), 12);
        for length in whole.rfind(' ').unwrap() + 2..whole.len() {
            assert_fails_with(read_text(&whole[..length]), "cut short");
        }
    }
    assert_eq!(read_text(&text(|n| n.to_string())).unwrap()[11], 1.5);
    let shortest = format!("12 1 1 1\n{}0", "1.25e-05 ".repeat(11));
    assert_eq!(read_text(&shortest).unwrap()[11], 0.0);
    let edited = format!("12 1 1 1\n{}0\n", "1.2500 ".repeat(11));
    assert_eq!(read_text(&edited).unwrap()[11], 0.0);
}

#[test]
fn a_grid_far_from_the_origin_is_stretched_all_the_same() {
    let form = Binary::all()[0];
    let (folder, path) = saved(NAME, form.file(&[16, 2, 3, 1], &[0.0; 96]));
    let shift = |index| if index == 2 { 0.125 } else { 0.0 };
    let far = points(|cell, axis| 1e6 + cell[axis] as f64 + shift(cell[axis]));
    fs::write(
        folder.path().join("f_id000000.xyz"),
        form.file(&[16, 2, 3], &far),
    )
    .unwrap();
    let geometry = Header::read(&path).unwrap().geometry;
    assert!(matches!(geometry, Geometry::Centres(_)), "{geometry:?}");
}

/// A binary file of Float32 or Float64.
#[derive(Clone, Copy)]
struct Binary {
    endian: Endian,
    data_type: DataType,
    has_records: bool,
}

impl Binary {
    fn all() -> Vec<Self> {
        let form = |n: usize| Self {
            endian: Endian::ALL[n & 1],
            data_type: [DataType::Float32, DataType::Float64][n >> 1 & 1],
            has_records: n >= 4,
        };
        (0..8).map(form).collect()
    }

    fn file(self, sizes: &[u32], values: &[f64]) -> Vec<u8> {
        let ordered = |mut bytes: Vec<u8>| {
            if self.endian == Endian::Big {
                bytes.reverse();
            }
            bytes
        };
        let word = |word: u32| ordered(word.to_le_bytes().into());
        let real = |&value: &f64| match self.data_type {
            DataType::Float32 => ordered((value as f32).to_le_bytes().into()),
            _ => ordered(value.to_le_bytes().into()),
        };
        let record = |bytes: Vec<u8>| match self.has_records {
            true => [
                word(bytes.len() as u32),
                bytes.clone(),
                word(bytes.len() as u32),
            ]
            .concat(),
            false => bytes,
        };
        let sizes = sizes.iter().copied().flat_map(word).collect();
        [
            record(sizes),
            record(values.iter().flat_map(real).collect()),
        ]
        .concat()
    }
}

/// Of 16 x 2 x 3 cells. In C's form, the first size looks like the length of a record.
fn points(position: impl Fn([i64; 3], usize) -> f64) -> Vec<f64> {
    let cells = CellBox::new([1; 3], [16, 2, 3]).unwrap();
    arranged(cells, ArrayShape::Ijkn, 3, position)
}

#[test]
fn a_binary_file_tells_its_form_and_its_grid_the_positions() {
    let even = points(|cell, axis| cell[axis] as f64 / 4.0);
    let uniform = Geometry::Uniform {
        first_centre: [0.25; 3],
        pitch: [0.25; 3],
    };
    for form in Binary::all() {
        let field = form.file(&[16, 2, 3, 3], &even);
        let mut cases = vec![(NAME, "f_id000000.xyz", &[16, 2, 3][..])];
        if form.has_records {
            cases.push(("f.fub", "f.xyz", &[16, 2, 3, 3]));
        }
        for (name, grid, sizes) in cases {
            let (folder, path) = saved(name, &field);
            let header = Header::read(&path).unwrap();
            assert_eq!(header.endian, form.endian);
            assert_eq!(header.data_type, form.data_type);
            assert_eq!(header.stored.size(), [16, 2, 3]);
            assert_eq!(header.components, 3);
            assert_eq!(header.geometry, Geometry::Unknown);

            let grid = folder.path().join(grid);
            let whole = form.file(sizes, &even);
            fs::write(&grid, &whole).unwrap();
            let header = Header::read(&path).unwrap();
            assert_eq!(header.geometry, uniform);
            assert_eq!(header.data_files, [grid.as_path()]);

            fs::write(&grid, &whole[..100]).unwrap();
            let error = assert_fails_with(Header::read(&path), "the size in bytes is 100");
            assert_eq!(error.path().unwrap(), grid);
            fs::write(&path, &field[..99]).unwrap();
            assert_fails_with(Header::read(&path), "the size in bytes is 99");
        }
    }
}

#[test]
fn a_grid_may_be_stretched_but_not_bent() {
    let (folder, path) = saved(NAME, as_cdmlib_prints(&[16, 2, 3, 1], &[0.0; 96]));
    let geometry = |points: Vec<f64>| {
        let with_iblank = as_cdmlib_prints(&[16, 2, 3], &points) + &" 1\n".repeat(96);
        fs::write(folder.path().join("f_id000000.xyz"), with_iblank).unwrap();
        Header::read(&path).unwrap().geometry
    };
    let thirds = geometry(points(|cell, axis| 5.0 + cell[axis] as f64 / 3.0));
    assert!(matches!(thirds, Geometry::Uniform { .. }));
    let squares = [16, 2, 3].map(|last| (1..=last).map(|n| f64::from(n * n)).collect());
    let stretched = geometry(points(|cell, axis| cell[axis].pow(2) as f64));
    assert_eq!(stretched, Geometry::Centres(squares));
    let bump = |cell| if cell == [9, 2, 2] { 0.1 } else { 0.0 };
    let bent = geometry(points(|cell, axis| cell[axis] as f64 + bump(cell)));
    assert_eq!(bent, Geometry::Unknown);
}

#[test]
fn a_damaged_file_or_grid_gives_an_error_or_all_its_values() {
    let all = points(|cell, axis| cell[axis] as f64);
    let binary = Binary::all()[6];
    let fields = [
        as_cdmlib_prints(&[16, 2, 3, 3], &all).into_bytes(),
        as_others_print([16, 2, 3, 3], &all).into_bytes(),
        binary.file(&[16, 2, 3, 3], &all),
    ];
    let grids = [
        as_cdmlib_prints(&[16, 2, 3], &all).into_bytes(),
        binary.file(&[16, 2, 3], &all),
    ];
    let fields = fields.iter().map(|good| (NAME, good));
    for (name, good) in fields.chain(grids.iter().map(|good| ("f_id000000.xyz", good))) {
        let (folder, path) = saved(NAME, binary.file(&[16, 2, 3, 3], &all));
        for mutations in [Mutations::text(good), Mutations::binary(good)] {
            mutations.run(|damaged| {
                fs::write(folder.path().join(name), damaged).unwrap();
                let read = accepted(read_all(&path), name);
                read.inspect(|read| assert_eq!(read.len(), all.len()))
                    .is_some()
            });
        }
    }
}
