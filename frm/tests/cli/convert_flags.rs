//! The flags of `frm convert` that take the place of an input file.

use std::array::from_fn;

use dfi::{Dataset, FileFormat, MinMax, Request};

use crate::support::*;

const CROP_KEYS: &str = "CropIndexStart=(3,1,4) CropIndexEnd=(14,12,4)";

fn write_input(work: &Work, keys: &str) {
    let text = format!("ConvData {{\n InputDFI[@]=\"old/vel.dfi\"\n {keys} }}");
    work.write("c.tp", text);
}

fn numbers_after(text: &str, start: &str, count: usize) -> Vec<f64> {
    let (_, rest) = text.split_once(start).unwrap();
    let words = rest.split(|c: char| c.is_whitespace() || c == '"');
    let numbers = words.filter_map(|word| word.parse().ok());
    numbers.take(count).collect()
}

#[test]
fn flags_give_the_bytes_of_the_equal_input_file() {
    let work = Work::new();
    let flags = "--crop 3:14,:,4 --thin 2 --type f64 --division 2,3,1";
    for format in ["sph", "bov", "plot3d", "vtk", "vti", "avs"] {
        write_input(
            &work,
            &format!(
                "ConvType=\"MxN\" OutputFormat=\"{format}\" {CROP_KEYS} ThinningOut=2 \
                 OutputDataType=\"Float64\" OutputDivision=(2,3,1)"
            ),
        );
        work.frm(&format!("convert -f c.tp -o {format}/file"));
        work.frm(&format!(
            "convert --to {format} {flags} -o {format}/flags old/vel.dfi"
        ));
        let mut made = work.tree(&format!("{format}/flags"));
        made.retain(|name, _| !name.ends_with(".dfi"));
        assert!(made.len() >= 12, "{format}");
        assert!(made == work.tree(&format!("{format}/file")), "{format}");
    }
    let cells = regular([6, 6, 1], [1; 3]).grid().whole();
    assert_values(
        &work.path("sph/flags/vel.dfi"),
        Request::new(100, cells),
        |[i, j, _], n| formula([1 + 2 * i, 2 * j - 1, 4], n, 100),
    );
}

#[test]
fn every_spelling_of_a_crop_or_a_type_means_the_same() {
    let work = Work::new();
    let line = "convert --to bov -s 0 -o out old/prs.dfi";
    work.frm(&format!("{line} --crop 1:16,5:12,3:3 --type UInt16"));
    assert_eq!(work.bytes("out/prs_0000000000.dat").len(), 16 * 8 * 2);
    for flags in [
        "--crop :,5:,3 --type uint16",
        "--crop 1,5,3,16,12,3 --type u16",
        "--crop 1,5,3:16,12,3 --type U16",
        "--crop (1,5,3):(16,12,3) --type UINT16",
    ] {
        let said = work.frm(&format!("{line} {flags}"));
        said.mentions(&["0 new files"]);
        assert!(!said.err.contains("warning"), "{}", said.err);
    }
}

#[test]
fn a_flag_overrides_its_key() {
    let work = Work::new();
    write_input(
        &work,
        "ConvType=\"MxM\" OutputFormat=\"vtk\" CropIndexEnd=(2,2,2) ThinningOut=3 \
         OutputDataType=\"Int32\" OutputDivision=(4,1,1)",
    );
    let flags = "--to vti --crop 3:,:,: --thin 1 --type f32 --division 1,2,1";
    work.frm(&format!("convert -f c.tp {flags} -o file"));
    work.frm(&format!("convert {flags} -o flags old/vel.dfi"));
    assert!(work.tree("file") == work.tree("flags"));
}

#[test]
fn refusals_name_the_flag() {
    let work = Work::new();
    let line = "convert --to sph -o out old/vel.dfi";
    for (flags, words) in [
        ("--crop 17:,:,:", "--crop leaves no cell"),
        ("--type i32", "--type is Int32"),
        ("--division 17,1,1", "--division cannot be used"),
        ("--division 16,1,1 --thin 2", "--thin leaves no cell"),
        ("--grid 2,2,2 --division 3,1,1", "--division cannot be used"),
    ] {
        work.refuses(&format!("{line} {flags}"), &[words]);
    }
    for (flags, words) in [
        ("--crop 1:2,3", "two corners"),
        ("--crop 1,2:3,4,5,6", "two corners"),
        ("--crop 5:2,:,:", "before its start"),
        ("--crop :,0,:", "count from 1"),
        ("--type f16", "Float32"),
        ("--thin 0", "--thin"),
        ("--division 2,2,1 -n 3", "gives 4 pieces"),
        ("--grid 4,4,4 --thin 2", "give one"),
        ("--interpolate linear", "needs --grid"),
    ] {
        Work::finish(work.command(&format!("{line} {flags}")), 2).mentions(&[words]);
    }
    work.frm(&format!("{line} --crop 0:99,:,:"))
        .mentions(&["--crop reaches outside"]);
    work.frm("convert --to bov --type i32 -o whole old/prs.dfi");
    work.refuses("convert --to sph -o x whole", &["choose one with --type"]);

    for (keys, flags, words) in [
        ("\"MxM\"", "--crop 1,1,1", "--crop cannot be used with MxM"),
        ("\"MxM\"", "--grid 4,4,4", "c.tp:3:"),
        ("\"Mx1\" ThinningOut=2", "--grid 4,4,4", "c.tp:3:"),
        ("\"Mx1\" OutputGuideCell=1", "--thin 2", "with --thin"),
    ] {
        write_input(&work, &format!("ConvType={keys}"));
        work.refuses(&format!("convert -f c.tp -o new {flags}"), &[words]);
    }
}

#[test]
fn text_plot3d_comes_with_one_note_of_paraviews_settings() {
    let work = Work::new();
    for (file_type, notes) in [("ascii", 1), ("binary", 0)] {
        let keys = "InputDFI[@]=\"old/prs.dfi\" ConvType=\"Mx1\" OutputFormat=\"plot3d\"";
        write_input(&work, &format!("{keys} OutputFormatType=\"{file_type}\""));
        let said = work.frm(&format!("convert -f c.tp -o {file_type}"));
        assert_eq!(said.err.matches("Multi Grid on").count(), notes);
    }
}

/// The crop is 8 x 4 x 2 cells of 0.5 from the corner (2, 2, 3.5), and gets 4 x 1 x 4.
#[test]
fn another_grid_covers_the_crop_in_every_format() {
    let work = Work::empty();
    work.write_run(&regular([12, 4, 4], [3, 2, 1]), FileFormat::Sph, |_| {});
    let convert = |format: &str, more: &str| {
        let flags = format!("--crop 3:10,:,2:3 --grid 4,1,4 {more}");
        work.frm(&format!("convert --to {format} {flags} -o {format} run"));
    };
    let origin = [2.0, 2.0, 3.5];
    let pitch = [1.0, 2.0, 0.25];
    // The formula is linear, so a mean is that of two opposite corners.
    let mean = |[i, _, k]: [i64; 3], n| {
        let layer = 2 + (k - 1) / 2;
        (formula([1 + 2 * i, 1, layer], n, 10) + formula([2 + 2 * i, 4, layer], n, 10)) / 2.0
    };
    let cells = regular([4, 1, 4], [1; 3]).grid().whole();
    for (format, pieces) in [("sph", "--division 1,1,4"), ("bov", "-n 4")] {
        convert(format, pieces);
        let made = Dataset::open(work.path(&format!("{format}/f.dfi"))).unwrap();
        assert_eq!(made.process().origin(), origin);
        assert_eq!(made.process().pitch(), pitch);
        assert_eq!(made.process().decomposition().ranks(), 4);
        assert_values(made.path(), Request::new(10, cells), mean);
        let range = |n| MinMax {
            min: mean([1; 3], n),
            max: mean([4, 1, 4], n),
        };
        assert_eq!(made.index().slice(10).unwrap().ranges, [0, 1, 2].map(range));
    }

    for format in ["vti", "vtk", "avs", "plot3d"] {
        convert(format, "");
    }
    let text = work.text("vti/f_0000000010.vti");
    assert_eq!(numbers_after(&text, "Origin=", 3), origin);
    assert_eq!(numbers_after(&text, "Spacing=", 3), pitch);
    let text = work.text("vtk/f_0000000010.vtk");
    assert_eq!(numbers_after(&text, "DIMENSIONS", 3), [5.0, 2.0, 5.0]);
    assert_eq!(numbers_after(&text, "ORIGIN", 3), origin);
    assert_eq!(numbers_after(&text, "ASPECT_RATIO", 3), pitch);
    let ends = numbers_after(&work.text("avs/cord.cod"), "X", 6);
    assert_eq!(ends, [2.0, 6.0, 2.0, 4.0, 3.5, 4.5]);
    let nodes = regular([5, 2, 5], [1; 3]).grid().whole();
    let positions: [Vec<_>; 3] = from_fn(|axis| {
        let position = |node: [i64; 3]| origin[axis] + (node[axis] - 1) as f64 * pitch[axis];
        let positions = nodes.iter().map(|node| position(node) as f32);
        positions.flat_map(f32::to_le_bytes).collect()
    });
    assert_eq!(work.bytes("plot3d/f.xyz")[16..], positions.concat());
}

#[test]
fn linear_interpolation_and_a_stretched_grid_reach_the_output() {
    let work = Work::empty();
    work.write_run(&regular([4, 1, 1], [2, 1, 1]), FileFormat::Bov, |_| {});
    work.frm("convert --to sph --grid 8,1,1 --interpolate linear -o smooth run");
    let inner = dfi::CellBox::new([3, 1, 1], [6, 1, 1]).unwrap();
    assert_values(
        &work.path("smooth/f.dfi"),
        Request::new(10, inner),
        |[i, ..], n| formula([0, 1, 1], n, 10) + i as f64 / 2.0 + 0.25,
    );
    work.stretch_run([4, 1, 1]);
    work.frm("convert --to avs --grid 2,1,1 -o coarse run");
    let nodes = numbers_after(&work.text("coarse/cord.cod"), "X", 3);
    assert_eq!(nodes, [0.0, 4.0, 16.0]);
}
