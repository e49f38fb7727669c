//! The bytes of field files: what the writer puts there, and what the checks make of them.

use std::fs;

use dfi::{CellBox, DataType, Dialect, Endian, ErrorKind, FileFormat, FileInfo, MinMax, Request};

use crate::cells::regular;
use crate::runs::{STEP, arranged, at_time, by_formula, formula, sph, write};

#[test]
fn an_sph_file_has_the_documented_bytes() {
    let mut info = sph(&["p"], 0);
    info.endian = Endian::Big;
    let ranks = regular([4, 1, 1], [2, 1, 1]);
    let (_folder, dataset) = write(&info, &ranks, at_time(0.25), |_, [i, _, _], _| i as f32);

    let real = f32::to_bits;
    let records: [&[u32]; 6] = [
        &[1, 1],
        &[2, 1, 1],
        &[2.25, 2.25, 3.25].map(real),
        &[real(0.5); 3],
        &[7, real(0.25)],
        &[real(3.0), real(4.0)],
    ];
    let mut expected = Vec::new();
    for record in records {
        let length = 4 * record.len() as u32;
        expected.extend(length.to_be_bytes());
        expected.extend(record.iter().flat_map(|word| word.to_be_bytes()));
        expected.extend(length.to_be_bytes());
    }
    assert_eq!(fs::read(dataset.field_path(STEP, 1)).unwrap(), expected);
}

#[test]
fn ranges_leave_out_guide_cells() {
    let ranks = regular([40, 3, 2], [2, 1, 1]);
    let (_folder, dataset) = write(&sph(&["u", "v", "w"], 1), &ranks, at_time(0.0), by_formula);
    let slice = dataset.index().slice(STEP).unwrap();

    // The formula grows along every axis.
    let first = [1, 1, 1];
    let last = [40, 3, 2];
    let range_of = |component| MinMax {
        min: formula(first, component) as f64,
        max: formula(last, component) as f64,
    };
    assert_eq!(slice.ranges, [0, 1, 2].map(range_of));

    let length = |cell| {
        let square: i64 = (0..3)
            .map(|component| formula(cell, component).pow(2))
            .sum();
        (square as f64).sqrt()
    };
    let lengths = MinMax {
        min: length(first),
        max: length(last),
    };
    assert_eq!(slice.vector_range, Some(lengths));
}

#[test]
fn a_header_that_disagrees_is_named_with_both_values() {
    let ranks = regular([4, 3, 2], [1; 3]);
    let (_folder, dataset) = write(&sph(&["p"], 0), &ranks, at_time(0.5), by_formula);
    let path = dataset.field_path(STEP, 0);
    let request = Request::new(STEP, CellBox::new([1; 3], [1; 3]).unwrap());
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
        let mut damaged = good.clone();
        damaged[offset..offset + 4].copy_from_slice(&word);
        fs::write(&path, damaged).unwrap();
        let error = dataset.read::<f32>(request).unwrap_err();
        assert_eq!(error.to_string(), format!("{}: {cause}", path.display()));
    }
    for length in 0..good.len() {
        fs::write(&path, &good[..length]).unwrap();
        let error = dataset.check_field(&path, STEP, 0).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Mismatch);
    }
}

#[test]
fn plot3d_is_read_without_record_lengths_and_as_text() {
    let format = FileFormat::Plot3d;
    let info = FileInfo::new(Dialect::Cdm, "f", format, DataType::Float32, &["p"]);
    let ranks = regular([3, 2, 1], [1; 3]);
    let (_folder, dataset) = write(&info, &ranks, at_time(0.0), by_formula);
    let path = dataset.field_path(STEP, 0);
    let request = Request::new(STEP, ranks.grid().whole());

    let values = arranged(request.cells, info.shape, 1, |cell, _| {
        formula(cell, 0) as f32
    });
    let mut bare = [3u32, 2, 1, 1].map(u32::to_le_bytes).concat();
    bare.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    fs::write(&path, bare).unwrap();
    assert_eq!(dataset.read::<f32>(request).unwrap().values, values);

    fs::write(&path, "    3    2    1    1\n 1 2 3 4 5 6\n").unwrap();
    assert_eq!(dataset.check_field(&path, STEP, 0).unwrap().step, STEP);
    let read = dataset.read::<f32>(request).unwrap();
    assert_eq!(read.values, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);

    fs::write(&path, "3 2 1 1\n1 2 3\n4 5 1e39\n").unwrap();
    let error = dataset.read::<f32>(request).unwrap_err();
    let message = format!("{}:3:5: \"1e39\" is too large for Float32", path.display());
    assert_eq!(error.to_string(), message);
}
