//! The least and greatest values in one field file.

use anyhow::Result;
use dfi::{ArrayShape, CellBox, DataType, Dataset, Element, FileFormat, FileInfo, Geometry};
use dfi::{Ranges, Reader, Request};

use crate::sys::Threads;

const VALUES_IN_A_TURN: u64 = 1 << 24;
const VALUES_IN_A_READ: u64 = 1 << 16;

/// A file as a run of its own, whose cells are those of its rank.
pub struct FileValues(Dataset);

impl FileValues {
    /// `info` is that of the new index, which knows more than the file.
    pub fn new(mut header: dfi::Header, info: &FileInfo) -> Result<Self> {
        header.guide_cells = Some(info.guide_cells);
        header.data_type = info.data_type;
        header.geometry = Geometry::Unknown;
        if header.format == FileFormat::NetCdf4 {
            header.variables.clone_from(&info.variables);
        }
        Ok(Self(Dataset::of_file(header)?))
    }

    /// `None` if a value is NaN.
    pub fn ranges(&self, record: usize, threads: Threads) -> Result<Option<Ranges>> {
        let read = match self.0.index().info().data_type {
            DataType::Int8 => Self::ranges_as::<i8>,
            DataType::Int16 => Self::ranges_as::<i16>,
            DataType::Int32 => Self::ranges_as::<i32>,
            DataType::Int64 => Self::ranges_as::<i64>,
            DataType::UInt8 => Self::ranges_as::<u8>,
            DataType::UInt16 => Self::ranges_as::<u16>,
            DataType::UInt32 => Self::ranges_as::<u32>,
            DataType::UInt64 => Self::ranges_as::<u64>,
            DataType::Float32 => Self::ranges_as::<f32>,
            DataType::Float64 => Self::ranges_as::<f64>,
        };
        read(self, self.0.index().listed_steps()[record], threads)
    }

    fn ranges_as<T: Element>(&self, step: u64, threads: Threads) -> Result<Option<Ranges>> {
        let components = self.0.index().info().components;
        let own = self.0.process().decomposition().grid().whole();
        let mut reader = Reader::new(&self.0, Request::new(step, own).shape(ArrayShape::Nijk))?;
        // This opens the file, which must not be waited for during a turn.
        reader.moment()?;
        let parts = |cells: CellBox, values: u64| cells.chunks(values / components as u64);
        let mut ranges = Ranges::new(components);
        let mut values = Vec::new();
        for stretch in parts(own, VALUES_IN_A_TURN) {
            let _turn = threads.turn();
            for cells in parts(stretch, VALUES_IN_A_READ) {
                values.resize(cells.cells() as usize * components, T::LEAST);
                reader.fill(cells, 0..components, bytemuck::cast_slice_mut(&mut values))?;
                if has_nan(&values) {
                    return Ok(None);
                }
                ranges.include(&values);
            }
        }
        Ok(Some(ranges))
    }
}

/// It does not stop at the first, so that the loop vectorises.
fn has_nan<T: Element>(values: &[T]) -> bool {
    let is_nan = |value: &T| value.partial_cmp(value).is_none();
    values
        .iter()
        .fold(false, |found, value| found | is_nan(value))
}
