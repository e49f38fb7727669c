use std::fs;

use dfi::{
    ArrayShape, CellBox, DataType, Dataset, Decomposition, Dialect, Division, Element, Endian,
    ErrorKind, FileFormat, FileInfo, Grid, Index, MinMax, Moment, Process, Ranges, Reader, Request,
    SubdomainMask, Writer,
};
use proptest::prelude::*;
use tempfile::TempDir;

use crate::{box_within, coarse, formula, holds};

const STEP: u64 = 7;

fn regular(cells: [i64; 3], parts: [i64; 3]) -> Decomposition {
    Decomposition::regular(Grid::new(cells).unwrap(), Division::new(parts).unwrap()).unwrap()
}

fn arranged<T>(
    cells: CellBox,
    shape: ArrayShape,
    components: usize,
    value: impl Fn([i64; 3], usize) -> T,
) -> Vec<T> {
    let pairs: Vec<_> = match shape {
        ArrayShape::Nijk => cells
            .iter()
            .flat_map(|cell| (0..components).map(move |n| (cell, n)))
            .collect(),
        ArrayShape::Ijkn => (0..components)
            .flat_map(|n| cells.iter().map(move |cell| (cell, n)))
            .collect(),
    };
    pairs.into_iter().map(|(cell, n)| value(cell, n)).collect()
}

/// Writes a run in which `value` is given the rank that stores the cell.
fn write<T: Element>(
    info: &FileInfo,
    ranks: &Decomposition,
    moment: Moment,
    value: impl Fn(usize, [i64; 3], usize) -> T,
) -> (TempDir, Dataset) {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut ranges) = (folder.path().join("f.dfi"), Ranges::new(info.components));
    let process = Process::new(
        info.dialect,
        ranks,
        [1.0, 2.0, 3.0],
        ranks.grid().size().map(|n| n as f64 / 2.0),
    )
    .unwrap();
    let mut writer = Writer::new(&path, Index::new(info, "proc.dfi").unwrap(), process);
    for (rank, cells) in ranks.boxes().iter().enumerate() {
        let values = arranged(
            cells.widened(info.guide_cells),
            info.shape,
            info.components,
            |cell, n| value(rank, cell, n),
        );
        ranges.merge(&writer.write_field(rank, moment, &values).unwrap());
    }
    writer.write_dfis(moment, &ranges).unwrap();
    (folder, Dataset::open(path).unwrap())
}

fn sph(variables: &[&str], guide_cells: u32) -> FileInfo {
    let mut info = FileInfo::new(
        Dialect::Cio,
        "f",
        FileFormat::Sph,
        DataType::Float32,
        variables,
    );
    info.guide_cells = guide_cells;
    info
}

fn by_formula(_rank: usize, cell: [i64; 3], component: usize) -> f32 {
    formula(cell, component, STEP) as f32
}

fn check_round_trip<T: Element>(
    info: &FileInfo,
    ranks: &Decomposition,
    request: Request,
    window: u64,
    cast: fn(i64) -> T,
) {
    let moment = Moment::new(STEP, 0.25).averaged_over(3, 0.125);
    let (_folder, dataset) = write(info, ranks, moment, |_, cell, n| {
        cast(formula(cell, n, STEP))
    });
    let expected = |cell, n| {
        let cell = if request.refined { coarse(cell) } else { cell };
        cast(
            if holds(ranks.grid().whole().widened(info.guide_cells), cell) {
                formula(cell, n, STEP)
            } else {
                0
            },
        )
    };
    let (field, shape) = (dataset.read::<T>(request).unwrap(), request.shape.unwrap());
    assert_eq!(
        field.values,
        arranged(request.stored(), shape, info.components, expected)
    );
    assert_eq!(field.summary.moment, moment);

    let (mut reader, last) = (Reader::new(&dataset, request).unwrap(), info.components - 1);
    for chunk in request.stored().chunks(window) {
        let mut values = vec![cast(0); chunk.cells() as usize];
        reader
            .fill(chunk, last..last + 1, bytemuck::cast_slice_mut(&mut values))
            .unwrap();
        assert_eq!(
            values,
            arranged(chunk, shape, 1, |cell, _| expected(cell, last))
        );
    }
}

proptest! {
    #![proptest_config(crate::seeded(150))]

    #[test]
    fn any_box_of_any_kind_of_file_reads_back(
        (cells, parts) in ([3..9i64, 3..9i64, 3..9i64], [1..4i64, 1..3i64, 1..3i64]),
        data_type in prop::sample::select(DataType::ALL),
        format in prop::sample::select(&[FileFormat::Sph, FileFormat::Bov, FileFormat::Plot3d][..]),
        endian in prop::sample::select(Endian::ALL),
        shapes in [prop::sample::select(ArrayShape::ALL), prop::sample::select(ArrayShape::ALL)],
        guides in [0..3u32, 0..4u32],
        (vector, refined, wanted) in any::<(bool, bool, [u16; 6])>(),
        window in 1..300u64,
    ) {
        let format = if data_type.is_float() { format } else { FileFormat::Bov };
        let dialect = if format == FileFormat::Plot3d { Dialect::Cdm } else { Dialect::Cio };
        let mut info = FileInfo::new(dialect, "f", format, data_type, if vector { &["u", "v", "w"] } else { &["p"] });
        (info.endian, info.guide_cells) = (endian, guides[0]);
        if format == FileFormat::Bov {
            info.shape = shapes[0];
        }
        let wanted = box_within(cells.map(|n| if refined { 2 * n } else { n }), wanted);
        let request = Request::new(STEP, wanted).guide_cells(guides[1]).refined(refined).shape(shapes[1]);
        macro_rules! each_type {
            ($($name:ident $rust:ty),+) => { match data_type {
                $(DataType::$name => check_round_trip(&info, &regular(cells, parts), request, window, |v| v as $rust),)+
            } };
        }
        each_type!(Int8 i8, Int16 i16, Int32 i32, Int64 i64, UInt8 u8, UInt16 u16, UInt32 u32, UInt64 u64, Float32 f32, Float64 f64);
    }
}

#[test]
fn rows_and_planes_longer_than_one_read_come_back_whole() {
    for (cells, head, tail) in [
        ([30000, 2, 1], [2, 1, 1], [29999, 2, 1]),
        ([600, 40, 3], [9, 2, 1], [20, 39, 3]),
        ([150, 150, 2], [2, 2, 1], [149, 149, 2]),
    ] {
        let request = Request::new(STEP, CellBox::new(head, tail).unwrap()).shape(ArrayShape::Nijk);
        check_round_trip(
            &sph(&["u", "v", "w"], 0),
            &regular(cells, [1; 3]),
            request,
            1 << 20,
            |v| v as f32,
        );
    }
}

#[test]
fn an_sph_file_has_the_documented_bytes() {
    let mut info = sph(&["p"], 0);
    info.endian = Endian::Big;
    let (_folder, dataset) = write(
        &info,
        &regular([4, 1, 1], [2, 1, 1]),
        Moment::new(STEP, 0.25),
        |_, [i, _, _], _| i as f32,
    );
    let real = f32::to_bits;
    let records: [&[u32]; 6] = [
        &[1, 1],
        &[2, 1, 1],
        &[2.25, 2.25, 3.25].map(real),
        &[real(0.5); 3],
        &[7, real(0.25)],
        &[real(3.0), real(4.0)],
    ];
    let words = records
        .map(|record| {
            [
                &[4 * record.len() as u32],
                record,
                &[4 * record.len() as u32],
            ]
            .concat()
        })
        .concat();
    assert_eq!(
        fs::read(dataset.field_path(STEP, 1)).unwrap(),
        words
            .into_iter()
            .flat_map(u32::to_be_bytes)
            .collect::<Vec<_>>()
    );
}

#[test]
fn ranges_leave_out_guide_cells() {
    let (_folder, dataset) = write(
        &sph(&["u", "v", "w"], 1),
        &regular([40, 3, 2], [2, 1, 1]),
        Moment::new(STEP, 0.0),
        by_formula,
    );
    let (slice, ends) = (
        dataset.index().slice(STEP).unwrap(),
        [[1, 1, 1], [40, 3, 2]],
    );
    let range = |[min, max]: [f64; 2]| MinMax { min, max };
    assert_eq!(
        slice.ranges,
        [0, 1, 2].map(|n| range(ends.map(|cell| formula(cell, n, STEP) as f64)))
    );
    let length = |cell| ((0..3).map(|n| formula(cell, n, STEP).pow(2)).sum::<i64>() as f64).sqrt();
    assert_eq!(slice.vector_range, Some(range(ends.map(length))));
}

#[test]
fn guide_cells_come_from_the_neighbour_and_from_the_own_file_without_it() {
    let ranks = regular([6, 1, 1], [3, 1, 1]);
    let (_folder, dataset) = write(
        &sph(&["p"], 1),
        &ranks,
        Moment::new(STEP, 0.0),
        |rank, [i, _, _], _| (100 * rank as i64 + i) as f32,
    );
    let row = || {
        let field = dataset.read::<f32>(Request::new(STEP, ranks.boxes()[1]).guide_cells(2))?;
        Ok::<_, dfi::Error>([1, 2, 3, 4, 5, 6].map(|i| field.get([i, 1, 1], 0).unwrap()))
    };
    assert_eq!(row().unwrap(), [1.0, 2.0, 103.0, 104.0, 205.0, 206.0]);
    fs::remove_file(dataset.field_path(STEP, 2)).unwrap();
    assert_eq!(row().unwrap(), [1.0, 2.0, 103.0, 104.0, 105.0, 0.0]);
    fs::remove_file(dataset.field_path(STEP, 1)).unwrap();
    assert_eq!(
        row().unwrap_err().path(),
        Some(&*dataset.field_path(STEP, 1))
    );
}

#[test]
fn holes_leave_the_callers_array_alone() {
    let mask =
        SubdomainMask::new(Division::new([3, 1, 1]).unwrap(), vec![true, false, true]).unwrap();
    let ranks = Decomposition::masked(Grid::new([3, 1, 1]).unwrap(), &mask).unwrap();
    let (_folder, dataset) = write(
        &sph(&["p"], 1),
        &ranks,
        Moment::new(STEP, 0.0),
        |_, [i, _, _], _| i as f32,
    );
    let mut values = [-1.0f32; 3];
    let summary = dataset
        .read_into(Request::new(STEP, ranks.grid().whole()), &mut values)
        .unwrap();
    assert_eq!((values, summary.unfilled_cells), ([1.0, -1.0, 3.0], 1));
}

#[test]
fn a_header_that_disagrees_is_named_with_both_values() {
    let (_folder, dataset) = write(
        &sph(&["p"], 0),
        &regular([4, 3, 2], [1; 3]),
        Moment::new(STEP, 0.5),
        by_formula,
    );
    let (path, request) = (
        dataset.field_path(STEP, 0),
        Request::new(STEP, CellBox::new([1; 3], [1; 3]).unwrap()),
    );
    let good = fs::read(&path).unwrap();
    for (offset, word, cause) in [
        (
            0,
            8u32.to_be_bytes(),
            "the byte order is big, but the DFI implies little",
        ),
        (
            4,
            2u32.to_le_bytes(),
            "the number of components is 3, but the DFI implies 1",
        ),
        (
            8,
            2u32.to_le_bytes(),
            "the data type is Float64, but the DFI implies Float32",
        ),
        (
            24,
            9u32.to_le_bytes(),
            "the number of cells is (4, 9, 2), but the DFI implies (4, 3, 2)",
        ),
        (
            80,
            8u32.to_le_bytes(),
            "the step is 8, but the DFI implies 7",
        ),
        (
            84,
            2f32.to_le_bytes(),
            "the time is 2, but the DFI implies 0.5",
        ),
    ] {
        fs::write(
            &path,
            [&good[..offset], &word, &good[offset + 4..]].concat(),
        )
        .unwrap();
        assert_eq!(
            dataset.read::<f32>(request).unwrap_err().to_string(),
            format!("{}: {cause}", path.display())
        );
    }
    for length in 0..good.len() {
        fs::write(&path, &good[..length]).unwrap();
        assert_eq!(
            dataset.check_field(&path, STEP, 0).unwrap_err().kind(),
            ErrorKind::Mismatch
        );
    }
}

#[test]
fn a_wrong_request_is_an_error() {
    let ranks = regular([2, 2, 2], [1; 3]);
    let (_folder, dataset) = write(&sph(&["p"], 0), &ranks, Moment::new(STEP, 0.0), by_formula);
    let whole = ranks.grid().whole();
    assert!(
        dataset
            .read::<f64>(Request::new(STEP, whole))
            .unwrap_err()
            .cause()
            .contains("Float64")
    );
    assert!(
        dataset
            .read::<f32>(Request::new(8, whole))
            .unwrap_err()
            .cause()
            .contains("no step 8")
    );
    assert!(
        dataset
            .read::<f32>(Request::new(STEP, whole.widened(1)))
            .unwrap_err()
            .cause()
            .contains("outside")
    );
    assert!(
        dataset
            .read_into(Request::new(STEP, whole), &mut [0f32; 7])
            .unwrap_err()
            .cause()
            .contains("28 bytes")
    );
}

#[test]
fn plot3d_is_read_without_record_lengths_too_and_text_is_only_checked() {
    let info = FileInfo::new(
        Dialect::Cdm,
        "f",
        FileFormat::Plot3d,
        DataType::Float32,
        &["p"],
    );
    let ranks = regular([3, 2, 1], [1; 3]);
    let (_folder, dataset) = write(&info, &ranks, Moment::new(STEP, 0.0), by_formula);
    let (path, request) = (
        dataset.field_path(STEP, 0),
        Request::new(STEP, ranks.grid().whole()),
    );
    let values = arranged(request.cells, info.shape, 1, |cell, n| {
        by_formula(0, cell, n)
    });
    let words = [3, 2, 1, 1]
        .into_iter()
        .chain(values.iter().map(|value| value.to_bits()));
    fs::write(&path, words.flat_map(u32::to_le_bytes).collect::<Vec<_>>()).unwrap();
    assert_eq!(dataset.read::<f32>(request).unwrap().values, values);

    fs::write(&path, "    3    2    1    1\n 1 2 3 4 5 6\n").unwrap();
    assert_eq!(dataset.check_field(&path, STEP, 0).unwrap().step, STEP);
    assert_eq!(
        dataset.read::<f32>(request).unwrap_err().kind(),
        ErrorKind::Unsupported
    );
}
