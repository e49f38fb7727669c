//! Where each byte of a field file belongs.

use std::array::from_fn;

use super::{ArrayShape, DataType, Endian};
use crate::{CellBox, Error, ErrorKind, FileFormat, FileInfo, Moment, Process, Result, limits};

/// One rank's field file: a header, the values of its box and guide cells, and a trailer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Layout {
    pub(super) format: FileFormat,
    pub(super) data_type: DataType,
    pub(super) endian: Endian,
    pub(super) shape: ArrayShape,
    pub(super) components: usize,
    pub(super) stored: CellBox,
    pub(super) averaged: bool,
}

impl Layout {
    /// The file that holds the box `cells`. Fails unless the format is SPH, BOV or PLOT3D.
    pub fn new(info: &FileInfo, cells: CellBox, averaged: bool) -> Result<Self> {
        let format = info.format;
        if !matches!(
            format,
            FileFormat::Sph | FileFormat::Bov | FileFormat::Plot3d
        ) {
            let cause =
                format!("{format} files cannot be read or written, only sph, bov and plot3d");
            return Err(Error::new(ErrorKind::Unsupported, cause));
        }
        Self::of_any_format(info, cells, averaged)
    }

    /// For checks alone. The bytes of a NetCDF file lie otherwise.
    pub(crate) fn of_any_format(info: &FileInfo, cells: CellBox, averaged: bool) -> Result<Self> {
        let FileInfo {
            format,
            data_type,
            endian,
            shape,
            components,
            ..
        } = *info;
        if cells.cells() > limits::GRID_CELLS
            || info.guide_cells > limits::GUIDE_CELLS
            || components > limits::COMPONENTS
        {
            return Err(Error::limit(format!(
                "a file for {cells} would be too large"
            )));
        }
        Ok(Self {
            format,
            data_type,
            endian,
            shape,
            components,
            stored: cells.widened(info.guide_cells),
            averaged,
        })
    }

    /// The file of coordinates that goes with this fub file.
    pub(crate) fn of_coordinates(self) -> Self {
        Self {
            components: 3,
            ..self
        }
    }

    /// The cells in the file: the rank's box with its guide cells.
    pub fn stored(&self) -> CellBox {
        self.stored
    }

    /// The size of the file.
    pub fn bytes(&self) -> u64 {
        self.data_bytes()
            .saturating_add(self.header_bytes() + self.trailer_bytes())
    }

    pub(super) fn data_bytes(&self) -> u64 {
        self.stored
            .cells()
            .saturating_mul((self.components * self.data_type.bytes()) as u64)
    }

    pub(super) fn header_bytes(&self) -> u64 {
        match self.format {
            // Five records of 8 bytes and 3 + 3 + 3 + 2 words, their ten lengths, and the length of the data.
            FileFormat::Sph => 8 + 11 * self.data_type.bytes() as u64 + 11 * 4,
            FileFormat::Plot3d | FileFormat::Fub => 16 + 3 * 4,
            _ => 0,
        }
    }

    pub(super) fn trailer_bytes(&self) -> u64 {
        match self.format {
            FileFormat::Sph if self.averaged => 3 * 4 + 2 * self.data_type.bytes() as u64,
            FileFormat::Sph | FileFormat::Plot3d | FileFormat::Fub => 4,
            _ => 0,
        }
    }

    /// The bytes before the values. Fails if the step does not fit the format.
    pub fn header(&self, process: &Process, moment: Moment) -> Result<Vec<u8>> {
        let (mut records, word) = (self.records(), self.data_type.bytes());
        let size = self.stored.size().map(|n| n as u64);
        match self.format {
            FileFormat::Sph => {
                let (corner, pitch, head) = (process.origin(), process.pitch(), self.stored.head());
                let centre: [f64; 3] =
                    from_fn(|axis| corner[axis] + (head[axis] as f64 - 0.5) * pitch[axis]);
                records.record(
                    4,
                    &[if self.components == 1 { 1 } else { 2 }, word as u64 / 4],
                    &[],
                );
                records.record(word, &size, &[]);
                records.record(word, &[], &centre);
                records.record(word, &[], &pitch);
                records.record(word, &[self.fitting(moment.step)?], &[moment.time]);
            }
            FileFormat::Plot3d => {
                records.record(4, &[size[0], size[1], size[2], self.components as u64], &[])
            }
            _ => return Ok(Vec::new()),
        }
        records.length(self.data_bytes());
        Ok(records.bytes)
    }

    /// The bytes after the values.
    pub fn trailer(&self, moment: Moment) -> Result<Vec<u8>> {
        let mut records = self.records();
        if self.format != FileFormat::Bov {
            records.length(self.data_bytes());
        }
        if self.format == FileFormat::Sph && self.averaged {
            let (steps, time) = moment
                .averaged
                .ok_or_else(|| Error::invalid("an averaged file needs its averaged step"))?;
            records.record(self.data_type.bytes(), &[self.fitting(steps)?], &[time]);
        }
        Ok(records.bytes)
    }

    fn fitting(&self, step: u64) -> Result<u64> {
        if self.data_type.bytes() == 4 && step > u32::MAX.into() {
            return Err(Error::invalid(format!(
                "step {step} does not fit the header of a Float32 SPH file"
            )));
        }
        Ok(step)
    }

    fn records(&self) -> Records {
        Records {
            bytes: Vec::new(),
            endian: self.endian,
        }
    }
}

struct Records {
    bytes: Vec<u8>,
    endian: Endian,
}

impl Records {
    /// A length over 4 GiB wraps, as in the original's files.
    fn length(&mut self, bytes: u64) {
        self.endian.push_integer(&mut self.bytes, bytes, 4);
    }

    fn record(&mut self, word: usize, integers: &[u64], reals: &[f64]) {
        let length = (word * (integers.len() + reals.len())) as u64;
        self.length(length);
        integers
            .iter()
            .for_each(|&n| self.endian.push_integer(&mut self.bytes, n, word));
        reals
            .iter()
            .for_each(|&x| self.endian.push_real(&mut self.bytes, x, word));
        self.length(length);
    }
}
