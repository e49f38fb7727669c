//! Writing a run: each rank's files, and the DFIs.

use std::io::Write;
use std::path::PathBuf;

use super::{ArrayShape, Element, Layout, Ranges};
use crate::file::{folder_of, replace};
use crate::{CellBox, Error, ErrorKind, Index, Moment, Process, Result};

/// Writes one field of a run, without MPI.
///
/// Every rank calls [`write_field`](Self::write_field). One of them then [merges](Ranges::merge) the ranges that they
/// got and calls [`write_dfis`](Self::write_dfis). Each file appears under its name only when it is whole.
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

    /// Writes the file of one rank and step, and gives the ranges of its cells without the guide cells.
    ///
    /// `values` holds the rank's box with the index's guide cells, in the index's data type and array shape.
    pub fn write_field<T: Element>(
        &self,
        rank: usize,
        moment: Moment,
        values: &[T],
    ) -> Result<Ranges> {
        let (info, decomposition) = (self.index.info(), self.process.decomposition());
        let cells = self.process.written_box(rank)?;
        let layout = Layout::new(info, cells, moment.averaged.is_some())?;
        let count = layout.data_bytes() / info.data_type.bytes() as u64;
        if T::DATA_TYPE != info.data_type || values.len() as u64 != count {
            let (given, wanted) = (
                format!("{} of {}", values.len(), T::DATA_TYPE),
                format!("{count} of {}", info.data_type),
            );
            let cause = format!("rank {rank} has {wanted} values, but the array has {given}");
            return Err(Error::new(ErrorKind::Mismatch, cause).in_file(&self.path));
        }
        let (header, trailer) = (
            layout.header(&self.process, moment)?,
            layout.trailer(moment)?,
        );
        let name =
            self.index
                .field_name(moment.step, self.process.id_of(rank), decomposition.ranks());
        replace(
            &folder_of(&self.path).join(&info.directory).join(name),
            |file| {
                file.write_all(&header)?;
                for piece in bytemuck::cast_slice::<T, u8>(values).chunks(1 << 20) {
                    let mut piece = piece.to_vec();
                    info.endian.convert(&mut piece, info.data_type);
                    file.write_all(&piece)?;
                }
                file.write_all(&trailer)
            },
        )?;
        Ok(ranges_within(cells, &layout, values))
    }

    /// Adds a step to the index, and writes the proc DFI and then the index. Call it once all ranks have written.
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

fn ranges_within<T: Element>(cells: CellBox, layout: &Layout, values: &[T]) -> Ranges {
    let (components, length, layer) = (
        layout.components,
        cells.size()[0],
        layout.stored.cells() as usize,
    );
    let (mut ranges, mut interleaved) = (Ranges::new(components), Vec::new());
    for row in cells.chunks(length as u64) {
        let start = layout.stored.offset_of(row.head()).unwrap_or_default() as usize;
        if layout.shape == ArrayShape::Nijk {
            ranges.include(&values[start * components..][..length * components]);
        } else {
            interleaved.clear();
            interleaved.extend(
                (start..start + length)
                    .flat_map(|cell| values[cell..].iter().step_by(layer).copied()),
            );
            ranges.include(&interleaved);
        }
    }
    ranges
}
