//! SBX and SPX files, alone and under DFIs.

use std::os::unix::fs::FileExt;

use dfi::ArrayShape::Nijk;
use dfi::DataType::{Float32, Float64, Int32, Int64, UInt8, UInt16, UInt32};
use dfi::{Dialect, ErrorKind, FileFormat, FileInfo, Index, Moment, Process, Ranges};
use proptest::prelude::*;
use proptest::sample::select;
use zlib_rs::{DeflateConfig, compress_bound, compress_slice};

use super::*;
use crate::cells::regular;
use crate::mutate::Mutations;
use crate::{assert_fails_with, seeded};

const PLACE: [[i64; 3]; 2] = [[64, 32, 16], [8, 0, 4]];

/// How a sample is put into a file.
#[derive(Debug, Clone)]
struct Form {
    sample: Sample,
    is_mark_reversed: bool,
    guide_cells: i64,
    placing: i64,
    /// As the header states it.
    block_cells: i64,
    /// The bytes in each block, over and over.
    lengths: Vec<usize>,
    has_trailer: bool,
}

impl Form {
    /// With a compressed block for each plane.
    fn new(sample: Sample) -> Self {
        let plane = sample.size[0] * sample.size[1];
        Self {
            sample,
            is_mark_reversed: false,
            guide_cells: 0,
            placing: 2,
            block_cells: plane,
            lengths: vec![plane as usize * sample.components * sample.data_type.bytes()],
            has_trailer: false,
        }
    }

    fn plain(sample: Sample) -> Self {
        Self {
            block_cells: 0,
            ..Self::new(sample)
        }
    }

    fn numbers(&self, data_type: DataType, numbers: &[i64]) -> Vec<u8> {
        Sample {
            data_type,
            ..self.sample
        }
        .encode(numbers)
    }

    fn header(&self) -> Vec<u8> {
        let Sample {
            data_type,
            components,
            ..
        } = self.sample;
        let is_spx = data_type.is_float();
        let real = if is_spx { data_type } else { Float32 };
        let kind = if is_spx {
            components
        } else {
            data_type.bytes()
        };
        let mut bytes = if is_spx { b"SPX\0" } else { b"SBX\0" }.to_vec();
        if self.is_mark_reversed {
            bytes.reverse();
        }
        bytes.extend(self.numbers(
            Int32,
            &[3, components as i64, kind as i64, self.guide_cells],
        ));
        bytes.extend(self.numbers(Int32, &[real.bytes() as i64, self.placing, 0]));
        bytes.extend(self.numbers(Int64, &[self.block_cells]));
        bytes.extend(self.numbers(Int64, &self.sample.size));
        bytes.extend(self.numbers(real, &[-1, 0, 1, 2, 4, 6]));
        if is_spx {
            bytes.extend(self.numbers(Int64, &[self.sample.step as i64]));
            bytes.extend(self.numbers(real, &[3]));
        }
        bytes
    }

    fn bytes(&self) -> Vec<u8> {
        let mut bytes = self.header();
        let values = self.sample.bytes(Nijk);
        let mut rest = &values[..];
        for &length in self.lengths.iter().cycle() {
            let Some(block) = rest
                .split_off(..length.min(rest.len()))
                .filter(|b| !b.is_empty())
            else {
                break;
            };
            let stored = if self.block_cells == 0 {
                block.to_vec()
            } else {
                deflated(block)
            };
            bytes.extend(self.numbers(Int64, &[stored.len() as i64]));
            bytes.extend(stored);
        }
        bytes.extend([0; 8]);
        if self.has_trailer {
            bytes.extend(self.numbers(Int64, PLACE.as_flattened()));
        }
        bytes
    }
}

fn deflated(bytes: &[u8]) -> Vec<u8> {
    let mut room = vec![0; compress_bound(bytes.len())];
    compress_slice(&mut room, bytes, DeflateConfig::default())
        .0
        .to_vec()
}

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
    for lengths in [vec![3], vec![1, 2, 2, 20_000]] {
        let form = Form {
            lengths,
            ..Form::plain(sample)
        };
        sample.assert_reads(
            &folder.open("a.sbx", form.bytes()).unwrap(),
            [9, 8, 7, 60, 50, 30],
        );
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

#[test]
fn a_file_is_held_against_its_dfis() {
    let sample = Sample {
        step: 7,
        ..vector()
    };
    let info = FileInfo::new(
        Dialect::Cdm,
        "a",
        FileFormat::Spx,
        Float32,
        &["u", "v", "w"],
    );
    let mut index = Index::new(&info, "proc.dfi").unwrap();
    index
        .add_slice(Moment::new(7, 3.0), &Ranges::new(3))
        .unwrap();
    let ranks = regular(sample.size, [1; 3]);
    let process = Process::new(Dialect::Cdm, &ranks, [0.0; 3], [1.0; 3]).unwrap();
    let folder = Folder::new();
    let dataset = Dataset::new(folder.0.path().join("a.dfi"), index, process);
    let check = |sample| {
        let path = folder.write("a_0000000007.spx", Form::new(sample).bytes());
        dataset.check_field(&path, 7, 0)
    };
    for (other, words) in [
        (Sample { step: 8, ..sample }, "the step is 8"),
        (
            Sample {
                size: [4, 5, 6],
                ..sample
            },
            "the number of cells",
        ),
        (
            Sample {
                components: 1,
                ..sample
            },
            "the number of components",
        ),
        (
            Sample {
                data_type: Float64,
                ..sample
            },
            "the data type",
        ),
        (
            Sample {
                endian: Endian::Big,
                ..sample
            },
            "the byte order",
        ),
    ] {
        assert_fails_with(check(other), words);
    }
    assert_eq!(check(sample).unwrap().time, 3.0);
    sample.assert_reads(&dataset, SOME_BOX);
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    let folder = Folder::new();
    let sample = Sample::new([3, 2, 3], 1, Float64);
    for bytes in [Form::new(sample).bytes(), Form::plain(sample).bytes()] {
        for length in 4..bytes.len() {
            assert_fails_with(folder.open("a.spx", &bytes[..length]), "is cut short");
        }
    }
}

#[test]
fn blocks_must_hold_the_cells_of_the_header() {
    let folder = Folder::new();
    for form in [Form::new(vector()), Form::plain(vector())] {
        let with_planes = |planes: u64| {
            let mut bytes = form.bytes();
            bytes[56..64].copy_from_slice(&planes.to_le_bytes());
            folder.open("a.spx", bytes)
        };
        assert_fails_with(with_planes(5), "its blocks hold");
        assert_fails_with(with_planes(7), "its blocks hold 1440 bytes");
        assert_eq!(with_planes(1 << 40).unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn a_damaged_file_is_refused_or_gives_the_same_values() {
    let folder = Folder::new();
    let ids = Sample::new([5, 4, 6], 1, UInt16);
    for form in [
        Form {
            has_trailer: true,
            ..Form::new(vector())
        },
        Form {
            lengths: vec![50, 31],
            ..Form::new(ids)
        },
        Form::plain(ids),
    ] {
        let good = form.bytes();
        let values = folder.read_damaged("a.spx", &good).unwrap();
        Mutations::binary(&good).run(|damaged| {
            let Some(found) = folder.read_damaged("a.spx", damaged) else {
                return false;
            };
            // Nothing guards plain values, or the number of guide cells.
            if damaged[16..20] == good[16..20] {
                assert_eq!(found.len(), values.len());
                assert!(form.block_cells == 0 || found == values);
            }
            true
        });
    }
}
