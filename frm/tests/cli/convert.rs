//! `frm convert`. `.ci/check_vtk.py` gives the same formats to VTK's own readers.

use std::array::from_fn;
use std::fs;
use std::time::{Duration, UNIX_EPOCH};

use dfi::{CellBox, Dataset, FileFormat, Grid, MinMax, Request};
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::*;

const SOURCES: &[FileFormat] = &[FileFormat::Sph, FileFormat::Bov, FileFormat::Plot3d];
/// What follows `OutputFormat=`, for the formats that can be read back.
const OUTPUTS: &[&str] = &[
    r#""sph""#,
    r#""sph" OutputDataType="Float64""#,
    r#""bov""#,
    r#""bov" OutputDataType="Int32" OutputArrayShape="ijkn""#,
];
const PIECES: &[&str] = &["Mx1", "MxM", "MxN", "MxN"];

/// Writes `c.tp`, with `keys` on its third line.
fn write_input(work: &Work, keys: &str) {
    work.write(
        "c.tp",
        format!("ConvData {{\n InputDFI[@]=\"run/f.dfi\" OutputDir=\"out\"\n {keys} }}"),
    );
}

fn floats(bytes: &[u8]) -> Vec<f64> {
    let (words, _) = bytes.as_chunks();
    words
        .iter()
        .map(|&word| f32::from_le_bytes(word).into())
        .collect()
}

/// The mean of the cells around each node of `piece`, for which `value` has one.
fn node_means(piece: CellBox, value: impl Fn([i64; 3], usize) -> Option<f64>) -> Vec<f64> {
    let mean = |node: [i64; 3], n| {
        let around = CellBox::new(node.map(|c| c - 1), node).unwrap();
        let values: Vec<_> = around.iter().filter_map(|cell| value(cell, n)).collect();
        let mean = values.iter().sum::<f64>() / values.len().max(1) as f64;
        f64::from(mean as f32)
    };
    let nodes = CellBox::new(piece.head(), piece.tail().map(|c| c + 1)).unwrap();
    nodes
        .iter()
        .flat_map(|node| [0, 1, 2].map(|n| mean(node, n)))
        .collect()
}

proptest! {
    #![proptest_config(seeded(50))]

    #[test]
    fn cells_and_nodes_follow_the_formula_for_any_crop_thinning_and_division(
        old in [1..4i64, 1..3i64, 1..3i64],
        new in [1..3i64, 1..3i64, 1..3i64],
        source in select(SOURCES),
        output in select(OUTPUTS),
        pieces in select(PIECES),
        stride in 1..4i64,
        guide_cells in 0..3u32,
        random: [u16; 6],
    ) {
        let work = Work::empty();
        let source_ranks = regular([13, 11, 9], old);
        work.write_run(&source_ranks, source, |info| info.guide_cells = 2);
        let mut crop = source_ranks.grid().whole();
        let mut keys = format!("ConvType=\"{pieces}\" ThinningOut={stride} ");
        keys += "OutputFilenameFormat=\"rank_step\" ";
        if pieces != "MxM" {
            crop = box_within(crop, random);
            let division = from_fn(|axis| if crop.size()[axis] >= 6 { new[axis] } else { 1 });
            keys += &format!("CropIndexStart=({}) ", commas(crop.head()));
            keys += &format!("CropIndexEnd=({}) ", commas(crop.tail()));
            keys += &format!("OutputDivision=({})", commas(division));
        }
        let grid = Grid::new(crop.size().map(|n| n.div_ceil(stride as usize) as i64)).unwrap();
        let expected = |cell: [i64; 3], n| {
            let in_source = from_fn(|axis| crop.head()[axis] + (cell[axis] - 1) * stride);
            formula(in_source, n, 10)
        };

        // Values in cells.
        let guide_cells = if stride > 1 { 0 } else { guide_cells };
        let output = format!("OutputGuideCell={guide_cells} OutputFormat={output}");
        write_input(&work, &format!("{keys} OutputDFI[@]=\"new.dfi\" {output}"));
        work.frm("convert -f c.tp");
        let made = Dataset::open(work.path("new.dfi")).unwrap();
        let process = made.process();
        let origin = from_fn(|axis| axis as f64 + 1.0 + (crop.head()[axis] - 1) as f64 / 2.0);
        prop_assert_eq!(process.decomposition().grid(), grid);
        prop_assert_eq!(process.origin(), origin);
        prop_assert_eq!(process.pitch(), [stride as f64 / 2.0; 3]);
        let everything = Request::new(10, grid.whole()).guide_cells(guide_cells);
        assert_values(made.path(), everything, expected);
        let range = |n| MinMax { min: expected([1; 3], n), max: expected(grid.size(), n) };
        prop_assert_eq!(&made.index().slice(10).unwrap().ranges, &[0, 1, 2].map(range));

        // Means at nodes.
        write_input(&work, &format!("{keys} OutputFormat=\"avs\""));
        work.remove("out");
        work.frm("convert -f c.tp");
        let boxes = process.decomposition().boxes();
        let in_grid = |cell, n| grid.whole().offset_of(cell).map(|_| expected(cell, n));
        for (piece, &cells) in boxes.iter().enumerate() {
            let id = if boxes.len() > 1 { format!("_id{piece:06}") } else { String::new() };
            let written = floats(&work.bytes(&format!("out/f{id}_0000000010.dat")));
            prop_assert_eq!(written, node_means(cells, in_grid));
        }
    }
}

#[test]
fn a_field_larger_than_one_piece_has_no_seams() {
    let work = Work::empty();
    let cells = [700, 510, 1];
    work.write_run(&regular(cells, [2, 3, 1]), FileFormat::Sph, |_| {});
    work.frm("convert --to avs -o out run/f.dfi");
    // The formula is linear, so a mean is its value at the middle of the cells that exist.
    let middle = |node: [i64; 3], n| {
        let before = node.map(|c| (c - 1).max(1));
        let after = from_fn(|axis| node[axis].min(cells[axis]));
        (formula(before, n, 10) + formula(after, n, 10)) / 2.0
    };
    let nodes = CellBox::new([1; 3], cells.map(|n| n + 1)).unwrap();
    let expected = nodes
        .iter()
        .flat_map(|node| [0, 1, 2].map(|n| middle(node, n)));
    assert!(expected.eq(floats(&work.bytes("out/f_0000000010.dat"))));
}

#[test]
fn holes_are_zero_in_cells_and_left_out_of_node_means() {
    let work = Work::empty();
    work.write_run_with_a_hole();
    let whole = Grid::new([4, 4, 2]).unwrap().whole();
    let value = |cell: [i64; 3], n| {
        let is_in_hole = cell[0] >= 3 && cell[1] >= 3;
        let has_value = whole.offset_of(cell).is_some() && !is_in_hole;
        has_value.then(|| formula(cell, n, 10))
    };
    work.frm("convert --to sph -o cells run/f.dfi")
        .mentions(&["hole", "zeros"]);
    assert_values(
        &work.path("cells/f.dfi"),
        Request::new(10, whole),
        |cell, n| value(cell, n).unwrap_or(0.0),
    );
    work.frm("convert --to avs -o nodes run/f.dfi");
    assert_eq!(
        floats(&work.bytes("nodes/f_0000000010.dat")),
        node_means(whole, value)
    );
}

#[test]
fn headers_point_at_the_right_bytes_and_places() {
    let work = Work::empty();
    work.write_run(&regular([4, 2, 2], [2, 1, 1]), FileFormat::Plot3d, |info| {
        info.guide_cells = 1
    });
    write_input(
        &work,
        "ConvType=\"MxM\" OutputFormat=\"bov\" OutputGuideCell=1",
    );
    work.frm("convert -f c.tp");
    let header = work.text("out/f_0000000010_id000001.bov");
    for line in [
        "TIME: 1.000000e-01",
        "DATA_SIZE: 4 4 4",
        "DATA_COMPONENTS: 3",
        "BRICK_ORIGIN: 1.500000e+00 1.500000e+00 2.500000e+00",
        "BRICK_SIZE: 2.000000e+00 2.000000e+00 2.000000e+00",
    ] {
        assert!(header.lines().any(|own| own == line), "{header}");
    }
    work.stretch_run([4, 2, 2]);
    write_input(&work, "ConvType=\"Mx1\" OutputFormat=\"avs\" ThinningOut=3");
    work.frm("convert -f c.tp");
    let nodes: Vec<f64> = work
        .text("out/cord.cod")
        .split_whitespace()
        .filter_map(|word| word.parse().ok())
        .collect();
    assert_eq!(nodes, [0.0, 9.0, 16.0, 0.0, 4.0, 0.0, 4.0]);
    let header = work.text("out/f.fld");
    for line in [
        "field=rectilinear",
        "variable 3 file=f_0000000010.dat filetype=binary skip=8 stride=3",
        "coord 3 file=cord.cod filetype=ascii skip=8",
    ] {
        assert!(header.lines().any(|own| own == line), "{line}");
    }
    work.refuses("convert --to vti -o new run/f.dfi", &["non-uniform"]);
}

#[test]
fn impossible_combinations_are_refused_with_their_line() {
    let work = Work::empty();
    work.write_run(&regular([4, 4, 4], [2, 1, 1]), FileFormat::Sph, |info| {
        info.guide_cells = 1
    });
    for (keys, word) in [
        ("OutputDataType=\"Int32\"", "sph holds Float32 or Float64"),
        ("OutputFormat=\"avs\" OutputDataType=\"UInt8\"", "avs holds"),
        ("OutputFormatType=\"ascii\"", "not sph"),
        (
            "OutputFormat=\"vtk\" OutputFormatType=\"Fortran_Binary\"",
            "not vtk",
        ),
        ("OutputFormat=\"vtk\" OutputDFI[@]=\"n.dfi\"", "not vtk"),
        ("OutputFormat=\"vtk\" OutputGuideCell=1", "not vtk"),
        ("OutputFormat=\"png\"", "one of sph"),
        ("OutputGuideCell=1 ThinningOut=2", "ThinningOut"),
        ("OutputDFI[@]=\"a/n.dfi\"", "without a folder"),
        ("OutputDFI[@]=\"a\" OutputDFI[@]=\"b\"", "once for each"),
        ("OutputDivision=(4,1,1) ThinningOut=2", "no cell of piece 1"),
        ("OutputDivision=(5,1,1)", "more parts"),
        ("CropIndexStart=(9,1,1)", "leaves no cell"),
        (&"InputDFI[@]=\"x\" ".repeat(1000), "more than 1000 times"),
    ] {
        write_input(&work, &format!("ConvType=\"MxN\" {keys}"));
        work.refuses("convert -f c.tp", &["c.tp:3:", word]);
    }
    work.refuses(
        "convert --to sph -o run --force -n 2 run/f.dfi",
        &["f_0000000010_id000000.sph is a source", "f.dfi is a source"],
    );
}

#[test]
fn a_log_replaces_an_earlier_log_and_with_force_any_other_file() {
    let work = Work::new();
    work.write("log", "notes");
    work.frm("convert --to vtk -o out -l log old/vel.dfi --force");
    work.frm("convert --to vtk -o out -l log old/vel.dfi");
    assert!(work.text("log").contains("already there"));

    work.write("job.out", "earlier\n");
    let mut command = work.command("convert --to vtk -o out -l /dev/stdout old/vel.dfi");
    let appended = fs::File::options().append(true).open(work.path("job.out"));
    command.stdout(appended.unwrap());
    Work::finish(command, 0);
    assert!(work.text("job.out").starts_with("earlier\n# frm log\n"));
}

#[test]
fn a_log_overwrites_no_input_or_output_and_a_dry_run_says_so() {
    let work = Work::new();
    let field_file = work.path("old/SPH/vel_0000000000_id000001.sph");
    fs::hard_link(field_file, work.path("hard")).unwrap();
    std::os::unix::fs::symlink("old/vel.dfi", work.path("soft")).unwrap();
    for (log, cause) in [
        ("old/proc.dfi", "would overwrite"),
        ("hard", "would overwrite"),
        ("soft", "would overwrite"),
        ("out/vel_0000000100.vtk", "would overwrite"),
        ("old", "is a folder"),
        ("out", "is a folder"),
        ("nowhere/log", "does not exist"),
        ("old/prs.dfi", "not a log"),
        ("old/SPH/prs_0000000000_id000000.sph", "not a log"),
    ] {
        for dry_run in ["", "--dry-run"] {
            work.refuses(
                &format!("convert --to vtk -o out -l {log} old/vel.dfi {dry_run}"),
                &[log, cause],
            );
        }
    }
}

#[test]
fn a_value_that_does_not_fit_is_an_error() {
    let work = Work::empty();
    work.write_run(&regular([2, 2, 2], [1; 3]), FileFormat::Sph, |_| {});
    for format in ["bov", "vtk"] {
        write_input(
            &work,
            &format!("ConvType=\"Mx1\" OutputFormat=\"{format}\" OutputDataType=\"UInt16\""),
        );
        work.fails("convert -f c.tp -l log").mentions(&[
            "the value 95641",
            "does not fit UInt16",
            "step 10",
        ]);
        assert!(work.names("out").is_empty());
        assert!(work.text("log").contains("does not fit"));
    }
}

#[test]
fn the_last_shard_writes_the_index_with_the_true_ranges() {
    let work = Work::new();
    work.frm("convert --to sph -n 3 -o whole old/vel.dfi");
    for shard in [2, 0, 1] {
        assert!(!work.path("parts/vel.dfi").exists());
        work.frm(&format!(
            "convert --to sph -n 3 -o parts --shard {shard}/3 old/vel.dfi"
        ));
    }
    assert!(work.tree("parts") == work.tree("whole"));
    let slice = |path| {
        let dataset = Dataset::open(work.path(path)).unwrap();
        dataset.index().slice(100).cloned()
    };
    assert_eq!(slice("parts/vel.dfi"), slice("old/vel.dfi"));
    work.frm("verify parts");
    work.frm("convert --to sph -n 3 -o parts old/vel.dfi")
        .mentions(&["0 new files"]);
}

#[test]
fn a_shard_does_not_count_on_another_to_write_the_index() {
    let work = Work::new();
    let line = "convert --to sph -n 3 -o parts -q old/vel.dfi --shard";
    work.frm(&format!("{line} 0/2"));
    let mut ledgers = fs::read_dir(work.path("parts/.frm")).unwrap();
    let first = ledgers.next().unwrap().unwrap().file_name();
    let tag = first.to_str().unwrap().split('.').nth(1).unwrap();
    // Two steps of three pieces are units 0 to 5, so the DFIs are unit 6.
    let lock = format!("parts/.frm/lock.{tag}.6-7.elsewhere.1.1");
    work.write(&lock, "a shard that dies");
    let mut last = work.command(&format!("{line} 1/2")).spawn().unwrap();
    let ledger = work.path(&format!("parts/.frm/output.{tag}.3-6.json"));
    while !ledger.exists() {
        assert!(last.try_wait().unwrap().is_none());
    }
    std::thread::sleep(Duration::from_millis(300));
    assert!(last.try_wait().unwrap().is_none());
    assert!(!work.path("parts/vel.dfi").exists());
    work.remove(&lock);
    assert!(last.wait().unwrap().success());
    work.frm("verify parts");
}

#[test]
fn conversions_into_one_folder_add_up() {
    let work = Work::new();
    work.frm("convert --to vti -o out -s 0 old/vel.dfi");
    work.frm("convert --to vti -o out old/prs.dfi -v")
        .mentions(&["prs_0000000100.vti from 0-3"]);
    work.frm("convert --to vti -o out old/vel.dfi")
        .mentions(&["2 new files", "1 file already there"]);
    assert_eq!(
        work.names("out"),
        ["prs", "vel"]
            .map(|f| format!("{f}.pvd {f}_0000000000.vti {f}_0000000100.vti"))
            .join(" ")
    );
}

#[test]
fn an_output_dfi_in_the_way_is_refused_before_the_output_folder_exists() {
    let work = Work::empty();
    work.write_run(&regular([2, 2, 2], [1; 3]), FileFormat::Sph, |_| {});
    work.write("mine.dfi", "mine");
    write_input(&work, "ConvType=\"Mx1\" OutputDFI[@]=\"mine.dfi\"");
    for dry_run in ["", "--dry-run"] {
        work.refuses(
            &format!("convert -f c.tp {dry_run}"),
            &["mine.dfi was not written by frm"],
        );
    }
}

#[test]
fn a_file_that_earlier_output_needs_changes_only_with_force() {
    let cropped = |work: &Work, field: &str, format: &str| {
        let keys = format!(
            "InputDFI[@]=\"old/{field}.dfi\" ConvType=\"Mx1\" OutputFormat=\"{format}\" \
             CropIndexStart=(9,1,1)"
        );
        work.write("c.tp", format!("ConvData {{ {keys} }}"));
    };
    // The first conversion's format, the second conversion, the file that it would change, and a
    // file of the first that needs that one.
    for (first, (field, format, steps), needed, dependant) in [
        ("avs", ("vel", "avs", "all"), "cord.cod", "prs.fld"),
        (
            "bov",
            ("prs", "avs", "all"),
            "prs_0000000100.dat",
            "prs_0000000100.bov",
        ),
        (
            "sph",
            ("prs", "sph", "100"),
            "prs_0000000100.sph",
            "prs.dfi",
        ),
        (
            "plot3d",
            ("prs", "plot3d", "100"),
            "prs.xyz",
            "prs_0000000000.func",
        ),
    ] {
        let work = Work::new();
        let second = format!("convert -f c.tp -s {steps} -o out");
        work.frm(&format!("convert --to {first} -o out old/prs.dfi"));
        cropped(&work, field, format);
        work.refuses(&second, &["still needs it"]);
        work.set_modified(&format!("out/{dependant}"), UNIX_EPOCH);
        let cause = format!("out/{needed} would change, but out/{dependant} still needs it");
        work.refuses(&second, &[&cause]);
        work.frm(&format!("{second} --force"));
    }
    // Nothing stays that needs the old files here.
    for format in ["avs", "plot3d", "vti"] {
        let work = Work::new();
        work.frm(&format!("convert --to {format} -o out old/prs.dfi"));
        cropped(&work, "prs", format);
        work.frm("convert -f c.tp -o out");
    }
}

#[test]
fn frames_that_share_a_time_are_told_apart_by_step() {
    let work = Work::new();
    // A BOV file has no header that could disagree.
    work.frm("convert --to bov -o raw old/prs.dfi");
    work.edit("raw/prs.dfi", "Time = 5.000000e-01", "Time = 0");
    work.frm("convert --to vti -o out raw/prs.dfi")
        .mentions(&["step numbers for times"]);
    assert!(
        work.text("out/prs.pvd")
            .contains("timestep=\"100\" part=\"0\" file=\"prs_0000000100.vti\"")
    );
}

#[test]
fn a_bov_vector_is_interleaved_for_visit_unless_a_tp_file_leaves_it_to_the_source() {
    let work = Work::empty();
    work.write_run(&regular([2, 1, 1], [1; 3]), FileFormat::Bov, |info| {
        info.shape = dfi::ArrayShape::Ijkn
    });
    let value = |i, n| formula([i, 1, 1], n, 10);
    work.frm("convert --to bov -o view run/f.dfi");
    assert_eq!(
        floats(&work.bytes("view/f_0000000010.dat"))[..3],
        [value(1, 0), value(1, 1), value(1, 2)]
    );
    // The manual takes any thinning below 2 as none.
    write_input(&work, "ConvType=\"Mx1\" ThinningOut=-1");
    work.frm("convert -f c.tp").mentions(&["VisIt misreads"]);
    assert_eq!(
        floats(&work.bytes("out/f_0000000010.dat"))[..3],
        [value(1, 0), value(2, 0), value(1, 1)]
    );
}
