//! The MxN reader: any box comes back, from whichever files have it.

use std::fs;

use dfi::{
    ArrayShape, CellBox, DataType, Decomposition, Dialect, Division, Element, Endian, FileFormat,
    FileInfo, Grid, Reader, Request, SubdomainMask,
};
use proptest::prelude::*;
use proptest::sample::select;

use crate::assert_fails_with;
use crate::cells::{box_within, holds, regular, source_cell};
use crate::runs::{STEP, arranged, at_time, by_formula, formula, sph, write};

/// A run to write, and a box of it to read back.
struct RoundTrip {
    info: FileInfo,
    ranks: Decomposition,
    request: Request,
    /// The most cells to take at a time when reading piece by piece.
    window: u64,
}

impl RoundTrip {
    fn check(&self) {
        match self.info.data_type {
            DataType::Int8 => self.check_as(|value| value as i8),
            DataType::Int16 => self.check_as(|value| value as i16),
            DataType::Int32 => self.check_as(|value| value as i32),
            DataType::Int64 => self.check_as(|value| value),
            DataType::UInt8 => self.check_as(|value| value as u8),
            DataType::UInt16 => self.check_as(|value| value as u16),
            DataType::UInt32 => self.check_as(|value| value as u32),
            DataType::UInt64 => self.check_as(|value| value as u64),
            DataType::Float32 => self.check_as(|value| value as f32),
            DataType::Float64 => self.check_as(|value| value as f64),
        }
    }

    fn check_as<T: Element>(&self, cast: fn(i64) -> T) {
        let info = &self.info;
        let request = self.request;
        let moment = at_time(0.25).averaged_over(3, 0.125);
        let value = |_rank, cell, component| cast(formula(cell, component));
        let (_folder, dataset) = write(info, &self.ranks, moment, value);

        let written = self.ranks.grid().whole().widened(info.guide_cells);
        let expected = |cell, component| {
            let cell = source_cell(cell, request.refined);
            if holds(written, cell) {
                cast(formula(cell, component))
            } else {
                cast(0)
            }
        };
        let shape = request.shape.unwrap();
        let field = dataset.read::<T>(request).unwrap();
        let whole = arranged(request.stored(), shape, info.components, expected);
        assert_eq!(field.values, whole);
        assert_eq!(field.summary.moment, moment);

        let mut reader = Reader::new(&dataset, request).unwrap();
        let last = info.components - 1;
        for chunk in request.stored().chunks(self.window) {
            let mut values = vec![cast(0); chunk.cells() as usize];
            let bytes = bytemuck::cast_slice_mut(&mut values);
            reader.fill(chunk, last..last + 1, bytes).unwrap();
            let piece = arranged(chunk, shape, 1, |cell, _| expected(cell, last));
            assert_eq!(values, piece);
        }
    }
}

prop_compose! {
    fn any_kind_of_file()(
        data_type in select(DataType::ALL),
        format in select(&[FileFormat::Sph, FileFormat::Bov, FileFormat::Plot3d][..]),
        endian in select(Endian::ALL),
        shape in select(ArrayShape::ALL),
        guide_cells in 0..3u32,
        names in select(vec![vec!["p"], vec!["u", "v", "w"]]),
    ) -> FileInfo {
        let format = if data_type.is_float() { format } else { FileFormat::Bov };
        let dialect = if format == FileFormat::Plot3d { Dialect::Cdm } else { Dialect::Cio };
        let mut info = FileInfo::new(dialect, "f", format, data_type, &names);
        info.endian = endian;
        info.guide_cells = guide_cells;
        if format == FileFormat::Bov {
            info.shape = shape;
        }
        info
    }
}

proptest! {
    #![proptest_config(crate::seeded(150))]

    #[test]
    fn any_box_of_any_kind_of_file_reads_back(
        info in any_kind_of_file(),
        cells in [3..9i64, 3..9i64, 3..9i64],
        parts in [1..4i64, 1..3i64, 1..3i64],
        shape in select(ArrayShape::ALL),
        guide_cells in 0..4u32,
        refined: bool,
        random: [u16; 6],
        window in 1..300u64,
    ) {
        let target_cells = if refined { cells.map(|n| 2 * n) } else { cells };
        let request = Request::new(STEP, box_within(target_cells, random))
            .guide_cells(guide_cells)
            .refined(refined)
            .shape(shape);
        let ranks = regular(cells, parts);
        RoundTrip { info, ranks, request, window }.check();
    }
}

#[test]
fn rows_and_planes_longer_than_one_read_come_back_whole() {
    for (cells, head, tail) in [
        ([30000, 2, 1], [2, 1, 1], [29999, 2, 1]),
        ([600, 40, 3], [9, 2, 1], [20, 39, 3]),
        ([150, 150, 2], [2, 2, 1], [149, 149, 2]),
    ] {
        let wanted = CellBox::new(head, tail).unwrap();
        let round_trip = RoundTrip {
            info: sph(&["u", "v", "w"], 0),
            ranks: regular(cells, [1; 3]),
            request: Request::new(STEP, wanted).shape(ArrayShape::Nijk),
            window: 1 << 20,
        };
        round_trip.check();
    }
}

#[test]
fn guide_cells_come_from_the_neighbour_and_from_the_own_file_without_it() {
    let ranks = regular([6, 1, 1], [3, 1, 1]);
    let value = |rank, [i, _, _]: [i64; 3], _| (100 * rank as i64 + i) as f32;
    let (_folder, dataset) = write(&sph(&["p"], 1), &ranks, at_time(0.0), value);
    let request = Request::new(STEP, ranks.boxes()[1]).guide_cells(2);
    let row = || {
        let field = dataset.read::<f32>(request).unwrap();
        [1, 2, 3, 4, 5, 6].map(|i| field.get([i, 1, 1], 0).unwrap())
    };
    assert_eq!(row(), [1.0, 2.0, 103.0, 104.0, 205.0, 206.0]);

    fs::remove_file(dataset.field_path(STEP, 2)).unwrap();
    assert_eq!(row(), [1.0, 2.0, 103.0, 104.0, 105.0, 0.0]);

    let own_file = dataset.field_path(STEP, 1);
    fs::remove_file(&own_file).unwrap();
    let error = dataset.read::<f32>(request).unwrap_err();
    assert_eq!(error.path(), Some(own_file.as_path()));
}

#[test]
fn files_that_were_opened_ahead_serve_their_own_request_on_any_thread() {
    let ranks = regular([4, 1, 1], [2, 1, 1]);
    let value = |_, [i, _, _]: [i64; 3], _| i as f32;
    let (_folder, dataset) = write(&sph(&["p"], 0), &ranks, at_time(0.0), value);
    let whole = ranks.grid().whole();
    let reader = Reader::new(&dataset, Request::new(STEP, whole)).unwrap();
    assert_fails_with(reader.open_file(2), "rank");
    let files = [reader.open_file(1).unwrap()];
    fs::remove_file(dataset.field_path(STEP, 1)).unwrap();

    let read = |reader: &Reader<'_>| {
        let mut values = [0f32; 4];
        let bytes = bytemuck::cast_slice_mut(&mut values);
        let filled = reader.with_files(&files).fill(whole, 0..1, bytes);
        filled.map(|_| values)
    };
    let elsewhere = std::thread::scope(|scope| scope.spawn(|| read(&reader)).join().unwrap());
    assert_eq!(elsewhere.unwrap(), [1.0, 2.0, 3.0, 4.0]);

    let other = Reader::new(&dataset, Request::new(STEP, whole).guide_cells(1)).unwrap();
    let missing = dataset.field_path(STEP, 1);
    assert_eq!(read(&other).unwrap_err().path(), Some(missing.as_path()));
}

#[test]
fn holes_leave_the_callers_array_alone() {
    let grid = Grid::new([3, 1, 1]).unwrap();
    let division = Division::new([3, 1, 1]).unwrap();
    let mask = SubdomainMask::new(division, vec![true, false, true]).unwrap();
    let ranks = Decomposition::masked(grid, &mask).unwrap();
    let value = |_, [i, _, _]: [i64; 3], _| i as f32;
    let (_folder, dataset) = write(&sph(&["p"], 1), &ranks, at_time(0.0), value);

    let mut values = [-1.0f32; 3];
    let request = Request::new(STEP, grid.whole());
    let summary = dataset.read_into(request, &mut values).unwrap();
    assert_eq!(values, [1.0, -1.0, 3.0]);
    assert_eq!(summary.unfilled_cells, 1);
}

#[test]
fn a_wrong_request_is_an_error() {
    let ranks = regular([2, 2, 2], [1; 3]);
    let (_folder, dataset) = write(&sph(&["p"], 0), &ranks, at_time(0.0), by_formula);
    let whole = ranks.grid().whole();
    let sound = Request::new(STEP, whole);
    let too_wide = Request::new(STEP, whole.widened(1));
    assert_fails_with(dataset.read::<f64>(sound), "Float64");
    assert_fails_with(dataset.read::<f32>(Request::new(8, whole)), "no step 8");
    assert_fails_with(dataset.read::<f32>(too_wide), "outside");
    assert_fails_with(dataset.read_into(sound, &mut [0f32; 7]), "28 bytes");
}
