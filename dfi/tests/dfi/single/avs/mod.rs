//! AVS fields: where their values lie.

mod faults;
mod points;
mod steps;

use dfi::ArrayShape::{Ijkn, Nijk};
use dfi::DataType::{Float32, Float64, Int16, Int32, UInt8};
use dfi::FileFormat;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::{assert_fails_with, seeded};

const TYPES: [(&str, DataType); 5] = [
    ("byte", UInt8),
    ("short", Int16),
    ("integer", Int32),
    ("float", Float32),
    ("double", Float64),
];

/// Nine lines. Axes at the end that have one point are left out.
fn form(sample: Sample, field: &str) -> String {
    let [ni, nj, nk] = sample.size;
    let dimensions = 1 + sample
        .size
        .iter()
        .rposition(|&points| points > 1)
        .unwrap_or(0);
    let (data, _) = TYPES
        .iter()
        .find(|(_, own)| *own == sample.data_type)
        .unwrap();
    let xdr = if sample.endian == Endian::Big {
        "xdr_"
    } else {
        ""
    };
    format!(
        "# AVS field file\nndim={dimensions} # 次元\ndim1 = {ni}\ndim2={nj}\ndim3={nk}\n\
         nspace={dimensions}\nveclen={}\ndata={xdr}{data}\nfield={field}\n",
        sample.components
    )
}

/// `place` gives the keys of each component's line.
fn variables(sample: Sample, place: impl Fn(usize) -> String) -> String {
    let line = |component| format!("variable {} {}\n", component + 1, place(component));
    (0..sample.components).map(line).collect()
}

fn inline(text: &str, binary: &[&[u8]]) -> Vec<u8> {
    [text.as_bytes(), b"\x0C\x0C", &binary.concat()].concat()
}

/// Seven to a line, in several spellings.
fn printed(values: &[i64]) -> String {
    let word = |(n, value): (usize, &i64)| match n % 7 {
        0 => format!("  {value}.0\t"),
        3 => format!("{value}0D-1 "),
        6 => format!("{value}\n"),
        _ => format!("+{value} "),
    };
    values.iter().enumerate().map(word).collect()
}

fn record(content: &[u8], endian: Endian) -> Vec<u8> {
    let length = number(content.len() as f64, Int32, endian);
    [&length, content, &length].concat()
}

fn samples() -> impl Strategy<Value = Sample> {
    let sizes = [1..30i64, 1..20, 1..8];
    (sizes, 1..6usize, select(&TYPES), select(Endian::ALL)).prop_map(
        |(size, components, (_, data_type), endian)| Sample {
            endian,
            ..Sample::new(size, components, data_type)
        },
    )
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn values_follow_the_header(sample in samples(), random: [u16; 6]) {
        let bytes = inline(&form(sample, "uniform"), &[&sample.bytes(Nijk)]);
        sample.assert_reads(&Folder::new().open("a.fld", bytes).unwrap(), random);
    }

    #[test]
    fn values_lie_in_columns(
        sample in samples(),
        file_type in select(&["ascii", "binary", "unformatted"]),
        unused in 0..3usize,
        random: [u16; 6],
    ) {
        let stride = sample.components + unused;
        let padded = |point: &[i64]| [&[0; 2][..unused], point].concat();
        let values = sample.values(Nijk);
        let table: Vec<_> = values.chunks(sample.components).flat_map(padded).collect();
        let bytes = sample.encode(&table);
        let width = sample.data_type.bytes();
        let rows = bytes.chunks(stride * width * sample.size[0] as usize);
        let rows: Vec<_> = rows.flat_map(|row| record(row, sample.endian)).collect();
        let folder = Folder::new();
        folder.write("a b.dat", match file_type {
            "ascii" => format!("a title\n\n{}", printed(&table)).into_bytes(),
            "binary" => [&[7; 11], &bytes[..]].concat(),
            _ => [record(b"abc", sample.endian), rows].concat(),
        });
        let lines = variables(sample, |component| {
            let column = unused + component;
            let start = match file_type {
                "ascii" => format!("skip=2 offset={column}"),
                _ => format!("skip = {}", 11 + column * width),
            };
            format!("file=a b.dat filetype={file_type} {start} stride={stride}")
        });
        let dataset = folder.open("a.fld", form(sample, "uniform") + &lines).unwrap();
        sample.assert_reads(&dataset, random);
    }

    #[test]
    fn each_component_has_a_file_of_its_own_kind(sample in samples(), random: [u16; 6]) {
        let folder = Folder::new();
        let lines = variables(sample, |component| {
            let values = sample.component(component);
            let big = Sample { endian: Endian::Big, ..sample };
            let (file_type, bytes) = match component % 3 {
                0 => ("unformatted", record(&big.encode(&values), Endian::Big)),
                1 => ("ascii", printed(&values).into_bytes()),
                _ => ("binary", sample.encode(&values)),
            };
            folder.write(&format!("d/{component}"), bytes);
            format!("file=.\\d\\{component} filetype={file_type}")
        });
        let dataset = folder.open("a.fld", form(sample, "uniform") + &lines).unwrap();
        sample.assert_reads(&dataset, random);
    }
}

#[test]
fn skip_may_count_the_lengths_of_records_or_not() {
    let sample = Sample::new([4, 3, 2], 3, Float32);
    let folder = Folder::new();
    let values = sample.bytes(Ijkn);
    let contents = [&[1; 12][..], &[2; 16]]
        .into_iter()
        .chain(values.chunks(96));
    let records: Vec<_> = contents
        .flat_map(|content| record(content, Endian::Little))
        .collect();
    folder.write("q", records);
    let open = |first: usize, apart: usize| {
        let place = |n| format!("file=q filetype=unformatted skip={}", first + n * apart);
        folder.open("a.fld", form(sample, "uniform") + &variables(sample, place))
    };
    sample.assert_reads(&open(44, 104).unwrap(), SOME_BOX);
    sample.assert_reads(&open(28, 96).unwrap(), SOME_BOX);
    assert_fails_with(open(48, 104), "records that do not fit");
}

#[test]
fn a_long_record_may_be_written_in_parts() {
    let sample = Sample::new([4, 3, 2], 1, Int32);
    let values = sample.bytes(Nijk);
    let length = |length| sample.encode(&[length]);
    let parts = [
        &length(-50),
        &values[..50],
        &length(50),
        &length(46),
        &values[50..],
        &length(-46),
    ];
    let folder = Folder::new();
    folder.write("q", parts.concat());
    let text = form(sample, "uniform") + "variable 1 file=q filetype=unformatted";
    sample.assert_reads(&folder.open("a.fld", text).unwrap(), SOME_BOX);
}

#[test]
fn any_part_of_a_long_text_is_found() {
    let sample = Sample::new([40, 30, 20], 2, Float32);
    let folder = Folder::new();
    let titled = |component| {
        format!(
            "# part {component}\n{}\n",
            printed(&sample.component(component))
        )
    };
    folder.write("t", titled(0) + &titled(1));
    let skips = [1, titled(0).lines().count() + 1];
    let lines = variables(sample, |n| {
        format!("file=t filetype=ascii skip={}", skips[n])
    });
    let dataset = folder
        .open("a.fld", form(sample, "uniform") + &lines)
        .unwrap();
    sample.assert_reads(&dataset, [39, 29, 19, 37, 29, 11]);
}

#[test]
fn long_words_and_far_strides_are_passed_over() {
    let sample = Sample::new([4, 3, 2], 1, Int32);
    let row = |value| format!("{} {value} {}\n", "=".repeat(20_000), "0 ".repeat(9998));
    let folder = Folder::new();
    folder.write(
        "t",
        sample.component(0).into_iter().map(row).collect::<String>(),
    );
    let line = "variable 1 file=t filetype=ascii offset=1 stride=10000";
    let dataset = folder.open("a.fld", form(sample, "uniform") + line);
    sample.assert_reads(&dataset.unwrap(), SOME_BOX);
}

#[test]
fn header_and_text_read_alike_however_they_were_saved() {
    let sample = Sample::new([4, 3, 2], 2, Float32);
    let lines = variables(sample, |n| {
        format!("file=値 filetype=ascii skip=1 offset={n} stride=2")
    });
    let text = form(sample, "uniform") + "label = 圧力, t\nunit = Pa K\nmin_val=0 0\n" + &lines;
    let values = format!("圧力 表\n{}", printed(&sample.values(Nijk)));
    let folder = Folder::new();
    for (header, values) in savings(&text.to_uppercase())
        .into_iter()
        .zip(savings(&values))
    {
        folder.write("値", values);
        let dataset = folder.open("a.fld", header).unwrap();
        sample.assert_reads(&dataset, SOME_BOX);
        assert_eq!(dataset.index().info().variables, ["圧力", "T"]);
    }
}

#[test]
fn the_format_is_sph_where_that_holds_the_values() {
    for (components, data_type, format) in [
        (3, Float64, FileFormat::Sph),
        (2, Float32, FileFormat::Bov),
        (1, Int32, FileFormat::Bov),
    ] {
        let sample = Sample::new([2, 1, 1], components, data_type);
        let bytes = inline(&form(sample, "uniform"), &[&sample.bytes(Nijk)]);
        let dataset = Folder::new().open("a.fld", bytes).unwrap();
        assert_eq!(dataset.index().info().format, format);
    }
}
