//! The header of an SBX or SPX file.

use std::array::from_fn;
use std::path::Path;

use crate::field::words::Words;
use crate::field::{Geometry, Header, Opened};
use crate::{DataType, Endian, Error, FileFormat, Grid, Result, limits};

/// Of the count before each block.
pub(super) const COUNT_BYTES: u64 = 8;
/// That of an SPX file with doubles.
const LONGEST: u64 = 128;
/// Up to the origin.
const FIXED_BYTES: usize = 64;
/// The placing whose values lie at the points of the grid. The others have cells between those.
const REGULAR: u64 = 1;

pub(super) struct Head {
    pub header: Header,
    /// The cells in a compressed block, or 0 if the blocks are plain.
    pub block_cells: u64,
    /// The size of the header.
    pub bytes: u64,
}

impl Head {
    pub fn read(file: Opened<'_>, path: &Path) -> Result<Self> {
        let bytes = file.read(0, LONGEST)?;
        let format = format_of(&bytes)?;
        check_length(&bytes, FIXED_BYTES)?;
        let endian = byte_order(&bytes[4..8])?;
        let mut words = Words::new(bytes, endian);
        words.skip(4);
        let [axes, components, kind, guide_cells, real, placing, _aux] = words.integers(4);
        let block_cells = words.integer(8);
        let data_type = data_type(format, components, kind, real)?;
        if !(1..=4).contains(&placing) {
            return Err(unknown("the placing", placing, "1 to 4"));
        }
        if guide_cells > limits::GUIDE_CELLS.into() {
            let most = limits::GUIDE_CELLS;
            let cause = format!("has {guide_cells} guide cells, but the limit is {most}");
            return Err(Error::limit(cause));
        }

        let size: [u64; 3] = words.integers(8);
        let is_unused = |axis: usize| axis as u64 >= axes && size[axis] == 0;
        let stored = Grid::new(from_fn(|axis| {
            if is_unused(axis) {
                1
            } else {
                size[axis] as i64
            }
        }))?;
        let origin: [f64; 3] = from_fn(|_| words.real(real as usize));
        let pitch: [f64; 3] = from_fn(|_| words.real(real as usize));
        let mut header = Header {
            endian,
            // A DFI has guide cells along all three axes, or along none.
            guide_cells: Some(if axes == 3 { guide_cells as u32 } else { 0 }),
            ..Header::plain(path, format, data_type, components as usize, stored)
        };
        if format == FileFormat::Spx {
            header.step = Some(words.integer(8));
            header.times = vec![words.real(real as usize)];
        }
        check_length(&words.bytes, words.at)?;
        check_moment(&header)?;
        header.geometry = geometry(stored, origin, pitch, placing)?;
        Ok(Self {
            header,
            block_cells,
            bytes: words.at as u64,
        })
    }

    pub fn cell_bytes(&self) -> u64 {
        (self.header.components * self.header.data_type.bytes()) as u64
    }

    /// `found` is what the blocks hold.
    pub fn check_total(&self, found: u64) -> Result<()> {
        let implied = self.value_bytes();
        if found != implied {
            let cells = self.header.stored;
            return Err(Error::mismatch(format!(
                "its blocks hold {found} bytes, but the header's {cells} cells need {implied}"
            )));
        }
        Ok(())
    }

    pub fn value_bytes(&self) -> u64 {
        self.header.stored.whole().cells() * self.cell_bytes()
    }
}

/// Some writers turn the mark round with the numbers.
fn format_of(bytes: &[u8]) -> Result<FileFormat> {
    match bytes.get(..4) {
        Some(b"SBX\0" | b"\0XBS") => Ok(FileFormat::Sbx),
        Some(b"SPX\0" | b"\0XPS") => Ok(FileFormat::Spx),
        _ => Err(Error::invalid(
            "does not start with the mark of an SBX or SPX file",
        )),
    }
}

fn check_length(bytes: &[u8], needed: usize) -> Result<()> {
    if bytes.len() < needed {
        return Err(Error::mismatch("is cut short: it ends within its header"));
    }
    Ok(())
}

/// The one in which the number of axes makes sense.
fn byte_order(axes: &[u8]) -> Result<Endian> {
    let fits = |endian: &Endian| (1..=3).contains(&endian.integer(axes));
    let found = Endian::ALL.iter().copied().find(fits);
    found.ok_or_else(|| Error::invalid("the number of axes is not 1 to 3 in either byte order"))
}

fn unknown(what: &str, found: u64, known: &str) -> Error {
    Error::invalid(format!("{what} is {found}, not {known}"))
}

/// `real` is the size of one.
fn data_type(format: FileFormat, components: u64, kind: u64, real: u64) -> Result<DataType> {
    let real_type = match real {
        4 => DataType::Float32,
        8 => DataType::Float64,
        _ => return Err(unknown("the size of a real", real, "4 or 8")),
    };
    match (format, components, kind) {
        (FileFormat::Sbx, 1, 1) => Ok(DataType::UInt8),
        (FileFormat::Sbx, 1, 2) => Ok(DataType::UInt16),
        (FileFormat::Sbx, 1, 4) => Ok(DataType::UInt32),
        (FileFormat::Sbx, 1, _) => Err(unknown("the size of a value", kind, "1, 2 or 4")),
        (FileFormat::Sbx, ..) => Err(unknown("the number of components", components, "1")),
        (_, 1, 1) | (_, 3, 2 | 3) => Ok(real_type),
        (_, 1, _) => Err(unknown("the kind of a scalar", kind, "1")),
        (_, 3, _) => Err(unknown("the kind of a vector", kind, "2 or 3")),
        _ => Err(unknown("the number of components", components, "1 or 3")),
    }
}

fn check_moment(header: &Header) -> Result<()> {
    if header.step.is_some_and(|step| step > i64::MAX as u64) {
        return Err(Error::invalid("the step is negative"));
    }
    if header.times.iter().any(|time| !time.is_finite()) {
        return Err(Error::invalid("the time is not finite"));
    }
    Ok(())
}

fn geometry(stored: Grid, origin: [f64; 3], pitch: [f64; 3], placing: u64) -> Result<Geometry> {
    if pitch == [0.0; 3] {
        return Ok(Geometry::Unknown);
    }
    let is_flat = |axis: usize| pitch[axis] == 0.0 && stored.size()[axis] == 1;
    let shift = if placing == REGULAR { 0.0 } else { 0.5 };
    let first_centre: [f64; 3] = from_fn(|axis| origin[axis] + shift * pitch[axis]);
    let is_sound =
        |axis: usize| first_centre[axis].is_finite() && (pitch[axis] > 0.0 || is_flat(axis));
    if !(0..3).all(is_sound) {
        let cause = format!("the origin {origin:?} and the pitch {pitch:?} make no grid");
        return Err(Error::invalid(cause));
    }
    Ok(Geometry::Uniform {
        first_centre,
        pitch: from_fn(|axis| if is_flat(axis) { 1.0 } else { pitch[axis] }),
    })
}
