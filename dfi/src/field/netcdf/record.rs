//! One record of a variable, read as an array whatever its chunks are.

use std::ops::Range;

use super::ahead::Ahead;
use super::chunks::{Chunk, ChunkIndex};
use super::decoded::Stored;
use super::shape::RANK;
use super::source::Source;
use super::target::Target;
use super::variable::{Storage, Variable};
use crate::field::inflate::Blocks;
use crate::{CellBox, DataType, Endian, Error, ErrorKind, Result};

/// The chunks that are looked up at a time.
const BATCH_CHUNKS: u64 = 1024;
/// The most chunks whose places an open file keeps in memory.
const KEPT_CHUNKS: u64 = 2048;

#[derive(Debug)]
pub(super) struct Record {
    pub variable: Variable,
    number: u64,
    /// All its chunks. Without them, each read looks up those that it needs.
    kept: Option<Vec<Chunk>>,
    ahead: Option<Ahead>,
}

impl Record {
    /// A variable without a time has the same values in every record. It must have some.
    pub fn new(variable: Variable, number: u64) -> Result<Self> {
        let Variable { name, shape, .. } = &variable;
        let number = if shape.rank == RANK { number } else { 0 };
        let records = shape.records;
        if records <= number {
            return Err(Error::mismatch(format!(
                "the step was not written: it is record {number} of {name}, which has {records}"
            )));
        }
        if shape.record_values() == 0 {
            return Err(Error::mismatch(format!("{name} has no values")));
        }
        Ok(Self {
            variable,
            number,
            kept: None,
            ahead: None,
        })
    }

    /// Whether there are chunks for all of `cells`. Fails if one of them cannot be whole.
    pub fn has(&self, source: &Source, cells: CellBox) -> Result<bool> {
        let Storage::Chunked(index) = &self.variable.storage else {
            return Ok(true);
        };
        for places in index.shape.places_of(cells).chunks(BATCH_CHUNKS) {
            let Some(chunks) = index.find(source, self.number, places)? else {
                return Ok(false);
            };
            for chunk in chunks {
                match self.stored(source, index, chunk) {
                    // Another program may have the filter.
                    Err(error) if error.kind() == ErrorKind::Unsupported => {}
                    stored => drop(stored?),
                }
            }
        }
        Ok(true)
    }

    pub fn check_whole(&self, source: &Source) -> Result<()> {
        let is_whole = self.has(source, self.variable.shape.whole())?;
        is_whole.then_some(()).ok_or_else(|| self.not_written())
    }

    /// For many reads, as one of so many `components`. Few chunks are looked up once and for all.
    pub fn prepare(&mut self, source: &Source, components: u64) -> Result<()> {
        if let Storage::Chunked(index) = &self.variable.storage {
            let places = index.shape.places_of(self.variable.shape.whole());
            let width = self.variable.data_type.bytes() as u64;
            self.ahead = Ahead::new(self.variable.shape, index.shape, width, components);
            if places.cells() <= KEPT_CHUNKS / components {
                self.kept = Some(self.chunks(source, index, places)?);
            }
        }
        Ok(())
    }

    /// Fills `bytes` with values from number `first` on, in this machine's byte order.
    pub fn read(
        &self,
        source: &Source,
        blocks: &Blocks,
        bytes: &mut [u8],
        first: u64,
    ) -> Result<()> {
        let Variable {
            shape, data_type, ..
        } = self.variable;
        let width = data_type.bytes();
        match &self.variable.storage {
            Storage::Compact(all) => {
                let start = (self.number * shape.record_values() + first) as usize * width;
                bytes.copy_from_slice(&all[start..][..bytes.len()]);
            }
            Storage::Chunked(index) => {
                let read_box =
                    |cells, bytes: &mut [u8]| self.read_box(source, blocks, index, cells, bytes);
                let mut start = 0;
                for cells in shape.boxes(first..first + (bytes.len() / width) as u64) {
                    let end = start + cells.cells() as usize * width;
                    match &self.ahead {
                        Some(ahead) => ahead.read(cells, &mut bytes[start..end], read_box)?,
                        None => read_box(cells, &mut bytes[start..end])?,
                    }
                    start = end;
                }
            }
        }
        self.variable.endian.convert(bytes, data_type);
        Ok(())
    }

    /// Some values of a list, such as times or positions.
    pub fn reals(&self, source: &Source, values: Range<u64>) -> Result<Vec<f64>> {
        let data_type = self.variable.data_type;
        let mut bytes = vec![0; (values.end - values.start) as usize * data_type.bytes()];
        self.read(source, &Blocks::new(), &mut bytes, values.start)?;
        let values = bytes.chunks(data_type.bytes());
        Ok(values.map(|value| real(value, data_type)).collect())
    }

    fn read_box(
        &self,
        source: &Source,
        blocks: &Blocks,
        index: &ChunkIndex,
        cells: CellBox,
        bytes: &mut [u8],
    ) -> Result<()> {
        let width = self.variable.data_type.bytes();
        let earlier_values = self.number % index.shape.records * index.shape.record_values();
        let mut target = Target::new(cells, bytes, width);
        for places in index.shape.places_of(cells).chunks(BATCH_CHUNKS) {
            let chunks = self.chunks(source, index, places)?;
            for (place, chunk) in places.iter().zip(chunks) {
                let stored = self.stored(source, index, chunk)?;
                let decoded = stored.decode(source, blocks, width)?;
                target.fill(&decoded, index.shape.tile(place), earlier_values)?;
            }
        }
        Ok(())
    }

    fn chunks(&self, source: &Source, index: &ChunkIndex, places: CellBox) -> Result<Vec<Chunk>> {
        let all = index.shape.places_of(self.variable.shape.whole());
        let chunks = match &self.kept {
            Some(kept) => {
                let chunk = |place| Some(kept[all.offset_of(place)? as usize]);
                places.iter().map(chunk).collect()
            }
            None => index.find(source, self.number, places)?,
        };
        chunks.ok_or_else(|| self.not_written())
    }

    fn stored(&self, source: &Source, index: &ChunkIndex, chunk: Chunk) -> Result<Stored> {
        let Variable { name, filters, .. } = &self.variable;
        Stored::new(
            source,
            chunk,
            filters.coding(chunk.skipped, name)?,
            index.bytes,
        )
    }

    /// NetCDF would give its fill value for them.
    fn not_written(&self) -> Error {
        let name = &self.variable.name;
        Error::mismatch(format!(
            "the values were not written, or not all those of {name}"
        ))
    }
}

/// A value in this machine's byte order.
fn real(value: &[u8], data_type: DataType) -> f64 {
    let whole = Endian::NATIVE.integer(value);
    let unused_bits = 64 - 8 * value.len();
    match data_type {
        DataType::Float32 | DataType::Float64 => Endian::NATIVE.real(value),
        DataType::UInt8 | DataType::UInt16 | DataType::UInt32 | DataType::UInt64 => whole as f64,
        _ => ((whole << unused_bits) as i64 >> unused_bits) as f64,
    }
}
