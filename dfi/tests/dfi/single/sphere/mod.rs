//! SBX and SPX files, alone and under DFIs.

mod faults;
mod form;

use std::os::unix::fs::FileExt;

use dfi::ArrayShape::Nijk;
use dfi::DataType::{Float32, Float64, Int32, Int64, UInt8, UInt16, UInt32};
use dfi::{Dialect, ErrorKind, FileFormat, FileInfo, Index, Moment, Process, Ranges};
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::cells::regular;
use crate::mutate::Mutations;
use crate::{assert_fails_with, seeded};
use form::{Form, PLACE, deflated};

fn vector() -> Sample {
    Sample::new([5, 4, 6], 3, Float32)
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn boxes_follow_the_formula(
        size in [3..12i64, 3..9, 3..9],
        (components, data_type) in select(&[
            (1, UInt8), (1, UInt16), (1, UInt32), (1, Float32), (3, Float32), (3, Float64),
        ]),
        endian in select(Endian::ALL),
        lengths in prop::option::of(prop::collection::vec(20..900usize, 1..4)),
        [is_compressed, is_mark_reversed, has_trailer, has_guide] in any::<[bool; 4]>(),
        random: [u16; 6],
    ) {
        let step = if data_type.is_float() { 7 } else { 0 };
        let sample = Sample { endian, step, ..Sample::new(size, components, data_type) };
        let usual = if is_compressed { Form::new(sample) } else { Form::plain(sample) };
        let form = Form {
            is_mark_reversed,
            has_trailer,
            guide_cells: has_guide.into(),
            lengths: lengths.unwrap_or(usual.lengths.clone()),
            ..usual
        };
        let folder = Folder::new();
        let dataset = folder.open("a.spx", form.bytes()).unwrap();
        sample.assert_reads(&dataset, random);
        assert_eq!(dataset.header().unwrap().place, has_trailer.then_some(PLACE));
    }
}

#[test]
fn the_origin_is_a_corner_unless_the_values_lie_at_points() {
    let folder = Folder::new();
    for (placing, guide_cells, origin) in [
        (1, 0, [-2.0, -2.0, -2.0]),
        (2, 0, [-1.0, 0.0, 1.0]),
        (3, 1, [1.0, 4.0, 7.0]),
    ] {
        let form = Form {
            placing,
            guide_cells,
            ..Form::new(vector())
        };
        assert_placed(
            &folder.open("a.spx", form.bytes()).unwrap(),
            origin,
            [2.0, 4.0, 6.0],
        );
    }
}

#[test]
fn tiny_blocks_and_large_ones_may_alternate() {
    let sample = Sample::new([64, 64, 40], 1, UInt16);
    let folder = Folder::new();
    for (lengths, block_cells) in [
        (vec![3], 0),
        (vec![1, 2, 2, 20_000], 0),
        (vec![100], 50),
        (vec![1, 2, 2, 70_001], 50),
    ] {
        let form = Form {
            lengths,
            block_cells,
            ..Form::new(sample)
        };
        let dataset = folder.open("a.sbx", form.bytes()).unwrap();
        sample.assert_reads(&dataset, [9, 8, 7, 60, 50, 30]);
    }
}

#[test]
fn only_the_blocks_of_a_box_are_inflated() {
    let sample = vector();
    let mut bytes = Form::new(sample).bytes();
    let second_plane = deflated(&sample.bytes(Nijk)[240..480]);
    let start = bytes
        .windows(second_plane.len())
        .position(|part| part == second_plane);
    bytes[start.unwrap() + 20] ^= 1;
    let folder = Folder::new();
    let dataset = folder.open("a.spx", bytes).unwrap();
    sample.assert_box(
        &dataset,
        CellBox::new([1, 1, 3], [5, 4, 6]).unwrap(),
        |cell| cell,
    );
    assert_fails_with(
        read(&dataset, 0, sample.cells()),
        "the compressed block at byte",
    );
}

#[test]
fn a_block_may_have_over_four_gibibytes() {
    let form = Form::plain(Sample::new([2048, 2048, 1100], 1, UInt8));
    let length = form.sample.cells().cells();
    let start = [form.header(), length.to_le_bytes().to_vec()].concat();
    let folder = Folder::new();
    let path = folder.write("a.sbx", &start);
    let file = fs::File::options().write(true).open(&path).unwrap();
    let last_value_and_end = [9, 0, 0, 0, 0, 0, 0, 0, 0];
    file.write_all_at(&last_value_and_end, start.len() as u64 + length - 1)
        .unwrap();
    let dataset = Dataset::of_file(Header::read(path).unwrap()).unwrap();
    let last_two = CellBox::new([2047, 2048, 1100], [2048, 2048, 1100]).unwrap();
    assert_eq!(read(&dataset, 0, last_two).unwrap(), [0, 9]);
}
