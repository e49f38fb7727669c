//! Writing a run: each rank's files, and the DFIs.

use std::io::Write;
use std::path::PathBuf;

use crate::array::{ArrayShape, Element, Ranges};
use crate::file::{folder_of, replace};
use crate::{CellBox, Error, Index, Layout, Moment, Process, Result};

/// Values are put into the file's byte order in copies of this size.
const PIECE_BYTES: usize = 1 << 20;

/// Writes one field of a run, without MPI.
///
/// Every rank calls [`write_field`](Self::write_field). One of them then [merges](Ranges::merge)
/// the ranges that they got and calls [`write_dfis`](Self::write_dfis). Each file appears under its
/// name only when it is whole.
#[derive(Debug, Clone)]
pub struct Writer {
    path: PathBuf,
    index: Index,
    process: Process,
}

impl Writer {
    /// A writer of the index at `path`. The steps that `index` already has are kept.
    pub fn new(path: impl Into<PathBuf>, index: Index, process: Process) -> Self {
        Self {
            path: path.into(),
            index,
            process,
        }
    }

    /// Writes the file of one rank and step, and gives the ranges of its cells without the guide
    /// cells.
    ///
    /// `values` holds the rank's box with the index's guide cells, in the index's data type and
    /// array shape.
    pub fn write_field<T: Element>(
        &self,
        rank: usize,
        moment: Moment,
        values: &[T],
    ) -> Result<Ranges> {
        let info = self.index.info();
        let cells = self.process.written_box(rank)?;
        let layout = Layout::new(info, cells, moment.averaged.is_some())?;
        let count = layout.value_count();
        if T::DATA_TYPE != info.data_type || values.len() as u64 != count {
            let wanted = format!("{count} of {}", info.data_type);
            let given = format!("{} of {}", values.len(), T::DATA_TYPE);
            let cause = format!("rank {rank} has {wanted} values, but the array has {given}");
            return Err(Error::mismatch(cause).in_file(&self.path));
        }
        let header = layout.header(&self.process, moment)?;
        let trailer = layout.trailer(moment)?;
        replace(&self.field_path(moment.step, rank), |file| {
            file.write_all(&header)?;
            for piece in bytemuck::cast_slice::<T, u8>(values).chunks(PIECE_BYTES) {
                let mut piece = piece.to_vec();
                info.endian.convert(&mut piece, info.data_type);
                file.write_all(&piece)?;
            }
            file.write_all(&trailer)
        })?;
        Ok(ranges_within(cells, &layout, values))
    }

    fn field_path(&self, step: u64, rank: usize) -> PathBuf {
        let id = self.process.id_of(rank);
        let ranks = self.process.decomposition().ranks();
        let directory = folder_of(&self.path).join(&self.index.info().directory);
        directory.join(self.index.field_name(step, id, ranks))
    }

    /// Adds a step to the index, and writes the proc DFI and then the index. Call it once all ranks
    /// have written.
    pub fn write_dfis(&mut self, moment: Moment, ranges: &Ranges) -> Result<()> {
        self.index.add_slice(moment, ranges)?;
        let process_path = folder_of(&self.path).join(self.index.process_file());
        replace(&process_path, |file| {
            file.write_all(self.process.text().as_bytes())
        })?;
        replace(&self.path, |file| {
            file.write_all(self.index.to_text().as_bytes())
        })
    }
}

/// The ranges of `cells` alone, in an array that has guide cells too.
fn ranges_within<T: Element>(cells: CellBox, layout: &Layout, values: &[T]) -> Ranges {
    let components = layout.components;
    let row_length = cells.size()[0];
    let stored_cells = layout.stored.cells() as usize;
    let mut ranges = Ranges::new(components);
    let mut interleaved = Vec::new();
    for row in cells.chunks(row_length as u64) {
        let start = layout.stored.offset_of(row.head()).unwrap_or_default() as usize;
        match layout.shape {
            ArrayShape::Nijk => {
                ranges.include(&values[start * components..][..row_length * components]);
            }
            ArrayShape::Ijkn => {
                interleaved.clear();
                for cell in start..start + row_length {
                    for &value in values[cell..].iter().step_by(stored_cells) {
                        interleaved.push(value);
                    }
                }
                ranges.include(&interleaved);
            }
        }
    }
    ranges
}
