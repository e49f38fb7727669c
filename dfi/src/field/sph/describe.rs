//! An SPH file by itself, without the DFIs that say what it should hold.

use std::path::Path;

use super::check::check;
use crate::array::{ArrayShape, DataType, Endian};
use crate::field::words::Words;
use crate::field::{Geometry, Header, Layout, Opened, open_without_waiting};
use crate::{Error, FileFormat, Grid, Moment, Result};

/// The header of a Float64 file.
const LONGEST_HEADER: u64 = 140;
/// The two lengths between the contents of two records.
const BETWEEN_RECORDS: usize = 8;

pub(in crate::field) fn describe(path: &Path) -> Result<Header> {
    let file = open_without_waiting(path)?;
    let opened = Opened::new(&file, path)?;
    let (mut words, components, data_type) = read_kind(opened)?;
    let word = data_type.bytes();
    words.skip(BETWEEN_RECORDS);
    // The original converter leaves garbage in the upper half of 8-byte counts.
    let lower_half = |count: u64| count & u64::from(u32::MAX);
    let size = words.integers(word).map(|count| lower_half(count) as i64);
    let mut reals = || {
        words.skip(BETWEEN_RECORDS);
        [(); 3].map(|()| words.real(word))
    };
    let first_centre = reals();
    let pitch = reals();
    words.skip(BETWEEN_RECORDS);
    let step = lower_half(words.integer(word));
    let stated = Moment::new(step, words.real(word));
    if words.at > words.bytes.len() {
        return Err(ends_within_header(opened));
    }

    let stored = Grid::new(size)?;
    let layout = Layout {
        format: FileFormat::Sph,
        data_type,
        endian: words.endian,
        shape: ArrayShape::Nijk,
        components,
        stored: stored.whole(),
        averaged: false,
    };
    check_size(opened, layout)?;
    let moment = check(opened, layout, stated)?;
    Ok(Header {
        endian: layout.endian,
        geometry: Geometry::Uniform {
            first_centre,
            pitch,
        },
        step: Some(moment.step),
        times: vec![moment.time],
        averaged: moment.averaged,
        ..Header::plain(path, FileFormat::Sph, data_type, components, stored)
    })
}

/// The header after its first record, with the components and the type that this record states.
fn read_kind(file: Opened<'_>) -> Result<(Words, usize, DataType)> {
    let bytes = file.read(0, LONGEST_HEADER)?;
    if bytes.len() < 12 {
        return Err(ends_within_header(file));
    }
    let endian = match bytes[0] {
        0 => Endian::Big,
        _ => Endian::Little,
    };
    let mut words = Words::new(bytes, endian);
    let [8, kind @ (1 | 2), precision @ (1 | 2)] = words.integers(4) else {
        return Err(Error::invalid("does not start as an SPH file does"));
    };
    let components = if kind == 1 { 1 } else { 3 };
    let data_type = match precision {
        1 => DataType::Float32,
        _ => DataType::Float64,
    };
    Ok((words, components, data_type))
}

fn ends_within_header(file: Opened<'_>) -> Error {
    Error::mismatch(format!("ends within its header, at {} bytes", file.size))
}

fn check_size(file: Opened<'_>, layout: Layout) -> Result<()> {
    let with_average = Layout {
        averaged: true,
        ..layout
    };
    if file.size != layout.bytes() && file.size != with_average.bytes() {
        return Err(Error::mismatch(format!(
            "the size in bytes is {}, but its header implies {}",
            file.size,
            layout.bytes()
        )));
    }
    Ok(())
}
