//! One field file in place of a run.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use dfi::{Dataset, FileFormat, Geometry, Header, Request};

use crate::support::*;

const GRID: [i64; 3] = [9, 6, 4];

/// `start.sph`, which is step 10 of the formula, and no DFI.
fn start() -> Work {
    let work = Work::empty();
    work.write_run(&regular(GRID, [1, 1, 1]), FileFormat::Sph, |_| {});
    work.write("start.sph", work.bytes("run/f_0000000010.sph"));
    work.remove("run");
    work
}

#[test]
fn one_file_becomes_a_start_on_any_ranks() {
    let work = start();
    work.frm("--division 3,2,1 --mode recut -o out start.sph");
    assert_eq!(
        work.names("out/000004"),
        "start.dfi start_0000000010_id000004.sph start_proc.dfi"
    );
    for (rank, &cells) in regular(GRID, [3, 2, 1]).boxes().iter().enumerate() {
        let index = work.path(&format!("out/{rank:06}/start.dfi"));
        assert_values(&index, Request::new(10, cells), |cell, n| {
            formula(cell, n, 10)
        });
    }
    let staged = Dataset::open(work.path("out/000000/start.dfi")).unwrap();
    assert_eq!(staged.process().origin(), [1.0, 2.0, 3.0]);
    assert_eq!(staged.process().region(), [4.5, 3.0, 2.0]);
    let slice = staged.index().slice(10).unwrap();
    assert_eq!(slice.moment.averaged.unwrap().0, 4);
    assert_eq!(slice.ranges[2].max, formula(GRID, 2, 10));
    // CIOlib's keys are there beside CDMlib's.
    assert!(work.text("out/000000/start.dfi").contains("ArrayShape"));

    work.frm("verify --deep out");
    work.flip_a_bit("start.sph");
    work.fails("verify --deep out")
        .mentions(&["differs from its source"]);
}

#[test]
fn no_solver_gets_the_file_itself() {
    let work = start();
    work.frm("-n 2 --mode recut -o cut start.sph");
    work.frm("-n 2 -o plain start.sph");
    assert!(work.tree("cut") == work.tree("plain"));
    work.refuses(
        "-n 2 --mode symlink -o linked start.sph",
        &["start.sph", "--mode recut"],
    );
    work.write(
        "conv.tp",
        "ConvData { InputDFI[@]=\"start.sph\" ConvType=\"Mx1\" OutputDir=\"o\" }",
    );
    work.refuses("-f conv.tp -o staged", &["start.sph", "frm convert"]);
}

#[test]
fn every_command_that_looks_at_a_run_takes_one_file() {
    let work = start();
    let info = work.frm("info --deep --format json start.sph").json();
    let values = &info["fields"][0]["steps"][0]["values"];
    assert_eq!(values[1]["min"], formula([1, 1, 1], 1, 10));
    work.frm("convert --to bov --division 2,1,1 -o bov start.sph");
    work.frm("diff start.sph bov/start.dfi");
    work.frm("plot start.sph -o start.png");
}

#[test]
fn files_that_are_named_by_their_steps_are_a_time_series() {
    let work = Work::new();
    work.frm("convert --to sph -o whole old/prs.dfi");
    work.frm("-n 3 -o out whole/prs_*.sph");
    for step in [0, 100] {
        let cells = regular(TESTDATA_GRID, [3, 1, 1]).boxes()[1];
        let index = work.path("out/000001/prs.dfi");
        assert_values(&index, Request::new(step, cells), |cell, n| {
            formula(cell, n, step)
        });
    }
    work.frm("verify --deep out");
    // Its own format has the source's very name.
    work.refuses(
        "convert --to sph --force -o whole whole/prs_0000000100.sph",
        &["prs_0000000100.sph"],
    );
}

#[test]
fn one_ranks_file_gets_a_warning_and_a_damaged_one_an_error() {
    let work = Work::new();
    work.frm("info old/SPH/prs_0000000000_id000000.sph")
        .mentions(&["one rank's file is taken as a whole grid"]);
    let bytes = work.bytes("old/SPH/prs_0000000000_id000000.sph");
    work.write("CUT.SPH", &bytes[..bytes.len() - 1]);
    work.refuses("-n 2 -o out CUT.SPH", &["CUT.SPH", "size in bytes"]);
    work.refuses("-n 2 -o out none.sph", &["none.sph"]);
}

#[test]
fn ffvc_goes_on_from_files_that_have_its_names() {
    let work = crate::ffvc_case::case();
    work.frm("convert --to sph -s 20 -o start old");
    for field in ["prs", "vel", "fvel"] {
        work.remove(&format!("start/{field}.dfi"));
    }
    work.frm("--ffvc case.tp -n 4 -s latest -o stage start/*.sph");
    assert_eq!(crate::ffvc_case::staged_indexes(&work), "fvel prs vel");
    let verdict = work.frm("verify stage --deep --format json").json();
    assert_eq!(verdict["solver"], "ffvc");
    work.refuses(
        "--ffvc case.tp -n 4 -s 20 -o other start/*vel*.sph",
        &["Pressure", "prs.sph"],
    );
}

#[test]
fn ffvc_does_not_get_a_vector_in_the_other_shape() {
    let work = crate::ffvc_case::case();
    work.write(
        "bov.tp",
        r#"ConvData { ConvType="Mx1" OutputFormat="bov" OutputArrayShape="ijkn" OutputDir="start"
           InputDFI[@]="old/prs.dfi" InputDFI[@]="old/vel.dfi" InputDFI[@]="old/fvel.dfi"
           OutputDFI[@]="prs.dfi" OutputDFI[@]="vel.dfi" OutputDFI[@]="fvel.dfi" }"#,
    );
    work.frm("convert -f bov.tp");
    work.refuses(
        "--ffvc case.tp -n 4 -s 20 -o stage .",
        &["vel.dfi has bov files in the array shape ijkn, which FFVC would read as nijk"],
    );
}

#[test]
fn a_hidden_file_gives_files_that_are_not() {
    let work = start();
    work.write(".start.sph", work.bytes("start.sph"));
    work.frm("convert --to bov -o out .start.sph");
    work.frm("diff start.sph out/_start.dfi");
    work.refuses("info .", &["a .sph that holds a whole grid needs none"]);
}

#[test]
fn a_name_that_no_solver_could_read_gets_a_warning() {
    let work = start();
    for name in ["a+b", "圧力"] {
        work.write(&format!("{name}.sph"), work.bytes("start.sph"));
        work.frm(&format!("-n 2 -o stage {name}.sph")).mentions(&[
            "cannot open the staged index",
            &format!("Prefix is {name:?}"),
        ]);
    }
    assert!(!work.frm("-n 2 -o stage start.sph").err.contains("warning"));
}

#[test]
fn the_name_of_a_file_need_not_be_utf_8() {
    let work = start();
    let in_shift_jis = OsStr::from_bytes(b"\x88\xb3.sph");
    std::fs::rename(work.path("start.sph"), work.path("").join(in_shift_jis)).unwrap();
    for line in ["convert --to sph -o out", "-n 2 -o stage", "diff out"] {
        let mut command = work.command(line);
        command.arg(in_shift_jis);
        Work::finish(command, 0);
    }
}

#[test]
fn the_uneven_points_of_a_field_stay_where_they_are() {
    let work = Work::empty();
    work.write("f.txt", "5 6 7 8\n0 1 3 7\n");
    work.write(
        "f.fld",
        "# AVS field file\nndim=1\ndim1=4\nnspace=1\nveclen=1\ndata=double\nfield=rectilinear\n\
         variable 1 file=f.txt filetype=ascii\ncoord 1 file=f.txt filetype=ascii skip=1\n",
    );
    work.frm("convert --to fub --crop 2:4,:,: -o fub f.fld");
    let dataset = Dataset::open(work.path("fub/f.dfi")).unwrap();
    let request = Request::new(0, regular([3, 1, 1], [1; 3]).boxes()[0]);
    let position = read(&dataset.fub_coordinates(&[0]).unwrap(), request);
    assert_eq!([1, 2, 3].map(|i| position([i, 1, 1], 0)), [1.0, 3.0, 7.0]);

    work.frm("convert --to netcdf -o nc f.fld");
    let geometry = Header::read(work.path("nc/f.nc")).unwrap().geometry;
    assert!(matches!(geometry, Geometry::Centres([x, ..]) if x == [0.0, 1.0, 3.0, 7.0]));

    // CDMlib reads no BOV on such a grid.
    work.frm("-n 2 -o stage f.fld");
    work.frm("verify --deep stage");
    assert!(work.path("stage/000001/f_0000000000_id000001.nc").is_file());
}
