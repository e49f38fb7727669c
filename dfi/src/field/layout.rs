//! Where each byte of a field file belongs.

use std::array::from_fn;

use crate::array::{ArrayShape, DataType, Endian};
use crate::{CellBox, Error, FileFormat, FileInfo, Moment, Process, Result, limits};

/// One rank's field file: a header, the values of its box and guide cells, and a trailer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Layout {
    pub(super) format: FileFormat,
    pub(crate) data_type: DataType,
    pub(crate) endian: Endian,
    pub(crate) shape: ArrayShape,
    pub(crate) components: usize,
    pub(crate) stored: CellBox,
    pub(super) averaged: bool,
}

impl Layout {
    /// The file that holds the box `cells`. Fails unless the format is SPH, BOV, PLOT3D or
    /// FUB, since the others have no fixed layout.
    pub fn new(info: &FileInfo, cells: CellBox, averaged: bool) -> Result<Self> {
        let format = info.format;
        if matches!(
            format,
            FileFormat::NetCdf4 | FileFormat::Sbx | FileFormat::Spx
        ) {
            let cause =
                format!("{format} files have no fixed layout, as sph, bov, plot3d and fub have");
            return Err(Error::unsupported(cause));
        }
        Self::of_any_format(info, cells, averaged)
    }

    /// Of the formats without a fixed layout, this describes the values alone.
    pub(crate) fn of_any_format(info: &FileInfo, cells: CellBox, averaged: bool) -> Result<Self> {
        if cells.cells() > limits::GRID_CELLS
            || info.guide_cells > limits::GUIDE_CELLS
            || info.components > limits::COMPONENTS
        {
            let cause = format!("a file for {cells} would be too large");
            return Err(Error::limit(cause));
        }
        Ok(Self {
            format: info.format,
            data_type: info.data_type,
            endian: info.endian,
            shape: info.shape,
            components: info.components,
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
        let around_values = self.header_bytes() + self.trailer_bytes();
        self.data_bytes().saturating_add(around_values)
    }

    pub(crate) fn value_count(&self) -> u64 {
        self.data_bytes() / self.data_type.bytes() as u64
    }

    pub(super) fn data_bytes(&self) -> u64 {
        let cell_bytes = self.components * self.data_type.bytes();
        self.stored.cells().saturating_mul(cell_bytes as u64)
    }

    pub(super) fn header_bytes(&self) -> u64 {
        match self.format {
            // Five records of 8 bytes and 3 + 3 + 3 + 2 words, their ten lengths, and the length of
            // the data.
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
        let mut records = RecordWriter::new(self.endian);
        match self.format {
            FileFormat::Sph => self.push_sph_header(&mut records, process, moment)?,
            FileFormat::Plot3d | FileFormat::Fub => {
                let [ni, nj, nk] = self.stored.lengths();
                records.push_record(4, &[ni, nj, nk, self.components as u64], &[]);
            }
            _ => return Ok(Vec::new()),
        }
        records.push_length(self.data_bytes());
        Ok(records.bytes)
    }

    fn push_sph_header(
        &self,
        records: &mut RecordWriter,
        process: &Process,
        moment: Moment,
    ) -> Result<()> {
        let word = self.data_type.bytes();
        let kind = if self.components == 1 { 1 } else { 2 };
        let precision = word as u64 / 4;
        let corner = process.origin();
        let pitch = process.pitch();
        let head = self.stored.head();
        let first_centre: [f64; 3] =
            from_fn(|axis| corner[axis] + (head[axis] as f64 - 0.5) * pitch[axis]);
        self.check_step_fits(moment.step)?;

        records.push_record(4, &[kind, precision], &[]);
        records.push_record(word, &self.stored.lengths(), &[]);
        records.push_record(word, &[], &first_centre);
        records.push_record(word, &[], &pitch);
        records.push_record(word, &[moment.step], &[moment.time]);
        Ok(())
    }

    /// The bytes after the values.
    pub fn trailer(&self, moment: Moment) -> Result<Vec<u8>> {
        let mut records = RecordWriter::new(self.endian);
        if self.format != FileFormat::Bov {
            records.push_length(self.data_bytes());
        }
        if self.format == FileFormat::Sph && self.averaged {
            let Some((steps, time)) = moment.averaged else {
                return Err(Error::invalid("an averaged file needs its averaged step"));
            };
            self.check_step_fits(steps)?;
            records.push_record(self.data_type.bytes(), &[steps], &[time]);
        }
        Ok(records.bytes)
    }

    fn check_step_fits(&self, step: u64) -> Result<()> {
        if self.data_type.bytes() == 4 && step > u32::MAX.into() {
            let cause = format!("step {step} does not fit the header of a Float32 SPH file");
            return Err(Error::invalid(cause));
        }
        Ok(())
    }
}

/// Fortran records as they are put together, each between two copies of its length.
struct RecordWriter {
    bytes: Vec<u8>,
    endian: Endian,
}

impl RecordWriter {
    fn new(endian: Endian) -> Self {
        Self {
            bytes: Vec::new(),
            endian,
        }
    }

    /// A length over 4 GiB wraps, as in the original's files.
    fn push_length(&mut self, bytes: u64) {
        self.endian.push_integer(&mut self.bytes, bytes, 4);
    }

    /// Every number takes `word` bytes.
    fn push_record(&mut self, word: usize, integers: &[u64], reals: &[f64]) {
        let length = (word * (integers.len() + reals.len())) as u64;
        self.push_length(length);
        for &integer in integers {
            self.endian.push_integer(&mut self.bytes, integer, word);
        }
        for &real in reals {
            self.endian.push_real(&mut self.bytes, real, word);
        }
        self.push_length(length);
    }
}
