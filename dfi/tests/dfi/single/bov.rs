//! `.bov` headers of VisIt's kind, and of the libraries'.

use dfi::ArrayShape::{Ijkn, Nijk};
use dfi::DataType::{Float32, Float64, Int8, Int16, Int32, UInt8, UInt64};
use dfi::ErrorKind;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::mutate::Mutations;
use crate::{assert_fails_with, seeded};

const PLAIN: &str = "DATA_FILE: a.dat\nDATA_SIZE: 4 3 2\nDATA_FORMAT: FLOAT\n";
const BRICK: &str = "BRICK_ORIGIN: 1 2 3\nBRICK_SIZE: 6 6 6\n";

fn with_values(sample: Sample, shape: ArrayShape) -> Folder {
    let folder = Folder::new();
    folder.write("a.dat", sample.bytes(shape));
    folder
}

fn scalar() -> Sample {
    Sample::new([4, 3, 2], 1, Float32)
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn boxes_follow_the_formula(
        size in [1..9i64, 1..9, 1..9],
        components in 1..5usize,
        (word, data_type) in select(&[
            ("BYTE", UInt8), ("short", Int16), ("INT", Int32), ("UInt64", UInt64),
            ("FLOAT", Float32), ("DOUBLE", Float64),
        ]),
        endian in select(Endian::ALL),
        shape in select(ArrayShape::ALL),
        offset in 0..9usize,
        random: [u16; 6],
    ) {
        let sample = Sample { endian, ..Sample::new(size, components, data_type) };
        let folder = Folder::new();
        let around = vec![0xEE; offset];
        folder.write("a b.dat", [&around[..], &sample.bytes(shape), &around].concat());
        let [ni, nj, nk] = size;
        let mut text = format!(
            "# a: b\nDATA FILE: a b.dat\ndata_size: {ni} {nj} {nk} # cells\nDATA_FORMAT: {word}\n\
             DATA_ENDIAN: {endian}\nDATA_COMPONENTS: {components}\nBYTE_OFFSET: {offset}\n\
             DIVIDE_BRICK: true\nDATA_BRICKLETS: 1 1 1\n"
        );
        if shape == Ijkn {
            text += "#CIO_ARRAY_SHAPE: IJKN";
        }
        sample.assert_reads(&folder.open("a.bov", text).unwrap(), random);
    }
}

#[test]
fn a_brick_spans_its_zones_or_its_nodes() {
    let folder = with_values(scalar(), Nijk);
    let open = |more: &str| folder.open("a.bov", format!("{PLAIN}{more}")).unwrap();
    let zonal = open(&format!(
        "{BRICK}CENTERING: ZONAL\nTIME: 2.5\nVARIABLE: \"rho\""
    ));
    assert_placed(&zonal, [1.0, 2.0, 3.0], [1.5, 2.0, 3.0]);
    assert_eq!(zonal.index().slice(0).unwrap().moment.time, 2.5);
    assert_eq!(zonal.index().info().variables, ["rho"]);
    assert_placed(&open(BRICK), [0.0, 0.5, 0.0], [2.0, 3.0, 6.0]);
    assert_placed(&open(""), [0.0; 3], [1.0; 3]);
}

#[test]
fn the_libraries_give_a_centre_and_leave_out_the_guide_cells() {
    let cio = "DATA_COMPONENT: 3\n#CIO_ARRAY_SHAPE: IJKN\nBRICK_ORIGN";
    let cdm = "DATA_COMPONENTS: 3\n#CDM_ARRAY_SHAPE: IJKN\nBRICK_ORIGIN";
    for (own, guide, centre) in [
        (cio, 0, 1),
        (cio, 1, 1),
        (cio, 2, -3),
        (cdm, 0, 1),
        (cdm, 1, -1),
    ] {
        let sample = Sample::new([4, 3, 2].map(|cells| cells + 2 * guide), 3, Int8);
        let folder = Folder::new();
        folder.write("0000000000/a_0000000000.dat", sample.bytes(Ijkn));
        let text = format!(
            "Time: 0\nDATA_FILE: 0000000000/a_0000000000.dat\nDATA_SIZE: 4 3 2\n\
             DATA_FORMAT: BYTE\nCENTERING: zonal\nBRICK_SIZE: 8 6 4\n\
             {own}: {centre} {centre} {centre}\n"
        );
        let dataset = folder.open("0000000000/a.bov", text).unwrap();
        sample.assert_reads(&dataset, SOME_BOX);
        assert_placed(&dataset, [0.0; 3], [2.0; 3]);
    }
}

#[test]
#[ignore = "needs FRM_SHARED"]
fn the_libraries_headers_agree_with_their_dfis() {
    let shared = std::env::var("FRM_SHARED").expect("FRM_SHARED is not set");
    let data = PathBuf::from(shared).join("conformance/data");
    for index in ["bov-nijk/vel.dfi", "bov-ijkn/ids.dfi", "cdm-bov/field.dfi"] {
        let run = Dataset::open(data.join(index)).unwrap();
        let pitch = run.process().pitch();
        for (rank, &cells) in run.process().decomposition().boxes().iter().enumerate() {
            let header = Header::read(run.field_path(10, rank).with_extension("bov")).unwrap();
            let alone = Dataset::of_file(header).unwrap();
            let whole = alone.process().decomposition().grid().whole();
            assert_eq!(
                read(&alone, 0, whole).unwrap(),
                read(&run, 10, cells).unwrap()
            );
            let before = |axis: usize| (cells.head()[axis] - 1) as f64 * pitch[axis];
            let corner = [0, 1, 2].map(|axis| run.process().origin()[axis] + before(axis));
            assert_placed(&alone, corner, pitch);
        }
    }
}

#[test]
fn a_header_reads_alike_however_it_was_saved() {
    let folder = Folder::new();
    folder.write("圧力.dat", scalar().bytes(Nijk));
    for bytes in savings(&PLAIN.replace("a.dat", "圧力.dat")) {
        scalar().assert_reads(&folder.open("a.BOV", bytes).unwrap(), SOME_BOX);
    }
}

#[test]
fn faults_are_named_with_their_line() {
    let folder = with_values(scalar(), Nijk);
    for (line, words) in [
        ("DATA_ENDAIN: BIG", "not a known key"),
        ("DATA_ENDIAN: MIDDLE", "one of LITTLE, BIG"),
        ("DATA_SIZE: 2 3 4", "another value in line 2"),
        ("DATA_BRICKLETS: 2 3 2", "files of their own"),
        ("DATA_COMPONENTS: 1025", "from 1 to 1024"),
        ("BRICK_SIZE: 1 0 1", "above 0"),
        ("BRICK_ORIGIN: 1 nan 1", "3 numbers"),
        ("BYTE_OFFSET 4", "KEY: value"),
    ] {
        let error = assert_fails_with(folder.open("a.bov", format!("{PLAIN}{line}")), words);
        assert_eq!(error.position().unwrap().line, 4, "{error}");
    }
    for (old, new, words) in [
        ("4 3 2", "4 3 3", "has 96 bytes"),
        ("4 3 2", "4 3 1", "give their BYTE_OFFSET"),
        (
            "4 3 2",
            "4 3 1\nDATA_COMPONENT: 2",
            "how the components lie",
        ),
        ("4 3 2", "4 3 1e12", "past the limit"),
        ("a.dat", "b.dat", "b.dat: no such file"),
        ("a.dat", ".", "not a plain file"),
        ("a.dat", "a.dat.gz", "gunzip"),
        ("FLOAT", "BYTE\nVARIABLE_MIN: 1", "not scaled"),
        ("DATA_FORMAT", "#", "DATA_FORMAT is missing"),
    ] {
        assert_fails_with(folder.open("a.bov", PLAIN.replace(old, new)), words);
    }
}

#[test]
fn values_that_are_cut_short_later_are_not_read() {
    let folder = with_values(scalar(), Nijk);
    let dataset = folder.open("a.bov", PLAIN).unwrap();
    let path = folder.write("a.dat", [0; 8]);
    let error = read(&dataset, 0, scalar().cells()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Mismatch);
    assert_eq!(error.path(), Some(&*path));
}

#[test]
fn a_damaged_header_is_refused_or_gives_the_same_values() {
    let folder = with_values(scalar(), Nijk);
    let good = format!("{PLAIN}{BRICK}TIME: 1.5\nCENTERING: zonal\n#CDM_ARRAY_SHAPE: IJKN\n");
    let values = folder.read_damaged("a.bov", good.as_bytes()).unwrap();
    Mutations::text(good.as_bytes()).run(|damaged| {
        let found = folder.read_damaged("a.bov", damaged);
        found.inspect(|found| assert_eq!(*found, values)).is_some()
    });
}
