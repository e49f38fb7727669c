//! NetCDF with a file for each step, BOV, and SPHERE's pieces.

use dfi::{CellBox, DataType, Dataset, Dialect, FileFormat, FileInfo, Index, Request};

use super::{assert_rebuilt, lose_dfis, steps_of};
use crate::support::*;

#[test]
fn a_conversion_gets_back_the_dfis_that_it_had() {
    for flags in ["netcdf4", "netcdf4 --type f64", "bov", "bov --type i32"] {
        let work = Work::new();
        work.frm(&format!("convert --to {flags} -n 6 -o run old"));
        let open = |name| Dataset::open(work.path(&format!("run/{name}.dfi"))).unwrap();
        let lost = ["prs", "vel"].map(open);
        lose_dfis(&work, "run");
        let dialect = lost[0].index().info().dialect;
        work.frm(&format!("index run -o run --dialect {dialect}"));
        for lost in &lost {
            assert_rebuilt(lost.path(), lost);
        }
    }
}

#[test]
fn netcdf_variables_can_be_ordered_but_not_renamed() {
    let work = Work::new();
    work.frm("convert --to netcdf4 -n 2 -s 0 -o run old/vel.dfi");
    lose_dfis(&work, "run");
    work.refuses("index run -o out --variables vel=a,b,c", &["u, v, w"]);
    work.frm("index run -o out --variables vel=w,u,v");
    let index = Index::read(work.path("out/vel.dfi")).unwrap();
    let least = index.slice(0).unwrap().ranges.iter().map(|range| range.min);
    assert!(least.eq([2, 0, 1].map(|n| formula([1; 3], n, 0))));
}

#[test]
fn other_files_in_a_runs_folder_are_not_in_the_way() {
    let work = Work::new();
    work.frm("convert --to netcdf -o old/cf old/prs.dfi");
    work.frm("convert --to bov -o old/bricks old/prs.dfi");
    work.touch(["old/plate.sbx"]);
    lose_dfis(&work, "old");
    lose_dfis(&work, "old/bricks");
    let said = work.frm("index old -o old");
    said.mentions(&["left out the files like old/bricks/prs_"]);
    assert!(!said.err.contains(".sbx") && !said.err.contains(".nc"));
    assert!(work.text("old/prs.dfi").contains("\"sph\""));
}

#[test]
fn a_bov_header_that_no_index_can_stand_for_is_refused() {
    let work = Work::new();
    work.frm("convert --to bov -n 2 -s 0 -o run old/prs.dfi");
    lose_dfis(&work, "run");
    let stem = "prs_0000000000_id000000";
    work.frm(&format!("index run/{stem}.dat -o named"));
    assert_eq!(steps_of(&work, "named/prs.dfi"), [0]);

    let header = format!("run/{stem}.bov");
    let values = work.bytes(&format!("run/{stem}.dat"));
    work.write(&format!("run/{stem}.dat"), [&[0; 4], &values[..]].concat());
    work.write(&header, work.text(&header) + "BYTE_OFFSET: 4\n");
    work.refuses("index run -o out", &[&format!("{stem}.dat")]);
    work.write("run/other.dat", work.bytes(&format!("run/{stem}.dat")));
    work.edit(&header, &format!("{stem}.dat"), "other.dat");
    work.refuses("index run -o out", &["needs its DATA_FILE"]);
}

/// A plain SPX file of step 10, with one guide cell. Every piece has the origin of the first, so
/// only the trailer, which counts from `first`, tells its place.
fn spx_piece(own: CellBox, grid: [i64; 3], first: i64) -> Vec<u8> {
    let stored = own.widened(1);
    let mut bytes = b"SPX\0".to_vec();
    bytes.extend([3i32, 1, 1, 1, 4, 2, 0].map(i32::to_le_bytes).concat());
    bytes.extend(0i64.to_le_bytes());
    bytes.extend(stored.size().map(|n| (n as i64).to_le_bytes()).concat());
    let origin_and_pitch = [0.5f32, 1.5, 2.5, 0.5, 0.5, 0.5];
    bytes.extend(origin_and_pitch.map(f32::to_le_bytes).concat());
    bytes.extend(10i64.to_le_bytes());
    bytes.extend(1.25f32.to_le_bytes());
    bytes.extend((4 * stored.cells()).to_le_bytes());
    for cell in stored.iter() {
        bytes.extend((formula(cell, 0, 10) as f32).to_le_bytes());
    }
    bytes.extend(0i64.to_le_bytes());
    bytes.extend(grid.map(i64::to_le_bytes).concat());
    bytes.extend(own.head().map(|n| (n - 1 + first).to_le_bytes()).concat());
    bytes
}

#[test]
fn spx_pieces_are_placed_by_their_trailers() {
    let grid = [7, 4, 5];
    let ranks = regular(grid, [2, 1, 2]);
    let info = FileInfo::new(
        Dialect::Cdm,
        "t",
        FileFormat::Spx,
        DataType::Float32,
        &["t"],
    );
    let names = Index::new(&info, "proc.dfi").unwrap();
    let name = |rank| format!("run/{}", names.field_name(10, rank, 4));
    for first in [0, 1] {
        let work = Work::empty();
        for (rank, &own) in ranks.boxes().iter().enumerate() {
            work.write(&name(rank), spx_piece(own, grid, first));
        }
        work.frm("index run -o out").mentions(&["for frm alone"]);
        let found = Dataset::open(work.path("out/t.dfi")).unwrap();
        assert_eq!(found.process().decomposition().boxes(), ranks.boxes());
        assert_eq!(found.process().origin(), [1.0, 2.0, 3.0]);
        assert_eq!(found.index().slice(10).unwrap().moment.time, 1.25);
        work.frm("-n 1 --mode recut -o stage out/t.dfi");
        let whole = Request::new(10, ranks.grid().whole());
        let staged = work.path("stage/000000/t.dfi");
        assert_values(&staged, whole, |cell, n| formula(cell, n, 10));

        work.refuses("index run -o other --guide-cells 2", &["not 2"]);
        work.remove(&name(2));
        work.remove(&name(3));
        work.refuses("index run -o other", &["trailers say (7, 4, 5)"]);
    }
}

#[test]
fn gathering_rebuilds_the_index_of_any_such_format() {
    for format in ["netcdf4", "fub", "bov"] {
        let work = Work::new();
        work.frm("-n 2 -s 0 -o job old/prs.dfi");
        work.frm(&format!("convert --to {format} -n 2 -o run old/vel.dfi"));
        for (name, bytes) in work.tree("run") {
            let rank = usize::from(name.contains("id000001"));
            work.write(&format!("job/{rank:06}/{name}"), bytes);
        }
        work.write("job/000000/vel.dfi", "");
        work.frm("gather job -o out").mentions(&["is rebuilt"]);
        let whole = Request::new(100, CellBox::new([1; 3], TESTDATA_GRID).unwrap());
        assert_values(&work.path("out/vel.dfi"), whole, |cell, n| {
            formula(cell, n, 100)
        });
    }
}
