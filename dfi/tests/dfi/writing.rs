//! New fields: from any array, and without loss of what is there.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use dfi::{
    ArrayShape, CellBox, DataType, Dataset, Decomposition, Endian, FileFormat, MinMax, Moment,
    NewField, Ranges, Request, Spacing, Unit, WriteMode, Writer,
};
use proptest::prelude::*;
use proptest::sample::select;

use crate::cells::{holds, regular};
use crate::runs::{STEP, arranged, at_time, formula, sph};
use crate::samples::spelt_boxes;
use crate::{assert_fails_with, seeded};

const CELLS: [i64; 3] = [5, 4, 3];

fn new_field(variables: &[&str], parts: [i64; 3]) -> NewField {
    let spacing = Spacing::Uniform {
        origin: [0.0; 3],
        region: [1.0; 3],
    };
    let mut info = sph(variables, 0);
    info.prefix.clear();
    NewField::new(info, regular(CELLS, parts), spacing)
}

/// Every rank writes from the same array of `cells`.
fn write_step(
    path: &Path,
    field: &NewField,
    moment: Moment,
    (cells, shape): (CellBox, ArrayShape),
) -> dfi::Result<()> {
    let components = field.info.components;
    let values = arranged(cells, shape, components, |cell, n| formula(cell, n) as f32);
    let mut writer = Writer::create(path, field)?;
    let mut maxima = vec![f64::NEG_INFINITY; 2 * components + 2];
    for rank in 0..field.ranks.ranks() {
        let bytes = bytemuck::cast_slice(&values);
        let ranges = writer.write_array(rank, moment, cells, shape, bytes)?;
        for (greatest, own) in maxima.iter_mut().zip(ranges.to_maxima()) {
            *greatest = own.max(*greatest);
        }
    }
    writer.write_dfis(moment, &Ranges::from_maxima(&maxima).unwrap())
}

fn write_whole(path: &Path, field: &NewField, step: u64) -> dfi::Result<()> {
    let array = (field.ranks.grid().whole(), ArrayShape::Nijk);
    write_step(path, field, Moment::new(step, 0.0), array)
}

fn steps_of(path: &Path) -> Vec<u64> {
    Dataset::open(path).unwrap().index().steps().collect()
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn any_array_goes_into_any_files(
        parts in [1..=3i64, 1..=2i64, 1..=3i64],
        (array_guide, file_guide) in (0..3u32, 0..3u32),
        (array_shape, file_shape) in (select(ArrayShape::ALL), select(ArrayShape::ALL)),
        endian in select(Endian::ALL),
        components in 1..5usize,
    ) {
        let mut field = new_field(&[], parts);
        field.info.format = FileFormat::Bov;
        field.info.components = components;
        field.info.guide_cells = file_guide;
        field.info.shape = file_shape;
        field.info.endian = endian;
        let whole = field.ranks.grid().whole();
        let given = whole.widened(array_guide);
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("f.dfi");
        write_step(&path, &field, at_time(0.5), (given, array_shape)).unwrap();

        let dataset = Dataset::open(&path).unwrap();
        let value = |cell, n| if holds(given, cell) { formula(cell, n) as f32 } else { 0.0 };
        let spelt = if endian == Endian::Big { f32::to_be_bytes } else { f32::to_le_bytes };
        for (rank, cells) in field.ranks.boxes().iter().enumerate() {
            let stored = arranged(cells.widened(file_guide), file_shape, components, value);
            let bytes: Vec<_> = stored.into_iter().flat_map(spelt).collect();
            prop_assert_eq!(fs::read(dataset.field_path(STEP, rank)).unwrap(), bytes);
        }
        let read = dataset.read::<f32>(Request::new(STEP, whole).shape(array_shape)).unwrap();
        prop_assert_eq!(read.values, arranged(whole, array_shape, components, value));
        let range = |n| MinMax { min: formula([1; 3], n) as f64, max: formula(CELLS, n) as f64 };
        let listed = &dataset.index().slice(STEP).unwrap().ranges;
        prop_assert_eq!(listed, &Vec::from_iter((0..components).map(range)));
    }
}

#[test]
fn only_a_mode_that_says_so_changes_what_is_there() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("prs.dfi");
    let mut field = new_field(&["p"], [2, 1, 1]);
    let mut recut = new_field(&["p"], [1, 2, 1]);
    write_whole(&path, &field, 1).unwrap();
    assert_fails_with(write_whole(&path, &field, 2), "is there already");

    field.mode = WriteMode::Append;
    recut.mode = WriteMode::Append;
    write_whole(&path, &field, 2).unwrap();
    let other_division = "has the division (2, 1, 1), not the division (1, 2, 1)";
    assert_fails_with(write_whole(&path, &recut, 3), other_division);
    field.spacing = Spacing::Uniform {
        origin: [0.0; 3],
        region: [1.0, 1.0, 1.001],
    };
    assert_fails_with(write_whole(&path, &field, 3), "lie elsewhere");
    assert_eq!(steps_of(&path), [1, 2]);

    recut.mode = WriteMode::Replace;
    write_whole(&path, &recut, 3).unwrap();
    assert_eq!(steps_of(&path), [3]);

    // Field files whose index is lost are not written over either.
    fs::remove_file(&path).unwrap();
    recut.mode = WriteMode::New;
    let error = assert_fails_with(write_whole(&path, &recut, 3), "is there already");
    assert_eq!(error.path().unwrap().extension().unwrap(), "sph");
    recut.mode = WriteMode::Append;
    assert_fails_with(write_whole(&path, &recut, 3), "is there already");
}

#[test]
fn fields_share_a_proc_dfi_only_if_they_agree() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, parts| {
        let mut field = new_field(&["p"], parts);
        field.process_file = Some("proc.dfi".into());
        field.mode = WriteMode::Replace;
        write_whole(&folder.path().join(name), &field, 0)
    };
    write("a.dfi", [2, 1, 1]).unwrap();
    write("b.dfi", [2, 1, 1]).unwrap();
    let error = assert_fails_with(write("c.dfi", [1, 1, 2]), "describes another run");
    assert!(error.path().unwrap().ends_with("proc.dfi"));
    assert_fails_with(write("proc.dfi", [2, 1, 1]), "a name of its own");
    assert_eq!(Dataset::open_all(folder.path()).unwrap().len(), 2);
}

/// Writes the file of rank 0, and gives its ranges.
fn write_first_rank(writer: &Writer, step: u64) -> Ranges {
    let whole = CellBox::new([1; 3], CELLS).unwrap();
    let values = vec![0.0f32; whole.cells() as usize];
    let bytes = bytemuck::cast_slice(&values);
    let written = writer.write_array(0, Moment::new(step, 0.0), whole, ArrayShape::Nijk, bytes);
    written.unwrap()
}

#[test]
fn an_index_is_gone_before_any_of_its_files_is_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("f.dfi");
    write_whole(&path, &new_field(&["p"], [2, 1, 1]), 1).unwrap();
    let mut recut = new_field(&["p"], [1, 2, 1]);
    recut.mode = WriteMode::Replace;
    let mut writer = Writer::create(&path, &recut).unwrap();
    write_first_rank(&writer, 2);
    assert_eq!(steps_of(&path), [1]);
    let ranges = write_first_rank(&writer, 1);
    assert!(!path.exists());
    writer.write_dfis(Moment::new(1, 0.0), &ranges).unwrap();
    write_first_rank(&writer, 1);
    assert_eq!(steps_of(&path), [1]);
}

#[test]
fn of_two_writers_that_began_together_the_second_loses_nothing() {
    for (mode, steps) in [(WriteMode::New, &[1][..]), (WriteMode::Append, &[1, 2])] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("f.dfi");
        let mut field = new_field(&["p"], [1; 3]);
        field.mode = mode;
        let writers = [1, 2].map(|step| (step, Writer::create(&path, &field).unwrap()));
        for (step, mut writer) in writers {
            let ranges = write_first_rank(&writer, step);
            // The second try must not take the first for its own.
            for _ in 0..2 {
                let listed = writer.write_dfis(Moment::new(step, 0.0), &ranges);
                assert_eq!(listed.is_ok(), steps.contains(&step));
            }
        }
        assert_eq!(steps_of(&path), steps);
    }
}

#[test]
fn appending_does_not_change_what_the_earlier_steps_mean() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("f.dfi");
    let at = |x| {
        let mut field = new_field(&["a", "b", "c"], [1; 3]);
        field.mode = WriteMode::Append;
        field.spacing = Spacing::Uniform {
            origin: [x, 0.0, 0.0],
            region: [5.0; 3],
        };
        field
    };
    let mut writer = Writer::create(&path, &at(5e6)).unwrap();
    writer.set_unit(&Unit::new("Length", "m", 1.0)).unwrap();
    writer.write_dfis(at_time(0.0), &Ranges::new(3)).unwrap();

    assert_fails_with(Writer::create(&path, &at(5e6 + 1.0)), "lie elsewhere");
    let mut swapped = at(5e6);
    swapped.info.variables.reverse();
    assert_fails_with(Writer::create(&path, &swapped), "the variables a, b, c");
    let mut writer = Writer::create(&path, &at(5e6)).unwrap();
    writer.set_unit(&Unit::new("length", "m", 1.0)).unwrap();
    for other in [
        Unit::new("Length", "mm", 1.0),
        Unit::new("Length", "m", 2.0),
    ] {
        assert_fails_with(writer.set_unit(&other), "have Length in m");
    }
}

#[test]
fn a_step_is_appended_in_the_folder_that_the_disk_spells_in_shift_jis() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("f.dfi");
    let mut field = new_field(&["p"], [1; 3]);
    field.mode = WriteMode::Append;
    field.info.directory = "data".into();
    write_whole(&path, &field, 1).unwrap();
    let respelt = folder.path().join(OsStr::from_bytes(b"\x88\xb3"));
    fs::rename(folder.path().join("data"), &respelt).unwrap();
    fs::write(
        &path,
        fs::read_to_string(&path).unwrap().replace("data", "圧"),
    )
    .unwrap();
    write_whole(&path, &field, 2).unwrap();
    assert_eq!(fs::read_dir(respelt).unwrap().count(), 2);
}

#[test]
fn nodes_go_into_a_coordinate_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("f.dfi");
    let nodes = CELLS.map(|cells| Vec::from_iter((0..=cells).map(|n| (n * n) as f64 / 3.0)));
    let mut field = new_field(&["p"], [2, 1, 1]);
    field.spacing = Spacing::Nodes(nodes.clone());
    assert_fails_with(write_whole(&path, &field, 0), "from plot3d files");
    field.info.format = FileFormat::Plot3d;
    write_whole(&path, &field, 0).unwrap();
    let dataset = Dataset::open(&path).unwrap();
    assert_eq!(dataset.node_coordinates().unwrap(), nodes);
    assert!(!dataset.index().info().uniform);

    field.mode = WriteMode::Append;
    write_whole(&path, &field, 1).unwrap();
    fs::write(
        dataset.field_path(1, 0),
        "3 4 3 1\n".to_owned() + &"0 ".repeat(36),
    )
    .unwrap();
    assert_fails_with(write_whole(&path, &field, 2), "not Fortran's records");
}

#[test]
fn what_a_solver_could_not_read_is_refused_before_any_file_is_written() {
    type Change = fn(&mut NewField);
    let changes: [(Change, &str); 9] = [
        (|field| field.info.prefix = "a b".into(), "only letters"),
        (
            |field| field.info.variables[0] = "速度".into(),
            "only letters",
        ),
        (|field| field.info.directory = "a\"b".into(), "only letters"),
        (|field| field.info.components = 2, "3 variables for 2"),
        (|field| field.info.components = usize::MAX, "1 to 1024"),
        (|field| field.info.shape = ArrayShape::Ijkn, "shape nijk"),
        (|field| field.info.data_type = DataType::Int8, "Float32 or"),
        (|field| field.info.format = FileFormat::Sbx, "bov or plot3d"),
        (
            |field| field.process_file = Some("a/p.dfi".into()),
            "no folder",
        ),
    ];
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("f.dfi");
    let sound = new_field(&["u", "v", "w"], [1; 3]);
    for (change, words) in changes {
        let mut field = sound.clone();
        change(&mut field);
        assert_fails_with(Writer::create(&path, &field), words);
    }
    assert_fails_with(Writer::create(folder.path(), &sound), "ends in .dfi");
    let mut writer = Writer::create(&path, &sound).unwrap();
    let squared = Unit::new("Area", "m^2", 1.0);
    assert_fails_with(writer.set_unit(&squared), "only letters");
    let array = (sound.ranks.grid().whole(), ArrayShape::Nijk);
    let undated = write_step(&path, &sound, at_time(f64::NAN), array);
    assert_fails_with(undated, "the time is NaN");
    let corner = (CellBox::new([1; 3], [2; 3]).unwrap(), ArrayShape::Nijk);
    let partial = write_step(&path, &sound, at_time(0.0), corner);
    assert_fails_with(partial, "but the array has (1, 1, 1) to (2, 2, 2)");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn maxima_keep_the_vector_length_and_have_no_nan() {
    let mut ranges = Ranges::new(2);
    ranges.include(&[3.0, 4.0, -6.0, 8.0]);
    let back = Ranges::from_maxima(&ranges.to_maxima()).unwrap();
    let lengths = back.vector().unwrap();
    assert_eq!([lengths.min, lengths.max], [5.0, 10.0]);

    let mut diverged = Ranges::new(1);
    diverged.include(&[f32::NAN]);
    let back = Ranges::from_maxima(&diverged.to_maxima()).unwrap();
    assert!(back.components().all(|range| range.min.is_nan()));
    for faulty in [
        &[][..],
        &[0.0; 2],
        &[0.0; 5],
        &[f64::NAN; 4],
        &[f64::INFINITY; 4],
    ] {
        assert_eq!(Ranges::from_maxima(faulty), None);
    }
}

#[test]
fn parts_may_have_any_widths() {
    let ranks = Decomposition::of_widths(&[vec![1, 3], vec![2], vec![4, 1]]).unwrap();
    let boxes = [
        "(1, 1, 1) to (1, 2, 4)",
        "(2, 1, 1) to (4, 2, 4)",
        "(1, 1, 5) to (1, 2, 5)",
        "(2, 1, 5) to (4, 2, 5)",
    ];
    assert_eq!(spelt_boxes(&ranks), boxes);
    for (along_i, words) in [
        (vec![], "at least one part"),
        (vec![2, 0], "cannot have 0 cells"),
        (vec![i64::MAX; 2], "past the limit"),
    ] {
        let widths = [along_i, vec![1], vec![1]];
        assert_fails_with(Decomposition::of_widths(&widths), words);
    }
}
