//! An SPH file by itself, without the DFIs that say what it should hold.

use std::fs::File;
use std::path::Path;

use super::words::Words;
use super::{Layout, Opened, sph};
use crate::array::{ArrayShape, DataType, Endian};
use crate::{CellBox, Error, FileFormat, Grid, Moment, Result};

/// The header of a Float64 file.
const LONGEST_HEADER: u64 = 140;
/// The two lengths between the contents of two records.
const BETWEEN_RECORDS: usize = 8;

/// What the header of a whole SPH file says.
pub(super) struct SphFile {
    /// `Float32` or `Float64`.
    pub data_type: DataType,
    /// The byte order.
    pub endian: Endian,
    /// One or three.
    pub components: usize,
    /// The cells in the file, guide cells included, counted from (1, 1, 1).
    pub stored: CellBox,
    /// The centre of the first stored cell. CIOlib leaves out the shift for a single guide cell.
    pub origin: [f64; 3],
    /// The size of a cell.
    pub pitch: [f64; 3],
    /// The step and time, and the average if the file ends with one.
    pub moment: Moment,
}

impl SphFile {
    /// Fails unless the file is whole, as far as its size and record lengths show.
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|error| Error::io(path, &error))?;
        Self::from_file(&file, path).map_err(|error| error.in_file(path))
    }

    fn from_file(file: &File, path: &Path) -> Result<Self> {
        let opened = Opened::new(file, path)?;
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
        let origin = reals();
        let pitch = reals();
        words.skip(BETWEEN_RECORDS);
        let step = lower_half(words.integer(word));
        let stated = Moment::new(step, words.real(word));
        if words.at > words.bytes.len() {
            return Err(ends_within_header(opened));
        }

        let layout = Layout {
            format: FileFormat::Sph,
            data_type,
            endian: words.endian,
            shape: ArrayShape::Nijk,
            components,
            stored: Grid::new(size)?.whole(),
            averaged: false,
        };
        check_size(opened, layout)?;
        Ok(Self {
            data_type,
            endian: layout.endian,
            components,
            stored: layout.stored,
            origin,
            pitch,
            moment: sph::check(opened, layout, stated)?,
        })
    }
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
