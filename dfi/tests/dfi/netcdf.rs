//! NetCDF files that the C library wrote. `frm/tests/netcdf/make` says what they hold.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use dfi::text::Document;
use dfi::{
    ArrayShape, CellBox, DataType, Dataset, Dialect, Element, ErrorKind, Geometry, Header, Index,
    Process, Reader, Request,
};
use proptest::prelude::*;

use crate::cells::{box_within, regular};
use crate::mutate::{Mutations, accepted};
use crate::runs::arranged;
use crate::{assert_fails_with, seeded};

const CELLS: [i64; 3] = [7, 5, 4];
/// The variables of `stored.nc` and `latest.nc` that have three records.
const WAYS: [&str; 11] = [
    "usual",
    "uneven",
    "tiny",
    "zipped",
    "shuffled",
    "summed",
    "contiguous",
    "compact",
    "single",
    "finite",
    "endless",
];

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../frm/tests/netcdf/{name}.nc"))
}

/// The file as a run of one rank, whose steps 0, 10 and 20 are its records.
fn run(file: &Path, data_type: DataType, variables: &[&str]) -> Dataset {
    let prefix = file.file_stem().unwrap().display();
    let count = variables.len();
    let node = |name| format!("Variable[@] {{ name = \"{name}\" }}\n");
    let variables: String = variables.iter().map(node).collect();
    let text = format!(
        r#"FileInfo {{ DFIType = "Cartesian" DirectoryPath = "./" TimeSliceDirectory = "off"
             Prefix = "{prefix}" FileFormat = "netcdf4" FieldFilenameFormat = "rank" GuideCell = 0
             DataType = "{data_type}" Endian = "big" NumVariables = {count} {variables} }}
           FilePath {{ Process = "proc.dfi" }}
           TimeSlice {{ Slice[@] {{ Step = 0 Time = 0 }} Slice[@] {{ Step = 10 Time = 0.5 }}
             Slice[@] {{ Step = 20 Time = 1 }} }}"#
    );
    let index = Index::from_document(Document::parse(text.as_bytes()).unwrap()).unwrap();
    let process = Process::new(Dialect::Cdm, &regular(CELLS, [1; 3]), [0.0; 3], [1.0; 3]);
    Dataset::new(file.with_extension("dfi"), index, process.unwrap())
}

fn whole(step: u64) -> Request {
    Request::new(step, CellBox::new([1; 3], CELLS).unwrap())
}

fn counted(cells: CellBox, components: usize, record: u64) -> Vec<f32> {
    let value =
        |[i, j, k]: [i64; 3], _| (i + 7 * (j - 1) + 35 * (k - 1) + 140 * record as i64) as f32;
    arranged(cells, ArrayShape::Ijkn, components, value)
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_way_of_storing_gives_the_same_box(corners: [u16; 6], record in 0..3u64) {
        let cells = box_within(CELLS, corners);
        let request = Request::new(10 * record, cells);
        // So many components leave too little room to keep the places of the tiny chunks.
        let many = [&WAYS[..], &["compact"; 40]].concat();
        for file in ["stored", "latest"] {
            for variables in [&WAYS[..], &many] {
                let read = run(&sample(file), DataType::Float32, variables).read::<f32>(request);
                prop_assert_eq!(read.unwrap().values, counted(cells, variables.len(), record));
            }
            let read = run(&sample(file), DataType::Float32, &["timeless"]).read::<f32>(request);
            prop_assert_eq!(read.unwrap().values, counted(cells, 1, 0));
        }
    }
}

#[test]
fn planes_that_were_read_ahead_are_those_of_the_file() {
    let cells = whole(0).cells;
    let dataset = run(&sample("stored"), DataType::Float32, &WAYS);
    let request = whole(10).shape(ArrayShape::Ijkn);
    let mut reader = Reader::new(&dataset, request).unwrap();
    for window in [35, 14, 3, 70]
        .into_iter()
        .flat_map(|most| cells.chunks(most))
    {
        let mut values = vec![0f32; window.cells() as usize * WAYS.len()];
        let bytes = bytemuck::cast_slice_mut(&mut values);
        reader.fill(window, 0..WAYS.len(), bytes).unwrap();
        assert_eq!(values, counted(window, WAYS.len(), 1));
    }
}

#[test]
fn a_pipe_in_place_of_a_field_file_is_not_waited_for() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("pipe.nc");
    rustix::fs::mkfifoat(rustix::fs::CWD, &path, rustix::fs::Mode::RWXU).unwrap();
    let dataset = run(&path, DataType::Float32, &["p"]);
    assert_fails_with(dataset.read::<f32>(whole(0)), "not a plain file");
    assert_fails_with(dataset.check_field(&path, 0, 0), "not a plain file");
}

fn assert_reads_type<T: Element + TryFrom<i8> + PartialEq + std::fmt::Debug>(name: &str) {
    let dataset = run(&sample("types"), T::DATA_TYPE, &[name]);
    let value = |n| T::try_from(n).ok().unwrap();
    let values: Vec<T> = (1..=70).chain(1..=70).map(value).collect();
    assert_eq!(dataset.read::<T>(whole(0)).unwrap().values, values);
}

#[test]
fn every_type_is_read_in_either_byte_order() {
    assert_reads_type::<i8>("a_byte");
    assert_reads_type::<u8>("a_ubyte");
    assert_reads_type::<i16>("a_short");
    assert_reads_type::<u16>("a_ushort");
    assert_reads_type::<i32>("a_int");
    assert_reads_type::<u32>("a_uint");
    assert_reads_type::<i64>("a_int64");
    assert_reads_type::<u64>("a_uint64");
    assert_reads_type::<f32>("a_float");
    assert_reads_type::<f64>("a_double");

    let read = run(&sample("types"), DataType::Float32, &["a_int"]).read::<f32>(whole(0));
    assert_fails_with(
        read,
        "the type of a_int is Int32, but the DFI implies Float32",
    );
}

/// A copy of a sample that a test may damage.
fn copy_of(name: &str) -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("copy.nc");
    fs::write(&path, fs::read(sample(name)).unwrap()).unwrap();
    (folder, path)
}

fn place_of(part: &[u8], bytes: &[u8]) -> usize {
    let mut places = bytes.windows(part.len());
    places.position(|window| window == part).unwrap()
}

#[test]
fn values_that_were_never_written_are_not_fill_values() {
    let dataset = run(&sample("stored"), DataType::Float32, &["unwritten"]);
    assert_fails_with(dataset.read::<f32>(whole(0)), "not written");

    // The key of a chunk of `tiny`: its size, no skipped filters, and where it starts.
    let key = [16u64, 1, 2, 2, 4].map(u64::to_le_bytes).concat();
    let (_folder, path) = copy_of("stored");
    let mut bytes = fs::read(&path).unwrap();
    let address = place_of(&key, &bytes) + key.len() + 8;
    bytes[address..][..8].fill(0xFF);
    fs::write(&path, bytes).unwrap();
    let dataset = run(&path, DataType::Float32, &["tiny"]);
    assert_fails_with(dataset.read::<f32>(whole(10)), "not all those of tiny");
    assert_fails_with(dataset.check_field(&path, 10, 0), "not all those of tiny");
    dataset.read::<f32>(whole(0)).unwrap();
}

#[test]
fn a_changed_value_fails_fletchers_checksum() {
    let (_folder, path) = copy_of("stored");
    let mut bytes = fs::read(&path).unwrap();
    // Only the rows of `summed` are five values long.
    let values = [4f32, 5.0, 8.0].map(f32::to_le_bytes).concat();
    let place = place_of(&values, &bytes);
    bytes[place] ^= 1;
    fs::write(&path, bytes).unwrap();
    let read = run(&path, DataType::Float32, &["summed"]).read::<f32>(whole(0));
    assert_fails_with(read, "fails its checksum");
}

#[test]
fn a_file_that_is_cut_short_while_it_is_open_gives_an_error() {
    for way in ["usual", "zipped", "summed", "contiguous"] {
        let (_folder, path) = copy_of("stored");
        let dataset = run(&path, DataType::Float32, &[way]);
        let mut reader = Reader::new(&dataset, whole(0)).unwrap();
        reader.moment().unwrap();
        File::create(&path).unwrap();
        let read = reader.fill(whole(0).cells, 0..1, &mut [0; 4 * 140]);
        let error = assert_fails_with(read, "cut short");
        assert!(error.path().unwrap().ends_with("copy.nc"));
    }
}

#[test]
fn a_foreign_file_describes_its_main_variables() {
    let header = Header::read(sample("foreign")).unwrap();
    assert_eq!(header.variables, ["east wind", "heat"]);
    assert_eq!(header.times, [-1.0, 6.0, 12.0]);
    let up_to = |last: u8| (1..=last).map(f64::from).collect();
    let centres = [up_to(7), up_to(5), vec![1.0, 2.0, 4.0, 8.0]];
    assert_eq!(header.geometry, Geometry::Centres(centres));
    let dataset = Dataset::of_file(header).unwrap();
    let read = dataset.read::<f32>(whole(2)).unwrap();
    assert_eq!(read.values, counted(read.cells, 2, 2));
}

#[test]
fn centres_that_are_even_but_for_rounding_are_uniform() {
    let header = Header::read(sample("types")).unwrap();
    let Geometry::Uniform {
        first_centre,
        pitch,
    } = header.geometry
    else {
        panic!("{:?}", header.geometry);
    };
    assert_eq!(first_centre, [0.05f32.into(), 1.0, -3.0]);
    assert!((pitch[0] - 0.1).abs() < 1e-7);
    assert_eq!(pitch[1..], [2.0, 1.0]);
    assert!(header.times.is_empty());
}

#[test]
fn a_packed_variable_is_not_taken_for_its_values() {
    let error = assert_fails_with(Header::read(sample("packed")), "packed with scale_factor");
    assert_eq!(error.kind(), ErrorKind::Unsupported);
}

/// In the latest format, checksums cover every structure and every value of these variables.
#[test]
fn a_damaged_file_gives_an_error_or_its_values() {
    let covered = [
        "zipped", "shuffled", "summed", "compact", "single", "finite",
    ];
    for (file, variables) in [
        ("stored", &WAYS[..]),
        ("latest", &WAYS),
        ("latest", &covered),
    ] {
        let (_folder, path) = copy_of(file);
        let dataset = run(&path, DataType::Float32, variables);
        Mutations::binary(&fs::read(&path).unwrap()).run(|damaged| {
            fs::write(&path, damaged).unwrap();
            accepted(dataset.check_field(&path, 20, 0), "copy.nc");
            let Some(read) = accepted(dataset.read::<f32>(whole(20)), "copy.nc") else {
                return false;
            };
            if variables == covered {
                assert_eq!(read.values, counted(read.cells, covered.len(), 2));
            }
            true
        });
    }
}

#[test]
fn a_damaged_file_without_dfis_gives_an_error_or_values() {
    let (_folder, path) = copy_of("foreign");
    Mutations::binary(&fs::read(&path).unwrap()).run(|damaged| {
        fs::write(&path, damaged).unwrap();
        let dataset = Header::read(&path).and_then(Dataset::of_file);
        let read = dataset.and_then(|dataset| dataset.read::<f32>(whole(1)));
        accepted(read, "copy.nc").is_some()
    });
}
